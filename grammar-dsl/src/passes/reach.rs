//! Warns about the rules that the start does not lead to. This check runs on the syntax tree, before lowering.

use crate::diagnostic::Report;
use crate::syntax::Grammar;

/// Reports each such rule as unused if no other rule calls it, and else as unreachable. It does nothing if part of the
/// grammar could not be read, because some calls are then unknown.
pub fn check(grammar: &Grammar, report: &mut Report) {
    let Some(start) = grammar.start.as_ref().filter(|_| !report.is_incomplete) else { return };
    let calls = grammar.calls();
    let (used, reached) = (calls.used(), calls.reach(grammar.roots().chain([start.text.as_str()])));

    // An extension is free to leave parts of its base behind.
    for name in grammar.rules.iter().map(|rule| &rule.name).filter(|name| name.span.source == 0) {
        let rule = name.text.as_str();
        if reached.contains(rule) {
            continue;
        }
        let message = if used.contains(rule) {
            format!("unreachable rule `{rule}`: nothing leads to it from `{}`", start.text)
        } else {
            format!("unused rule `{rule}`")
        };
        let hint = format!("use it or delete it; if it is meant as another start, write `@entry {rule}`");
        report.warning(name.span, message, hint);
    }
}
