//! The decisions of free expansion: which alternative, and whether to repeat.

use grammar_dsl::plan::{Choice, Op, OpId, Plan, is_fine};

use super::names::bits;
use super::{Context, Expansion, Odds, Pen};

/// The index that a choice gives when none of its alternatives is allowed.
const DEAD_END: usize = usize::MAX;

/// Drawing again is far cheaper than weighing what is allowed, so that comes after this many.
const MAX_DRAWS: u32 = 32;

/// The flags that an alternative needs in any case. Unless that is exact, it needs more.
#[derive(Debug, Clone, Copy)]
pub struct Guard {
    pub mask: u64,
    pub flags: u64,
    pub is_exact: bool,
}

/// The guards of a choice. Testing one by look-up spares a refused alternative its jump.
#[derive(Debug, Clone, Copy)]
pub struct Guards {
    pub each: &'static [Guard],
    /// Whether the alternative at an index is allowed, for those whose guard is not exact.
    pub exact: fn(&Expansion, usize, Context) -> bool,
}

impl Pen<'_> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn pick(&mut self, odds: Odds) -> usize {
        odds.pick(self.draw(odds.fine))
    }

    /// Picks an allowed alternative of the operation `choice`, or gives an index that none has.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn pick_guarded(&mut self, odds: Odds, guards: Guards, choice: u32, context: Context) -> usize {
        self.pick_where(odds, OpId(choice), context, |state, index| {
            let Guard { mask, flags, is_exact } = guards.each[index];
            context.matches(mask, flags) && (is_exact || (guards.exact)(state, index, context))
        })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn pick_where(
        &mut self,
        odds: Odds,
        choice: OpId,
        context: Context,
        allows: impl Fn(&Expansion, usize) -> bool,
    ) -> usize {
        let mut refused = 0;
        loop {
            let index = self.pick(odds);
            if allows(self.state, index) {
                return index;
            }
            self.ready();
            refused += 1;
            if refused == MAX_DRAWS {
                let draw = self.draw(true);
                return self.state.pick_allowed(choice, draw, context).unwrap_or(DEAD_END);
            }
        }
    }

    /// The interpreter's way to the same index.
    #[inline]
    pub(super) fn choose(
        &mut self,
        plan: &Plan,
        op: OpId,
        choice: &Choice,
        context: Context,
    ) -> Option<usize> {
        let allows =
            |state: &Expansion, index: usize| state.allows(plan, choice.alternatives[index], context);
        if choice.exclusive {
            return (0..choice.alternatives.len()).find(|&index| allows(self.state, index));
        }
        Some(self.pick_where((&choice.odds).into(), op, context, allows)).filter(|&index| index != DEAD_END)
    }

    /// Whether a repetition that has run `count` times goes on.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn again(&mut self, count: u32, min: u32, max: u32, stop: u32) -> bool {
        if count < min {
            return min == 1 || !self.has_failed();
        }
        (max == u32::MAX || count < max) && self.draw(is_fine(stop)) > stop
    }

    /// A number from `low` to `high`.
    pub(crate) fn between(&mut self, low: u32, high: u32) -> u32 {
        low + self.pick(Odds::even(high - low + 1)) as u32
    }
}

impl Expansion {
    #[cold]
    fn pick_allowed(&self, choice: OpId, draw: u32, context: Context) -> Option<usize> {
        let (Op::Choice(choice), None) = (&self.plan[choice], self.failure) else { return None };
        pick_among(choice, draw, |op| self.allows(&self.plan, op, context))
    }

    #[inline]
    pub(super) fn allows(&self, plan: &Plan, op: OpId, context: Context) -> bool {
        plan.condition(op).terms.iter().any(|term| {
            let mut needs = bits(term.needs).map(|bit| &plan.needs[bit]);
            context.has(term.on, term.off)
                && needs.all(|need| self.candidates(plan[need.table].all_names(), need.from, need.not) != 0)
        })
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
