//! The text that `$newline` stands for: a line break, followed by what the enclosing `indent` modifiers have added.
//!
//! The text is a stack of bytes. Entering `block{indent "  "}` pushes two blanks, and leaving it pops them.

/// Up to this many bytes are stored in place, so that generation writes them with one copy of fixed width.
const INLINE: usize = 48;

/// A line break and the current indentation.
#[derive(Clone)]
pub struct Indentation {
    /// The number of bytes, including the line break.
    length: usize,
    /// The first bytes, followed by padding.
    start: [u8; INLINE],
    /// The bytes that do not fit into `start`. Stale bytes from a deeper indentation can follow them.
    rest: Vec<u8>,
}

impl Default for Indentation {
    fn default() -> Self {
        Self { length: 1, start: [b'\n'; _], rest: Vec::with_capacity(256) }
    }
}

impl Indentation {
    /// Removes all indentation, and keeps the line break.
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

    /// The slow path of [`push`](Self::push), for text that goes beyond the inline bytes.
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

    /// The number of bytes after the line break.
    pub(crate) fn width(&self) -> usize {
        self.length - 1
    }

    /// Removes the last `width` bytes.
    #[inline(always)]
    pub fn pop(&mut self, width: usize) {
        self.length -= width;
    }

    /// The padded inline bytes, and how many of them count. Returns `None` if the text is too long to be inline.
    #[inline(always)]
    pub(crate) fn padded(&self) -> Option<(&[u8; INLINE], usize)> {
        (self.length <= INLINE).then_some((&self.start, self.length))
    }

    /// The first `N` bytes of the text, if blanks followed it without end.
    #[inline(always)]
    pub(crate) fn with_blanks<const N: usize>(&self) -> [u8; N] {
        let length = self.length.min(N) as u8;
        std::array::from_fn(|position| if (position as u8) < length { self.start[position] } else { b' ' })
    }

    /// The whole text, as its inline part and the rest.
    #[inline]
    pub(crate) fn parts(&self) -> [&[u8]; 2] {
        [&self.start[..self.length.min(INLINE)], &self.rest[..self.length.saturating_sub(INLINE)]]
    }
}
