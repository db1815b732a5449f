//! Parses a file in the dialect that fits it best. `load` calls [`read`] for every file, native or not.
//!
//! Unless the user has chosen a dialect, the file is parsed in each of its [`candidates()`], and the attempts are
//! ranked:
//!
//! 1. Attempts without errors come first. Among them the lowest penalty wins, and then the fewest undefined rules. The
//!    penalty counts constructs that parse, but look like another dialect.
//! 2. Among attempts with errors, the one that has read the most rules wins.
//!
//! ```text
//! list = item [item]
//! item = "x"
//! ```
//!
//! As W3C EBNF, `[item]` is a class of four letters. That is penalised because `item` is also a rule, so a dialect in
//! which the brackets mark an optional part wins. If another attempt succeeds too, has no more undefined rules, and
//! reads some rule differently, a warning shows both versions.

use std::cmp::Reverse;

use super::candidates::{candidates, is_specification};
use super::{Attempt, Dialect, abnf, antlr, ebnf, fuzzing_book, tree_sitter, typography, unread};
use crate::diagnostic::{Diagnostic, Report};
use crate::source::Source;
use crate::syntax::{self, Grammar, Kind, Rule};

/// Parses the source that has the index `source` in `report`, and records its dialect there. The source's text is
/// changed if typographic characters must be replaced.
///
/// Returns `None` if a file in another dialect than the native one has errors, or is in a format that is not read.
/// Later messages about it would be guesses.
pub fn read(source: usize, report: &mut Report) -> Option<Grammar> {
    let mut space_warning = typography::replace_no_break_spaces(&mut report.sources[source].text, source);
    let (mut dialect, mut attempt) = best(source, report, &report.sources[source].text);
    if !attempt.errors.is_empty()
        && let Some((text, warning)) = typography::replace_punctuation(&report.sources[source].text, source)
    {
        let (other, mut replaced) = best(source, report, &text);
        if replaced.errors.len() < attempt.errors.len()
            || replaced.grammar.rules.len() > attempt.grammar.rules.len()
        {
            replaced.warnings.push(warning);
            if let Some(warning) = &mut space_warning {
                warning.span = typography::span_after_replacing(&report.sources[source].text, warning.span);
            }
            (dialect, attempt, report.sources[source].text) = (other, replaced, text);
        }
    }
    let file = &report.sources[source];
    if file.dialect.is_none()
        && dialect != Dialect::TreeSitter
        && let Some(error) =
            unread::recognise(&file.text, extension(file).as_deref(), source, dialect, &attempt)
    {
        report.push(error);
        report.is_incomplete = true;
        return None;
    }
    let is_guess = report.sources[source].dialect.replace(dialect).is_none() && dialect != Dialect::Native;
    let has_errors = !attempt.errors.is_empty();
    report.is_incomplete |= has_errors;
    for (index, error) in attempt.errors.into_iter().enumerate() {
        let note = format!("the file is read as {dialect}; `--dialect` chooses another");
        report.push(if is_guess && index == 0 { error.note(note) } else { error });
    }
    space_warning.into_iter().chain(attempt.warnings).for_each(|warning| report.push(warning));
    (!has_errors || dialect == Dialect::Native).then_some(attempt.grammar)
}

/// The ending of the file's name, in lower case and without its dot.
fn extension(file: &Source) -> Option<String> {
    file.path.as_ref()?.extension()?.to_str().map(str::to_lowercase)
}

/// Parses `text` in its candidate dialects, and returns the best attempt. If the native syntax is the first candidate,
/// it can win without the ranking: when it fits clearly, or when it has a single error and no other dialect does
/// better.
fn best(source: usize, report: &Report, text: &str) -> (Dialect, Attempt) {
    let file = &report.sources[source];

    let candidates =
        file.dialect.map_or_else(|| candidates(text, extension(file).as_deref()), |dialect| vec![dialect]);
    let (mut attempts, is_strict) = (Vec::new(), file.dialect.is_some() || is_specification(text));
    let may_be_unquoted = candidates.contains(&Dialect::BnfBraces);
    for dialect in candidates {
        let attempt = attempt(text, source, dialect, is_strict, file);
        // In BNF without quotes, `$name=` is text.
        if attempt.grammar.is_typed() && may_be_unquoted {
            continue;
        }
        let is_clearly_native =
            dialect == Dialect::Native && !is_strict && attempt.succeeded() && attempt.penalty == 0;
        if is_clearly_native && attempts.is_empty() && (attempt.undefined() == 0 || !ebnf::is_unquoted(text))
        {
            return (dialect, attempt);
        }
        attempts.push((dialect, attempt));
    }
    // A single typo in the native syntax is likelier than another dialect in which more rules are undefined.
    if let [(Dialect::Native, native), others @ ..] = &attempts[..]
        && native.errors.len() == 1
        && others.iter().all(|(_, other)| !other.succeeded() || other.undefined() > native.undefined())
    {
        return attempts.swap_remove(0);
    }
    attempts.sort_by_cached_key(|(dialect, attempt)| {
        // The native parser keeps the rules whose bodies have errors. Only half of those count as read.
        let broken = if *dialect == Dialect::Native { attempt.errors.len() / 2 } else { 0 };
        let read = (attempt.grammar.rules.len() + attempt.grammar.prose.len()).saturating_sub(broken);
        let rank = attempt.succeeded().then(|| (attempt.total_penalty(), attempt.undefined()));
        rank.ok_or(Reverse(read))
    });
    let (dialect, mut attempt) = attempts.remove(0);
    let is_rival = |other: &Attempt| other.succeeded() && other.undefined() <= attempt.undefined();
    let mut rivals = attempts.iter().filter(|(_, other)| is_rival(other));
    let warning = rivals.find_map(|(rival, other)| difference(dialect, &attempt, *rival, other));
    attempt.warnings.extend(warning);
    (dialect, attempt)
}

