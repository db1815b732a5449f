//! What expansions need in a grammar with many flags, with names or with indentation, or under a limit on depth.
//!
//! A state for each combination of flags would be too many. So only options, styles and the precedence level are part
//! of the states. The other flags, the width of the indentation and the depth are in a [`Frame`], and each return state
//! on the stack has its own. An expansion has three more parts, which mostly need no branch:
//!
//! - A [`Requirement`] says what the expansion has assumed of the frame. If that is wrong, its *fallback* runs instead.
//!   That is the same expansion, cut off at its last assumption, and it goes on where the assumption is false. For
//!   `"a" (&Loop "b" | "c")`, the expansion `ab` requires `Loop`. Its fallback writes `a`, and then draws again.
//! - A [`FrameChange`] makes each new frame from the current one.
//! - An [`Insert`] follows the text. It is a name, a word from a list, or a line break with its indentation.

use nanoserde::{DeBin, SerBin};

use super::Outcome;
use crate::plan::{Names, OpId, Scope, TableId};

/// The parts of expansions that concern the context. Few of them differ, so expansions share them.
#[derive(Debug, Clone, Default, SerBin, DeBin)]
pub struct ContextTables {
    /// See [`Expansion::requirement`](super::Expansion::requirement).
    pub requirements: Vec<Requirement>,
    /// One change for each call that an expansion leaves unfinished, and then one for its next state.
    pub changes: Vec<[FrameChange; Self::MAX_RETURNS + 1]>,
    /// See [`Expansion::insert`](super::Expansion::insert). The first writes nothing.
    pub inserts: Vec<Insert>,
    /// The spellings of all inserts.
    pub cells: Vec<Cell>,
    /// For each cell, a column of its insert's alias table, as in [`Method::Alias`](crate::plan::Method::Alias).
    pub picks: Vec<u64>,
    /// The actions of all requirements.
    pub actions: Vec<Action>,
    /// For each expansion that assumes something, what runs in its place if that is wrong.
    pub fallbacks: Vec<Option<Outcome>>,
}

impl ContextTables {
    /// The most calls that an expansion with a context can leave unfinished. Each takes time whether it is used or not.
    pub const MAX_RETURNS: usize = 2;
}

/// The context that a part of a rule inherits. The first word has the flags. The second has the length of a line break
/// with its indentation in its low half, and the levels of depth that are left in its high half.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, SerBin, DeBin)]
#[repr(align(16))]
pub struct Frame(pub [u64; 2]);

#[expect(missing_docs, reason = "the type's description explains its parts")]
impl Frame {
    #[inline]
    pub fn new(flags: u64, line_length: u32, depth: u32) -> Self {
        Self([flags, u64::from(depth) << 32 | u64::from(line_length)])
    }

    #[inline]
    pub fn flags(self) -> u64 {
        self.0[0]
    }

    #[inline]
    pub fn line_length(self) -> u32 {
        self.0[1] as u32
    }

    #[inline]
    pub fn depth(self) -> u32 {
        (self.0[1] >> 32) as u32
    }
}

/// Any number of effects in a row. It masks a frame with `keep`, and then adds `add`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, SerBin, DeBin)]
pub struct FrameChange {
    pub(crate) keep: Frame,
    pub(crate) add: Frame,
}

impl FrameChange {
    pub(crate) const NONE: Self = Self::adding(Frame([0; 2]));

    pub(crate) const fn adding(add: Frame) -> Self {
        Self { keep: Frame([u64::MAX; 2]), add }
    }

    /// Turns the flags of `clear` off, and then those of `set` on.
    pub(crate) fn of_flags(clear: u64, set: u64) -> Self {
        Self { keep: Frame([!(clear | set), u64::MAX]), add: Frame([set, 0]) }
    }

    /// This change, followed by `next`.
    pub(crate) fn then(self, next: Self) -> Self {
        Self { keep: Frame([self.keep.flags() & next.keep.flags(), u64::MAX]), add: next.apply(self.add) }
    }

    /// How many levels of depth the change uses up.
    pub(crate) fn levels(self) -> u32 {
        self.add.depth().wrapping_neg()
    }

