//! The decisions of free expansion: which alternative, and whether to repeat.

use grammar_dsl::plan::{Choice, Op, OpId, Plan};

use super::{Context, Expansion, Failure, Odds};
use crate::grammar::Compiled;

/// The index that a choice gives when none of its alternatives is allowed.
pub const DEAD_END: usize = usize::MAX;

/// Drawing again is far cheaper than weighing what is allowed, so that comes after this many.
const MAX_DRAWS: u32 = 6;

impl Expansion {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn pick(&mut self, odds: Odds) -> usize {
        odds.pick(self.draw())
    }

    /// Proposes an alternative of a choice with guards, after `refused` others were not allowed.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn propose(
        &mut self,
        odds: Odds,
        refused: u32,
        grammar: &Compiled,
        choice: u32,
        context: Context,
    ) -> usize {
        if refused < MAX_DRAWS {
            self.pick(odds)
        } else {
            self.propose_allowed(grammar.plan(), OpId(choice), context)
        }
    }

    #[cold]
    #[inline(never)]
    fn propose_allowed(&mut self, plan: &Plan, choice: OpId, context: Context) -> usize {
        let Op::Choice(choice) = &plan[choice] else { return DEAD_END };
        self.pick_allowed(plan, choice, context).unwrap_or(DEAD_END)
    }

    /// What the loop around [`propose`](Self::propose) does in compiled code.
    pub(super) fn choose(&mut self, plan: &Plan, choice: &Choice, context: Context) -> Option<usize> {
        if choice.exclusive {
            return choice.alternatives.iter().position(|&op| self.allows(plan, op, context));
        }
        for _ in 0..MAX_DRAWS {
            let index = self.pick((&choice.odds).into());
            if self.allows(plan, choice.alternatives[index], context) {
                return Some(index);
            }
        }
        self.pick_allowed(plan, choice, context)
    }

    fn pick_allowed(&mut self, plan: &Plan, choice: &Choice, context: Context) -> Option<usize> {
        let draw = self.draw();
        pick_among(choice, draw, |op| self.failure.is_none() && self.allows(plan, op, context))
    }

    /// Whether a repetition that has run `count` times goes on.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn again(&mut self, count: u32, min: u32, max: u32, stop: u32) -> bool {
        if count < min {
            min == 1 || self.failure.is_none()
        } else {
            (max == u32::MAX || count < max) && self.draw() > stop
        }
    }

    /// A number from `low` to `high`.
    pub(crate) fn between(&mut self, low: u32, high: u32) -> u32 {
        low + self.pick(Odds::Even(high - low + 1)) as u32
    }

    pub(super) fn allows(&self, plan: &Plan, op: OpId, context: Context) -> bool {
        plan.condition(op).terms.iter().any(|term| {
            context.has(term.on, term.off)
                && super::names::bits(term.needs)
                    .map(|bit| &plan.needs[bit])
                    .all(|need| self.knows(plan[need.table].all_names(), need.from, need.not))
        })
    }

    #[inline(always)]
    pub fn require(&mut self, holds: bool) {
        if !holds {
            self.dead_end();
        }
    }

    #[cold]
    pub fn dead_end(&mut self) {
        self.fail(Failure::DeadEnd);
    }
}

/// Picks by weight among the alternatives that pass `test`.
pub(super) fn pick_among(choice: &Choice, draw: u32, test: impl Fn(OpId) -> bool) -> Option<usize> {
    let passing = || (0..choice.alternatives.len()).filter(|&index| test(choice.alternatives[index]));
    let total: f64 = passing().map(|index| choice.weights[index]).sum();
    let mut rest = total * f64::from(draw) / (f64::from(u32::MAX) + 1.0);
    let reached = passing().find(|&index| {
        rest -= choice.weights[index];
        rest < 0.0
    });
    reached.or_else(|| passing().next_back())
}