/// Parses `text` in one dialect. `is_strict` says that it is read as its standard has it, which for W3C EBNF means
/// without backslash escapes.
///
/// If a dialect of EBNF other than GBNF gives errors, it is tried again with escapes switched the other way. That
/// result is used, with a penalty, if it has fewer errors.
fn attempt(text: &str, source: usize, dialect: Dialect, is_strict: bool, file: &Source) -> Attempt {
    let mut attempt = match dialect {
        Dialect::Native => return native(text, source, file.extends_typed),
        Dialect::Antlr => return antlr::read(text, source, file.importer_is_caseless),
        Dialect::TreeSitter => return tree_sitter::read(text, source),
        Dialect::Json | Dialect::JsonBnf => {
            return fuzzing_book::read(text, source, dialect == Dialect::Json);
        }
        Dialect::Abnf => abnf::read(text, source),
        _ => {
            let escapes = !(dialect == Dialect::Iso || dialect == Dialect::W3c && is_strict);
            let usual = ebnf::read(text, source, dialect, escapes, is_strict);
            let may_differ = !usual.errors.is_empty() && text.contains('\\') && dialect != Dialect::Gbnf;
            match may_differ.then(|| ebnf::read(text, source, dialect, !escapes, is_strict)) {
                Some(mut other) if other.errors.len() < usual.errors.len() => {
                    other.penalty += 1;
                    other.warnings.extend(escapes.then(|| syntax::without_escapes(usual.errors[0].span)));
                    other
                }
                _ => usual,
            }
        }
    };
    attempt.join_definitions();
    attempt.penalty += suspicious_classes(&attempt.grammar, text);
    attempt
}

fn native(text: &str, source: usize, extends_typed: bool) -> Attempt {
    let (grammar, errors, warning) = syntax::parse(text, source, extends_typed);
    let penalty = suspicious_classes(&grammar, text);
    Attempt { grammar, errors, warnings: Vec::from_iter(warning), penalty, ..Attempt::default() }
}

/// Counts the character classes that look like an optional part, such as `[rule]`, `[<name>]` or `["a" "b"]`.
fn suspicious_classes(grammar: &Grammar, text: &str) -> usize {
    let rules = grammar.by_name();
    let is_optional_part = |inside: &str| {
        let inside = inside.trim_matches(['[', ']']);
        let repeats = |sign| inside.matches(sign).count() > 1;
        rules.contains_key(inside.trim_matches([' ', '<', '>']))
            || [' ', '"', '\''].into_iter().any(repeats)
            || inside.starts_with('<') && inside.ends_with('>') && inside.contains(char::is_alphabetic)
    };
    let classes =
        grammar.rules.iter().flat_map(Rule::parts).filter(|expr| matches!(expr.kind, Kind::Class(_)));
    let written = classes.map(|class| &text[class.span.range()]);
    written.filter(|class| class.starts_with('[') && is_optional_part(class)).count()
}

/// A warning about the first rule that the `chosen` attempt and the `other` one read differently, if there is one.
fn difference(dialect: Dialect, chosen: &Attempt, rival: Dialect, other: &Attempt) -> Option<Diagnostic> {
    let others = other.grammar.by_name();
    chosen.grammar.rules.iter().find_map(|rule| {
        let here = syntax::print_body(rule);
        let there = syntax::print_body(others.get(rule.name.text.as_str())?);
        (here != there).then(|| {
            let message = format!("this is read as {dialect}, and would mean something else as {rival}");
            let hint = format!("choose with `--dialect {}` or `--dialect {}`", dialect.name(), rival.name());
            let note = format!("as {}: {here:.200}\nas {}: {there:.200}", dialect.name(), rival.name());
            Diagnostic::warning(rule.name.span, message, hint).note(note)
        })
    })
}
