//! Writes an outline as nested JSON objects. An outline has a row for each node of a tree, in preorder, so the depth
//! of the next row says how many objects to close after each one.
//!
//! `Call(name='f')` gives `{"node":"Call","children":[{"label":"name","value":"'f'"}]}`.

use std::fmt::{self, Formatter, Write};

use super::{Content, Row};

/// Writes one object if there is exactly one outermost row, and a list otherwise.
pub fn write(rows: &[Row], out: &mut Formatter<'_>) -> fmt::Result {
    let is_list = rows.iter().filter(|row| row.depth == 0).count() != 1;
    out.write_str(if is_list { "[" } else { "" })?;
    for (position, row) in rows.iter().enumerate() {
        out.write_char('{')?;
        if let Some(label) = &row.label {
            write!(out, "\"label\":{},", string(label))?;
        }
        content(&row.content, out)?;
        let next = rows.get(position + 1).map(|next| next.depth);
        if next.is_some_and(|next| next > row.depth) {
            continue;
        }
        out.write_str(if row.is_leaf() { "}" } else { "]}" })?;
        (next.unwrap_or(0)..row.depth).try_for_each(|_| out.write_str("]}"))?;
        out.write_str(if next.is_some() { "," } else { "" })?;
    }
    out.write_str(if is_list { "]" } else { "" })
}

/// Writes the members of a row's object. For a row that can have children, it leaves the list of them open.
fn content(content: &Content, out: &mut Formatter<'_>) -> fmt::Result {
    match content {
        Content::Rule(node) => {
            node.rule().iter().try_for_each(|name| write!(out, "\"rule\":{},", string(name)))?;
            if let Some(range) = node.range() {
                write!(out, "\"start\":{},\"end\":{},", range.start, range.end)?;
            }
            out.write_str("\"children\":[")
        }
        Content::Constructor(name) => write!(out, "\"node\":{},\"children\":[", string(name)),
        Content::Value(spelling) => write!(out, "\"value\":{}", string(spelling)),
        Content::Text(text) => match str::from_utf8(text) {
            Ok(text) => write!(out, "\"text\":{}", string(text)),
            Err(_) => write!(out, "\"bytes\":{text:?}"),
        },
    }
}

/// Quotes `text` for JSON. It also escapes `<` and Unicode's line breaks, so that the result is safe in an HTML
/// script.
fn string(text: &str) -> impl fmt::Display {
    fmt::from_fn(move |out| {
        out.write_char('"')?;
        for character in text.chars() {
            match character {
                '"' | '\\' | '\n' | '\r' | '\t' => write!(out, "{}", character.escape_default())?,
                '\0'..'\x20' | '\x7f'..'\u{a0}' | '<' | '\u{2028}' | '\u{2029}' => {
                    write!(out, "\\u{:04x}", u32::from(character))?;
                }
                _ => out.write_char(character)?,
            }
        }
        out.write_char('"')
    })
}
