//! What a rule inherits from its caller.

use grammar_dsl::plan::{ContextPath, Effect, FLAG_BITS, flags};

/// Deeper rules go to the interpreter, whose stack is on the heap.
const MAX_NATIVE_DEPTH: u64 = if cfg!(debug_assertions) { 64 } else { 250 };

/// One register: the flags, and above them a count that reaches the sign when compiled code is too deep.
#[derive(Debug, Clone, Copy)]
#[must_use]
pub struct Context {
    pub(crate) flags: u64,
}

impl Context {
    pub(crate) fn new(flags: u64) -> Self {
        Self { flags: flags | ((1 << 63) - (MAX_NATIVE_DEPTH << FLAG_BITS)) }
    }

    #[inline]
    pub(crate) fn flags(self) -> u64 {
        self.flags & ((1 << FLAG_BITS) - 1)
    }

    #[inline]
    pub(crate) fn adding(self, counts: u64) -> Self {
        Self { flags: self.flags.wrapping_add(counts) }
    }

    #[inline]
    pub(crate) fn along(self, path: &ContextPath) -> Self {
        path.changes.iter().fold(self, Self::inside)
    }

    /// The context in the body of `effect`.
    #[inline(always)]
    pub(crate) fn inside(self, effect: &Effect) -> Self {
        Self { flags: effect.flags_inside(self.flags) }
    }

    /// The flags that keep a guard from passing.
    #[inline]
    pub(crate) fn unmet(self, on: u64, off: u64) -> u64 {
        flags::unmet(self.flags, on, off)
    }

    /// Gives nothing if a compiled rule must hand over to the interpreter.
    #[inline(always)]
    pub fn deeper(self) -> Option<Self> {
        Some(self.adding(1 << FLAG_BITS)).filter(|deeper| deeper.flags.cast_signed() >= 0)
    }

    #[inline(always)]
    pub fn has(self, on: u64, off: u64) -> bool {
        self.flags & (on | off) == on
    }

    #[inline(always)]
    pub fn with(self, clear: u64, set: u64) -> Self {
        Self { flags: flags::with(self.flags, clear, set) }
    }

    #[inline(always)]
    pub fn counting(self, full: u64, step: u64) -> Self {
        Self { flags: flags::counting(self.flags, full, step) }
    }

    /// Whether the demanded level is outside the mask `bare`.
    #[inline(always)]
    pub fn needs_brackets(self, bare: u32) -> bool {
        flags::need_brackets(self.flags, bare)
    }
}
