//! Warns about a grammar that seems to assume blanks between its tokens, but has neither a separator nor a lexer.
//!
//! Grammars in manuals often leave white space unsaid. From `stmt ::= "goto" name | "call" name`, generation would
//! write `gotox` and `cally`. The warning needs at least two different keywords that a letter can follow directly. It
//! is not given if a blank can follow even one keyword, or if any literal holds both a blank and a letter.

use std::collections::HashSet;

use crate::charset::CharSet;
use crate::diagnostic::Report;
use crate::regular::Rules;
use crate::syntax::{Alternative, Expr, Grammar, Kind, Rule};
use crate::{Dialect, Source};

/// The check looks at no more uses of keywords than this.
const MAX_KEYWORDS: usize = 100;

/// Adds the warning to `report` if the grammar shows those signs.
pub fn warn(grammar: &Grammar, report: &mut Report) {
    let rules = grammar.by_name();
    let may_omit_blanks: Vec<_> = report.sources.iter().map(may_omit_blanks).collect();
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
        .filter(|pair| is_keyword(&pair[0]) && may_omit_blanks[pair[0].span.source]);
    // `glued` collects the keywords that a letter (`A-Z` or `a-z`) can follow directly.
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
        report.warning(glued[0].span, message, hint);
    }
}

/// Whether a file may have been written for people, and so may leave blanks unsaid. One that was written for a tool
/// spells them out. A file in the native syntax is taken to be for this tool if it has a directive.
fn may_omit_blanks(source: &Source) -> bool {
    match source.dialect {
        Some(Dialect::Abnf | Dialect::Gbnf | Dialect::Json | Dialect::JsonBnf) => false,
        Some(Dialect::Native) => !source.text.lines().any(|line| line.trim_start().starts_with('@')),
        _ => true,
    }
}

fn is_keyword(expr: &Expr) -> bool {
    expr.literal().is_some_and(|text| text.len() > 1 && text.bytes().all(|byte| byte.is_ascii_alphabetic()))
}

/// Whether `expr` can start with a character of `wanted`. This is an estimate, which looks only at the first item of
/// each sequence.
fn can_start_with<'a>(expr: &'a Expr, wanted: &CharSet, rules: &Rules<'a>) -> bool {
    let firsts = |alternatives: &'a [Alternative]| alternatives.iter().filter_map(|each| each.items.first());
    let is_wanted = |first| !CharSet::of(first).intersect(wanted).is_empty();
    let (mut pending, mut seen) = (vec![expr], HashSet::new());
    while let Some(expr) = pending.pop() {
        match &expr.kind {
            Kind::Class(class) if !class.intersect(wanted).is_empty() => return true,
            Kind::Text(text) | Kind::Caseless(text) if text.starts_with(is_wanted) => return true,
            Kind::Call(name) if seen.insert(&name.text) => {
                let rule = rules.get(name.text.as_str());
                pending.extend(rule.into_iter().flat_map(|rule| firsts(&rule.alternatives)));
            }
            Kind::Group(alternatives) => pending.extend(firsts(alternatives)),
            _ => pending.extend(expr.children().first()),
        }
    }
    false
}
