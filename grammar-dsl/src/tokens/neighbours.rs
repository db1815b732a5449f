//! Finds the tokens that can stand on one side of each joint.

use std::collections::HashMap;

use fixedbitset::FixedBitSet;

use super::table::Token;
use crate::syntax::{Alternative, Expr, Kind, Rule};

/// A bit for each token, and a last one for "whatever is beyond this rule".
type Tokens = FixedBitSet;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Before,
    After,
}

struct Flow<'a> {
    side: Side,
    tokens: HashMap<&'a str, usize>,
    rules: HashMap<&'a str, usize>,
    end: Option<usize>,
    /// For each rule, what a joint next to it sees of it, and what one at its rim sees of the outside.
    inner: Vec<Tokens>,
    outer: Vec<Tokens>,
    joints: Vec<Tokens>,
    beyond: Tokens,
    has_changed: bool,
}

/// `rules` are those that are no tokens, and each [`Kind::Lexed`] in them is one of `joints`.
pub fn find(rules: &[Rule], tokens: &[Token], joints: usize, side: Side) -> Vec<Tokens> {
    let nothing = Tokens::with_capacity(tokens.len() + 1);
    let mut flow = Flow {
        side,
        tokens: tokens.iter().map(|token| token.name.text.as_str()).zip(0..).collect(),
        rules: rules.iter().map(|rule| rule.name.text.as_str()).zip(0..).collect(),
        end: tokens.iter().position(|token| token.kind.is_none()),
        inner: vec![nothing.clone(); rules.len()],
        outer: vec![nothing.clone(); rules.len()],
        joints: vec![nothing.clone(); joints],
        beyond: nothing,
        has_changed: true,
    };
    flow.beyond.insert(tokens.len());
    while std::mem::take(&mut flow.has_changed) {
        for (index, rule) in rules.iter().enumerate().rev() {
            let inner = flow.alternatives(&rule.alternatives, &flow.beyond.clone(), false);
            flow.has_changed |= grow(&mut flow.inner[index], &inner);
        }
    }
    flow.has_changed = true;
    while std::mem::take(&mut flow.has_changed) {
        for (index, rule) in rules.iter().enumerate() {
            flow.alternatives(&rule.alternatives, &flow.outer[index].clone(), true);
        }
    }
    flow.joints
}

fn grow(set: &mut Tokens, more: &Tokens) -> bool {
    let is_new = !more.is_subset(set);
    set.union_with(more);
    is_new
}

/// Each method gets the tokens on the far side of its part, and returns those that the near side sees.
impl Flow<'_> {
    fn alternatives(&mut self, alternatives: &[Alternative], far: &Tokens, notes: bool) -> Tokens {
        let mut near = Tokens::with_capacity(far.len());
        for alternative in alternatives {
            let mut items: Vec<_> = alternative.items.iter().collect();
            if self.side == Side::After {
                items.reverse();
            }
            let mut seen = items.into_iter().fold(far.clone(), |far, item| self.item(item, far, notes));
            // The end of the input is no neighbour where it is only read.
            if let Some(end) = self.end.filter(|_| alternative.weight == 0.0 && self.side == Side::Before) {
                seen.remove(end);
            }
            near.union_with(&seen);
        }
        near
    }

    fn item(&mut self, expr: &Expr, far: Tokens, notes: bool) -> Tokens {
        match &expr.kind {
            Kind::Call(name) => {
                let mut near = Tokens::with_capacity(far.len());
                near.extend(self.tokens.get(name.text.as_str()).copied());
                let Some(&rule) = self.rules.get(name.text.as_str()) else { return near };
                self.has_changed |= notes && grow(&mut self.outer[rule], &far);
                self.with(self.inner[rule].clone(), &far)
            }
            Kind::Lexed(joint) if notes => {
                self.joints[*joint].union_with(&far);
                far
            }
            Kind::Group(alternatives) => self.alternatives(alternatives, &far, notes),
            Kind::Repeat(repeat) => {
                let own = self.item(&repeat.body, self.beyond.clone(), false);
                let mut after_round = far.clone();
                if repeat.max != Some(1) {
                    let next = self.with(own.clone(), &far);
                    after_round |=
                        repeat.separator.iter().fold(next, |next, each| self.item(each, next, notes));
                }
                let near = if notes {
                    self.item(&repeat.body, after_round, true)
                } else {
                    self.with(own, &after_round)
                };
                if repeat.min == 0 { &near | &far } else { near }
            }
            _ => expr.children().into_iter().fold(far, |far, inner| self.item(inner, far, notes)),
        }
    }

    /// `near`, with `far` for what is beyond.
    fn with(&self, mut near: Tokens, far: &Tokens) -> Tokens {
        if self.beyond.is_subset(&near) {
            near.difference_with(&self.beyond);
            near.union_with(far);
        }
        near
    }
}
