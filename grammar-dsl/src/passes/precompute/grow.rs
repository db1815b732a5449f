//! Finds the leaps from one node. As in a Tunstall code, the likeliest path is the next to fork.

use std::collections::BinaryHeap;

use super::network::{Network, Node, NodeId};
use crate::plan::{Event, Expansion};

/// Rules that write nothing could go on for long.
const MAX_MOVES: usize = 512;

/// Where a leap starts: at the last node, from which it returns to those before.
pub type Place = Vec<NodeId>;

#[derive(Clone)]
pub struct Path {
    pub expansion: Expansion,
    pub returns: Vec<NodeId>,
    pub events: Vec<(u8, Event)>,
    pub chance: f64,
    pub end: NodeId,
    moves: usize,
}

/// How many ways the first fork has, if a leap reaches one.
pub fn first_ways(network: &Network, place: &[NodeId]) -> usize {
    Path::from(network, place).ways(network).len()
}

/// Whether one leap from `node` returns, without a draw.
pub fn is_straight(network: &Network, node: NodeId) -> bool {
    Path::from(network, &[node]).end == Network::RETURN
}

/// At most `most` paths, whose chances add up to one.
pub fn paths(network: &Network, place: &[NodeId], most: usize) -> Vec<Path> {
    let mut paths = vec![Path::from(network, place)];
    let mut likeliest = BinaryHeap::from([(0, 0)]);
    while let Some((_, index)) = likeliest.pop() {
        let ways = paths[index].ways(network);
        if ways.is_empty() || paths.len() + ways.len() - 1 > most {
            continue;
        }
        let parent = paths[index].clone();
        for (position, &(chance, end)) in ways.iter().enumerate() {
            let child = Path { chance: parent.chance * chance, end, ..parent.clone() }.advanced(network);
            // The bits of positive numbers are in their order.
            likeliest.push((child.chance.to_bits(), if position == 0 { index } else { paths.len() }));
            if position == 0 { paths[index] = child } else { paths.push(child) }
        }
    }
    paths
}

impl Path {
    fn from(network: &Network, place: &[NodeId]) -> Self {
        let mut returns = place.to_vec();
        let end = returns.pop().unwrap_or(Network::RETURN);
        Self { expansion: Expansion::default(), returns, events: Vec::new(), chance: 1.0, end, moves: 0 }
            .advanced(network)
    }

    fn ways<'a>(&self, network: &'a Network) -> &'a [(f64, NodeId)] {
        if let Node::Fork(ways) = &network.nodes[self.end] { ways } else { &[] }
    }

    /// Goes on to the next fork, or as far as a leap holds.
    fn advanced(mut self, network: &Network) -> Self {
        while let Some(next) = self.pass(&network.nodes[self.end]) {
            (self.end, self.moves) = (next, self.moves + 1);
        }
        self
    }

    fn pass(&mut self, node: &Node) -> Option<NodeId> {
        let expansion = &mut self.expansion;
        let (length, holes) = (usize::from(expansion.length), usize::from(expansion.hole_count));
        match *node {
            _ if self.moves >= MAX_MOVES => None,
            Node::Return => self.returns.pop(),
            Node::Jump(next) => Some(next),
            Node::Fork(ref ways) => (ways.len() == 1).then_some(ways[0].1),
            Node::Text(ref text, next) => {
                expansion.text.get_mut(length..length + text.len())?.copy_from_slice(text);
                expansion.length += text.len() as u8;
                Some(next)
            }
            Node::Hole(class, next) if length < Expansion::MAX_TEXT && holes < Expansion::MAX_HOLES => {
                expansion.text[length] = class;
                expansion.holes[holes / 4] |= (length as u64) << (holes % 4 * 16);
                (expansion.length, expansion.hole_count) = (expansion.length + 1, expansion.hole_count + 1);
                Some(next)
            }
            Node::Event(event, next) => {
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
