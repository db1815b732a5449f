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
//!
//! - `context` has what expansions need for flags, names, indentation and a limit on depth.
//! - `nodes` has their parts of the derivation tree.

mod context;
mod nodes;

use std::hint::select_unpredictable;

use nanoserde::{DeBin, SerBin};

pub use self::context::{Action, Cell, ContextTables, Frame, FrameChange, Insert, Requirement};
pub use self::nodes::{Close, NodeGroup, NodeTemplate, TreePart};
use super::RuleId;

/// What a set of expansion tables is built for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct TableKey {
    /// The tables cover all that this rule leads to, and give the most room to what its outputs use most.
    pub root: RuleId,
    /// The flags at the root. The tables are only valid for these options.
    pub flags: u64,
    /// If this is set, the tables keep to a limit on depth. Any limit will do, but this one is the fastest.
    pub max_depth: Option<u32>,
    /// Whether the tables may have a [context](ContextTables). A limit on depth needs one.
    pub may_use_frames: bool,
}

/// The expansion tables for one [`TableKey`].
#[derive(Debug, Clone, Default, SerBin, DeBin)]
pub struct ExpansionTables {
    /// For each rule, the states in which it can start, the most used first. Rules with short outputs have none.
    pub entries: Vec<Vec<EntryState>>,
    /// The alias tables of all states.
    pub columns: Vec<Column>,
    /// The expansions that the columns choose among.
    pub expansions: Vec<Expansion>,
    /// The sets of equally likely bytes that holes are filled from. Their numbers fit a byte.
    pub classes: Vec<Vec<u8>>,
    /// For the first column of each state, the outcome that finishes soonest. It is `None` if only guards can tell.
    pub shortest: Vec<Option<Outcome>>,
    /// For each expansion, its part of the derivation tree.
    pub tree_parts: Vec<TreePart>,
    /// The nodes of all tree parts.
    pub node_groups: Vec<NodeGroup>,
    /// `None` if the states alone hold all of the context.
    pub context: Option<ContextTables>,
}

/// A position in the grammar, encoded as the range of its columns. The low five bits hold 31 minus the logarithm of the
/// number of columns. The bits above them hold the index of the first column.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, SerBin, DeBin)]
pub struct State(pub u32);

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
/// From the lowest bit up, it holds the next state (23 bits), the index (18), the change in the height of the stack
/// plus one (3) and, in a column's first outcome, the threshold (20).
#[derive(Debug, Clone, Copy, Default, SerBin, DeBin)]
pub struct Outcome(pub u64);

/// The precomputed result of several consecutive choices. It fills one cache line.
#[derive(Debug, Clone, Copy, Default, SerBin, DeBin)]
#[repr(C, align(64))]
pub struct Expansion {
    /// The text, padded.
    pub text: [u8; Self::MAX_TEXT],
    /// The states to push: those at which the calls that the expansion leaves unfinished will return.
    pub returns: [State; Self::MAX_RETURNS],
    /// The offsets in `text` of the bytes that are filled in later. Until then, each such byte holds the number of its
    /// class.
    pub holes: [u8; Self::MAX_HOLES],
    /// How many bytes of `text` are in use.
    pub length: u8,
    /// How many offsets of `holes` are in use.
    pub hole_count: u8,
    /// An index in [`ContextTables::requirements`].
    pub requirement: u16,
    /// An index in [`ContextTables::changes`].
    pub changes: u16,
    /// An index in [`ContextTables::inserts`].
    pub insert: u16,
}

impl ExpansionTables {
    /// Whether a run of these tables keeps a [`Frame`] with each return state.
    pub fn has_frames(&self) -> bool {
        self.context.is_some()
    }

    /// Serialises the tables, so that generated code can embed them.
    pub fn to_bytes(&self) -> Vec<u8> {
        self.serialize_bin()
    }

