//! The decisions of free expansion: which alternative, and whether to repeat.

use grammar_dsl::plan::{Choice, Condition, Names, Op, OpId, Plan, needs_wide_draw};

use super::{Cursor, GenerationState, Odds, RuleFn, Writer};
use crate::context::{Context, bits};

/// The index that a choice gives when none of its alternatives is allowed.
const DEAD_END: usize = usize::MAX;

/// Drawing again is far cheaper than weighing what is allowed, so that comes after this many.
const MAX_DRAWS: u32 = 40;

/// A choice with guards. Testing a guard by look-up spares a refused alternative its jump.
#[derive(Debug, Clone, Copy)]
pub struct GuardedChoice {
    pub op: u32,
    pub odds: Odds<'static>,
    /// For each alternative, the flags that must be on and off, and whether that is all.
    pub guards: &'static [(u64, u64, bool)],
    /// Calls [`Writer::choose_again`]. It stays out of line, so that the usual case needs few registers.
    pub choose_again: fn(&mut GenerationState, Cursor, Context, usize) -> (usize, u64),
}

/// The functions of a choice with guards. Testing a guard by look-up spares a refused one its jump.
pub struct JumpTable {
    /// The state of each flag that the first alternative to test it wants.
    pub wanted: u64,
    /// One is allowed if the flags of its mask are as wanted. Bit 0 is never as wanted.
    pub each: &'static [(u64, RuleFn)],
    /// Calls [`Writer::jump_again`].
    pub retry: fn(&mut GenerationState, Cursor, Context, usize) -> Cursor,
}

impl Writer<'_> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn pick(&mut self, odds: Odds) -> usize {
        odds.pick(self.draw(odds.is_wide))
    }

    /// Runs one of the `alternatives` that is allowed. Only tail calls spare a rule the saving of registers.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn jump(&mut self, choice: &GuardedChoice, table: &'static JumpTable, context: Context) -> Cursor {
        let index = self.pick(choice.odds);
        match table.each.get(index) {
            Some(&(mask, function)) if mask & ((context.flags ^ table.wanted) | 1) == 0 => {
                function(self.state, self.cursor, context)
            }
            _ => {
                std::hint::cold_path();
                (table.retry)(self.state, self.cursor, context, index)
            }
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn jump_again(
        mut self,
        choice: &GuardedChoice,
        table: &JumpTable,
        context: Context,
        first: usize,
    ) -> Cursor {
        let index;
        (index, self.cursor.random) = (choice.choose_again)(self.state, self.cursor, context, first);
        let Some(&(_, function)) = table.each.get(index) else {
            self.dead_end();
            return self.cursor;
        };
        self.tail_call(function, context)
    }

    /// Replaces a `draw` whose alternative is refused by one whose alternative is allowed.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn redraw(&mut self, choice: &GuardedChoice, context: Context, draw: u32) -> Option<u32> {
        std::hint::cold_path();
        let index;
        (index, self.cursor.random) =
            (choice.choose_again)(self.state, self.cursor, context, choice.odds.pick(draw));
        self.require(index != DEAD_END);
        (index != DEAD_END).then(|| choice.odds.columns.get(index).map_or(u32::MAX, |&step| step as u32))
    }

    /// Returns an allowed index, and the new state of the generator.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn choose_again(
        mut self,
        choice: &GuardedChoice,
        context: Context,
        first: usize,
        allows: fn(&GenerationState, Context, usize) -> bool,
    ) -> (usize, u64) {
        let before = self.cursor.drawn();
        let index = self.resample(first, choice.odds, (None, OpId(choice.op)), context, |state, index| {
            let (on, off, suffices) = choice.guards[index];
            context.has(on, off) && (suffices || allows(state, context, index))
        });
        self.state.draws.passed += self.cursor.drawn() - before;
        (index, self.cursor.random)
    }

    /// Draws again until the index is allowed. The choice is an operation of the given plan, or else of the state's own.
    #[inline(always)]
    fn resample(
        &mut self,
        mut index: usize,
        odds: Odds,
        (plan, op): (Option<&Plan>, OpId),
        context: Context,
        allows: impl Fn(&GenerationState, usize) -> bool,
    ) -> usize {
        for _ in 0..MAX_DRAWS {
            if allows(self.state, index) {
                return index;
            }
            index = self.pick(odds);
        }
        let draw = self.draw(true);
        self.state.pick_allowed(plan, op, draw, context).unwrap_or(DEAD_END)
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
            |state: &GenerationState, index: usize| state.allows(plan, choice.alternatives[index], context);
        if choice.exclusive {
            return (0..choice.alternatives.len()).find(|&index| allows(self.state, index));
        }
        let odds = (&choice.odds).into();
        let first = self.pick(odds);
        Some(self.resample(first, odds, (Some(plan), op), context, allows)).filter(|&index| index != DEAD_END)
    }

    /// Whether a repetition that has run `count` times goes on.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn again(&mut self, count: u32, min: u32, max: u32, stop: u32) -> bool {
        if count < min {
            return !self.has_failed();
        }
        (max == u32::MAX || count < max) && self.draw(needs_wide_draw(stop)) > stop
    }

    /// A number from `low` to `high`.
    pub(crate) fn between(&mut self, low: u32, high: u32) -> u32 {
        low + self.pick(Odds::even(high - low + 1)) as u32
    }
}

impl GenerationState {
    #[cold]
    fn pick_allowed(&self, plan: Option<&Plan>, op: OpId, draw: u32, context: Context) -> Option<usize> {
        let plan = plan.unwrap_or(&self.plan);
        let (Op::Choice(choice), None) = (&plan[op], self.failure) else { return None };
        pick_among(choice, draw, |op| self.allows(plan, op, context))
    }

    #[inline(always)]
    pub(crate) fn allows(&self, plan: &Plan, op: OpId, context: Context) -> bool {
        plan.condition(op).is_always() || self.meets(plan, plan.condition(op), context)
    }

    fn meets(&self, plan: &Plan, condition: &Condition, context: Context) -> bool {
        let symbols = &self.environment.symbols;
        let has_name =
            |need: &Names| symbols.candidates(plan[need.table].all_names(), need.from, need.not) != 0;
        condition.terms.iter().any(|term| {
            context.has(term.on, term.off) && bits(term.needs).all(|bit| has_name(&plan.needs[bit]))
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
