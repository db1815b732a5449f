//! The [`Context`]: the flags that a rule inherits from its caller.
//!
//! Flags, options (flags that are fixed for a whole text), counters and the demanded precedence level are all bits of
//! one word, which is passed by value. In `"loop " stmt{+Loop}`, `stmt` gets a copy with the bit of `Loop` on, and a
//! guard `&Loop` inside it tests that bit with [`Context::has`]. The same word counts how deeply compiled rules have
//! nested, so that they can hand over to the interpreter before the native stack overflows.

use grammar_dsl::plan::{ContextPath, Effect, flags};

/// The most bits that count nested calls of compiled rules, so 8 allows 256 calls. Deeper rules run in the interpreter,
/// whose stack is on the heap.
const DEPTH_BITS: u32 = if cfg!(debug_assertions) { 6 } else { 8 };

/// The flags and the call depth, packed into one register.
#[derive(Debug, Clone, Copy)]
#[must_use]
pub struct Context {
    /// The low bits are the flags. In compiled code the bits above them count nested calls, until the count overflows
    /// into the sign bit.
    pub(crate) flags: u64,
}

impl Context {
    pub(crate) fn new(flags: u64) -> Self {
        Self { flags }
    }

    /// Adds `counts` to the whole word, which raises the counters that are packed into it. The sum wraps, so a two's
    /// complement lowers them.
    #[inline]
    pub(crate) fn adding(self, counts: u64) -> Self {
        Self { flags: self.flags.wrapping_add(counts) }
    }

    /// The context after all the effects (modifiers such as `{+Loop}`) on `path`, which leads from a node to
    /// something directly inside it.
    #[inline]
    pub(crate) fn along(self, path: &ContextPath) -> Self {
        path.changes.iter().fold(self, Self::inside)
    }

    /// The context in the body of `effect`.
    #[inline(always)]
    pub(crate) fn inside(self, effect: &Effect) -> Self {
        Self { flags: effect.flags_inside(self.flags) }
    }

    /// The flags that make a guard fail: those of `on` that are off, and those of `off` that are on.
    #[inline]
    pub(crate) fn unmet(self, on: u64, off: u64) -> u64 {
        flags::unmet(self.flags, on, off)
    }

    /// The context one call deeper. Returns `None` if that is too deep, so that a compiled rule must hand over to the
    /// interpreter. The grammar's flags take the lowest `flag_bits` bits.
    #[inline(always)]
    pub fn deeper(self, flag_bits: u32) -> Option<Self> {
        Some(self.adding(1 << flag_bits.max(63 - DEPTH_BITS)))
            .filter(|deeper| deeper.flags.cast_signed() >= 0)
    }

    /// Whether all flags of `on` are on, and all flags of `off` are off.
    #[inline(always)]
    pub fn has(self, on: u64, off: u64) -> bool {
        self.flags & (on | off) == on
    }

    /// Turns the flags of `clear` off, and then those of `set` on.
    #[inline(always)]
    pub fn with(self, clear: u64, set: u64) -> Self {
        Self { flags: flags::with(self.flags, clear, set) }
    }

    /// Raises a counter by `step`, unless the counter has already carried into its flag, the bit `full`.
    #[inline(always)]
    pub fn counting(self, full: u64, step: u64) -> Self {
        Self { flags: flags::counting(self.flags, full, step) }
    }

    /// Whether an alternative needs brackets here. `bare` has a bit for each demanded precedence level at which the
    /// alternative needs none.
    #[inline(always)]
    pub fn needs_brackets(self, bare: u32) -> bool {
        flags::need_brackets(self.flags, bare)
    }
}
