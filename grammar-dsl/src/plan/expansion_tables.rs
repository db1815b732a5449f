//! Precomputed expansions. One draw makes many choices, and no branch depends on them.

use std::hint::select_unpredictable;

use nanoserde::{DeBin, SerBin};

use super::TagId;

/// The tables of a pushdown automaton. In each state it draws a [`Expansion`], which names the next state.
#[derive(Debug, Clone, Default, SerBin, DeBin)]
pub struct ExpansionTables {
    /// The alias tables of all states.
    pub columns: Vec<Column>,
    /// What the columns choose among.
    pub expansions: Vec<Expansion>,
    /// For each leap, what it does to the tree, and after how many of its bytes.
    pub events: Vec<Vec<(u8, Event)>>,
    /// What holes are filled from.
    pub classes: Box<ByteClasses>,
}

/// A place in the grammar, given as the position and the size of its columns.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, SerBin, DeBin)]
pub struct State(pub u16);

/// The state in which a rule starts when the flags that it reads are `flags`.
#[derive(Debug, Clone, Copy, SerBin, DeBin)]
#[expect(missing_docs, reason = "the line above explains the fields")]
pub struct EntryState {
    pub reads: u64,
    pub flags: u64,
    pub state: State,
}

/// One column of Walker's alias method. A draw above the first outcome, as a number, takes the second.
#[derive(Debug, Clone, Copy, Default, SerBin, DeBin)]
#[repr(align(16))]
pub struct Column(pub Outcome, pub Outcome);

/// A leap's position, and all that the next draw depends on, so that it need not wait for the leap to load.
/// The top 24 bits are the column's threshold.
#[derive(Debug, Clone, Copy, Default, SerBin, DeBin)]
pub struct Outcome(pub u64);

/// What a run of choices writes. It fills one cache line.
#[derive(Debug, Clone, Copy, Default, SerBin, DeBin)]
#[repr(C, align(64))]
pub struct Expansion {
    /// The text, padded.
    pub text: [u8; Self::MAX_TEXT],
    /// The bytes that are left for later, which makes a leap go much further. Each is an offset into
    /// the text, where the number of a class stands in. A word holds four, the first lowest.
    pub holes: [u64; Self::MAX_HOLES / 4],
    /// What it pushes: the states after the calls that it leaves unfinished.
    pub returns: [State; Self::MAX_RETURNS],
    /// How much of `text` counts.
    pub length: u8,
    /// How many of `holes` count.
    pub hole_count: u8,
}

/// A step in building a tree. A node has no event for its own end, or tail calls could not be jumps.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, SerBin, DeBin)]
pub enum Event {
    /// Starts a node.
    Open(TagId),
    /// Keeps the nodes that are open from the next `Close`.
    Fence,
    /// Ends the nodes since the last fence, and removes that.
    Close,
}

/// Sets of equally likely bytes.
#[derive(Debug, Clone, SerBin, DeBin)]
pub struct ByteClasses {
    /// For each, how many bytes it has. Any byte names a class, and those that are spare have none.
    pub sizes: [u64; Self::MAX],
    /// For each, where it starts in `bytes`.
    pub starts: [usize; Self::MAX],
    /// A byte for the spare classes, and then all others in a row.
    pub bytes: Vec<u8>,
}

impl ByteClasses {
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
    /// What `draw` picks in the state that the low half of `word` holds.
    #[inline]
    pub fn outcome(&self, word: u32, draw: u64) -> Outcome {
        let Column(first, second) = self.columns[State::column(word, (draw >> 8) as u32)];
        Outcome(select_unpredictable(draw > first.0, second.0, first.0))
    }
}

impl Expansion {
    /// The most bytes.
    pub const MAX_TEXT: usize = 32;
    /// The most holes.
    pub const MAX_HOLES: usize = 8;
    /// The most unfinished calls.
    pub const MAX_RETURNS: usize = 4;
}

impl Outcome {
    pub(crate) fn new(expansion: u16, next: State, rise: i8) -> Self {
        Self(u64::from(rise as u8) << 32 | u64::from(expansion) << 16 | u64::from(next.0))
    }

    pub(crate) fn with_threshold(self, threshold: u32) -> Self {
        Self(self.0 | u64::from(threshold >> 8) << 40)
    }

    /// The state in which the leap ends.
    #[inline]
    pub fn next(self) -> State {
        State(self.0 as u16)
    }

    /// Its position in [`ExpansionTables::expansions`].
    #[inline]
    pub fn expansion(self) -> usize {
        (self.0 as u32 >> 16) as usize
    }

    /// How many of its `returns` count, or -1 if it ends in [`State::RETURN`].
    #[inline]
    pub fn rise(self) -> i8 {
        (self.0 >> 32) as i8
    }
}

impl State {
    /// Stands for the state on top of the stack. No columns are there.
    pub const RETURN: Self = Self(0);
    /// A state's columns start at a multiple of this.
    pub(crate) const ALIGNMENT: usize = 16;
    /// The low bits say how far to shift a draw. A processor's shift looks at just these.
    const SHIFT_BITS: u32 = 5;

    /// The state whose columns start at `first`. Their `count` is a power of two.
    pub(crate) fn new(first: usize, count: usize) -> Option<Self> {
        let position = u16::try_from((first / Self::ALIGNMENT) << Self::SHIFT_BITS).ok()?;
        Some(Self(position | (31 - count.ilog2() as u16)))
    }

    /// The column that `draw` falls in, for the state in the low half of `word`.
    #[inline]
    pub(crate) fn column(word: u32, draw: u32) -> usize {
        usize::from(word as u16 >> Self::SHIFT_BITS) * Self::ALIGNMENT
            + (draw >> 1).wrapping_shr(word) as usize
    }
}
