//! Turns the ways in which EBNF grammars abbreviate a range of characters into classes, for `parse`.
//!
//! Both `"a" .. "z"` and `"a" | "b" | ... | "z"` become `[a-z]`.

use crate::charset::{CharSet, sole};
use crate::diagnostic::{Parsed, fail};
use crate::source::Span;
use crate::syntax::{Alternative, Expr, Kind};

/// The character of `expr`, if it is quoted text of exactly one character.
pub fn character(expr: &Expr) -> Option<char> {
    sole(expr.literal()?.chars())
}

/// The character of `alternative`, if it consists of just one quoted character.
fn sole_character(alternative: &Alternative) -> Option<char> {
    character(alternative.items.first().filter(|_| alternative.items.len() == 1)?)
}

/// The class from `low` to `high`. Fails if either is `None`, or if they are in the wrong order.
pub fn between(low: Option<char>, high: Option<char>, span: Span) -> Parsed<Expr> {
    let Some((low, high)) = low.zip(high).filter(|(low, high)| low <= high) else {
        let hint = "a range goes from one character to a later one; list anything else in full";
        return fail(span, "it is not clear what this `...` leaves out", hint);
    };
    Ok(Kind::Class(CharSet::new(vec![(low.into(), high.into())])).at(span))
}

/// Whether three alternatives are like `'1' | '...' | '9'`, where the dots are hardly meant as text. The ends must be
/// in order, and both digits or both letters of one case.
pub fn are_quoted_dots(before: &Alternative, dots: &Alternative, after: &Alternative) -> bool {
    let kinds = [char::is_ascii_digit, char::is_ascii_lowercase, char::is_ascii_uppercase];
    let ends = sole_character(before).zip(sole_character(after));
    matches!(&dots.items[..], [only] if matches!(only.literal(), Some("..." | "…" | "..")))
        && ends.is_some_and(|(low, high)| low < high && kinds.iter().any(|is| is(&low) && is(&high)))
}

/// Handles `... | last` after `alternatives`. The run of consecutive characters at their end, such as `"a" | "b"`, is
/// replaced by one class from the start of that run to `last`.
pub fn extend(alternatives: &mut Vec<Alternative>, last: &Alternative, span: Span) -> Parsed<()> {
    let mut low = alternatives.pop().as_ref().and_then(sole_character);
    let follows = |low: Option<char>, earlier: &Alternative| {
        low.zip(sole_character(earlier)).is_some_and(|(low, earlier)| u32::from(earlier) + 1 == low.into())
    };
    while let Some(earlier) = alternatives.pop_if(|earlier| follows(low, earlier)) {
        low = sole_character(&earlier);
    }
    alternatives.push(Alternative::of(between(low, sole_character(last), span)?));
    Ok(())
}
