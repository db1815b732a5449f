//! Prints names, quoted text, character classes and constants in the native syntax, with the escapes that they need.

use crate::charset::CharSet;
use crate::plan::Constant;
use crate::syntax::scanner::{Scanner, is_name_start};

/// Prints a name, in angle brackets if the lexer would not otherwise read it as one.
pub fn name(text: &str) -> String {
    let is_plain = text.starts_with(is_name_start) && Scanner::new(text, 0, true).name() == text;
    if is_plain { text.to_owned() } else { format!("<{text}>") }
}

/// Prints text in double quotes, or in single quotes if it contains a double quote and no single one.
pub fn quoted(text: &str) -> String {
    let quote = if text.contains('"') && !text.contains('\'') { '\'' } else { '"' };
    let inside: String = text.chars().map(|each| character(each, &[quote])).collect();
    format!("{quote}{inside}{quote}")
}

/// Prints a class. It is negated if that lists fewer characters, and is `.` if it holds them all.
pub fn class(characters: &CharSet) -> String {
    let others = characters.complement();
    let is_negated = others.len() < characters.len();
    let member = |code| character(char::from_u32(code).unwrap_or_default(), &[']', '-', '^', '#']);
    let range = |&(low, high): &(u32, u32)| match high - low {
        0 => member(low),
        1 => member(low) + &member(high),
        _ => member(low) + "-" + &member(high),
    };
    match (if is_negated { &others } else { characters }).ranges() {
        [] => ".".to_owned(),
        ranges => {
            format!("[{}{}]", if is_negated { "^" } else { "" }, ranges.iter().map(range).collect::<String>())
        }
    }
}

pub fn constant(constant: &Constant) -> String {
    match constant {
        Constant::Word(word) => word.clone(),
        Constant::Text(text) => quoted(text),
    }
}

/// Prints one character of a text or a class. Those in `special` get a backslash.
fn character(character: char, special: &[char]) -> String {
    match character {
        '\n' | '\r' | '\t' | '\\' => character.escape_default().to_string(),
        _ if special.contains(&character) => format!("\\{character}"),
        ' '..='~' => character.into(),
        _ if character.is_alphanumeric() => character.into(),
        _ => format!("\\u{{{:X}}}", u32::from(character)),
    }
}
