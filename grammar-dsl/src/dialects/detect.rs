//! Finds a file's dialect: each reader that could be meant has a try, and the best reading wins.

use std::cmp::Reverse;

use super::candidates::{candidates, is_specification};
use super::{Attempt, Dialect, abnf, antlr, ebnf, fuzzing_book, pasted};
use crate::diagnostic::{Diagnostic, Report};
use crate::source::Span;
use crate::syntax::{self, Grammar, Kind, Rule};

/// Reads source number `source` of the report, and notes its dialect there. A foreign file with errors gives
/// nothing, because later messages about it would be guesses.
pub fn read(source: usize, report: &mut Report) -> Option<Grammar> {
    let mut odd_space = pasted::mend_spaces(&mut report.sources[source].text, source);
    let (mut dialect, mut attempt) = best(source, report, &report.sources[source].text);
    if !attempt.errors.is_empty()
        && let Some((text, warning)) = pasted::with_plain_signs(&report.sources[source].text, source)
    {
        let (other, mut mended) = best(source, report, &text);
        if mended.errors.len() < attempt.errors.len()
            || mended.grammar.rules.len() > attempt.grammar.rules.len()
        {
            mended.warnings.push(warning);
            let pasted = &report.sources[source].text;
            odd_space =
                odd_space.map(|warning| warning.moved(|span| pasted::among_plain_signs(pasted, span)));
            (dialect, attempt, report.sources[source].text) = (other, mended, text);
        }
    }
    let is_guess = report.sources[source].dialect.replace(dialect).is_none() && dialect != Dialect::Native;
    let has_errors = !attempt.errors.is_empty();
    report.has_gaps |= has_errors;
    for (index, error) in attempt.errors.into_iter().enumerate() {
        let note = format!("the file is read as {dialect}; `--dialect` chooses another");
        report.push(if is_guess && index == 0 { error.note(note) } else { error });
    }
    odd_space.into_iter().chain(attempt.warnings).for_each(|warning| report.push(warning));
    (!has_errors || dialect == Dialect::Native).then_some(attempt.grammar)
}

fn best(source: usize, report: &Report, text: &str) -> (Dialect, Attempt) {
    let file = &report.sources[source];
    let extension = file.path.as_ref().and_then(|path| path.extension()?.to_str());
    let candidates = file.dialect.map_or_else(|| candidates(text, extension), |dialect| vec![dialect]);
    let (mut readings, is_strict) = (Vec::new(), file.dialect.is_some() || is_specification(text));
    for dialect in candidates {
        let attempt = attempt(text, source, dialect, is_strict);
        let is_sure =
            dialect == Dialect::Native && !is_strict && attempt.is_flawless() && attempt.doubts == 0;
        if is_sure && readings.is_empty() && (attempt.undefined() == 0 || !ebnf::is_bare(text)) {
            return (dialect, attempt);
        }
        readings.push((dialect, attempt));
    }
    // One slip in the native syntax is likelier than another dialect that lacks more rules.
    if let [(Dialect::Native, native), others @ ..] = &readings[..]
        && native.errors.len() == 1
        && others.iter().all(|(_, other)| !other.is_flawless() || other.undefined() > native.undefined())
    {
        return readings.swap_remove(0);
    }
    readings.sort_by_cached_key(|(dialect, attempt)| {
        // The native reader keeps the rules that it could not read. It gets the benefit of the doubt for half.
        let broken = if *dialect == Dialect::Native { attempt.errors.len() / 2 } else { 0 };
        let read = (attempt.grammar.rules.len() + attempt.grammar.prose.len()).saturating_sub(broken);
        if attempt.is_flawless() {
            Ok((attempt.all_doubts(), attempt.undefined()))
        } else {
            Err(Reverse(read))
        }
    });
    let (dialect, mut attempt) = readings.remove(0);
    let is_rival = |other: &Attempt| other.is_flawless() && other.undefined() <= attempt.undefined();
    let mut rivals = readings.iter().filter(|(_, other)| is_rival(other));
    let warning = rivals.find_map(|(rival, other)| difference((dialect, &attempt), (*rival, other)));
    attempt.warnings.extend(warning);
    (dialect, attempt)
}

/// A dialect without escapes gets them if it only reads that way, and the other way round.
fn attempt(text: &str, source: usize, dialect: Dialect, is_strict: bool) -> Attempt {
    let mut attempt = match dialect {
        Dialect::Native => return native(text, source),
        Dialect::Antlr => return antlr::read(text, source),
        Dialect::Json | Dialect::JsonBnf => {
            return fuzzing_book::read(text, source, dialect == Dialect::Json);
        }
        Dialect::Abnf => abnf::read(text, source),
        _ => {
            let escapes = !(dialect == Dialect::Iso || dialect == Dialect::W3c && is_strict);
            let usual = ebnf::read(text, source, dialect, escapes);
            let may_differ = !usual.errors.is_empty() && text.contains('\\') && dialect != Dialect::Gbnf;
            match may_differ.then(|| ebnf::read(text, source, dialect, !escapes)) {
                Some(mut other) if other.errors.len() < usual.errors.len() => {
                    other.doubts += 1;
                    other.warnings.extend(escapes.then(|| syntax::without_escapes(usual.errors[0].span())));
                    other
                }
                _ => usual,
            }
        }
    };
    attempt.join_definitions();
    attempt.doubts += doubtful_classes(&attempt.grammar, text);
    attempt
}

fn native(text: &str, source: usize) -> Attempt {
    let mut attempt = Attempt::default();
    attempt.grammar = syntax::parse(text, source, &mut attempt.errors, &mut attempt.warnings);
    attempt.doubts = doubtful_classes(&attempt.grammar, text);
    attempt
}

/// How many classes look like an optional part.
fn doubtful_classes(grammar: &Grammar, text: &str) -> usize {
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

/// A warning about the first rule that two readings differ in.
fn difference(
    (dialect, chosen): (Dialect, &Attempt),
    (rival, other): (Dialect, &Attempt),
) -> Option<Diagnostic> {
    let others = other.grammar.by_name();
    chosen.grammar.rules.iter().find_map(|rule| {
        let (here, there) =
            (syntax::print_body(rule), syntax::print_body(others.get(rule.name.text.as_str())?));
        let span: Span = rule.name.span;
        (here != there).then(|| {
            let message = format!("this is read as {dialect}, and would mean something else as {rival}");
            let hint = format!("choose with `--dialect {}` or `--dialect {}`", dialect.name(), rival.name());
            let readings = format!("as {}: {here:.200}\nas {}: {there:.200}", dialect.name(), rival.name());
            Diagnostic::warning(span, message, hint).note(readings)
        })
    })
}
