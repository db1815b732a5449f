//! Estimates how often each state of the expansion tables is used, so that `layout` can give the busy ones more room.
//! It also finds the likelier answer to each test.
//!
//! [`Traffic::new`] takes random walks along the paths that the tables would have, and counts the draws in each state.
//! Unlike an exact calculation, such a sample works even for a grammar whose outputs never end by themselves. The random
//! numbers are fixed, so the same grammar always gets the same tables.

use rustc_hash::FxHashMap;

use super::network::{Network, Node, NodeId, Variable};
use super::path::{Continuation, Path, Search};
use crate::plan::Frame;

/// The states share about this many expansions by their traffic. More would not stay in the second-level cache.
const BUDGET: f64 = 2048.0;

/// The greatest share that traffic can earn a state. Each doubling gains only one more bit of choices for a draw.
const MAX_SHARE: f64 = 1024.0;

/// How often traffic is sampled. Once is not enough, because new shares move the positions at which expansions end.
const SAMPLES: u32 = 4;

/// A sample has a draw for every so many nodes of the network, within these bounds.
const NODES_PER_DRAW: usize = 8;
const DRAWS: (usize, usize) = (1 << 10, 1 << 14);

/// A walk is abandoned after this many draws, and the next one starts.
const MAX_WALK: usize = 1 << 9;

/// The result of sampling.
pub struct Traffic {
    /// For each position, the estimated fraction of all expansions that start there.
    fractions: FxHashMap<Continuation, f64>,
    /// The share that a state has whatever its traffic.
    least: f64,
    /// The state of Knuth's linear congruential generator.
    random: u64,
}

impl Traffic {
    /// Samples the network, and leaves the answers to its tests in `search`.
    pub fn new(search: &mut Search, least: f64) -> Self {
        let mut traffic = Self { fractions: FxHashMap::default(), least, random: 1 };
        let network = search.network;
        let draws = (network.nodes.len() / NODES_PER_DRAW).clamp(DRAWS.0, DRAWS.1);
        for sample in 0..SAMPLES {
            let mut visited = Vec::new();
            for root in network.entries[..network.roots].iter().cycle() {
                traffic.walk(search, root.node, &mut visited);
                if visited.len() >= draws {
                    break;
                }
            }
            // The new sample counts as much as all earlier ones together.
            let weight = if sample == 0 { 1.0 } else { 0.5 };
            traffic.fractions.values_mut().for_each(|fraction| *fraction *= 1.0 - weight);
            let each = weight / visited.len() as f64;
            for start in visited {
                *traffic.fractions.entry(start).or_default() += each;
            }
        }
        traffic
    }

    /// The estimated fraction of all expansions that start at `start`.
    pub fn fraction(&self, start: &[NodeId]) -> f64 {
        self.fractions.get(start).copied().unwrap_or(0.0)
    }

    /// About how many expansions the state at `start` may have.
    pub fn share(&self, start: &[NodeId]) -> f64 {
        (self.fraction(start) * BUDGET).clamp(self.least, MAX_SHARE)
    }

    /// Walks from `root`, and appends each state to `visited`.
    fn walk(&mut self, search: &mut Search, root: NodeId, visited: &mut Vec<Continuation>) {
        let network = search.network;
        let mut stack = vec![(vec![root], network.start)];
        for _ in 0..MAX_WALK {
            let Some((start, frame)) = stack.pop() else { return };
            let (mut path, share) = (Path::from(search, &start), self.share(&start));
            while let branches @ [.., last] = path.branches(network, share) {
                let mut rest = self.next_fraction();
                let drawn = branches.iter().find(|(chance, _)| {
                    rest -= chance;
                    rest < 0.0
                });
                path = path.taking(search, *drawn.unwrap_or(last));
            }
            let path = self.checked(search, &path, frame);
            stack.extend(
                path.return_states(search).into_iter().map(|(start, change)| (start, change.apply(frame))),
            );
            stack.extend((path.end != Network::RETURN).then(|| (vec![path.end], path.change.apply(frame))));
            visited.push(start);
        }
    }

    /// `path`, or the fallback for its first assumption that is wrong in `frame`. Counts the answers up to there.
    fn checked<'a>(&mut self, search: &mut Search, path: &'a Path, frame: Frame) -> &'a Path {
        let fallbacks = std::iter::successors(path.fallback.as_deref(), |(_, path)| path.fallback.as_deref());
        for (test, fallback) in fallbacks.collect::<Vec<_>>().into_iter().rev() {
            let Node::Test { variable, yes, no } = search.network.nodes[*test] else { continue };
            let frame = fallback.change.apply(frame);
            let answer = match variable {
                Variable::Flag(bit) => frame.flags() & bit != 0,
                Variable::Depth(levels) => frame.depth() >= levels,
                // The walk knows no names. A new name is seldom lacking, but a known one often is.
                Variable::HasName(need) => {
                    search.plan.needs[need].from == 0
                        || search.network.is_dead_end(no)
                        || self.next_fraction() < 0.7
                }
            };
            search.votes[*test] += if answer { 1 } else { -1 };
            if fallback.end == if answer { yes } else { no } {
                return fallback;
            }
        }
        path
    }

    /// A random number from 0 to just under 1.
    fn next_fraction(&mut self) -> f64 {
        self.random = self.random.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        f64::from((self.random >> 32) as u32) / (f64::from(u32::MAX) + 1.0)
    }
}
