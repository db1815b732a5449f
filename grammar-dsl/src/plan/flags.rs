//! What operations do with the flags.

#![allow(clippy::inline_always, reason = "they only pay once their constants are folded")]

use super::LEVEL_BITS;

/// The flags that keep a guard from passing: those of `on` that are off, and those of `off` that are on.
#[inline(always)]
pub fn unmet(flags: u64, on: u64, off: u64) -> u64 {
    on & !flags | off & flags
}

/// See [`Effect::Flags`](super::Effect::Flags).
#[inline(always)]
pub fn with(flags: u64, clear: u64, set: u64) -> u64 {
    flags & !clear | set
}

/// See [`Effect::Count`](super::Effect::Count).
#[inline(always)]
pub fn counting(flags: u64, full: u64, step: u64) -> u64 {
    flags + if flags & full == 0 { step } else { 0 }
}

/// Whether the demanded level is outside the mask `bare`.
#[inline(always)]
pub fn need_brackets(flags: u64, bare: u32) -> bool {
    bare >> (flags & LEVEL_BITS) & 1 == 0
}
