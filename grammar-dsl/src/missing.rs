//! Reports all undefined rules in one error, whose hint is an extension that would define them.
//!
//! Grammars from specifications often leave their tokens undefined, or only describe them in prose. `load` calls
//! [`report`] after it has merged the files. For `sum = number "+" number ;` the hint offers this line to fill in:
//!
//! ```text
//! number ::= "number"  # line 1
//! ```

use std::collections::HashSet;
use std::path::Path;

use crate::Dialect;
use crate::diagnostic::{Report, closest};
use crate::syntax::{Alternative, Grammar, Kind, Name, Rule, print_name, quoted};

/// Only this many undefined names get a "did you mean", because each must be compared with every rule.
const MAX_COMPARED: usize = 200;

/// Reports the undefined rules, and adds a placeholder for each so that the other checks can still run.
///
/// Does nothing if part of the grammar could not be read, or if every undefined name looks like a typo in a file in the
/// native syntax. `lower` then reports the names one by one.
pub fn report(grammar: &mut Grammar, report: &mut Report) {
    let rules = grammar.by_name();
    let mut seen = HashSet::new();
    let mentioned =
        grammar.prose.iter().map(|(name, _)| name).chain(grammar.rules.iter().flat_map(Rule::calls));
    let mut missing: Vec<_> = mentioned
        .filter(|name| !rules.contains_key(name.text.as_str()) && seen.insert(&name.text))
        .cloned()
        .collect();
    missing.sort_by_key(|name| name.span);
    let prose = |name: &Name| grammar.prose.iter().find(|(described, _)| described.text == name.text);
    let suggestion = |(index, name): (usize, &Name)| {
        (index < MAX_COMPARED && prose(name).is_none()).then(|| closest(&name.text, rules.keys().copied()))?
    };
    let suggestions: Vec<_> = missing.iter().enumerate().map(suggestion).collect();
    let is_native = |name: &Name| report.sources[name.span.source].dialect == Some(Dialect::Native);
    if report.is_incomplete
        || missing.iter().zip(&suggestions).all(|(name, suggestion)| is_native(name) && suggestion.is_some())
    {
        return;
    }

    let line = |(name, suggestion): (&Name, Option<&str>)| {
        let remark = match (prose(name), suggestion) {
            (Some((_, prose)), _) if *prose != name.text => format!(": {prose:.100}"),
            (_, Some(other)) => format!("; did you mean `{other}`?"),
            _ => String::new(),
        };
        let (rule, text) = (print_name(&name.text), quoted(&name.text));
        format!("{rule} ::= {text}  # line {}{}", report.line_of(name.span), remark.replace('\n', " "))
    };
    let lines: Vec<_> = missing.iter().zip(suggestions).map(line).collect();
    let names: Vec<_> = missing.iter().map(|name| format!("`{}`", name.text)).collect();
    let message = format!("undefined rule{} {}", if names.len() == 1 { "" } else { "s" }, names.join(", "));
    let hint = format!("{}\n    {}", introduction(report, missing[0].span.source), lines.join("\n    "));
    report.error(missing[0].span, message, hint);
    // The real rules might call others, so warnings about unused rules would be guesses.
    report.is_incomplete = true;
    let placeholder =
        |name: Name| Rule::new(name.clone(), vec![Alternative::of(Kind::Text(name.text).at(name.span))]);
    grammar.rules.extend(missing.into_iter().map(placeholder));
}

/// The start of the hint, which says where to put the suggested lines. `source` is the index of the file that has the
/// first undefined name.
fn introduction(report: &Report, source: usize) -> String {
    let top = &report.sources[0];
    let is_extension = source > 0 && top.dialect == Some(Dialect::Native);
    match top.path.as_deref().and_then(Path::file_name).filter(|_| !is_extension) {
        Some(file) => format!(
            "save these lines as a file beside it, say there what each rule writes, and use that file:\n    @extend {}",
            quoted(&file.to_string_lossy())
        ),
        None => format!("add these lines to {}, and say there what each rule writes:", top.name),
    }
}
