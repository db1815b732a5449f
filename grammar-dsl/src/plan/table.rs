//! Finite parts of a grammar, spelt out for fixed-width copies.

use nanoserde::{DeBin, SerBin};

use super::{Odds, TagId};

/// Spellings and their odds, the shortest first.
#[derive(Debug, Clone, SerBin, DeBin)]
pub struct Table {
    /// One cell for each spelling: its bytes, padding, and its length in the last byte.
    pub cells: Vec<u8>,
    /// The width of a cell, a power of two.
    pub stride: u32,
    /// The length of the spellings, if they all have the same.
    pub same_length: Option<u8>,
    /// How likely each is.
    pub odds: Odds,
    /// The tree nodes that each stands for, in preorder.
    pub nodes: Vec<Vec<TableNode>>,
    /// The deepest nesting of rules among them.
    pub depth: u32,
}

/// A tree node inside a spelling.
#[derive(Debug, Clone, Copy, SerBin, DeBin)]
pub struct TableNode {
    /// What it stands for.
    pub tag: TagId,
    /// The offset of its first byte.
    pub start: u8,
    /// The offset after its last byte.
    pub end: u8,
    /// How many of the following marks are inside it.
    pub descendants: u8,
}

impl Table {
    /// The width of the widest cell.
    pub const MAX_STRIDE: usize = 64;

    /// The most marks of one spelling.
    pub const MAX_NODES: usize = 32;

    /// The bytes of each spelling.
    pub fn spellings(&self) -> impl Iterator<Item = &[u8]> {
        self.cells.chunks(self.stride as usize).map(|cell| &cell[..cell[cell.len() - 1].into()])
    }

    /// The length of the longest spelling.
    pub fn longest(&self) -> usize {
        self.spellings().map(<[u8]>::len).max().unwrap_or(0)
    }

    /// The name set that holds every spelling.
    #[inline]
    pub fn all_names(&self) -> u64 {
        u64::MAX >> 64u32.saturating_sub(self.odds.count)
    }
}
