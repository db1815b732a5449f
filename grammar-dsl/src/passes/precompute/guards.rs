//! Adds the nodes that decide guards while generating, for `unfold`.
//!
//! A choice among guarded alternatives draws among all of them, tests the one that it has drawn, and draws again if
//! that is ruled out. That would take many draws where the guards can rule out most of the weight. So such a choice
//! first tests the variable on which the most weight depends, and has a simpler choice for each answer.
//!
//! `9: "pass" | &Loop "break"` becomes a fork, whose second branch tests `Loop` and can go back to the fork.
//! `&Deep "x" | 9: !Deep "(" s ")" | !Deep "y"` becomes a test of `Deep`, and a fork only where it is off.

use std::collections::BTreeMap;

use super::network::{Network, Node, NodeId, Variable};
use crate::plan::{OpId, Term};

/// A choice draws first if at least this share of its weight is sure to be allowed.
const MIN_SURE: f64 = 0.5;

/// Choices stop adding nodes at this many, because their tests can multiply.
pub const MAX_NODES: usize = 1 << 20;

/// Variables, each with the value that it must have.
type Conjunction = Vec<(Variable, bool)>;

/// A condition that holds if any of its conjunctions does.
#[derive(Clone)]
pub struct Guard(Vec<Conjunction>);

/// An alternative of a choice.
#[derive(Clone)]
pub struct Branch {
    pub weight: f64,
    pub guard: Guard,
    /// The levels of depth that it needs, or 0 if there is no limit.
    pub depth: u32,
    pub node: NodeId,
}

impl Guard {
    /// What is left to test of `terms`, if the flags in the mask `known` are as in `flags`.
    pub fn new(terms: &[Term], known: u64, flags: u64) -> Self {
        let bits = |mask: u64| (0..u64::BITS as usize).filter(move |bit| mask >> bit & 1 == 1);
        let rest = |term: &Term| {
            if (term.on | term.off) & !known | term.needs == 0 {
                return Vec::new();
            }
            let flag = |bit: usize| (Variable::Flag(1 << bit), term.on >> bit & 1 == 1);
            let flags = bits((term.on | term.off) & !known).map(flag);
            flags.chain(bits(term.needs).map(|need| (Variable::HasName(need), true))).collect()
        };
        Self(terms.iter().filter(|term| term.unmet(flags) & known == 0).map(rest).collect())
    }

    pub fn is_possible(&self) -> bool {
        !self.0.is_empty()
    }

    pub fn is_sure(&self) -> bool {
        self.0.iter().any(Vec::is_empty)
    }

    /// The same guard, which also needs so many levels of depth.
    pub fn with_depth(mut self, depth: u32) -> Self {
        self.0.iter_mut().for_each(|all| all.extend((depth > 0).then_some((Variable::Depth(depth), true))));
        self
    }

    /// What is left to test once `variable` has this `value`.
    fn given(&self, variable: Variable, value: bool) -> Self {
        let rest = |all: &Conjunction| all.iter().copied().filter(|each| each.0 != variable).collect();
        Self(self.0.iter().filter(|all| !all.contains(&(variable, !value))).map(rest).collect())
    }

    /// Adds tests that lead to `pass` if the guard holds, and else to `fail`. Returns the first.
    pub fn test(&self, network: &mut Network, pass: NodeId, fail: NodeId) -> NodeId {
        if self.is_sure() {
            return pass;
        }
        // A fallback ends at the node after its test, which must not be a return while calls are unfinished.
        let [pass, fail] = [pass, fail]
            .map(|next| if next == Network::RETURN { network.add(Node::Jump(next)) } else { next });
        self.0.iter().rfold(fail, |fail, all| {
            all.iter().rfold(pass, |pass, &(variable, value)| {
                let (yes, no) = if value { (pass, fail) } else { (fail, pass) };
                network.add(Node::Test { variable, yes, no })
            })
        })
    }
}

/// Adds nodes that take the first of the `branches` that is allowed.
pub fn first_allowed(network: &mut Network, op: OpId, branches: &[Branch]) -> NodeId {
    let none = network.add_dead_end(op);
    branches.iter().rfold(none, |fail, branch| {
        branch.guard.clone().with_depth(branch.depth).test(network, branch.node, fail)
    })
}

/// Adds nodes that take one of the `branches` that are allowed, by their weights. `op` is the choice.
pub fn choose(network: &mut Network, op: OpId, branches: &[Branch]) -> NodeId {
    let mut depths: Vec<_> = branches.iter().map(|branch| branch.depth).collect();
    depths.sort_unstable();
    depths.dedup();
    // No choice is begun without the depth for one of its alternatives, so the least needs no test.
    let choices = depths.into_iter().fold(None, |shallower, depth| {
        let fitting = branches.iter().filter(|branch| branch.depth <= depth).cloned().collect();
        let yes = choose_by_guards(network, op, fitting);
        Some(
            shallower.map_or(yes, |no| network.add(Node::Test { variable: Variable::Depth(depth), yes, no })),
        )
    });
    choices.unwrap_or_else(|| network.add_dead_end(op))
}

fn choose_by_guards(network: &mut Network, op: OpId, mut branches: Vec<Branch>) -> NodeId {
    branches.retain(|branch| branch.guard.is_possible());
    if branches.is_empty() || network.nodes.len() > MAX_NODES {
        return network.add_dead_end(op);
    }
    let total: f64 = branches.iter().map(|branch| branch.weight).sum();
    let (mut unsure, mut at_stake) = (0.0, BTreeMap::<Variable, f64>::new());
    for branch in branches.iter().filter(|branch| !branch.guard.is_sure()) {
        unsure += branch.weight;
        for &(variable, _) in branch.guard.0.iter().flatten() {
            *at_stake.entry(variable).or_default() += branch.weight / branch.guard.0.len() as f64;
        }
    }
    // Of equal ones this takes the first, because a flag is quicker to test than a name set.
    let weightiest = at_stake.into_iter().rev().max_by(|a, b| a.1.total_cmp(&b.1));
    if let Some((variable, _)) = weightiest.filter(|_| total - unsure < MIN_SURE * total) {
        let [yes, no] = [true, false].map(|value| {
            let given = |branch: &Branch| Branch { guard: branch.guard.given(variable, value), ..*branch };
            choose_by_guards(network, op, branches.iter().map(given).collect())
        });
        return network.add(Node::Test { variable, yes, no });
    }
    let fork = network.add(Node::Return);
    let tested = |branch: &Branch| (branch.weight / total, branch.guard.test(network, branch.node, fork));
    network.nodes[fork] = Node::Fork(branches.iter().map(tested).collect());
    fork
}
