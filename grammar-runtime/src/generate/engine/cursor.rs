//! The values that nearly every step of generation changes: the write position, a count of draws, and the state of
//! the random generator. Compiled rules take and return them as a [`Cursor`], which stays in two registers.
//!
//! A cursor is *ready* while the output buffer (the window) is less than half full and few draws have been made since
//! the last *checkpoint*, which tests the limits and makes space in the window. Both numbers share a word, so one
//! test tells whether a checkpoint is due.

use super::WINDOW_FULL;

/// What a draw adds to [`Cursor::progress`].
const DRAW: u64 = 1 << 17;

/// After this many draws a checkpoint is due, which tests the limits.
const CHECKPOINT_DRAWS: u64 = 512;

/// How far an attempt at an output has come.
#[derive(Debug, Clone, Copy, Default)]
pub struct Cursor {
    /// The low 16 bits are the position in the window. The bits from 17 on count the draws since the last checkpoint.
    progress: u64,
    /// The state of Lehmer's generator, whose high bits are the next draw. A state of zero stays zero.
    pub(super) random: u64,
}

impl Cursor {
    /// The cursor after a failure. Its draws are zero, which ends every loop, and it is never ready, which makes compiled
    /// rules return at once. Those still write a little. That must not touch the text before the part that has failed,
    /// which ends in the first half of the window.
    pub(super) fn failed(self) -> Self {
        Self { progress: CHECKPOINT_DRAWS * DRAW + self.written().min(WINDOW_FULL) as u64, random: 0 }
    }

    #[inline(always)]
    pub(super) fn new(written: usize, random: u64) -> Self {
        Self { progress: written as u64, random }
    }

    /// Whether generation can go on without a checkpoint.
    #[inline(always)]
    pub(super) fn is_ready(self) -> bool {
        // Both bounds are powers of two, so the mask leaves just the bits that are off while both numbers are below
        // them.
        self.progress & !((CHECKPOINT_DRAWS - 1) * DRAW + WINDOW_FULL as u64 - 1) == 0
    }

    /// The number of bytes in the window.
    #[inline(always)]
    pub(super) fn written(self) -> usize {
        (self.progress as u16).into()
    }

    /// The number of draws since the last checkpoint.
    #[inline(always)]
    pub(super) fn drawn(self) -> u64 {
        self.progress / DRAW
    }

    #[inline(always)]
    pub(super) fn advance(&mut self, bytes: usize) {
        self.progress += bytes as u64;
    }

    /// Adds to the number of draws.
    #[inline(always)]
    pub(super) fn count(&mut self, draws: u64) {
        self.progress += draws * DRAW;
    }

    /// The next random number. Its low bits are of poor quality.
    #[inline(always)]
    pub(super) fn next_random(&mut self, multiplier: u64) -> u64 {
        let number = self.random;
        self.random = number.wrapping_mul(multiplier);
        number
    }
}
