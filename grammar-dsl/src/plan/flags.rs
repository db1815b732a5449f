//! The bit arithmetic of guards, effects and precedence. It works on one word, which holds a grammar's flags, options
//! and counters, and the precedence level that the context demands.

#![allow(clippy::inline_always, reason = "they only pay once their constants are folded")]

use super::LEVEL_BITS;

/// The flags that keep a guard from passing: those of `on` that are off, and those of `off` that are on.
#[inline(always)]
pub fn unmet(flags: u64, on: u64, off: u64) -> u64 {
    on & !flags | off & flags
}

/// Turns the flags of `clear` off, and then those of `set` on. See [`Effect::Flags`](super::Effect::Flags).
#[inline(always)]
pub fn with(flags: u64, clear: u64, set: u64) -> u64 {
    flags & !clear | set
}

/// Adds `step` to a counter, unless its bit `full` is on. See [`Effect::Count`](super::Effect::Count).
#[inline(always)]
pub fn counting(flags: u64, full: u64, step: u64) -> u64 {
    flags + if flags & full == 0 { step } else { 0 }
}

/// Whether an alternative needs brackets. `bare` has a bit for each demanded level at which it needs none.
#[inline(always)]
pub fn need_brackets(flags: u64, bare: u32) -> bool {
    bare >> (flags & LEVEL_BITS) & 1 == 0
}
