//! Turns `"a" | "b" | ... | "z"` into a class.

use super::super::cursor::Read;
use crate::charset::{CharSet, sole};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::{Alternative, Expr, Kind};

pub fn character(expr: &Expr) -> Option<char> {
    sole(expr.literal()?.chars())
}

fn alone(alternative: &Alternative) -> Option<char> {
    character(alternative.items.first().filter(|_| alternative.items.len() == 1)?)
}

pub fn between(low: Option<char>, high: Option<char>, span: Span) -> Read<Expr> {
    let Some((low, high)) = low.zip(high).filter(|(low, high)| low <= high) else {
        let hint = "a range goes from one character to a later one; list anything else in full";
        return Err(Diagnostic::error(span, "it is not clear what this `...` leaves out", hint));
    };
    Ok(Kind::Class(CharSet::new(vec![(low.into(), high.into())])).at(span))
}

/// Whether the three are like `'1' | '...' | '9'`, where the dots are hardly meant as text.
pub fn are_quoted_dots(before: &Alternative, dots: &Alternative, after: &Alternative) -> bool {
    let kinds = [char::is_ascii_digit, char::is_ascii_lowercase, char::is_ascii_uppercase];
    let ends = alone(before).zip(alone(after));
    matches!(&dots.items[..], [only] if matches!(only.literal(), Some("..." | "…" | "..")))
        && ends.is_some_and(|(low, high)| low < high && kinds.iter().any(|is| is(&low) && is(&high)))
}

/// Replaces the last of `alternatives`, and those that count up to it, by a class that goes on to `last`.
pub fn extend(alternatives: &mut Vec<Alternative>, last: &Alternative, span: Span) -> Read<()> {
    let mut low = alternatives.pop().as_ref().and_then(alone);
    let follows = |low: Option<char>, earlier: &Alternative| {
        low.zip(alone(earlier)).is_some_and(|(low, earlier)| u32::from(earlier) + 1 == low.into())
    };
    while let Some(earlier) = alternatives.pop_if(|earlier| follows(low, earlier)) {
        low = alone(&earlier);
    }
    alternatives.push(Alternative::of(between(low, alone(last), span)?));
    Ok(())
}
