//! How far an expansion has come. It lives in two registers.

use super::WINDOW_FULL;

/// What a draw adds to [`Cursor::progress`].
const DRAW: u64 = 1 << 17;

/// After this many draws the limits are checked.
const CHECKPOINT_DRAWS: u64 = 512;

#[derive(Debug, Clone, Copy, Default)]
pub struct Cursor {
    /// The position in the window, and above it the draws since the last pause. One test covers both.
    progress: u64,
    /// The state of the generator, whose high bits are the next draw. Zero stays zero.
    pub(super) random: u64,
}

impl Cursor {
    /// Zeros end every loop, and a cursor that is never ready makes rules return at once.
    pub(super) const FAILED: Self = Self { progress: CHECKPOINT_DRAWS * DRAW, random: 0 };

    #[inline(always)]
    pub(super) fn new(written: usize, random: u64) -> Self {
        Self { progress: written as u64, random }
    }

    #[inline(always)]
    pub(super) fn is_ready(self) -> bool {
        self.progress & !((CHECKPOINT_DRAWS - 1) * DRAW + WINDOW_FULL as u64 - 1) == 0
    }

    #[inline(always)]
    pub(super) fn written(self) -> usize {
        (self.progress as u16).into()
    }

    #[inline(always)]
    pub(super) fn drawn(self) -> u64 {
        self.progress / DRAW
    }

    #[inline(always)]
    pub(super) fn advance(&mut self, bytes: usize) {
        self.progress += bytes as u64;
    }

    #[inline(always)]
    pub(super) fn count(&mut self, draws: u64) {
        self.progress += draws * DRAW;
    }

    /// The next number. Its low bits are weak.
    #[inline(always)]
    pub(super) fn next_random(&mut self, multiplier: u64) -> u64 {
        let number = self.random;
        self.random = number.wrapping_mul(multiplier);
        number
    }
}
