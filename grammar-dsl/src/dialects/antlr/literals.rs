//! Reads ANTLR's quoted text and its sets.

use regex_syntax::hir::{Class, HirKind};

use crate::charset::CharSet;
use crate::syntax::literal::{Flaw, Scanner, code_point, flaw};

const ESCAPES: &str = "the escapes are \\n \\r \\t \\b \\f \\uHHHH \\u{H...}, and `\\` before punctuation";

/// Reads on from the opening quote. A pair of surrogates is one code.
pub fn quoted(scanner: &mut Scanner) -> Result<Vec<u32>, Flaw> {
    let mut codes: Vec<u32> = Vec::new();
    while !scanner.eat("'") {
        match (member(scanner, "this text has no closing quote")?, codes.last_mut()) {
            (low @ 0xDC00..0xE000, Some(high @ 0xD800..0xDC00)) => {
                *high = 0x1_0000 + ((*high - 0xD800) << 10) + (low - 0xDC00);
            }
            (code, _) => codes.push(code),
        }
    }
    Ok(codes)
}

/// Reads on from the opening `[`.
pub fn set(scanner: &mut Scanner) -> Result<CharSet, Flaw> {
    const OPEN: &str = "this set has no closing `]`";
    let mut ranges = Vec::new();
    while !scanner.eat("]") {
        if let Some(is_negated) =
            [false, true].into_iter().find(|&no| scanner.eat(if no { "\\P{" } else { "\\p{" }))
        {
            let set = property(scanner.take_while(|c| c != '}' && c != '\n'))?;
            scanner.eat("}");
            ranges.extend(if is_negated { set.complement() } else { set }.ranges());
            continue;
        }
        let low = member(scanner, OPEN)?;
        let high =
            if !scanner.rest.starts_with("-]") && scanner.eat("-") { member(scanner, OPEN)? } else { low };
        if low > high {
            return flaw("this range runs backwards", "put the lower end first, or write `\\-` for a hyphen");
        }
        ranges.push((low, high));
    }
    Ok(CharSet::new(ranges))
}

fn property(name: &str) -> Result<CharSet, Flaw> {
    match regex_syntax::parse(&format!("\\p{{{name}}}")).map(regex_syntax::hir::Hir::into_kind) {
        Ok(HirKind::Class(Class::Unicode(class))) => {
            Ok(CharSet::new(class.iter().map(|range| (range.start().into(), range.end().into())).collect()))
        }
        Ok(HirKind::Literal(only)) => {
            Ok(CharSet::new(String::from_utf8_lossy(&only.0).chars().map(|c| (c.into(), c.into())).collect()))
        }
        _ => flaw(
            format!("the Unicode property `{name}` is not supported"),
            "general categories, scripts and binary properties are; list the ranges of any other",
        ),
    }
}

fn member(scanner: &mut Scanner, unclosed: &str) -> Result<u32, Flaw> {
    match scanner.next_in_line() {
        None => return flaw(unclosed, "close it on the same line"),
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
        Some('u') if scanner.rest.bytes().take(4).filter(u8::is_ascii_hexdigit).count() == 4 => {
            code_point(scanner.take(4))
        }
        Some(sign) if sign.is_ascii_punctuation() || sign == ' ' => Ok(sign.into()),
        _ => flaw("unknown escape", ESCAPES),
    }
}
