//! Finds the expansions of one state, for `layout`.
//!
//! An *expansion* is a path through the [network](super::network) that makes several choices at once. As in a Tunstall
//! code, the search starts with one path, and keeps replacing the likeliest path by one for each branch of the fork at
//! its end. A path ends early when its text, its holes or its unfinished calls fill an [`Expansion`].
//!
//! For `bits ::= 3: "0" bits | "1"` and at most three paths, the first fork gives `0` (chance 3/4) and `1` (1/4). `0`
//! is likelier, and is split into `00` (9/16) and `01` (3/16).

use std::collections::BinaryHeap;

use super::network::{Network, Node, NodeId};
use crate::plan::{Event, Expansion, OpId};

/// After this many nodes, a path passes only returns. Without this limit, rules that write nothing could make a path
/// very long.
const MAX_MOVES: usize = 512;

/// All that a state has left to do, as a stack of nodes. It starts at the last node, and returns to the earlier ones.
pub type Continuation = Vec<NodeId>;

/// A path through the network, which becomes one expansion.
#[derive(Clone)]
pub struct Path {
    /// The text and the holes so far. `layout` fills in its `returns`.
    pub expansion: Expansion,
    /// The nodes at which the unfinished calls will return, the innermost last.
    pub returns: Vec<NodeId>,
    /// The steps that build the tree, each with its offset in the text.
    pub events: Vec<(u8, Event)>,
    /// The operations of the marks that it has passed, each with its offset in the text.
    pub marks: Vec<(u8, OpId)>,
    pub chance: f64,
    /// The node at which the path has stopped.
    pub end: NodeId,
    /// How many nodes the path has passed.
    moves: usize,
}

/// The number of branches of the fork at which the first path from `start` stops, or 0 if it stops at no fork.
pub fn first_branch_count(network: &Network, start: &[NodeId]) -> usize {
    Path::from(network, start).branches(network).len()
}

/// Whether a single expansion leads from `node` to its return, without any choice.
pub fn is_straight(network: &Network, node: NodeId) -> bool {
    Path::from(network, &[node]).end == Network::RETURN
}

/// Up to `most` paths from `start`, whose chances add up to one.
pub fn paths(network: &Network, start: &[NodeId], most: usize) -> Vec<Path> {
    let mut paths = vec![Path::from(network, start)];
    let mut likeliest = BinaryHeap::from([(0, 0)]);
    while let Some((_, index)) = likeliest.pop() {
        let branches = paths[index].branches(network);
        if branches.is_empty() || paths.len() + branches.len() - 1 > most {
            continue;
        }
        let parent = paths[index].clone();
        for (position, &(chance, end)) in branches.iter().enumerate() {
            let child = Path { chance: parent.chance * chance, end, ..parent.clone() }.advanced(network);
            // Positive floats are ordered like their bits. The first child takes its parent's index.
            likeliest.push((child.chance.to_bits(), if position == 0 { index } else { paths.len() }));
            if position == 0 { paths[index] = child } else { paths.push(child) }
        }
    }
    paths
}

impl Path {
    /// The path from `start` up to the first choice.
    fn from(network: &Network, start: &[NodeId]) -> Self {
        let mut returns = start.to_vec();
        let end = returns.pop().unwrap_or(Network::RETURN);
        let (expansion, events) = (Expansion::default(), Vec::new());
        Self { expansion, returns, events, marks: Vec::new(), chance: 1.0, end, moves: 0 }.advanced(network)
    }

    /// The branches of the fork at the path's end. There are none if it ends at another kind of node.
    fn branches<'a>(&self, network: &'a Network) -> &'a [(f64, NodeId)] {
        if let Node::Fork(branches) = &network.nodes[self.end] { branches } else { &[] }
    }

    /// Extends the path to the next choice, or until the expansion is full.
    fn advanced(mut self, network: &Network) -> Self {
        while let Some(next) = self.pass(&network.nodes[self.end]) {
            (self.end, self.moves) = (next, self.moves + 1);
        }
        self
    }

    /// Adds the work of `node` to the path, and returns the next node. Returns `None` if the path must stop before
    /// `node`.
    fn pass(&mut self, node: &Node) -> Option<NodeId> {
        let expansion = &mut self.expansion;
        let (length, holes) = (usize::from(expansion.length), usize::from(expansion.hole_count));
        match *node {
            // A path may only stop at a return if no call is unfinished, because the engine then pops its own stack.
            Node::Return => self.returns.pop(),
            _ if self.moves >= MAX_MOVES => None,
            Node::Jump(next) => Some(next),
            Node::Mark(op, next) => {
                self.marks.push((expansion.length, op));
                Some(next)
            }
            Node::Fork(ref branches) => (branches.len() == 1).then_some(branches[0].1),
            Node::Text(ref text, next) => {
                expansion.text.get_mut(length..length + text.len())?.copy_from_slice(text);
                expansion.length += text.len() as u8;
                Some(next)
            }
            Node::Hole(class, next) if length < Expansion::MAX_TEXT && holes < Expansion::MAX_HOLES => {
                expansion.text[length] = class;
                // Each word of `holes` packs four 16-bit offsets.
                expansion.holes[holes / 4] |= (length as u64) << (holes % 4 * 16);
                (expansion.length, expansion.hole_count) = (expansion.length + 1, expansion.hole_count + 1);
                Some(next)
            }
            Node::Event(event, next) => {
                // A `Close` right after a `Fence` ends no node, so the two cancel out.
                if event != Event::Close || self.events.pop_if(|(_, last)| *last == Event::Fence).is_none() {
                    self.events.push((expansion.length, event));
                }
                Some(next)
            }
            Node::Call { body, next } if self.returns.len() < Expansion::MAX_RETURNS => {
                self.returns.push(next);
                Some(body)
            }
            Node::Hole(..) | Node::Call { .. } => None,
        }
    }
}
