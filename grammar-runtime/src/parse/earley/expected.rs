//! Says in the grammar's own notation what could have come next.

use std::collections::BTreeSet;

use grammar_dsl::plan::Class;

use crate::error::quoting::quoted;

/// A class with more ranges than this is shown with a gap.
const MAX_RANGES: usize = 8;

#[derive(Clone)]
pub enum Wanted {
    Text(Vec<u8>),
    Class(Class),
    Named(String),
    End,
}

pub fn describe(wanted: &[Wanted]) -> Vec<String> {
    let word = |wanted: &Wanted| match wanted {
        Wanted::Text(text) => quoted(text),
        Wanted::Class(members) => class(members),
        Wanted::Named(name) => name.clone(),
        Wanted::End => "the end of the input".to_owned(),
    };
    wanted.iter().map(word).collect::<BTreeSet<_>>().into_iter().collect()
}

fn class(class: &Class) -> String {
    let bytes = class.bytes.ranges();
    if let [(low, high @ 0x80..)] = bytes[..] {
        return format!("%x{low:02X}-{high:02X}");
    }
    let mut ranges: Vec<(u32, u32)> = Vec::new();
    for (low, high) in bytes.iter().map(|&(low, high)| (low.into(), high.into())).chain(class.wide.clone()) {
        match ranges.last_mut() {
            // No class holds surrogates, so they are no gap.
            Some((_, end)) if *end + 1 == low || (*end, low) == (0xD7FF, 0xE000) => *end = high,
            _ => ranges.push((low, high)),
        }
    }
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
    format!(
        "[{}{shown}{}]",
        if is_negated { "^" } else { "" },
        if ranges.len() > MAX_RANGES { "…" } else { "" }
    )
}

fn character(code: u32) -> String {
    match char::from_u32(code) {
        Some(special @ ('\\' | ']' | '-' | '^')) => format!("\\{special}"),
        Some(blank @ ('\t' | '\n' | '\r')) => blank.escape_default().to_string(),
        Some(plain) if plain == ' ' || plain.is_ascii_graphic() || plain.is_alphanumeric() => plain.into(),
        _ => format!("\\u{{{code:X}}}"),
    }
}
