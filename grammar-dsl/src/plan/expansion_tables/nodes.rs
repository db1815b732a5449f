//! The part of a derivation tree that one expansion makes.
//!
//! An expansion knows where its nodes start, but a node that it leaves open ends in some later expansion. So the engine
//! first writes all text, and then builds the tree from the last expansion back to the first. Going that way, the end
//! of a node is always known before its start.
//!
//! The last node in a rule ends with the node around it, so nodes end in *groups*. A *fence* starts a group, and a
//! *close* ends it. Going backwards, the engine keeps a stack of the places at which groups end: each close pushes one,
//! and each fence pops one. A *slot* is a position on that stack, counted from the group that was open before the
//! expansion's own fences. Four slots above those hold the places at which the expansion's text starts and its insert
//! ends.

use nanoserde::{DeBin, SerBin};

/// The nodes that an expansion starts, and the groups of earlier nodes that it ends.
#[derive(Debug, Clone, Copy, Default, SerBin, DeBin)]
pub struct TreePart {
    /// Where its nodes start in `ExpansionTables::node_groups`.
    pub first_group: u32,
    /// How many nodes it starts.
    pub nodes: u8,
    /// How many groups it starts and leaves open.
    pub fences: u8,
    /// How many of `closes` are in use.
    pub close_count: u8,
    /// Whether its insert is a name with nodes inside. Such an expansion has no other nodes.
    pub has_name_nodes: bool,
    /// Where the earlier groups end, the outermost first.
    pub closes: [Close; Self::MAX_CLOSES],
}

impl TreePart {
    /// The most earlier groups that an expansion can end.
    pub const MAX_CLOSES: usize = 3;
    /// The most groups that it can leave open.
    pub const MAX_FENCES: u8 = 11;
    /// The most nodes that it can start.
    pub const MAX_NODES: u8 = 64;
    /// The slot that has the start of the text as the end of a node. The next slot has the end of the insert.
    pub const END_SLOT: u8 = Self::MAX_FENCES + 1;
    /// The slot that has the start of the text as the start of a node. The next slot has the end of the insert.
    pub const START_SLOT: u8 = Self::END_SLOT + 2;
}

/// The place at which a group ends.
#[derive(Debug, Clone, Copy, Default, SerBin, DeBin)]
pub struct Close {
    /// What the two numbers count from.
    pub slot: u8,
    /// The bytes before the place.
    pub bytes: u8,
    /// The nodes that start before it.
    pub nodes: u8,
}

/// Nodes are written this many at a time. A tree part lists its groups from the last, and pads the front of its first.
pub type NodeGroup = [NodeTemplate; 4];

/// A node, with numbers that are relative to two slots.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, SerBin, DeBin)]
#[repr(C)]
pub struct NodeTemplate {
    /// The tag, the start, the end, and the position of the first node that is not inside this one.
    pub fields: [u16; 4],
    /// The slots that are added to the fields: one for the start, and one for the last two.
    pub slots: [u8; 2],
}
