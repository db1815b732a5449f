//! Lists the rules that a grammar lacks, with the extension that would supply them.

use std::collections::HashSet;
use std::path::Path;

use crate::Dialect;
use crate::diagnostic::{Diagnostic, Report, closest};
use crate::syntax::{Alternative, Grammar, Kind, Name, Rule, print_name, quoted};

/// So many names are compared with all rules, to find slips.
const MAX_COMPARED: usize = 200;

/// Afterwards each has a stand-in, so that the other checks still run. Mere slips in the native
/// syntax are left to `lower`.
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
    let words = |name: &Name| grammar.prose.iter().find(|(described, _)| described.text == name.text);
    let slip = |(index, name): (usize, &Name)| {
        (index < MAX_COMPARED && words(name).is_none()).then(|| closest(&name.text, rules.keys().copied()))?
    };
    let slips: Vec<_> = missing.iter().enumerate().map(slip).collect();
    let is_own = |name: &Name| report.sources[name.span.source].dialect == Some(Dialect::Native);
    if report.has_gaps || missing.iter().zip(&slips).all(|(name, slip)| is_own(name) && slip.is_some()) {
        return;
    }

    let line = |(name, slip): (&Name, Option<&str>)| {
        let remark = match (words(name), slip) {
            (Some((_, words)), _) if *words != name.text => format!(": {words:.100}"),
            (_, Some(other)) => format!("; did you mean `{other}`?"),
            _ => String::new(),
        };
        let place = report.line_of(name.span);
        format!(
            "{} ::= {}  # line {place}{}",
            print_name(&name.text),
            quoted(&name.text),
            remark.replace('\n', " ")
        )
    };
    let lines: Vec<_> = missing.iter().zip(slips).map(line).collect();
    let names: Vec<_> = missing.iter().map(|name| format!("`{}`", name.text)).collect();
    let message = format!("undefined rule{} {}", if names.len() == 1 { "" } else { "s" }, names.join(", "));
    let hint = format!("{}\n    {}", introduction(report, missing[0].span.source), lines.join("\n    "));
    report.push(Diagnostic::error(missing[0].span, message, hint));
    // What they are used for is a guess.
    report.has_gaps = true;
    let stand_in =
        |name: Name| Rule::new(name.clone(), vec![Alternative::of(Kind::Text(name.text).at(name.span))]);
    grammar.rules.extend(missing.into_iter().map(stand_in));
}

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
