//! Expansion tables, with which one random draw makes many of a grammar's choices without a branch.
//!
//! The pass `precompute` builds the tables, and the runtime's generation engine runs them. They describe a pushdown
//! automaton. A *state* is a position in the grammar. In each state, one draw picks an *expansion*: the precomputed
//! result of several consecutive choices. The engine copies the expansion's text, pushes a return state for each call
//! that the expansion leaves unfinished, and goes on in the next state.
//!
//! ```text
//! list ::= "x" | "[" list "]"
//! ```
//!
//! The state at the start of `list` could have the expansions `x` (chance 1/2), `[x]` (1/4) and `[[` (1/4). The first
//! two finish the rule. The last pushes the state that writes `]]`, and goes on at the start of `list`.
//!
//! A character class would multiply the number of expansions. So it stays a *hole*: a byte of the text that the engine
//! fills in later.
//!
//! The draw uses Walker's alias method. Each state owns a range of equally likely *columns*. Some bits of the draw pick
//! a column, and a comparison with the column's threshold picks one of its two *outcomes*.

use std::hint::select_unpredictable;

use nanoserde::{DeBin, SerBin};

use super::TagId;

/// The expansion tables of all rules that have any.
#[derive(Debug, Clone, Default, SerBin, DeBin)]
pub struct ExpansionTables {
    /// The alias tables of all states.
    pub columns: Vec<Column>,
    /// The expansions that the columns choose among.
    pub expansions: Vec<Expansion>,
    /// For each expansion, the steps that build its part of the tree, each with its offset in the expansion's text.
    pub events: Vec<Vec<(u8, Event)>>,
    /// The sets of bytes that holes are filled from.
    pub classes: Box<ByteClasses>,
}

/// A position in the grammar, encoded as the range of its columns. The low five bits hold 31 minus the logarithm of the
/// number of columns. The other bits hold the index of the first column, divided by 16.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, SerBin, DeBin)]
pub struct State(pub u16);

/// The `state` in which a rule starts when the flags in the mask `reads` have the values in `flags`.
#[derive(Debug, Clone, Copy, SerBin, DeBin)]
#[expect(missing_docs, reason = "the line above explains the fields")]
pub struct EntryState {
    pub reads: u64,
    pub flags: u64,
    pub state: State,
}

/// One column of Walker's alias method. A draw that is above the first outcome, taken as a number, picks the second.
#[derive(Debug, Clone, Copy, Default, SerBin, DeBin)]
#[repr(align(16))]
pub struct Column(pub Outcome, pub Outcome);

/// The index of an expansion, packed with all that the next draw depends on. That draw thus need not wait for the
/// expansion to be loaded from memory.
///
/// From the lowest bit up, it holds the next state (16 bits), the index (16), the change in the height of the stack (8)
/// and, in a column's first outcome, the threshold (24).
#[derive(Debug, Clone, Copy, Default, SerBin, DeBin)]
pub struct Outcome(pub u64);

/// The precomputed result of several consecutive choices. It fills one cache line.
#[derive(Debug, Clone, Copy, Default, SerBin, DeBin)]
#[repr(C, align(64))]
pub struct Expansion {
    /// The text, padded.
    pub text: [u8; Self::MAX_TEXT],
    /// The offsets in `text` of the bytes that are filled in later. Until then, each such byte holds the number of its
    /// class. A word holds four 16-bit offsets, the first in its lowest bits.
    pub holes: [u64; Self::MAX_HOLES / 4],
    /// The states to push: those at which the calls that the expansion leaves unfinished will return.
    pub returns: [State; Self::MAX_RETURNS],
    /// How many bytes of `text` are in use.
    pub length: u8,
    /// How many offsets of `holes` are in use.
    pub hole_count: u8,
}

/// A step in building a derivation tree. One `Close` ends several nodes at once, because an event for the end of each
/// node would keep tail calls from being jumps.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, SerBin, DeBin)]
pub enum Event {
    /// Starts a node.
    Open(TagId),
    /// Marks the nodes that are open now, so that the matching `Close` leaves them open.
    Fence,
    /// Ends the nodes that were opened since the last fence, and removes that fence.
    Close,
}

