//! The places in a grammar from which the rest of an operation is generated, and the tokens that each can start with.
//!
//! An *item* is an operation with a dot in it, as in an Earley parser. In the sequence `a b c`, the item with one step
//! done stands for `b c`. In `a{2,5}` it stands for `a{1,4}`.

use std::collections::{HashMap, HashSet};

use crate::plan::{Graph, Op, OpId, Plan, Repeat, RuleId, text_op};
use crate::tokens::{Separation, Tokens};

/// An operation, without the first `done` of its items or rounds.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Item {
    pub op: OpId,
    pub done: u32,
}

impl From<OpId> for Item {
    fn from(op: OpId) -> Self {
        Self { op, done: 0 }
    }
}

/// What an item does next.
pub enum Next<'a> {
    /// It writes nothing.
    Nothing,
    /// A separator slot, by its number.
    Slot(usize),
    Token(usize),
    /// The body of a parser rule.
    Call(RuleId),
    /// This operation, inside a node or an effect.
    Inner(OpId),
    /// One of these, with these weights.
    Choice(&'a [OpId], &'a [f64]),
    /// An operation, and then the rest. With a chance of `stop`, it writes nothing instead.
    Then {
        first: OpId,
        rest: Item,
        stop: f64,
    },
}

/// The tokens that something can start with, and whether it can do without any.
#[derive(Clone, Default, PartialEq)]
pub struct First {
    pub tokens: Tokens,
    pub can_be_empty: bool,
}

/// What is known about the items of one plan.
pub struct Items {
    slots: HashMap<OpId, usize>,
    first_token_rule: usize,
    greedy: HashSet<OpId>,
    /// What each operation can start with.
    firsts: Vec<First>,
}

impl Items {
    /// `parts` has the operations of the slots and the tokens, with their numbers.
    pub fn new(
        plan: &Plan,
        separation: &Separation,
        parts: &HashMap<OpId, u32>,
        greedy: HashSet<OpId>,
    ) -> Self {
        let parts = parts.iter().map(|(&op, &part)| (op, part as usize));
        let slots = parts.filter(|&(_, part)| part < separation.neighbours.after.len()).collect();
        let mut items =
            Self { slots, first_token_rule: separation.first_token_rule, greedy, firsts: Vec::new() };
        items.firsts =
            plan.fixed_point(First::default(), |op, known| items.first_given(plan, op.into(), known));
        items
    }

    pub fn is_greedy(&self, item: Item) -> bool {
        self.greedy.contains(&item.op)
    }

    pub fn next<'a>(&self, plan: &'a Plan, Item { op, done }: Item) -> Next<'a> {
        match &plan[op] {
            &Op::Call(rule) => {
                rule.index().checked_sub(self.first_token_rule).map_or(Next::Call(rule), Next::Token)
            }
            &Op::Node { body, .. } | &Op::Effect { body, .. } => Next::Inner(body),
            Op::Choice(choice) => Next::Choice(&choice.alternatives, &choice.weights),
            Op::Sequence(items) => items.get(done as usize).map_or(Next::Nothing, |&first| Next::Then {
                first,
                rest: Item { op, done: done + 1 },
                stop: 0.0,
            }),
            Op::Repeat(repeat) if done == repeat.max => Next::Nothing,
            Op::Repeat(repeat @ Repeat { body, min, max, .. }) => {
                // Without a maximum, the rounds after the minimum are all alike.
                let rest = Item { op, done: if *max == u32::MAX { (done + 1).min(*min) } else { done + 1 } };
                Next::Then { first: *body, rest, stop: if done < *min { 0.0 } else { 1.0 - repeat.chance() } }
            }
            text_op!()
            | Op::Newline
            | Op::Guard { .. }
            | Op::Gap { .. }
            | Op::Name(_)
            | Op::Bracket { .. }
            | Op::Tuned { .. } => self.slots.get(&op).map_or(Next::Nothing, |&slot| Next::Slot(slot)),
        }
    }

    pub fn first(&self, plan: &Plan, item: Item) -> First {
        if item.done == 0 {
            self.firsts[item.op.index()].clone()
        } else {
            self.first_given(plan, item, &self.firsts)
        }
    }

    fn first_given(&self, plan: &Plan, mut item: Item, known: &[First]) -> First {
        let mut all = First::default();
        loop {
            match self.next(plan, item) {
                Next::Nothing | Next::Slot(_) => all.can_be_empty = true,
                Next::Token(token) => all.tokens.grow_and_insert(token),
                Next::Call(rule) => return known[plan[rule].body.index()].clone(),
                Next::Inner(body) => return known[body.index()].clone(),
                Next::Choice(alternatives, _) => {
                    for first in alternatives.iter().map(|op| &known[op.index()]) {
                        all.tokens.union_with(&first.tokens);
                        all.can_be_empty |= first.can_be_empty;
                    }
                }
                Next::Then { first, rest, stop } => {
                    let first = &known[first.index()];
                    all.tokens.union_with(&first.tokens);
                    if matches!(plan[item.op], Op::Repeat(_)) {
                        all.can_be_empty = stop > 0.0 || first.can_be_empty;
                    } else if first.can_be_empty {
                        item = rest;
                        continue;
                    }
                }
            }
            return all;
        }
    }
}
