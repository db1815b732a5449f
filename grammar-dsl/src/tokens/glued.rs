//! Warns of a grammar that seems to assume blanks between its tokens, and has no separator.

use std::collections::{HashMap, HashSet};

use crate::Dialect;
use crate::charset::CharSet;
use crate::diagnostic::{Diagnostic, Report};
use crate::syntax::{Alternative, Expr, Grammar, Kind, Rule};

/// So many keywords are looked at.
const MAX_KEYWORDS: usize = 100;

type Rules<'a> = HashMap<&'a str, &'a Rule>;

/// The sign is that several keywords run into a letter, and that none has a blank behind it.
pub fn warn(grammar: &Grammar, report: &mut Report) {
    let rules = grammar.by_name();
    let has_blank = |text: &str| text.contains(' ') && text.contains(char::is_alphabetic);
    if grammar.rules.iter().flat_map(Rule::parts).filter_map(Expr::literal).any(has_blank) {
        return;
    }
    let groups = grammar.rules.iter().flat_map(Rule::parts).flat_map(|part| match &part.kind {
        Kind::Group(alternatives) => &alternatives[..],
        _ => &[],
    });
    let sequences = grammar.rules.iter().flat_map(|rule| &rule.alternatives).chain(groups);
    let pairs = sequences.flat_map(|each| each.items.windows(2)).filter(|pair| is_keyword(&pair[0], report));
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

/// The other dialects are meant for machines, and leave no blank unsaid.
fn is_keyword(expr: &Expr, report: &Report) -> bool {
    use Dialect::{Abnf, Gbnf, Json, JsonBnf};
    expr.literal().is_some_and(|text| text.len() > 1 && text.bytes().all(|byte| byte.is_ascii_alphabetic()))
        && !matches!(report.sources[expr.span.source].dialect, Some(Abnf | Gbnf | Json | JsonBnf))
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
