//! Words the "expected" list of a parse error in the grammar's own notation, such as `"("`, `[0-9]` or `[^a-z]`.

use std::collections::BTreeSet;

use grammar_dsl::plan::Class;

use crate::error::quoting::quoted;

/// A class with more ranges than this is cut short with an ellipsis.
const MAX_RANGES: usize = 8;

/// Something that the parser tried to read, and did not find.
#[derive(Clone, PartialEq, Eq)]
pub enum Expected {
    Text(Vec<u8>),
    Class(Class),
    /// A token of the lexer, by its name.
    Named(String),
    /// The end of the input.
    End,
}

/// A description of each of `expected`, sorted and without duplicates.
pub fn describe(expected: &[Expected]) -> Vec<String> {
    let word = |expected: &Expected| match expected {
        Expected::Text(text) => quoted(text),
        Expected::Class(members) => class(members),
        Expected::Named(name) => name.clone(),
        Expected::End => "the end of the input".to_owned(),
    };
    expected.iter().map(word).collect::<BTreeSet<_>>().into_iter().collect()
}

/// Writes `class` as a range of raw bytes or in square brackets. A class is written as a negation if it holds both
/// the lowest and the highest character, but not all that are between them.
fn class(class: &Class) -> String {
    let bytes = class.bytes.ranges();
    if let [(low, high @ 0x80..)] = bytes[..] {
        return format!("%x{low:02X}-{high:02X}");
    }
    let mut ranges: Vec<(u32, u32)> = Vec::new();
    for (low, high) in bytes.iter().map(|&(low, high)| (low.into(), high.into())).chain(class.wide.clone()) {
        match ranges.last_mut() {
            // No class holds surrogates, so ranges on either side of them count as adjacent.
            Some((_, end)) if *end + 1 == low || (*end, low) == (0xD7FF, 0xE000) => *end = high,
            _ => ranges.push((low, high)),
        }
    }
    describe_ranges(ranges)
}

/// Writes sorted, inclusive ranges of characters in square brackets.
pub fn describe_ranges(mut ranges: Vec<(u32, u32)>) -> String {
    let is_negated = matches!(ranges[..], [(0, _), .., (_, 0x10_FFFF)]);
    if is_negated {
        ranges = ranges.windows(2).map(|pair| (pair[0].1 + 1, pair[1].0 - 1)).collect();
    }
    let range = |&(low, high): &(u32, u32)| match high - low {
        0 => character(low),
        1 => character(low) + &character(high),
        _ => character(low) + "-" + &character(high),
    };
    let shown: String = ranges.iter().take(MAX_RANGES).map(range).collect();
    let caret = if is_negated { "^" } else { "" };
    let ellipsis = if ranges.len() > MAX_RANGES { "…" } else { "" };
    format!("[{caret}{shown}{ellipsis}]")
}

/// Writes one character as it would stand inside a class.
fn character(code: u32) -> String {
    match char::from_u32(code) {
        Some(special @ ('\\' | ']' | '-' | '^')) => format!("\\{special}"),
        Some(blank @ ('\t' | '\n' | '\r')) => blank.escape_default().to_string(),
        Some(plain) if plain == ' ' || plain.is_ascii_graphic() || plain.is_alphanumeric() => plain.into(),
        _ => format!("\\u{{{code:X}}}"),
    }
}
