//! Chooses the start of a grammar that names none.

use crate::diagnostic::Report;
use crate::syntax::{Declaration, Grammar, Name, Rule};

/// A message lists no more rules.
const MAX_LISTED: usize = 8;

pub fn usual(rules: &[Rule]) -> Option<Name> {
    let named = |name| rules.iter().find(|rule| rule.name.text == name);
    ["start", "START", "root"].into_iter().find_map(named).or(rules.first()).map(|rule| rule.name.clone())
}

/// Specifications often begin with small parts, and have several starts. Afterwards those are entries.
pub fn settle_foreign(grammar: &mut Grammar, report: &mut Report) {
    let (calls, Some(mut start)) = (grammar.calls(), grammar.start.clone().or_else(|| usual(&grammar.rules)))
    else {
        return;
    };
    let used = calls.used();
    let tops: Vec<_> =
        grammar.rules.iter().map(|rule| &rule.name).filter(|name| !used.contains(&*name.text)).collect();
    let size = |name: &Name| calls.reach([name.text.as_str()]).len();
    let is_chosen =
        grammar.start.is_some() || ["start", "root"].contains(&start.text.to_lowercase().as_str());
    if let Some(&largest) = tops.iter().rev().max_by_key(|name| size(name)).filter(|_| !is_chosen)
        && size(largest) > 2 * size(&start)
    {
        let message = format!("the start is `{}`, because the first rule leads to few others", largest.text);
        report.warning(
            largest.span,
            message,
            "choose another with `--start`, or with `@start` in an extension",
        );
        start = largest.clone();
    }
    let mut reached = calls.reach(grammar.roots().chain([start.text.as_str()]));
    let mut others = Vec::new();
    for name in tops.into_iter().chain(grammar.rules.iter().map(|rule| &rule.name)) {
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
        report.warning(
            first.span,
            message,
            "each can be the start, with `--start` or with `@start` in an extension",
        );
    }
    grammar.declarations.extend(others.into_iter().map(Declaration::Entry));
    grammar.start = Some(start);
}