/// The sets of equally likely bytes that holes are filled from.
#[derive(Debug, Clone, SerBin, DeBin)]
pub struct ByteClasses {
    /// How many bytes each class has. Every byte value is a valid class number, and an unused class has size 0.
    pub sizes: [u64; Self::MAX],
    /// Where each class starts in `bytes`.
    pub starts: [usize; Self::MAX],
    /// One dummy byte for the unused classes, and then the bytes of all other classes in a row.
    pub bytes: Vec<u8>,
}

impl ByteClasses {
    /// The number of a class must fit in the byte of a hole.
    pub(crate) const MAX: usize = 256;

    pub(crate) fn new(classes: &[Vec<u8>]) -> Box<Self> {
        let mut all = Box::<Self>::default();
        for (number, class) in classes.iter().enumerate() {
            (all.sizes[number], all.starts[number]) = (class.len() as u64, all.bytes.len());
            all.bytes.extend(class);
        }
        all
    }
}

impl Default for ByteClasses {
    fn default() -> Self {
        Self { sizes: [0; _], starts: [0; _], bytes: vec![0] }
    }
}

impl ExpansionTables {
    /// The outcome that `draw` picks in the state that the low 16 bits of `word` hold.
    #[inline]
    pub fn outcome(&self, word: u32, draw: u64) -> Outcome {
        // Bits 8 to 39 of the draw pick the column. Its top 24 bits are compared with the threshold, which is in the
        // top 24 bits of `first`.
        let Column(first, second) = self.columns[State::column(word, (draw >> 8) as u32)];
        Outcome(select_unpredictable(draw > first.0, second.0, first.0))
    }
}

impl Expansion {
    /// The most bytes of text in an expansion.
    pub const MAX_TEXT: usize = 32;
    /// The most holes in an expansion.
    pub const MAX_HOLES: usize = 8;
    /// The most calls that an expansion can leave unfinished.
    pub const MAX_RETURNS: usize = 4;
}

impl Outcome {
    pub(crate) fn new(expansion: u16, next: State, stack_change: i8) -> Self {
        Self(u64::from(stack_change as u8) << 32 | u64::from(expansion) << 16 | u64::from(next.0))
    }

    /// Stores the top 24 bits of `threshold` in the outcome.
    pub(crate) fn with_threshold(self, threshold: u32) -> Self {
        Self(self.0 | u64::from(threshold >> 8) << 40)
    }

    /// The state in which the expansion ends.
    #[inline]
    pub fn next(self) -> State {
        State(self.0 as u16)
    }

    /// The index in [`ExpansionTables::expansions`].
    #[inline]
    pub fn expansion(self) -> usize {
        (self.0 as u32 >> 16) as usize
    }

    /// How much the stack grows: the number of the expansion's `returns` that are in use, or -1 if it ends in
    /// [`State::RETURN`].
    #[inline]
    pub fn stack_change(self) -> i8 {
        (self.0 >> 32) as i8
    }
}

impl State {
    /// Stands for popping the next state off the stack. It has no columns of its own.
    pub const RETURN: Self = Self(0);
    /// A state's columns start at a multiple of this.
    pub(crate) const ALIGNMENT: usize = 16;
    /// So many low bits say how far to shift a draw. A 32-bit shift instruction looks at just these, so they need no
    /// mask.
    const SHIFT_BITS: u32 = 5;

    /// The state that has `count` columns, a power of two, from index `first`. Returns `None` if `first` is too large
    /// to encode.
    pub(crate) fn new(first: usize, count: usize) -> Option<Self> {
        let position = u16::try_from((first / Self::ALIGNMENT) << Self::SHIFT_BITS).ok()?;
        Some(Self(position | (31 - count.ilog2() as u16)))
    }

    /// The index of the column that `draw` picks, for the state in the low 16 bits of `word`. A state with 2^n columns
    /// stores the shift 31 - n, so the two shifts leave the top n bits of `draw`.
    #[inline]
    pub(crate) fn column(word: u32, draw: u32) -> usize {
        usize::from(word as u16 >> Self::SHIFT_BITS) * Self::ALIGNMENT
            + (draw >> 1).wrapping_shr(word) as usize
    }
}
