//! The text that `$newline` stands for: a line break, and what the enclosing `indent` effects have added.

/// Up to this many bytes are stored in place, so that generation writes them with one copy of fixed width.
const INLINE: usize = 48;

#[derive(Clone)]
pub struct Indentation {
    /// In bytes, the line break included.
    length: usize,
    /// The first bytes, and padding.
    start: [u8; INLINE],
    /// Those that do not fit `start`. It can have stale bytes at its end.
    rest: Vec<u8>,
}

impl Default for Indentation {
    fn default() -> Self {
        Self { length: 1, start: [b'\n'; _], rest: Vec::with_capacity(256) }
    }
}

impl Indentation {
    #[inline]
    pub(crate) fn clear(&mut self) {
        self.length = 1;
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn push(&mut self, text: &[u8]) {
        if text.len() <= INLINE && self.length <= INLINE - text.len() {
            self.start[self.length..][..text.len()].copy_from_slice(text);
        } else {
            self.push_long(text);
        }
        self.length += text.len();
    }

    #[cold]
    fn push_long(&mut self, text: &[u8]) {
        self.rest.truncate(self.length.saturating_sub(INLINE));
        for (position, &byte) in (self.length..).zip(text) {
            match self.start.get_mut(position) {
                Some(place) => *place = byte,
                None => self.rest.push(byte),
            }
        }
    }

    #[inline(always)]
    pub fn pop(&mut self, width: usize) {
        self.length -= width;
    }

    /// The line break and the indentation with padding behind them, and their length, if they are short.
    #[inline(always)]
    pub(crate) fn padded(&self) -> Option<(&[u8; INLINE], usize)> {
        (self.length <= INLINE).then_some((&self.start, self.length))
    }

    /// The line break and the indentation, in two parts.
    #[inline]
    pub(crate) fn parts(&self) -> [&[u8]; 2] {
        [&self.start[..self.length.min(INLINE)], &self.rest[..self.length.saturating_sub(INLINE)]]
    }
}
