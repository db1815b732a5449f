//! Reads ANTLR's quoted text and character sets, such as `'a\n'` and `[a-z\p{Lu}]`.
//!
//! They differ from the native ones in their escapes, in Unicode properties, and in allowing surrogates.

use super::properties;
use crate::charset::{CharSet, sole};
use crate::syntax::literal::{code_point, starts_with_hex};
use crate::syntax::scanner::{LexError, Scanned, Scanner, lex_error};

/// The hint for an unknown escape.
const ESCAPES: &str = "the escapes are \\n \\r \\t \\b \\f \\uHHHH \\u{H...}, and `\\` before punctuation";

/// Reads the code points of a text whose opening quote has been consumed. A surrogate pair becomes one code point, and
/// a lone surrogate is kept.
pub fn quoted(scanner: &mut Scanner) -> Scanned<Vec<u32>> {
    let mut codes: Vec<u32> = Vec::new();
    while !scanner.eat("'") {
        match (member(scanner, "this text has no closing quote")?, codes.last_mut()) {
            (low @ 0xDC00..0xE000, Some(high @ 0xD800..0xDC00)) => {
                // Each surrogate holds ten bits of the code point's offset from U+10000.
                *high = 0x1_0000 + ((*high - 0xD800) << 10) + (low - 0xDC00);
            }
            (code, _) => codes.push(code),
        }
    }
    Ok(codes)
}

/// Reads a set whose opening `[` has been consumed. Unicode properties keep their case even if the set `is_caseless`.
/// One that is not known has no characters, and its error is added to `unknown`.
pub fn set(scanner: &mut Scanner, is_caseless: bool, unknown: &mut Vec<LexError>) -> Scanned<CharSet> {
    let mut ranges = Vec::new();
    while !scanner.eat("]") {
        let is_negated = scanner.eat("\\P{");
        if is_negated || scanner.eat("\\p{") {
            let set = properties::characters(scanner.take_while(|c| c != '}' && c != '\n'));
            scanner.eat("}");
            match set {
                Ok(set) => ranges.extend(if is_negated { set.complement() } else { set }.ranges()),
                Err(error) => unknown.push(error),
            }
        } else {
            let written = scanner.class_range(|scanner| member(scanner, "this set has no closing `]`"))?;
            ranges.extend(cases(written, is_caseless));
        }
    }
    Ok(CharSet::new(ranges))
}

/// The ranges that `low-high` stands for. If it `is_caseless`, ANTLR changes the case of its ends, and not of each
/// member. So a range stays as it is if its ends differ in case, or if its length would change, as for `[0-z]`.
pub fn cases((low, high): (u32, u32), is_caseless: bool) -> Vec<(u32, u32)> {
    let lower = |code| char::from_u32(code).and_then(|c| sole(c.to_lowercase())).map_or(code, u32::from);
    let upper = |code| char::from_u32(code).and_then(|c| sole(c.to_uppercase())).map_or(code, u32::from);
    let both = [(lower(low), lower(high)), (upper(low), upper(high))];
    let [lower_length, upper_length] = both.map(|(low, high)| high.checked_sub(low));
    let ends_agree = (lower(low) == low) == (lower(high) == high);
    if is_caseless && ends_agree && lower_length.is_some() && lower_length == upper_length {
        both.into()
    } else {
        vec![(low, high)]
    }
}

/// Reads one character or escape as a code point. `unclosed` is the message for a line that ends first.
fn member(scanner: &mut Scanner, unclosed: &str) -> Scanned<u32> {
    match scanner.next_in_line() {
        None => return lex_error(unclosed, "close it on the same line"),
        Some('\\') => {}
        Some(plain) => return Ok(plain.into()),
    }
    match scanner.next_in_line() {
        Some('n') => Ok(0xA),
        Some('r') => Ok(0xD),
        Some('t') => Ok(0x9),
        Some('b') => Ok(0x8),
        Some('f') => Ok(0xC),
        Some('u') if scanner.eat("{") => scanner.braced_code(),
        Some('u') if starts_with_hex(scanner.rest, 4) => code_point(scanner.take(4)),
        Some(sign) if sign.is_ascii_punctuation() || sign == ' ' => Ok(sign.into()),
        _ => lex_error("unknown escape", ESCAPES),
    }
}