    /// The frame after the change.
    #[inline]
    pub fn apply(&self, Frame(words): Frame) -> Frame {
        let (Frame(keep), Frame(add)) = (self.keep, self.add);
        Frame([(words[0] & keep[0]).wrapping_add(add[0]), (words[1] & keep[1]).wrapping_add(add[1])])
    }
}

/// What an expansion assumes of the frame in which it starts, and the actions that come before its text.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, SerBin, DeBin)]
pub struct Requirement {
    /// The flags in `mask` have the values in `value`.
    pub(crate) mask: u64,
    pub(crate) value: u64,
    /// Adding `counts` to the flags fills none of the counters whose top bits are in `not_full`.
    pub(crate) counts: u64,
    pub(crate) not_full: u64,
    /// So many levels of depth are left.
    pub(crate) depth: u32,
    /// The start and the end of a range of [`ContextTables::actions`].
    pub actions: (u32, u32),
}

impl Requirement {
    /// No frame has this flag. An expansion with actions requires it, so that one test finds all that is unusual.
    pub(crate) const HAS_ACTIONS: u64 = 1 << 63;

    /// Whether the assumptions hold, and there are no actions.
    #[inline]
    pub fn is_usual(&self, frame: Frame) -> bool {
        self.unmet(frame) == 0 && frame.depth() >= self.depth
    }

    /// Whether the assumptions about the frame hold.
    #[inline]
    pub fn holds(&self, frame: Frame) -> bool {
        self.unmet(frame) & !Self::HAS_ACTIONS == 0 && frame.depth() >= self.depth
    }

    #[inline]
    fn unmet(&self, frame: Frame) -> u64 {
        (frame.flags() & self.mask ^ self.value) | frame.flags().wrapping_add(self.counts) & self.not_full
    }
}

/// Work that is too rare to be done without a branch.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, SerBin, DeBin)]
#[expect(missing_docs, reason = "each variant's line explains its fields")]
pub enum Action {
    /// Assumes that the name sets have a candidate for such a pick among `all`, or else that they have none. These
    /// come before the other actions.
    Assume { all: u64, from: u32, not: u32, has_name: bool },
    /// Gives a name set other content.
    Enter(Scope),
    /// Restores the set with this number.
    Leave(u32),
    /// Adds the text of the effect `op` to the indentation, after the `blanks` that the expansion has added. Frames
    /// count blanks, so this is only needed for other text.
    Indent { op: OpId, blanks: u32 },
    /// Takes that text off again.
    Dedent,
    /// Fails the attempt, because this operation cannot finish.
    DeadEnd(OpId),
}

/// A text of varying length that follows that of an expansion.
#[derive(Debug, Clone, Copy, Default, SerBin, DeBin)]
#[repr(C)] // What every step uses comes first.
pub struct Insert {
    /// The index of the first of its cells and picks.
    pub first: u32,
    /// How many of those it has.
    pub count: u32,
    /// All ones for a name that the sets must know of, and else 0.
    pub name_mask: u64,
    /// All ones if the name must not be in the set `not`.
    pub not_mask: u64,
    /// All ones if the three sets here cannot express the pick, so that it must be made by `names`.
    pub general_mask: u64,
    /// The number of a set.
    pub not: u8,
    /// The numbers of the sets that the name is added to.
    pub into: [u8; 2],
    /// All ones for a line break, and else 0.
    pub newline_mask: u32,
    /// For a line break, the indentation that the expansion has added before it.
    pub blanks: u32,
    /// The table that the cells come from.
    pub table: Option<TableId>,
    /// For a name, the operation and how it picks.
    pub names: Option<(OpId, Names)>,
}

/// A padded spelling, with its length in the last byte. A longer spelling must be taken from its table.
#[derive(Debug, Clone, Copy, Default, SerBin, DeBin)]
#[repr(align(32))]
pub struct Cell(pub [u8; Self::WIDTH]);

impl Cell {
    /// One more than the longest spelling that fits.
    pub const WIDTH: usize = 32;
}
