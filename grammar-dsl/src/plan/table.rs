//! Tables, which list every *spelling* (possible output) of a finite part of a grammar.
//!
//! Generation picks a spelling with one random draw, and copies its cell, which has a fixed width. The table of
//! `"a" | "bcd"` has the cells `a 0 0 1` and `b c d 3`, each of which ends with its length.

use nanoserde::{DeBin, SerBin};

use super::{Odds, OpId, TagId};

/// Spellings and their odds. The shortest spelling comes first.
#[derive(Debug, Clone, Default, SerBin, DeBin)]
pub struct Table {
    /// One cell for each spelling: its bytes, padding, and its length in the last byte.
    pub cells: Vec<u8>,
    /// The width of a cell, a power of two.
    pub stride: u32,
    /// The length of the spellings, if they all have the same.
    pub same_length: Option<u8>,
    /// How likely each spelling is.
    pub odds: Odds,
    /// For each spelling, the nodes of its derivation tree, in preorder.
    pub nodes: Vec<Vec<TableNode>>,
    /// The deepest nesting of rule calls in any spelling.
    pub depth: u32,
    /// Pairs of a spelling's index and an alternative that it takes, sorted by the index.
    pub(crate) alternatives: Vec<(u16, OpId)>,
    /// If the table lists the names of a rule, the places that pick from it under a condition.
    pub picks: Vec<NamePick>,
}

/// What an error says about a place in the grammar that can find no name.
#[derive(Debug, Clone, SerBin, DeBin)]
pub struct NamePick {
    /// The operation that picks the name.
    pub op: OpId,
    /// The name sets that it looks into.
    pub sets: Vec<String>,
    /// Where it is written, as `file:line`.
    pub place: String,
}

/// A tree node inside a spelling.
#[derive(Debug, Clone, Copy, SerBin, DeBin)]
pub struct TableNode {
    /// The node's tag, which identifies its place in the grammar.
    pub tag: TagId,
    /// The offset of the node's first byte.
    pub start: u8,
    /// The offset after the node's last byte.
    pub end: u8,
    /// How many of the following nodes are inside this one.
    pub descendants: u8,
}

impl Table {
    /// The width of the widest cell.
    pub const MAX_STRIDE: usize = 64;

    /// The most tree nodes in one spelling.
    pub const MAX_NODES: usize = 32;

    /// The bytes of each spelling.
    pub fn spellings(&self) -> impl Iterator<Item = &[u8]> {
        self.cells.chunks(self.stride as usize).map(|cell| &cell[..cell[cell.len() - 1].into()])
    }

    /// The alternatives that spelling number `index` takes.
    pub fn alternatives_of(&self, index: usize) -> impl Iterator<Item = OpId> {
        let first = self.alternatives.partition_point(|&(each, _)| usize::from(each) < index);
        let own = self.alternatives[first..].iter().take_while(move |&&(each, _)| usize::from(each) == index);
        own.map(|&(_, alternative)| alternative)
    }

    pub(crate) fn add_pick(&mut self, op: OpId, sets: Vec<String>, place: String) {
        self.picks.push(NamePick { op, sets, place });
    }

    /// The length of the longest spelling.
    pub fn longest(&self) -> usize {
        self.spellings().map(<[u8]>::len).max().unwrap_or(0)
    }

    /// The name set that holds every spelling: a mask with a low bit on for each.
    #[inline]
    pub fn all_names(&self) -> u64 {
        u64::MAX >> 64u32.saturating_sub(self.odds.count)
    }
}
