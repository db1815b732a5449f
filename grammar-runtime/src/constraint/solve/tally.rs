//! Keeps track of a large count while `expand` generates a piece.
//!
//! A count is shared out among the parts of a piece before they are generated, by a chart that knows nothing of flags
//! or names. So a part can fall short: a Python statement that is to hold 50 others may stand where blocks cannot nest
//! any deeper. With a large count, that is almost sure to happen somewhere. So such a part does not fail the piece.
//! What it lacks goes to the next part, and so does any surplus.

use grammar_dsl::plan::OpId;

use crate::constraint::Constraints;
use crate::constraint::formula::Sort;
use crate::generate::Writer;

/// A count from this size up is *large*. For a smaller one, it is cheap to try the whole piece again.
pub const LARGE_COUNT: u32 = 16;

/// How many nodes of a sort a piece is to have, and how many it has.
pub struct Tally<'a> {
    constraints: &'a Constraints,
    sort: Sort,
    wanted: u32,
    /// The sum of the shares of the parts that wait on the stack.
    pub reserved: u32,
    /// The last item of a repetition that was needed for the count, but that flags or name sets ruled out.
    pub ruled_out: Option<OpId>,
    /// How many of the piece's nodes have been looked at, and how many of those are of the sort.
    seen: usize,
    found: u32,
}

impl<'a> Tally<'a> {
    /// Returns `None` if the count is not large.
    pub fn new(constraints: &'a Constraints, sort: Sort, wanted: u32) -> Option<Self> {
        (wanted >= LARGE_COUNT).then_some(Self {
            constraints,
            sort,
            wanted,
            reserved: 0,
            ruled_out: None,
            seen: 0,
            found: 0,
        })
    }

    /// How many nodes of the sort have been written.
    pub fn found(&mut self, writer: &Writer) -> u32 {
        let new = &writer.records()[self.seen..];
        self.found += new.iter().filter(|record| self.constraints.is(record.tag, self.sort)).count() as u32;
        self.seen += new.len();
        self.found
    }

    /// How many have yet to be written.
    pub fn missing(&mut self, writer: &Writer) -> u32 {
        self.wanted.saturating_sub(self.found(writer))
    }
}
