//! Writes output. A copy has a fixed width, and the length then advances by the part that counts.

use std::hint::select_unpredictable;

use grammar_dsl::plan::Table;

use super::{Expansion, Failure, Odds};

/// A line break and its indentation are one copy of this width, unless they are longer.
const MARGIN_COPY: usize = 32;

/// A borrowed [`Table`], which compiled code can hold in a constant.
#[derive(Debug, Clone, Copy)]
pub struct Cells<'a> {
    pub bytes: &'a [u8],
    pub stride: usize,
    pub odds: Odds<'a>,
}

impl<'a> From<&'a Table> for Cells<'a> {
    #[inline]
    fn from(table: &'a Table) -> Self {
        Self { bytes: &table.cells, stride: table.stride as usize, odds: (&table.odds).into() }
    }
}

impl<'a> Cells<'a> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn get(self, index: usize) -> (&'a [u8], u32) {
        let cell = &self.bytes[index * self.stride..][..self.stride];
        (cell, cell[self.stride - 1].into())
    }
}

impl Expansion {
    /// Whether there are `width` bytes behind the output. If not, the attempt has failed.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn reserve(&mut self, width: usize) -> bool {
        self.length as usize + width <= self.buffer.len() || self.grow(width)
    }

    #[cold]
    #[inline(never)]
    fn grow(&mut self, width: usize) -> bool {
        if self.length > self.max_len {
            self.fail(Failure::TooLong);
            return false;
        }
        let doubled = (2 * self.buffer.len()).min(self.max_len as usize + Self::SLACK);
        self.buffer.resize(doubled.max(self.length as usize + width), 0);
        true
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn put(&mut self, padded: &[u8], length: u32) {
        if self.reserve(padded.len()) {
            self.buffer[self.length as usize..][..padded.len()].copy_from_slice(padded);
            self.length += length;
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn text(&mut self, text: &[u8]) {
        self.put(text, text.len() as u32);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn text_if(&mut self, wanted: bool, text: &[u8]) {
        self.put(text, select_unpredictable(wanted, text.len() as u32, 0));
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn cell(&mut self, cells: Cells, index: usize) {
        let (cell, length) = cells.get(index);
        self.put(cell, length);
    }

    /// Writes one spelling, and returns its index.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn table(&mut self, cells: Cells) -> usize {
        let index = if matches!(cells.odds, Odds::Even(1)) { 0 } else { self.pick(cells.odds) };
        self.cell(cells, index);
        index
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn run(&mut self, cells: Cells, min: u32, stops: &[u32], endless: bool) {
        self.observed_run(cells, min, stops, endless, |_, _, _| {});
    }

    /// Tells `observe` the index and the start of each spelling that counts.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn observed_run(
        &mut self,
        cells: Cells,
        min: u32,
        stops: &[u32],
        endless: bool,
        mut observe: impl FnMut(&mut Self, usize, u32),
    ) {
        for _ in 0..min {
            let start = self.length;
            let index = self.table(cells);
            observe(self, index, start);
            if min > 1 && self.failure.is_some() {
                return;
            }
        }
        while !stops.is_empty() && self.burst(cells, stops, &mut observe) && endless {}
    }

    /// Writes an item for every stop and keeps those that count, so that no branch depends on how
    /// many do. Returns whether all did.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn burst(
        &mut self,
        cells: Cells,
        stops: &[u32],
        observe: &mut impl FnMut(&mut Self, usize, u32),
    ) -> bool {
        self.prepare_draws(1 + stops.len());
        if !self.reserve(stops.len() * cells.stride) {
            return false;
        }
        let (draw, mut end, mut count) = (self.draws.peek(0), self.length, 0);
        for (position, &stop) in stops.iter().enumerate() {
            let index = cells.odds.pick(self.draws.peek(1 + position));
            let (cell, length) = cells.get(index);
            self.buffer[end as usize..][..cell.len()].copy_from_slice(cell);
            if draw > stop {
                observe(self, index, end);
            }
            end += select_unpredictable(draw > stop, length, 0);
            count += u32::from(draw > stop);
        }
        self.length = end;
        self.draws.skip(1 + count);
        count as usize == stops.len()
    }

    /// Writes one character of the inclusive `ranges`.
    pub fn character(&mut self, ranges: &[(u32, u32)]) {
        let count = ranges.iter().map(|(low, high)| high - low + 1).sum();
        let mut offset = self.pick(Odds::Even(count)) as u32;
        for (low, high) in ranges {
            match offset.checked_sub(high - low + 1) {
                Some(rest) => offset = rest,
                None => {
                    let mut bytes = [0; 4];
                    let length =
                        char::from_u32(low + offset).unwrap_or_default().encode_utf8(&mut bytes).len();
                    return self.put(&bytes, length as u32);
                }
            }
        }
    }

    #[inline]
    pub fn newline(&mut self) {
        let width = self.margin_length;
        if width <= MARGIN_COPY && self.reserve(MARGIN_COPY) {
            self.buffer[self.length as usize..][..MARGIN_COPY].copy_from_slice(&self.margin[..MARGIN_COPY]);
        } else if self.reserve(width) {
            self.buffer[self.length as usize..][..width].copy_from_slice(&self.margin[..width]);
        } else {
            return;
        }
        self.length += width as u32;
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn indent(&mut self, text: &[u8]) {
        let start = self.margin_length;
        self.margin_length += text.len();
        if self.margin_length > self.margin.len() {
            std::hint::cold_path();
            self.margin.resize(2 * self.margin_length, 0);
        }
        self.margin[start..][..text.len()].copy_from_slice(text);
    }

    #[inline(always)]
    pub fn dedent(&mut self, width: usize) {
        self.margin_length -= width;
    }
}
