//! Chooses the start rule of a grammar that has no `@start`. `load` calls this.
//!
//! The start is normally `start`, `START`, `root` or else the first rule. Grammars in other dialects need more care,
//! because specifications often begin with small parts and have several top-level rules.
//!
//! ```text
//! digit  = "0" | "1" ;
//! number = digit, { digit } ;
//! sum    = number, "+", number ;
//! ```
//!
//! Here `sum` becomes the start, because no rule calls it and it reaches more than twice as many rules as `digit`.

use crate::diagnostic::Report;
use crate::syntax::{Declaration, Grammar, Name, Rule};

/// The most rules that a warning lists by name.
const MAX_LISTED: usize = 8;

/// The rule called `start`, `START` or `root`, or else the first. Returns `None` if there are no rules.
pub fn default_start(rules: &[Rule]) -> Option<Name> {
    let named = |name| rules.iter().find(|rule| rule.name.text == name);
    ["start", "START", "root"].into_iter().find_map(named).or(rules.first()).map(|rule| rule.name.clone())
}

/// Sets the start of a grammar that is not in the native syntax. Declares enough other rules as `@entry` for every rule
/// to be reachable, so that one warning here replaces a warning for each unused rule.
pub fn choose_for_foreign(grammar: &mut Grammar, report: &mut Report) {
    let Some(mut start) = grammar.start.clone().or_else(|| default_start(&grammar.rules)) else { return };
    let calls = grammar.calls();
    let used = calls.used();
    let uncalled: Vec<_> =
        grammar.rules.iter().map(|rule| &rule.name).filter(|name| !used.contains(&*name.text)).collect();
    // A rule without items counts as smaller than any other, because it is of no use as a start.
    let rules = grammar.by_name();
    let is_empty =
        |name: &Name| rules.get(name.text.as_str()).is_some_and(|rule| rule.parts().next().is_none());
    let size = |name: &Name| if is_empty(name) { 0 } else { calls.reach([name.text.as_str()]).len() };
    let is_chosen =
        grammar.start.is_some() || ["start", "root"].contains(&start.text.to_lowercase().as_str());
    if let Some(&largest) = uncalled.iter().rev().max_by_key(|name| size(name)).filter(|_| !is_chosen)
        && size(largest) > 2 * size(&start)
    {
        let message = format!("the start is `{}`, because the first rule leads to few others", largest.text);
        let hint = "choose another with `--start`, or with `@start` in an extension";
        report.warning(largest.span, message, hint);
        start = largest.clone();
    }
    // Uncalled rules become entries first. Whatever is still unreached after them hangs on a cycle of calls.
    let mut reached = calls.reach(grammar.roots().chain([start.text.as_str()]));
    let mut others = Vec::new();
    for name in uncalled.into_iter().chain(grammar.rules.iter().map(|rule| &rule.name)) {
        if !reached.contains(name.text.as_str()) {
            reached.extend(calls.reach_through([name.text.as_str()], |rule| !reached.contains(rule)));
            others.push(name.clone());
        }
    }
    if let Some(first) = others.first().filter(|first| first.span.source == 0) {
        let mut listed: Vec<_> =
            others.iter().take(MAX_LISTED).map(|name| format!("`{}`", name.text)).collect();
        listed.extend((others.len() > MAX_LISTED).then(|| format!("and {} more", others.len() - MAX_LISTED)));
        let message = format!("the start `{}` does not lead to {}", start.text, listed.join(", "));
        let hint = "each can be the start, with `--start` or with `@start` in an extension";
        report.warning(first.span, message, hint);
    }
    grammar.declarations.extend(others.into_iter().map(Declaration::Entry));
    grammar.start = Some(start);
}
