//! The steps that write output: literals, table entries, line breaks, names and characters. Compiled code and the
//! interpreter both call them.
//!
//! A copy of fixed width is faster than one of varying length. So most steps copy padded text into the output buffer,
//! and then advance the cursor only past the bytes that count. For example, `"yes" | "no"` is a table of two equally
//! wide *cells*. Writing `no` copies its whole cell and advances by two, and the next step overwrites the padding.

use std::hint::select_unpredictable;

use grammar_dsl::plan::Table;

use super::select::select_bit;
use super::{Cursor, GenerationState, Odds, Writer};

/// The widest single copy. Longer text is written in chunks.
pub const MAX_COPY: usize = 256;

/// A borrowed [`Table`], which compiled code can hold in a constant.
#[derive(Debug, Clone, Copy)]
pub struct Cells<'a> {
    /// The cells in a row. Each holds a spelling, padding, and the spelling's length in its last byte.
    pub bytes: &'a [u8],
    /// The width of a cell.
    pub stride: usize,
    /// The length of the spellings, if they all have the same.
    pub same_length: Option<u8>,
    pub odds: Odds<'a>,
}

impl<'a> From<&'a Table> for Cells<'a> {
    #[inline]
    fn from(table: &'a Table) -> Self {
        let (stride, odds) = (table.stride as usize, (&table.odds).into());
        Self { bytes: &table.cells, stride, same_length: table.same_length, odds }
    }
}

impl<'a> Cells<'a> {
    /// The cell at `index`, and the length of its spelling.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn get(self, index: usize) -> (&'a [u8], usize) {
        let cell = &self.bytes[index * self.stride..][..self.stride];
        (cell, self.same_length.unwrap_or(cell[self.stride - 1]).into())
    }
}

impl Writer<'_> {
    /// Copies `padded` to `offset` bytes after the cursor, and does not move the cursor.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn copy(&mut self, offset: usize, padded: &[u8]) {
        let start = self.cursor.written() + offset;
        self.state.window[start..start + padded.len()].copy_from_slice(padded);
    }

    /// Copies all of `padded`, and advances past its first `length` bytes.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn put(&mut self, padded: &[u8], length: usize) {
        self.copy(0, padded);
        self.cursor.advance(length);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn text(&mut self, text: &[u8]) {
        if text.len() <= MAX_COPY {
            self.put(text, text.len());
        } else {
            self.cursor = long_text(self.state, self.cursor, text);
        }
    }

    /// Writes `text` if it is `wanted`. Short text needs no branch for that.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn text_if(&mut self, wanted: bool, text: &[u8]) {
        if text.len() <= MAX_COPY {
            self.put(text, select_unpredictable(wanted, text.len(), 0));
        } else if wanted {
            self.text(text);
        }
    }

    /// Writes a random spelling of a table, and returns its index.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn table(&mut self, cells: Cells) -> usize {
        let index = if cells.odds.count == 1 { 0 } else { self.pick_for_text(cells.odds) };
        let (cell, length) = cells.get(index);
        self.put(cell, length);
        index
    }

    /// Writes a line break and the indentation.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn newline(&mut self) {
        match self.state.environment.indentation.padded() {
            Some((&padded, length)) => self.put(&padded, length),
            None => self.cursor = long_newline(self.state, self.cursor),
        }
    }

    /// Writes a name that is in one of the sets `from`, if any are given, and in none of the sets `not`. Adds the
    /// name to the sets `into`, and returns its index. `all` has a bit for each spelling that may be used. The
    /// attempt fails if there is no such name.
    ///
    /// The names in `from` are all equally likely. Without `from`, a name is drawn by the rule's own odds, so that
    /// common names recur. If that one is not allowed, all that are allowed are equally likely.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn name(&mut self, cells: Cells, all: u64, from: u32, not: u32, into: u32) -> usize {
        let candidates = self.state.environment.symbols.candidates(all, from, not);
        let index = if from == 0 {
            let drawn = self.pick_for_text(cells.odds) % 64;
            if candidates >> drawn & 1 == 1 {
                drawn
            } else {
                std::hint::cold_path();
                self.any_name(candidates)
            }
        } else {
            self.any_name(candidates)
        };
        self.state.environment.symbols.record(into, 1 << index);
        let (cell, length) = cells.get(index);
        self.put(cell, length);
        index
    }

    /// Picks evenly among the `candidates`, and fails the attempt if there is none.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn any_name(&mut self, candidates: u64) -> usize {
        let draw = self.draw_for_text(false);
        self.require(candidates != 0);
        select_bit(candidates, draw)
    }

    /// Writes a random character of the sorted, inclusive `ranges`, as UTF-8.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn character(&mut self, ranges: &[(u32, u32)]) {
        let count = ranges.iter().map(|(low, high)| high - low + 1).sum();
        let code = nth_character(ranges, self.pick_for_text(Odds::even(count)) as u32);
        let mut bytes = [0; 4];
        let length = char::from_u32(code).unwrap_or_default().encode_utf8(&mut bytes).len();
        self.put(&bytes, length);
    }
}

/// The code of the character with this index among those of the inclusive `ranges`.
#[inline(always)]
pub fn nth_character(ranges: &[(u32, u32)], index: u32) -> u32 {
    let mut code = ranges[0].0 + index;
    // Skip each gap between two ranges that lies below the chosen character.
    for [(_, high), (next_low, _)] in ranges.array_windows() {
        code += if code > *high { next_low - high - 1 } else { 0 };
    }
    code
}

/// Writes text of any length, and empties the output buffer whenever it fills up.
#[cold]
fn long_text(state: &mut GenerationState, cursor: Cursor, text: &[u8]) -> Cursor {
    let mut writer = Writer::new(state, cursor);
    for piece in text.chunks(MAX_COPY) {
        writer.put(piece, piece.len());
        writer.make_ready();
    }
    writer.cursor
}

/// Writes a line break whose indentation is too long for one copy of fixed width.
#[cold]
fn long_newline(state: &mut GenerationState, cursor: Cursor) -> Cursor {
    // The text is put together in a buffer that is kept, because generation must not allocate.
    let mut text = std::mem::take(&mut state.long_newline);
    text.clear();
    text.extend(state.environment.indentation.parts().into_iter().flatten());
    let cursor = long_text(state, cursor, &text);
    state.long_newline = text;
    cursor
}
