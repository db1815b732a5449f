//! The ways in which a grammar changes the context of a part: flags, counters, scopes and indentation.
//!
//! An effect holds while its body runs, and ends with it. `block{+Loop, indent "  "}` is two effects around a
//! call: inside `block` the flag `Loop` is on and lines are indented by two more blanks, and after it both
//! are as they were. Operations and forms share this one type. The runtime's `context` module runs it.

use nanoserde::{DeBin, SerBin};

use super::{LEVEL_BITS, flags};

/// A change to the context that lasts for one body.
#[derive(Debug, Clone, PartialEq, Eq, Hash, SerBin, DeBin)]
#[expect(missing_docs, reason = "each variant's line explains its fields")]
#[repr(u8)] // A plain tag is quicker to match than one that is packed into a field.
pub enum Effect {
    /// Turns the flags of `clear` off, and then those of `set` on.
    Flags { clear: u64, set: u64 },
    /// Raises a counter: adds `step` to the flags, unless the sum has already carried into the bit `full`.
    Count { full: u64, step: u64 },
    /// Gives a name set other content.
    Scope(Scope),
    /// Adds this text to the indentation.
    Indent(Vec<u8>),
}

/// The assignment of a name set, as in `{local = global | imported}`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, SerBin, DeBin)]
pub struct Scope {
    /// The number of the set that is assigned.
    pub set: u32,
    /// The set starts as the union of the sets whose bits are on in this mask.
    pub sources: u32,
}

impl Scope {
    /// The mask of the sets that hold a name at the start of the scope, given those that hold it `outside`.
    #[inline]
    pub fn sets_inside(self, outside: u32) -> u32 {
        outside & !(1 << self.set) | u32::from(outside & self.sources != 0) << self.set
    }
}

impl Effect {
    /// The flags that hold in the effect's body, given those outside.
    #[inline]
    pub fn flags_inside(&self, outside: u64) -> u64 {
        match *self {
            Self::Flags { clear, set } => flags::with(outside, clear, set),
            Self::Count { full, step } => flags::counting(outside, full, step),
            Self::Scope(_) | Self::Indent(_) => outside,
        }
    }

    /// The flags that the effect sets or clears, apart from the precedence level.
    #[inline]
    pub fn changed_flags(&self) -> u64 {
        match *self {
            Self::Flags { clear, set } => (clear | set) & !LEVEL_BITS,
            Self::Count { .. } | Self::Scope(_) | Self::Indent(_) => 0,
        }
    }

    /// The text that the effect adds to the indentation, which may be empty.
    #[inline]
    pub fn indentation(&self) -> &[u8] {
        match self {
            Self::Indent(text) => text,
            Self::Flags { .. } | Self::Count { .. } | Self::Scope(_) => &[],
        }
    }
}
