//! The decisions of free expansion: which alternative, and whether to repeat.

use grammar_dsl::plan::{Choice, Condition, Op, OpId, Plan, is_fine};

use super::names::bits;
use super::{Context, Cursor, Expansion, Odds, Pen};

/// The index that a choice gives when none of its alternatives is allowed.
const DEAD_END: usize = usize::MAX;

/// Drawing again is far cheaper than weighing what is allowed, so that comes after this many.
const MAX_DRAWS: u32 = 40;

/// A choice with guards. Testing a guard by look-up spares a refused alternative its jump.
#[derive(Debug, Clone, Copy)]
pub struct Guarded {
    pub op: u32,
    pub odds: Odds<'static>,
    /// The state of each flag that the first alternative to test it wants.
    pub wanted: u64,
    /// An alternative is allowed if its flags are as wanted. Bit 0 is never as wanted.
    pub masks: &'static [u64],
    /// A bit for each of the first alternatives that is refused unless its flags are as wanted.
    pub exact: u64,
    /// Calls [`Pen::reconsider`]. It stays out of line, so that the usual case needs few registers.
    pub reconsider: fn(&mut Expansion, Cursor, Context, usize) -> (usize, usize),
}

impl Guarded {
    #[inline(always)]
    fn surely_allows(&self, index: usize, context: Context) -> bool {
        self.masks.get(index).is_none_or(|mask| mask & ((context.flags ^ self.wanted) | 1) == 0)
    }
}

impl Pen<'_> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn pick(&mut self, odds: Odds) -> usize {
        odds.pick(self.draw(odds.fine))
    }

    /// Picks an allowed alternative, or gives an index that none has.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn pick_guarded(&mut self, choice: &Guarded, context: Context) -> usize {
        let mut index = self.pick(choice.odds);
        if !choice.surely_allows(index, context) {
            std::hint::cold_path();
            (index, self.cursor.drawn) = (choice.reconsider)(self.state, self.cursor, context, index);
        }
        index
    }

    /// Returns an allowed index, and the new position among the draws.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn reconsider(
        mut self,
        choice: &Guarded,
        context: Context,
        first: usize,
        allows: impl Fn(&Expansion, usize) -> bool,
    ) -> (usize, usize) {
        let index = self.settle(first, choice.odds, OpId(choice.op), context, |state, index| {
            choice.surely_allows(index, context)
                || (choice.exact.unbounded_shr(index as u32) & 1 == 0 && allows(state, index))
        });
        (index, self.cursor.drawn)
    }

    /// Draws again until the index is allowed.
    #[inline(always)]
    fn settle(
        &mut self,
        mut index: usize,
        odds: Odds,
        choice: OpId,
        context: Context,
        allows: impl Fn(&Expansion, usize) -> bool,
    ) -> usize {
        for _ in 0..MAX_DRAWS {
            if allows(self.state, index) {
                return index;
            }
            self.check_draws();
            index = self.pick(odds);
        }
        self.check_draws();
        let draw = self.draw(true);
        self.state.pick_allowed(choice, draw, context).unwrap_or(DEAD_END)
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
        let odds = (&choice.odds).into();
        let first = self.pick(odds);
        Some(self.settle(first, odds, op, context, allows)).filter(|&index| index != DEAD_END)
    }

    /// Whether a repetition that has run `count` times goes on.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn again(&mut self, count: u32, min: u32, max: u32, stop: u32) -> bool {
        if count < min {
            return !self.has_failed();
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

    #[inline(always)]
    pub(crate) fn allows(&self, plan: &Plan, op: OpId, context: Context) -> bool {
        plan.condition(op).is_always() || self.meets(plan, plan.condition(op), context)
    }

    fn meets(&self, plan: &Plan, condition: &Condition, context: Context) -> bool {
        condition.terms.iter().any(|term| {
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
