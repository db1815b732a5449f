//! Makes the plain values of the AST view: from a constant in the grammar, or from a node's text by its rule's
//! converter. The text `ab` gives `'ab'` with `string`, `ab` with `verbatim`, and `2` with `length`.

use std::fmt::Write;
use std::ops::Range;

use grammar_dsl::plan::{Constant, Converter};

use super::Item;

pub fn constant(constant: &Constant) -> Item {
    match constant {
        Constant::Word(word) => Item::Word(word.clone()),
        Constant::Text(text) => Item::Quoted(quote(text.as_bytes(), false)),
    }
}

/// Converts the text at `part` of `output`. The text before it is needed to count lines.
pub fn convert(converter: Converter, output: &[u8], part: Range<usize>) -> Item {
    let (before, text) = (&output[..part.start], &output[part]);
    match converter {
        Converter::String => Item::Quoted(quote(text, false)),
        Converter::Escaped => Item::Quoted(quote(text, true)),
        Converter::Verbatim => Item::Word(String::from_utf8_lossy(text).into_owned()),
        Converter::Length => Item::Word(String::from_utf8_lossy(text).chars().count().to_string()),
        Converter::Line => Item::Word(before.split(|&byte| byte == b'\n').count().to_string()),
    }
}

/// Escapes `text` for a string in single quotes, and does not add the quotes. With `keep_escapes`, a backslash and
/// the character after it are copied as they are, and a backslash with no character after it is doubled.
pub fn quote(text: &[u8], keep_escapes: bool) -> String {
    let mut quoted = String::new();
    for chunk in text.utf8_chunks() {
        let mut characters = chunk.valid().chars();
        while let Some(character) = characters.next() {
            match character {
                '\\' if keep_escapes => quoted.extend(['\\', characters.next().unwrap_or('\\')]),
                '\\' | '\'' | '\n' | '\r' | '\t' => quoted.extend(character.escape_default()),
                _ if character.is_control() => push_code(&mut quoted, character as u8),
                _ => quoted.push(character),
            }
        }
        chunk.invalid().iter().for_each(|&byte| push_code(&mut quoted, byte));
    }
    quoted
}

fn push_code(quoted: &mut String, code: u8) {
    let _ = write!(quoted, "\\x{code:02x}");
}
