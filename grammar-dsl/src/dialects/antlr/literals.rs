//! Reads ANTLR's quoted text and character sets, such as `'a\n'` and `[a-z\p{Lu}]`.
//!
//! They differ from the native ones in their escapes, in Unicode properties, and in allowing surrogates.

use regex_syntax::hir::{Class, HirKind};

use crate::charset::CharSet;
use crate::syntax::literal::{code_point, starts_with_hex};
use crate::syntax::scanner::{Scanned, Scanner, lex_error};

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

/// Reads a set whose opening `[` has been consumed.
pub fn set(scanner: &mut Scanner) -> Scanned<CharSet> {
    let mut ranges = Vec::new();
    while !scanner.eat("]") {
        let is_negated = scanner.eat("\\P{");
        if is_negated || scanner.eat("\\p{") {
            let set = property(scanner.take_while(|c| c != '}' && c != '\n'))?;
            scanner.eat("}");
            ranges.extend(if is_negated { set.complement() } else { set }.ranges());
        } else {
            ranges.push(scanner.class_range(|scanner| member(scanner, "this set has no closing `]`"))?);
        }
    }
    Ok(CharSet::new(ranges))
}

/// The characters that have the Unicode property `name`, as in `\p{name}`.
fn property(name: &str) -> Scanned<CharSet> {
    match regex_syntax::parse(&format!("\\p{{{name}}}")).map(regex_syntax::hir::Hir::into_kind) {
        Ok(HirKind::Class(Class::Unicode(class))) => {
            Ok(CharSet::new(class.iter().map(|range| (range.start().into(), range.end().into())).collect()))
        }
        Ok(HirKind::Literal(only)) => {
            Ok(CharSet::new(String::from_utf8_lossy(&only.0).chars().map(|c| (c.into(), c.into())).collect()))
        }
        _ => lex_error(
            format!("the Unicode property `{name}` is not supported"),
            "general categories, scripts and binary properties are; list the ranges of any other",
        ),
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
        Some('u') if scanner.eat("{") => scanner.code().inspect(|_| _ = scanner.eat("}")),
        Some('u') if starts_with_hex(scanner.rest, 4) => code_point(scanner.take(4)),
        Some(sign) if sign.is_ascii_punctuation() || sign == ' ' => Ok(sign.into()),
        _ => lex_error("unknown escape", ESCAPES),
    }
}
