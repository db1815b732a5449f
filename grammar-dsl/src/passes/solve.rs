//! Finds a fact about every operation, where facts depend on each other through recursion.

use std::collections::BTreeSet;

use crate::plan::{OpId, Plan, Reading};

pub trait Graph {
    fn count(&self) -> usize;
    fn edges(&self, op: OpId) -> &[OpId];
}

impl Graph for Plan {
    fn count(&self) -> usize {
        self.ops.len()
    }

    fn edges(&self, op: OpId) -> &[OpId] {
        self.children(op)
    }
}

impl Graph for Reading {
    fn count(&self) -> usize {
        self.forms.len()
    }

    fn edges(&self, form: OpId) -> &[OpId] {
        self.children(form)
    }
}

/// Starts each fact at `initial`, and applies `improve` until no fact changes.
pub fn solve<T: Clone + PartialEq>(
    graph: &impl Graph,
    initial: T,
    mut improve: impl FnMut(OpId, &[T]) -> T,
) -> Vec<T> {
    let order = postorder(graph, |_| true);
    let mut users = vec![Vec::new(); order.len()];
    for (position, &op) in order.iter().enumerate() {
        graph.edges(op).iter().for_each(|child| users[child.index()].push(position));
    }
    let mut facts = vec![initial; order.len()];
    // Each round visits children before their users, so only recursion takes another.
    let mut first_round = 0..order.len();
    let mut stale = BTreeSet::new();
    let mut position = 0;
    loop {
        let next = first_round.next().or_else(|| stale.range(position..).next().or(stale.first()).copied());
        let Some(next) = next else { return facts };
        position = next;
        stale.remove(&position);
        let op = order[position];
        let fact = improve(op, &facts);
        if fact != facts[op.index()] {
            facts[op.index()] = fact;
            stale.extend(users[op.index()].iter().filter(|&&user| user < first_round.start));
        }
    }
}

/// Every operation, after its children if it `descends` to them and they close no cycle.
pub fn postorder(graph: &impl Graph, descends: impl Fn(OpId) -> bool) -> Vec<OpId> {
    let mut order = Vec::new();
    let mut entered = vec![false; graph.count()];
    let mut pending: Vec<_> = (0..graph.count() as u32).rev().map(|op| (OpId(op), false)).collect();
    while let Some((op, leaving)) = pending.pop() {
        if leaving {
            order.push(op);
        } else if !std::mem::replace(&mut entered[op.index()], true) {
            pending.push((op, true));
            pending.extend(graph.edges(op).iter().filter(|_| descends(op)).map(|&child| (child, false)));
        }
    }
    order
}
