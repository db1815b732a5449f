//! Writes an outline (a tree as rows in preorder) in Graphviz's DOT language. Each row becomes a node, and its label
//! goes on the edge from its parent.

use std::fmt::{self, Formatter};

use super::{Row, parents};

/// The most characters in one quoted string. Graphviz refuses very long strings, but joins strings with `+`.
const MAX_STRING: usize = 1000;

pub fn write(rows: &[Row], out: &mut Formatter<'_>) -> fmt::Result {
    writeln!(out, "digraph tree {{\n  ordering=out;\n  node [shape=plain, fontname=monospace];")?;
    writeln!(out, "  edge [arrowhead=none, fontname=monospace, fontsize=10];")?;
    for (position, (row, parent)) in rows.iter().zip(parents(rows)).enumerate() {
        let colour = if row.is_leaf() { "darkgreen" } else { "navy" };
        writeln!(out, "  n{position} [label={}, fontcolor={colour}];", string(&row.caption()))?;
        if let Some(parent) = parent {
            let label = row.label.as_ref().map(|label| format!(" [label={}]", string(label)));
            writeln!(out, "  n{parent} -> n{position}{};", label.unwrap_or_default())?;
        }
    }
    write!(out, "}}")
}

/// Quotes `text` for a label, in which Graphviz would interpret both backslash escapes and HTML entities.
fn string(text: &str) -> String {
    let mut string = String::from('"');
    for (count, character) in (1..).zip(text.chars()) {
        match character {
            '"' | '\\' => string.extend(['\\', character]),
            '&' => string.push_str("&amp;"),
            _ => string.push(character),
        }
        if count % MAX_STRING == 0 {
            string.push_str("\" + \"");
        }
    }
    string + "\""
}
