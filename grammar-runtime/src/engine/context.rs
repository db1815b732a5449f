//! What a rule inherits from its caller.

use grammar_dsl::plan::LEVEL_BITS;

/// Two registers: the flags, and how deep compiled code is.
#[derive(Debug, Clone, Copy)]
#[must_use]
pub struct Context {
    flags: u64,
    pub(super) depth: u32,
}

impl Context {
    pub(crate) fn new(flags: u64) -> Self {
        Self { flags, depth: 0 }
    }

    #[inline(always)]
    pub fn deeper(self) -> Self {
        Self { depth: self.depth + 1, ..self }
    }

    #[inline(always)]
    pub fn has(self, on: u64, off: u64) -> bool {
        self.matches(on | off, on)
    }

    #[inline(always)]
    pub(super) fn matches(self, mask: u64, flags: u64) -> bool {
        self.flags & mask == flags
    }

    #[inline(always)]
    pub fn with(self, clear: u64, set: u64) -> Self {
        Self { flags: self.flags & !clear | set, ..self }
    }

    #[inline(always)]
    pub fn counting(self, full: u64, step: u64) -> Self {
        Self { flags: self.flags + if self.has(0, full) { step } else { 0 }, ..self }
    }

    /// Whether the demanded level is outside the mask `bare`.
    #[inline(always)]
    pub fn needs_brackets(self, bare: u32) -> bool {
        bare >> (self.flags & LEVEL_BITS) & 1 == 0
    }
}
