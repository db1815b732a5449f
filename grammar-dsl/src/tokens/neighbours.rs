//! Finds the tokens that can stand directly before, or directly after, each separator slot (the gap between two
//! tokens). `spacing` needs them to choose what the slot writes.
//!
//! This is the computation of FIRST and FOLLOW sets, which runs in either direction. A set of tokens flows through each
//! rule towards the slots: from left to right for [`Side::Before`], and from right to left for [`Side::After`]. One
//! fixed point finds the tokens at the edge of each rule. A second finds the tokens around each rule's calls, and
//! records what reaches each slot.
//!
//! ```text
//! stmt  ::= LET · NAME · value        (· is a slot)
//! value ::= NUMBER | STRING
//! ```
//!
//! The second slot has `NAME` before it, and `NUMBER` or `STRING` after it.

use std::collections::HashMap;

use fixedbitset::FixedBitSet;

use super::table::Token;
use crate::syntax::{Alternative, Expr, Kind, Rule};

/// A set with a bit for each token. One more bit is a placeholder for whatever is beyond the current rule or item.
pub type Tokens = FixedBitSet;

/// What can stand beside the slots and the tokens.
pub struct Neighbours {
    /// For each slot, the tokens that can stand directly before it.
    pub before: Vec<Tokens>,
    /// For each slot, the tokens that can stand directly after it.
    pub after: Vec<Tokens>,
    /// For each token, the tokens that can follow it anywhere.
    pub followers: Vec<Tokens>,
    /// The tokens that can follow, for each place where a rule has a token, and those that each rule can start with.
    pub expected: Vec<Tokens>,
}

/// The side of the slots whose tokens are wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Before,
    After,
}

/// The state of the analysis for one side.
struct Flow<'a> {
    side: Side,
    /// The index of each token, by name.
    tokens: HashMap<&'a str, usize>,
    /// The index of each parser rule, by name.
    rules: HashMap<&'a str, usize>,
    /// The index of the token for the end of the input, if the grammar uses it.
    end: Option<usize>,
    /// For each rule, the tokens that flow out of it: its last for `Side::Before`, and its first for `Side::After`. The
    /// set holds the placeholder if the rule can be empty.
    inner: Vec<Tokens>,
    /// For each rule, the tokens that flow into it from around its calls.
    outer: Vec<Tokens>,
    /// The result so far, for each slot.
    slots: Vec<Tokens>,
    /// For each call of a token in the last round, that token and the tokens that flow into the call.
    calls: Vec<(usize, Tokens)>,
    /// The set that holds only the placeholder.
    placeholder: Tokens,
    /// Whether a set has grown in this round.
    has_changed: bool,
}

/// `rules` are the parser rules, in which each [`Kind::Lexed`] is a slot with a number below `slots`.
pub fn find(rules: &[Rule], tokens: &[Token], slots: usize) -> Neighbours {
    let [before, after] = [Side::Before, Side::After].map(|side| flow(rules, tokens, slots, side));
    let mut followers = vec![Tokens::new(); tokens.len()];
    after.calls.iter().for_each(|(token, next)| followers[*token] |= next);
    let expected = after.calls.into_iter().map(|(_, next)| next).chain(after.inner).collect();
    Neighbours { before: before.slots, after: after.slots, followers, expected }
}

