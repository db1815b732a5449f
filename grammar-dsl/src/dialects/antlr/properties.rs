//! The Unicode properties in ANTLR's sets, such as `[\p{Lu}]`.
//!
//! `regex_syntax` has the tables of general categories, scripts, binary properties and text segmentation. This module
//! adds the blocks, from `blocks.txt`, and the names that ANTLR takes from the library ICU or defines itself.

use std::sync::LazyLock;

use regex_syntax::hir::{Class, HirKind};

use crate::charset::CharSet;
use crate::syntax::scanner::{Scanned, lex_error};

/// The names that `regex_syntax` lacks or reads differently, in the form that [`normalise`] gives. Each has the class
/// that ANTLR means by it, in the syntax of `regex_syntax`.
const DERIVED: [(&[&str], &str); 14] = [
    // The characters that these three leave out gained the property after Unicode 15.0.
    (&["alnum"], r"\p{Alphabetic}\p{Nd}--[\u0363-\u036F\u1DD3-\u1DE6]"),
    (&["alpha", "alphabetic"], r"\p{Alphabetic}--[\u0363-\u036F\u1DD3-\u1DE6]"),
    (&["idc", "idcontinue"], r"\p{ID_Continue}--[\u200C\u200D\u30FB\uFF65]"),
    (&["blank"], r"\p{Zs}\t"),
    (&["graph"], r"^\p{White_Space}\p{Cc}\p{Cn}"),
    (&["print"], r"^\p{Zl}\p{Zp}\p{Cc}\p{Cn}"),
    (&["xdigit"], r"\p{Nd}\p{Hex_Digit}"),
    (&["control"], r"\p{C}"),
    (&["cs", "surrogate", "gc=cs", "generalcategory=cs", "generalcategory=surrogate"], "a&&b"),
    (&["emojirk"], r"\p{Regional_Indicator}*#0-9©®™〰〽"),
    (&["emojinrk"], r"\p{Emoji}--[\p{Regional_Indicator}*#0-9©®™〰〽]"),
    (&["emojipresentation=emojidefault"], r"\p{Emoji_Presentation}"),
    (&["emojipresentation=textdefault"], r"\p{Emoji}--\p{Emoji_Presentation}"),
    (&["emojipresentation=text"], r"\P{Emoji}"),
];

/// A code point that no version of Unicode has assigned.
const UNASSIGNED: char = '\u{378}';

/// The characters that Unicode has gained since version 15.0, which is that of ANTLR 4.13.
pub static NEWER: LazyLock<CharSet> =
    LazyLock::new(|| class(r"[\P{Cn}--\p{Age=15.0}]").unwrap_or_else(|| CharSet::new(Vec::new())));

/// The characters that have the property `name`, as in `\p{name}`.
pub fn characters(name: &str) -> Scanned<CharSet> {
    let key = normalise(name);
    let pattern = match DERIVED.iter().find(|(names, _)| names.contains(&key.as_str())) {
        Some((_, members)) => format!("[{members}]"),
        None => format!("\\p{{{name}}}"),
    };
    match class(&pattern).map(|set| without_newer_characters(&set)).or_else(|| block(&key)) {
        Some(set) => Ok(set),
        None => lex_error(
            format!("the Unicode property `{name}` is not supported"),
            "general categories, scripts, blocks and binary properties are; list the ranges of any other",
        ),
    }
}

/// Unicode compares the names of properties without their case, blanks, hyphens and underscores.
fn normalise(name: &str) -> String {
    name.replace([' ', '-', '_'], "").to_lowercase()
}

/// The characters of a class in the syntax of `regex_syntax`. Returns `None` if it has an unknown property.
fn class(pattern: &str) -> Option<CharSet> {
    let ranges = match regex_syntax::parse(pattern).ok()?.into_kind() {
        HirKind::Class(Class::Unicode(class)) => {
            class.iter().map(|range| (range.start().into(), range.end().into())).collect()
        }
        HirKind::Literal(only) => {
            String::from_utf8_lossy(&only.0).chars().map(|c| (c.into(), c.into())).collect()
        }
        // An empty class is one of bytes.
        _ => Vec::new(),
    };
    Some(CharSet::new(ranges))
}

/// Treats the [`NEWER`] characters as unassigned, as ANTLR's lexer does. It would refuse a name with a new letter.
fn without_newer_characters(set: &CharSet) -> CharSet {
    let has_unassigned = !set.intersect(&CharSet::of(UNASSIGNED)).is_empty();
    if has_unassigned { set.union(&NEWER) } else { set.intersect(&NEWER.complement()) }
}

/// The block that the normalised `key` names, as in `InBasic_Latin`, `Block=Basic_Latin` or `blk=ASCII`.
fn block(key: &str) -> Option<CharSet> {
    let wanted = ["in", "block=", "blk="].into_iter().find_map(|prefix| key.strip_prefix(prefix))?;
    include_str!("blocks.txt").lines().find_map(|line| {
        let mut words = line.split(' ');
        let mut code = || u32::from_str_radix(words.next()?, 16).ok();
        let range = (code()?, code()?);
        words.any(|name| normalise(name) == wanted).then(|| CharSet::new(vec![range]))
    })
}
