//! Line breaks and indentation.

use super::{Cursor, Expansion, Pen};

/// A margin of up to this many bytes is written with one copy.
const SHORT: usize = 48;

/// A line break and the current indentation.
#[derive(Clone)]
pub(super) struct Margin {
    length: usize,
    /// The first bytes. Keeping them apart spares the usual case a pointer and its bounds.
    start: [u8; SHORT],
    /// The others.
    rest: Vec<u8>,
}

impl Margin {
    pub(super) fn new() -> Self {
        Self { length: 1, start: [b'\n'; _], rest: Vec::with_capacity(256) }
    }

    #[inline]
    pub(super) fn clear(&mut self) {
        self.length = 1;
    }

    #[cold]
    fn push_long(&mut self, text: &[u8]) {
        self.rest.truncate(self.length.saturating_sub(SHORT));
        for (position, &byte) in (self.length..).zip(text) {
            match self.start.get_mut(position) {
                Some(place) => *place = byte,
                None => self.rest.push(byte),
            }
        }
    }
}

impl Pen<'_> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn newline(&mut self) {
        let Margin { length, start, .. } = self.state.margin;
        if length <= SHORT {
            self.put(&start, length);
        } else {
            self.cursor = long_newline(self.state, self.cursor);
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn indent(&mut self, text: &[u8]) {
        let margin = &mut self.state.margin;
        if text.len() <= SHORT && margin.length <= SHORT - text.len() {
            margin.start[margin.length..][..text.len()].copy_from_slice(text);
        } else {
            margin.push_long(text);
        }
        margin.length += text.len();
    }

    #[inline(always)]
    pub fn dedent(&mut self, width: usize) {
        self.state.margin.length -= width;
    }
}

#[cold]
fn long_newline(state: &mut Expansion, cursor: Cursor) -> Cursor {
    let Margin { length, start, .. } = state.margin;
    let rest = std::mem::take(&mut state.margin.rest);
    let mut pen = Pen::new(state, cursor);
    pen.text(&start);
    pen.text(&rest[..length - SHORT]);
    pen.make_ready();
    pen.state.margin.rest = rest;
    pen.cursor
}