/// Runs the analysis for one `side`.
fn flow<'a>(rules: &'a [Rule], tokens: &'a [Token], slots: usize, side: Side) -> Flow<'a> {
    let nothing = Tokens::with_capacity(tokens.len() + 1);
    let mut flow = Flow {
        side,
        tokens: tokens.iter().map(|token| token.name.text.as_str()).zip(0..).collect(),
        rules: rules.iter().map(|rule| rule.name.text.as_str()).zip(0..).collect(),
        end: tokens.iter().position(|token| token.kind.is_none()),
        inner: vec![nothing.clone(); rules.len()],
        outer: vec![nothing.clone(); rules.len()],
        slots: vec![nothing.clone(); slots],
        calls: Vec::new(),
        placeholder: nothing,
        has_changed: true,
    };
    flow.placeholder.insert(tokens.len());
    while std::mem::take(&mut flow.has_changed) {
        for (index, rule) in rules.iter().enumerate().rev() {
            let inner = flow.alternatives(&rule.alternatives, &flow.placeholder.clone(), false);
            flow.has_changed |= grow(&mut flow.inner[index], &inner);
        }
    }
    flow.has_changed = true;
    while std::mem::take(&mut flow.has_changed) {
        flow.calls.clear();
        for (index, rule) in rules.iter().enumerate() {
            flow.alternatives(&rule.alternatives, &flow.outer[index].clone(), true);
        }
    }
    flow
}

/// Adds `more` to `set`, and returns whether that has changed it.
fn grow(set: &mut Tokens, more: &Tokens) -> bool {
    let is_new = !more.is_subset(set);
    set.union_with(more);
    is_new
}

/// `alternatives` and `item` get the tokens that flow into a part, and return those that flow out of it. With `record`,
/// they also add to `slots` and `outer` on the way.
impl Flow<'_> {
    fn alternatives(&mut self, alternatives: &[Alternative], incoming: &Tokens, record: bool) -> Tokens {
        let mut outgoing = Tokens::with_capacity(incoming.len());
        for alternative in alternatives {
            let mut items: Vec<_> = alternative.items.iter().collect();
            if self.side == Side::After {
                items.reverse();
            }
            let mut seen = items.into_iter().fold(incoming.clone(), |set, item| self.item(item, set, record));
            // An alternative of weight 0 is never generated, so a `$end` in it precedes no generated slot.
            if let Some(end) = self.end.filter(|_| alternative.weight == 0.0 && self.side == Side::Before) {
                seen.remove(end);
            }
            outgoing.union_with(&seen);
        }
        outgoing
    }

    fn item(&mut self, expr: &Expr, incoming: Tokens, record: bool) -> Tokens {
        match &expr.kind {
            Kind::Call(name) => {
                let mut outgoing = Tokens::with_capacity(incoming.len());
                if let Some(&token) = self.tokens.get(name.text.as_str()) {
                    outgoing.insert(token);
                    self.calls
                        .extend((record && self.side == Side::After).then(|| (token, incoming.clone())));
                }
                let Some(&rule) = self.rules.get(name.text.as_str()) else { return outgoing };
                self.has_changed |= record && grow(&mut self.outer[rule], &incoming);
                self.substitute(self.inner[rule].clone(), &incoming)
            }
            Kind::Lexed(slot) if record => {
                self.slots[*slot].union_with(&incoming);
                incoming
            }
            Kind::Group(alternatives) => self.alternatives(alternatives, &incoming, record),
            Kind::Repeat(repeat) => {
                // The tokens of one round also flow into the next, through the separator.
                let own = self.item(&repeat.body, self.placeholder.clone(), false);
                let mut after_round = incoming.clone();
                if repeat.max != Some(1) {
                    let next = self.substitute(own.clone(), &incoming);
                    after_round |=
                        repeat.separator.iter().fold(next, |next, each| self.item(each, next, record));
                }
                let outgoing = if record {
                    self.item(&repeat.body, after_round, true)
                } else {
                    self.substitute(own, &after_round)
                };
                if repeat.min == 0 { &outgoing | &incoming } else { outgoing }
            }
            _ => expr.children().into_iter().fold(incoming, |set, inner| self.item(inner, set, record)),
        }
    }

    /// `outgoing`, with its placeholder replaced by the tokens of `incoming`.
    fn substitute(&self, mut outgoing: Tokens, incoming: &Tokens) -> Tokens {
        if self.placeholder.is_subset(&outgoing) {
            outgoing.difference_with(&self.placeholder);
            outgoing.union_with(incoming);
        }
        outgoing
    }
}
