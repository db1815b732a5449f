//! A grammar as a recursive transition network: a graph in which each node names the node that follows it.
//!
//! `unfold` builds the network, and `path` follows it to find expansions (precomputed series of choices). Apart from
//! the nodes that build the tree, `"a" ("b" | "c")` is a `Text` that leads to a `Fork`, whose two `Text` branches both
//! lead to `Return`.

use crate::plan::{
    Action, ContextTables, Expansion, Frame, FrameChange, Names, OpId, RuleId, TableId, TagId,
};

/// Text is cut into pieces of at most this many bytes, so that an expansion that is nearly full can take some of it.
const MAX_PIECE: usize = 8;

/// An index in `Network::nodes`.
pub type NodeId = usize;

/// One step of generation. A `NodeId` in a variant is the node that comes next.
pub enum Node {
    /// Ends a rule, and goes on where the innermost unfinished `Call` says, in the frame that it had.
    Return,
    /// Does nothing.
    Jump(NodeId),
    /// Writes these bytes.
    Text(Vec<u8>, NodeId),
    /// Writes one byte of the class with this index in `Network::classes`.
    Hole(u8, NodeId),
    /// Writes a text of varying length.
    Insert(Inserted, NodeId),
    /// Takes a step in building the derivation tree.
    Event(Event, NodeId),
    /// Notes that this operation starts here, for reports on the alternatives that were used. It is an alternative, or
    /// the table that the next hole stands for.
    Mark(OpId, NodeId),
    /// Runs `body` up to its `Return`, and then goes on at `next`.
    Call { body: NodeId, next: NodeId },
    /// Takes one of these branches, each with its chance.
    Fork(Vec<(f64, NodeId)>),
    /// Goes on at `yes` if the variable is true, and else at `no`.
    Test { variable: Variable, yes: NodeId, no: NodeId },
    /// Changes the frame until the next `Return`.
    Change(FrameChange, NodeId),
    /// Changes the name sets or the indentation, or fails.
    Action(Action, NodeId),
}

/// A step in building a derivation tree. One `Close` ends several nodes at once, because an event for the end of each
/// node would keep tail calls from being jumps.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Event {
    /// Starts a node.
    Open(TagId),
    /// Marks the nodes that are open now, so that the matching `Close` leaves them open.
    Fence,
    /// Ends the nodes that were opened since the last fence, and removes that fence.
    Close,
}

/// What an insert writes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Inserted {
    /// A line break, in an expansion that has added so much to the indentation.
    Newline(u32),
    /// A spelling of a table that has no nodes.
    Word(TableId),
    /// The name that this operation picks.
    Name(OpId, Names),
}

/// A fact about the context that is only known while generating.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Variable {
    /// The flag with this bit is on.
    Flag(u64),
    /// The name sets have a candidate for the pick with this index in `Plan::needs`.
    HasName(usize),
    /// At least so many levels of depth are left.
    Depth(u32),
}

/// A rule at which generation can enter the network.
pub struct Entry {
    pub rule: RuleId,
    /// The flags in the mask `reads` must have the values in `flags`.
    pub reads: u64,
    pub flags: u64,
    pub node: NodeId,
}

/// The nodes of all rules that the expansion tables cover.
#[derive(Default)]
pub struct Network {
    pub nodes: Vec<Node>,
    /// The distinct sets of bytes that holes are filled from.
    pub classes: Vec<Vec<u8>>,
    pub entries: Vec<Entry>,
    /// How many of the first `entries` are the rules that `unfold` was asked for.
    pub roots: usize,
    /// The frame in which those start.
    pub start: Frame,
    /// Whether there can be inserts, tests, changes and actions.
    pub has_context: bool,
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

    /// Adds a node at which an attempt fails, because `op` cannot finish.
    pub(super) fn add_dead_end(&mut self, op: OpId) -> NodeId {
        self.add(Node::Action(Action::DeadEnd(op), Self::RETURN))
    }

    pub(super) fn is_dead_end(&self, node: NodeId) -> bool {
        matches!(self.nodes[node], Node::Action(Action::DeadEnd(_), _))
    }

    /// The most calls that an expansion can leave unfinished.
    pub(super) fn max_returns(&self) -> usize {
        if self.has_context { ContextTables::MAX_RETURNS } else { Expansion::MAX_RETURNS }
    }
}
