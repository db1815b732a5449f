//! Warns about rules that the start does not lead to.

use std::collections::{HashMap, HashSet};

use crate::diagnostic::{Diagnostic, Report};
use crate::syntax::{Declaration, Grammar};

pub fn check(grammar: &Grammar, report: &mut Report) {
    let Some(start) = grammar.start.as_ref().filter(|_| !report.has_gaps) else { return };
    let calls: HashMap<&str, Vec<&str>> = (grammar.rules.iter())
        .map(|rule| (rule.name.text.as_str(), rule.calls().iter().map(|call| call.text.as_str()).collect()))
        .collect();
    let used: HashSet<&str> = calls
        .iter()
        .flat_map(|(caller, callees)| callees.iter().filter(move |callee| *callee != caller))
        .copied()
        .collect();

    let mut pending = vec![start.text.as_str()];
    pending.extend(grammar.declarations.iter().filter_map(|declaration| match declaration {
        Declaration::Entry(name) => Some(name.text.as_str()),
        _ => None,
    }));
    let mut reached = HashSet::new();
    while let Some(rule) = pending.pop() {
        if reached.insert(rule) {
            pending.extend(calls.get(rule).into_iter().flatten());
        }
    }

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
        report.push(Diagnostic::warning(name.span, message, hint));
    }
}
