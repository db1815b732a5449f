//! A grammar as a recursive transition network: a graph in which each node names the node that follows it.
//!
//! `unfold` builds the network, and `grow` follows paths through it to find expansions (precomputed series of choices).
//! Apart from the nodes that build the tree, `"a" ("b" | "c")` is a `Text` that leads to a `Fork`, whose two `Text`
//! branches both lead to `Return`.

use crate::plan::{Event, OpId, RuleId};

/// Text is cut into pieces of at most this many bytes, so that an expansion that is nearly full can take some of it.
const MAX_PIECE: usize = 8;

/// An index in `Network::nodes`.
pub type NodeId = usize;

/// One step of generation. A `NodeId` in a variant is the node that comes next.
pub enum Node {
    /// Ends a rule, and goes on where the innermost unfinished `Call` says.
    Return,
    /// Does nothing.
    Jump(NodeId),
    /// Writes these bytes.
    Text(Vec<u8>, NodeId),
    /// Writes one byte of the class with this index in `Network::classes`.
    Hole(u8, NodeId),
    /// Takes a step in building the derivation tree.
    Event(Event, NodeId),
    /// Notes that this operation starts here, for reports on the alternatives that were used. It is an alternative, or
    /// the table that the next hole stands for.
    Mark(OpId, NodeId),
    /// Runs `body` up to its `Return`, and then goes on at `next`.
    Call { body: NodeId, next: NodeId },
    /// Takes one of these branches, each with its chance.
    Fork(Vec<(f64, NodeId)>),
}

/// The nodes of all rules that the expansion tables cover.
#[derive(Default)]
pub struct Network {
    pub nodes: Vec<Node>,
    /// The distinct sets of bytes that holes are filled from.
    pub classes: Vec<Vec<u8>>,
    /// The rules at which generation can enter the network, each with the values of the flags it reads, and its first
    /// node.
    pub entries: Vec<(RuleId, u64, NodeId)>,
    /// How many of the first `entries` are the rules that `unfold` was asked for.
    pub roots: usize,
}

impl Network {
    /// The `Return` node, which is always the first.
    pub const RETURN: NodeId = 0;

    pub(super) fn add(&mut self, node: Node) -> NodeId {
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    /// Adds nodes that write `text` and go on to `next`, and returns the first.
    pub(super) fn add_text(&mut self, text: &[u8], next: NodeId) -> NodeId {
        text.chunks(MAX_PIECE).rfold(next, |next, piece| self.add(Node::Text(piece.to_vec(), next)))
    }
}
