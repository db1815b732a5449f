//! A grammar as a graph in which each node knows what follows it: a recursive transition network.

use crate::plan::{Event, RuleId};

/// Text is cut up, so that a leap that is nearly full can take some of it.
const MAX_PIECE: usize = 8;

pub type NodeId = usize;

pub enum Node {
    Return,
    Jump(NodeId),
    Text(Vec<u8>, NodeId),
    /// A byte of the class at this position.
    Hole(u8, NodeId),
    Event(Event, NodeId),
    Call {
        body: NodeId,
        next: NodeId,
    },
    /// The chance of each way.
    Fork(Vec<(f64, NodeId)>),
}

#[derive(Default)]
pub struct Network {
    pub nodes: Vec<Node>,
    pub classes: Vec<Vec<u8>>,
    /// Where rules start, with which flags. The first `roots` are those that were asked for.
    pub entry_states: Vec<(RuleId, u64, NodeId)>,
    pub roots: usize,
}

impl Network {
    pub const RETURN: NodeId = 0;

    pub(super) fn add(&mut self, node: Node) -> NodeId {
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    pub(super) fn add_text(&mut self, text: &[u8], next: NodeId) -> NodeId {
        text.chunks(MAX_PIECE).rfold(next, |next, piece| self.add(Node::Text(piece.to_vec(), next)))
    }
}
