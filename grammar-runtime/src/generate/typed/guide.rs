//! A *guide* is the list of an earlier tree's decisions, perhaps with edits. The interpreter makes the same decisions
//! again wherever they are still possible, and makes new ones elsewhere.
//!
//! That is how a tree of a typed grammar is edited. Delete the round that declares `b` from
//! `let a; let b; use b; use a`, and the first `use` no longer finds its row. It picks another, and all else stays:
//! `let a; use a; use a`. The result has been generated, so it is as valid as any other output.

use grammar_dsl::plan::{StepId, Typed};

use crate::tree::Decision;

/// The decisions that are left for the steps at one level. The default has none.
#[derive(Clone, Copy, Default)]
pub struct Guide<'a> {
    rest: &'a [Decision],
    /// Whether the decision around these steps has been taken from the guide.
    pub is_followed: bool,
}

impl<'a> Guide<'a> {
    pub fn new(decisions: &'a [Decision]) -> Self {
        Self { rest: decisions, is_followed: true }
    }

    /// Takes the next decision that `step` could have made, and drops those before it. Returns its value, and the
    /// guide for the steps inside. A call can follow any call of the same rule.
    #[inline]
    pub fn take(&mut self, typed: &Typed, step: StepId) -> Option<(u64, Self)> {
        if self.rest.is_empty() {
            return None;
        }
        let rule = Decision { step, ..Decision::default() }.rule(typed);
        self.take_where(|decision| decision.step == step || rule.is_some() && decision.rule(typed) == rule)
    }

    /// As [`take`](Self::take), for the next decision that passes `test`.
    pub fn take_where(&mut self, test: impl Fn(Decision) -> bool) -> Option<(u64, Self)> {
        let mut rest = self.rest;
        loop {
            let (&decision, after) = rest.split_first()?;
            let inside;
            (inside, rest) = after.split_at(decision.descendants as usize);
            if test(decision) {
                self.rest = rest;
                return (!decision.is_open).then_some((decision.value, Self::new(inside)));
            }
        }
    }
}
