//! [`Outline`], the common form in which derivation trees and AST views are printed and drawn.
//!
//! An outline is a flat list of rows in preorder, each with its depth, so no format needs recursion. This file makes
//! the outline of a derivation tree, and prints any outline as an indented list. `json`, `dot` and `svg` write the
//! other formats. With `sum ::= number+ % '+'`, the text `1+23` prints as:
//!
//! ```text
//! sum
//!   number "1"
//!   "+"
//!   number "23"
//! ```

mod dot;
mod json;
mod svg;

use std::fmt::{self, Display, Formatter};

use crate::Node;
use crate::error::quoting::{escaped, quoted};

/// Deeper lines are not indented further, but state their depth, so that the output's size stays linear.
const MAX_INDENT: usize = 100;

/// A derivation tree or an AST view, ready to print or to draw.
///
/// It displays as an indented list. Every format escapes the input's text, so that it cannot be taken for markup.
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Outline<'a> {
    /// The nodes, in preorder.
    rows: Vec<Row<'a>>,
}

/// One node of an outline.
#[derive(Debug, Clone)]
struct Row<'a> {
    depth: usize,
    /// The label or the field that the node has in its parent.
    label: Option<&'a str>,
    content: Content<'a>,
}

/// What a row shows.
#[derive(Debug, Clone)]
pub enum Content<'a> {
    /// A rule, or a labelled part of one.
    Rule(Node<'a>),
    /// Text of the parent rule that is in none of its child nodes.
    Text(&'a [u8]),
    /// A constructor of the AST view, by its name.
    Constructor(&'a str),
    /// A plain value, as the AST view spells it.
    Value(Box<str>),
}

impl<'a> Outline<'a> {
    pub(crate) fn push(&mut self, depth: usize, label: Option<&'a str>, content: Content<'a>) {
        self.rows.push(Row { depth, label, content });
    }

    fn push_text(&mut self, depth: usize, text: &'a [u8]) {
        if !text.is_empty() {
            self.push(depth, None, Content::Text(text));
        }
    }

    /// The outline as nested JSON objects, on one line.
    pub fn json(&self) -> impl Display {
        fmt::from_fn(|out| json::write(&self.rows, out))
    }

    /// The outline as a graph for Graphviz.
    pub fn dot(&self) -> impl Display {
        fmt::from_fn(|out| dot::write(&self.rows, out))
    }

    /// The outline as an SVG picture.
    pub fn svg(&self) -> impl Display {
        fmt::from_fn(|out| svg::write(&self.rows, out))
    }
}

impl Row<'_> {
    /// The text that is shown for the row, on one line and without invisible characters.
    fn caption(&self) -> String {
        match &self.content {
            Content::Text(text) => quoted(text),
            Content::Rule(node) => node.rule().unwrap_or_default().to_owned(),
            Content::Constructor(name) => (*name).to_owned(),
            Content::Value(spelling) => escaped(spelling.as_bytes(), &[]),
        }
    }

    fn is_leaf(&self) -> bool {
        matches!(self.content, Content::Text(_) | Content::Value(_))
    }
}

/// For each row, the position of its parent.
fn parents(rows: &[Row]) -> Vec<Option<usize>> {
    let mut path = Vec::new();
    let parent = |(position, row): (usize, &Row)| {
        path.truncate(row.depth);
        let parent = path.last().copied();
        path.push(position);
        parent
    };
    rows.iter().enumerate().map(parent).collect()
}

impl Display for Outline<'_> {
    /// If a rule's only child is text, the text is put on the rule's line.
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let line_start = format!("\n{}", "  ".repeat(MAX_INDENT));
        for (position, row) in self.rows.iter().enumerate() {
            let is_only_text = matches!(row.content, Content::Text(_))
                && self.rows[position - 1].depth < row.depth
                && self.rows.get(position + 1).is_none_or(|next| next.depth < row.depth);
            if is_only_text {
                write!(out, " {}", row.caption())?;
                continue;
            }
            out.write_str(if position == 0 { "" } else { &line_start[..=2 * row.depth.min(MAX_INDENT)] })?;
            if row.depth > MAX_INDENT {
                write!(out, "[{}] ", row.depth)?;
            }
            let caption = row.caption();
            if let Some(label) = row.label {
                write!(out, "{label}:{}", if caption.is_empty() { "" } else { " " })?;
            }
            out.write_str(&caption)?;
        }
        Ok(())
    }
}

impl<'a> Node<'a> {
    /// This node, its descendants and their text, to print or to draw.
    pub fn outline(self) -> Outline<'a> {
        let mut outline = Outline::default();
        // The open nodes, each with how much of its text is in the outline.
        let mut open: Vec<(Node, usize)> = Vec::new();
        for next in self.walk().map(Some).chain([None]) {
            let is_over =
                |(node, _): &mut (Node, usize)| next.is_none_or(|next| node.record().after <= next.position);
            while let Some((node, shown)) = open.pop_if(is_over) {
                outline.push_text(open.len() + 1, &node.text()[shown..]);
            }
            let Some(node) = next else { break };
            let depth = open.len();
            if let Some((parent, shown)) = open.last_mut() {
                let (outer, inner) = (parent.record(), node.record());
                let is_within = outer.start <= inner.start && inner.end <= outer.end;
                if is_within && outer.is_aside() == inner.is_aside() {
                    outline.push_text(depth, &parent.text()[*shown..(inner.start - outer.start) as usize]);
                    *shown = (inner.end - outer.start) as usize;
                } else {
                    // A reader (an outside parser) has made the parent keep the input's spelling, so the text of its
                    // children is not part of its own. Show all of the parent's text first.
                    outline.push_text(depth, &parent.text()[*shown..]);
                    *shown = parent.text().len();
                }
            }
            outline.push(depth, node.label(), Content::Rule(node));
            open.push((node, 0));
        }
        outline
    }
}
