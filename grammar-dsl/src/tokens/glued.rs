//! Warns of a grammar that seems to assume blanks between its tokens, and has no separator.

use std::collections::{HashMap, HashSet};

use crate::charset::CharSet;
use crate::diagnostic::{Diagnostic, Report};
use crate::syntax::{Alternative, Expr, Grammar, Kind, Rule};
use crate::{Dialect, Source};

/// So many keywords are looked at.
const MAX_KEYWORDS: usize = 100;

type Rules<'a> = HashMap<&'a str, &'a Rule>;

/// The sign is that several keywords run into a letter, and that none has a blank behind it.
pub fn warn(grammar: &Grammar, report: &mut Report) {
    let (rules, is_for_people) =
        (grammar.by_name(), report.sources.iter().map(is_for_people).collect::<Vec<_>>());
    let has_blank = |text: &str| text.contains(' ') && text.contains(char::is_alphabetic);
    if grammar.rules.iter().flat_map(Rule::parts).filter_map(Expr::literal).any(has_blank) {
        return;
    }
    let groups = grammar.rules.iter().flat_map(Rule::parts).flat_map(|part| match &part.kind {
        Kind::Group(alternatives) => &alternatives[..],
        _ => &[],
    });
    let sequences = grammar.rules.iter().flat_map(|rule| &rule.alternatives).chain(groups);
    let pairs = sequences
        .flat_map(|each| each.items.windows(2))
        .filter(|pair| is_keyword(&pair[0]) && is_for_people[pair[0].span.source]);
    let (mut glued, letters) = (Vec::new(), CharSet::new(vec![(0x41, 0x5A), (0x61, 0x7A)]));
    for pair in pairs.take(MAX_KEYWORDS) {
        if can_start_with(&pair[1], &CharSet::of(' '), &rules) {
            return;
        }
        glued.extend(can_start_with(&pair[1], &letters, &rules).then(|| &pair[0]));
    }
    if glued.iter().any(|keyword| keyword.literal() != glued[0].literal()) {
        let message = "no blank is written after this keyword, nor after any other";
        let hint = "if the grammar assumes blanks between tokens, add `--separator ' '`, or `@separator \" \"` in an extension";
        report.push(Diagnostic::warning(glued[0].span, message, hint));
    }
}

/// A file that was written for a machine leaves no blank unsaid. A native one shows that by a directive.
fn is_for_people(source: &Source) -> bool {
    match source.dialect {
        Some(Dialect::Abnf | Dialect::Gbnf | Dialect::Json | Dialect::JsonBnf) => false,
        Some(Dialect::Native) => !source.text.lines().any(|line| line.trim_start().starts_with('@')),
        _ => true,
    }
}

fn is_keyword(expr: &Expr) -> bool {
    expr.literal().is_some_and(|text| text.len() > 1 && text.bytes().all(|byte| byte.is_ascii_alphabetic()))
}

/// It looks no further than the first item of each sequence.
fn can_start_with<'a>(expr: &'a Expr, wanted: &CharSet, rules: &Rules<'a>) -> bool {
    let firsts = |alternatives: &'a [Alternative]| alternatives.iter().filter_map(|each| each.items.first());
    let is_wanted = |first| !CharSet::of(first).intersect(wanted).is_empty();
    let (mut pending, mut seen) = (vec![expr], HashSet::new());
    while let Some(expr) = pending.pop() {
        match &expr.kind {
            Kind::Class(class) if !class.intersect(wanted).is_empty() => return true,
            Kind::Text(text) | Kind::Caseless(text) if text.starts_with(is_wanted) => return true,
            Kind::Call(name) if seen.insert(&name.text) => {
                pending.extend(
                    rules.get(name.text.as_str()).into_iter().flat_map(|rule| firsts(&rule.alternatives)),
                );
            }
            Kind::Group(alternatives) => pending.extend(firsts(alternatives)),
            _ => pending.extend(expr.children().first()),
        }
    }
    false
}
