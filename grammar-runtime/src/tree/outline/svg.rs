//! Draws an outline (a tree as rows in preorder) as an SVG picture, with the root at the top.
//!
//! A row's depth gives its distance from the top. Each subtree gets a column of its own, so nothing can overlap. The
//! column is as wide as the subtree's root or as its children's columns together, whichever is more. For `sum` over
//! `1`, `+` and `23`, three columns stand side by side, and `sum` is centred between the first and the last. All
//! lengths are in pixels.

use std::fmt::{self, Formatter};

use unicode_width::UnicodeWidthStr;

use super::{Row, parents};
use crate::error::quoting::shortened;

/// The width of a character, in a monospace font of `FONT` pixels.
const CHARACTER: usize = 9;
/// The font size of captions.
const FONT: usize = 14;
const LABEL_FONT: usize = 11;
/// The least horizontal space between two captions.
const GAP: usize = 14;
/// The vertical distance from a parent to its children.
const LEVEL: usize = 58;
const MARGIN: usize = 12;

/// A caption with more characters is cut, and shown in full as a tooltip.
const MAX_CAPTION: usize = 32;

pub fn write(rows: &[Row], out: &mut Formatter<'_>) -> fmt::Result {
    let (parents, captions) = (parents(rows), rows.iter().map(Row::caption).collect::<Vec<_>>());
    let (centres, width) = layout(rows, &parents, &captions);
    let height = rows.iter().map(|row| baseline(row) + MARGIN).max().unwrap_or(MARGIN);
    writeln!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="monospace" font-size="{FONT}" text-anchor="middle">"#
    )?;
    writeln!(out, r#"<rect width="100%" height="100%" fill="white"/>"#)?;
    for (position, row) in rows.iter().enumerate() {
        let (x, y, caption) = (centres[position], baseline(row), &captions[position]);
        let label_y = if caption.is_empty() { y } else { y - FONT };
        if let Some(parent) = parents[position] {
            // An edge starts 5 pixels below the parent's baseline, and goes 11 down, then across, then down again.
            let (from_x, from_y) = (centres[parent], y - LEVEL + 5);
            let to_y = if row.label.is_some() { label_y - LABEL_FONT } else { y - FONT };
            let path = format!("M{from_x} {from_y}V{}H{x}V{to_y}", from_y + 11);
            writeln!(out, r##"<path d="{path}" fill="none" stroke="#9aa3ad"/>"##)?;
        }
        if let Some(label) = row.label.map(xml) {
            let style = format!(r##"font-size="{LABEL_FONT}" fill="#8a4b08""##);
            writeln!(out, r#"<text x="{x}" y="{label_y}" {style}>{label}</text>"#)?;
        }
        if !caption.is_empty() {
            let colour = if row.is_leaf() { "#116329" } else { "#0a3069" };
            let (shown, full) = (xml(&shortened(caption, MAX_CAPTION)), xml(caption));
            let content = if shown == full { shown } else { format!("<title>{full}</title>{shown}") };
            writeln!(out, r#"<text x="{x}" y="{y}" fill="{colour}" xml:space="preserve">{content}</text>"#)?;
        }
    }
    write!(out, "</svg>")
}

fn baseline(row: &Row) -> usize {
    MARGIN + 2 * FONT + row.depth * LEVEL
}

/// Returns the horizontal centre of each row, and the width of the picture.
fn layout(rows: &[Row], parents: &[Option<usize>], captions: &[String]) -> (Vec<usize>, usize) {
    let label_width = |at: usize| rows[at].label.map_or(0, str::width);
    let columns = |at: usize| shortened(&captions[at], MAX_CAPTION).width().max(label_width(at));
    // Even widths put an only child exactly below its parent.
    let own = |at| (GAP + CHARACTER * columns(at)).next_multiple_of(2);
    // From the leaves up: the width of each column, and of the columns of its children together.
    let (mut widths, mut below) = (vec![0; rows.len()], vec![0; rows.len()]);
    for at in (0..rows.len()).rev() {
        widths[at] = own(at).max(below[at]);
        parents[at].inspect(|&parent| below[parent] += widths[at]);
    }
    // From the root down: the left edge of each column, and where the column of its next child starts.
    let (mut lefts, mut free, mut end) = (vec![0; rows.len()], vec![0; rows.len()], MARGIN);
    for at in 0..rows.len() {
        let next = parents[at].map_or(&mut end, |parent| &mut free[parent]);
        lefts[at] = *next;
        *next += widths[at];
        free[at] = lefts[at] + (widths[at] - below[at]) / 2;
    }
    // A parent stands midway between its outer children, as far as its column allows.
    let (mut centres, mut spans) = (vec![0; rows.len()], vec![None; rows.len()]);
    for at in (0..rows.len()).rev() {
        let (left, right) = (lefts[at] + own(at) / 2, lefts[at] + widths[at] - own(at) / 2);
        centres[at] = spans[at].map_or(left, |(first, last)| usize::midpoint(first, last)).clamp(left, right);
        if let Some(parent) = parents[at] {
            spans[parent] = Some((centres[at], spans[parent].map_or(centres[at], |(_, last)| last)));
        }
    }
    (centres, end + MARGIN)
}

fn xml(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