    /// Reads what [`to_bytes`](Self::to_bytes) of the same version of this crate wrote.
    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        Self::deserialize_bin(bytes).ok()
    }

    /// The state in which `rule` starts with these flags, if it has one.
    #[inline]
    pub fn entry_state(&self, rule: RuleId, flags: u64) -> Option<State> {
        self.entries[rule.index()].iter().find(|each| flags & each.reads == each.flags).map(|each| each.state)
    }
}

impl Column {
    /// The outcome that `draw` picks in the state that the low bits of `word` hold.
    #[inline]
    pub fn pick(columns: &[Self], word: u32, draw: u64) -> Outcome {
        // The top bits of the draw are compared with the threshold, and the bits below those pick the column. A state
        // with 2^n columns stores the shift 31 - n, so the two shifts leave n bits.
        let offset = ((draw >> (Outcome::THRESHOLD - 32)) as u32 >> 1).wrapping_shr(word);
        let Self(first, second) = columns[State(word).first_column() + offset as usize];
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

    /// Appends a hole of this class to the text, which must have room for it.
    pub(crate) fn push_hole(&mut self, class: u8) {
        self.text[usize::from(self.length)] = class;
        self.holes[usize::from(self.hole_count)] = self.length;
        (self.length, self.hole_count) = (self.length + 1, self.hole_count + 1);
    }
}

impl Outcome {
    /// The lowest bit of each part but the state.
    const EXPANSION: u32 = State::BITS;
    const STACK_CHANGE: u32 = 41;
    const THRESHOLD: u32 = 44;

    /// Returns `None` if the index of the expansion is too large to encode.
    pub(crate) fn new(expansion: usize, next: State, stack_change: i8) -> Option<Self> {
        let (index, change) = ((expansion as u64) << Self::EXPANSION, (stack_change + 1) as u64);
        (index >> Self::STACK_CHANGE == 0)
            .then_some(Self(change << Self::STACK_CHANGE | index | u64::from(next.0)))
    }

    /// Stores the top bits of `threshold` in the outcome.
    pub(crate) fn with_threshold(self, threshold: u32) -> Self {
        Self(self.0 | u64::from(threshold >> (Self::THRESHOLD - 32)) << Self::THRESHOLD)
    }

    /// The state in which the expansion ends.
    #[inline]
    pub fn next(self) -> State {
        State::of_word(self.0 as u32)
    }

    /// The index in [`ExpansionTables::expansions`].
    #[inline]
    pub fn expansion(self) -> usize {
        ((self.0 & ((1 << Self::STACK_CHANGE) - 1)) >> Self::EXPANSION) as usize
    }

    /// How much the stack grows: the number of the expansion's `returns` that are in use, or -1 if it ends in
    /// [`State::RETURN`].
    #[inline]
    pub fn stack_change(self) -> i8 {
        (self.0 >> Self::STACK_CHANGE & 7) as i8 - 1
    }
}

impl State {
    /// Stands for popping the next state off the stack. It has no columns of its own.
    pub const RETURN: Self = Self(0);
    const BITS: u32 = 23;
    /// So many low bits say how far to shift a draw. A 32-bit shift instruction looks at just these, so they need no
    /// mask.
    const SHIFT_BITS: u32 = 5;

    /// The state that has `count` columns, a power of two, from index `first`. Returns `None` if `first` is too large
    /// to encode.
    pub(crate) fn new(first: usize, count: usize) -> Option<Self> {
        (first >> (Self::BITS - Self::SHIFT_BITS) == 0)
            .then_some(Self((first as u32) << Self::SHIFT_BITS | (31 - count.ilog2())))
    }

    /// The state in the low bits of `word`.
    #[inline]
    pub fn of_word(word: u32) -> Self {
        Self(word & ((1 << Self::BITS) - 1))
    }

    /// The index of the state's first column.
    #[inline]
    pub fn first_column(self) -> usize {
        (Self::of_word(self.0).0 >> Self::SHIFT_BITS) as usize
    }
}
