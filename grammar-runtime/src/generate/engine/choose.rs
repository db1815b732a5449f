//! The random decisions of generation when no size limit matters: which alternative to take, and whether to repeat.
//!
//! Guards and empty name sets can rule alternatives out. Such a choice uses rejection sampling: it draws among all
//! alternatives, and draws again while the one that it got is not allowed. Outside a loop, `"pass" | &Loop "break"`
//! thus draws until it gets `pass`. After [`MAX_DRAWS`] rejections it draws among the allowed alternatives only. If
//! there is none, the attempt is at a dead end.
//!
//! The interpreter calls [`Writer::choose`]. Compiled code has a quick test of the first draw, in [`Writer::jump`] or
//! in an inline `match`, and goes to [`Writer::choose_again`] only if that test fails. All of them make the same
//! draws, and so take the same alternative.

use grammar_dsl::plan::{Choice, Condition, Names, Op, OpId, Plan, needs_wide_draw};

use super::{Cursor, GenerationState, Odds, RuleFn, Writer};
use crate::context::{Context, bits};

/// The index that a choice gives when none of its alternatives is allowed.
const DEAD_END: usize = usize::MAX;

/// How often a choice draws again before it sums the weights of the allowed alternatives, which costs far more.
const MAX_DRAWS: u32 = 40;

/// The constant that compiled code holds for a choice with guards.
#[derive(Debug, Clone, Copy)]
pub struct GuardedChoice {
    /// The number of the choice's operation in the plan.
    pub op: u32,
    pub odds: Odds<'static>,
    /// For each alternative: the flags that must be on, the flags that must be off, and whether those two are its
    /// whole condition.
    pub guards: &'static [(u64, u64, bool)],
    /// Calls [`Writer::choose_again`]. It stays out of line, so that the usual case needs few registers.
    pub choose_again: fn(&mut GenerationState, Cursor, Context, usize) -> (usize, u64),
}

/// The compiled alternatives of a choice with guards. A mask tests the guard before the jump, so that no jump goes to
/// an alternative that is ruled out.
pub struct JumpTable {
    /// For each flag, the value that is needed by the first alternative that tests the flag.
    pub wanted: u64,
    /// For each alternative, a mask and its function. The alternative is surely allowed if the flags in the mask are
    /// as in `wanted`. Bit 0 never matches, so a mask with that bit always leads to the full test in `retry`.
    pub each: &'static [(u64, RuleFn)],
    /// Calls [`Writer::jump_again`].
    pub retry: fn(&mut GenerationState, Cursor, Context, usize) -> Cursor,
}

impl Writer<'_> {
    /// Draws an index with the given odds.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn pick(&mut self, odds: Odds) -> usize {
        odds.pick(self.draw(odds.is_wide))
    }

    /// As [`pick`](Self::pick), for a spelling or a character.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn pick_for_text(&mut self, odds: Odds) -> usize {
        odds.pick(self.draw_for_text(odds.is_wide))
    }

    /// Draws an allowed alternative, and runs its function. Both exits are tail calls, so the calling rule need not
    /// save any registers.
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

    /// The slow path of [`jump`](Self::jump), for when the alternative `first` has failed the quick test.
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

    /// Replaces a `draw` whose alternative is ruled out by a draw whose alternative is allowed. This is for choices
    /// that compare the draw with thresholds. Returns `None`, and fails the attempt, at a dead end.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn redraw(&mut self, choice: &GuardedChoice, context: Context, draw: u32) -> Option<u32> {
        std::hint::cold_path();
        let index;
        (index, self.cursor.random) =
            (choice.choose_again)(self.state, self.cursor, context, choice.odds.pick(draw));
        self.require(index != DEAD_END);
        // An alternative's threshold is the highest draw that picks it. The last alternative has none.
        (index != DEAD_END).then(|| choice.odds.columns.get(index).map_or(u32::MAX, |&step| step as u32))
    }

    /// Tests the alternative `first` in full, and draws others until one is allowed. Returns its index or `DEAD_END`,
    /// and the new state of the random generator. `allows` tests the conditions that are more than two masks.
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
        // The caller keeps its own cursor, so these draws are counted in the state.
        self.state.draws.count += self.cursor.drawn() - before;
        (index, self.cursor.random)
    }

    /// Starts with `index`, and draws again until `allows` accepts the index. Returns [`DEAD_END`] if no alternative
    /// is allowed. `op` is the choice, in `plan` or else in the state's own plan.
    #[inline(always)]
    fn resample(
        &mut self,
        mut index: usize,
        odds: Odds,
        (plan, op): (Option<&Plan>, OpId),
        context: Context,
        allows: impl Fn(&GenerationState, usize) -> bool,
    ) -> usize {
        // All further draws would be zero, which stands for the first alternative that is allowed.
        if self.is_ending() || self.takes_bytes() && self.state.draws.unused.is_empty() {
            let allowed =
                [index].into_iter().chain(0..odds.count as usize).find(|&index| allows(self.state, index));
            return allowed.filter(|_| !self.has_failed()).unwrap_or(DEAD_END);
        }
        for _ in 0..MAX_DRAWS {
            if allows(self.state, index) {
                return index;
            }
            index = self.pick(odds);
        }
        let draw = self.draw(true);
        self.state.pick_allowed(plan, op, draw, context).unwrap_or(DEAD_END)
    }

    /// Picks an allowed alternative for the interpreter. An `exclusive` choice is decided by its guards, with no
    /// draw. Returns `None` at a dead end.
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

    /// Whether a repetition that has run `count` times goes on. Between `min` and `max` it does so if a draw is above
    /// `stop`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn again(&mut self, count: u32, min: u32, max: u32, stop: u32) -> bool {
        if count < min {
            return !self.has_failed();
        }
        (max == u32::MAX || count < max) && self.draw(needs_wide_draw(stop)) > stop
    }

    /// A random number from `low` to `high`, inclusive.
    pub(crate) fn between(&mut self, low: u32, high: u32) -> u32 {
        low + self.pick(Odds::even(high - low + 1)) as u32
    }
}

impl GenerationState {
    /// Picks by weight among the allowed alternatives of the choice `op`. Returns `None` if there is none, or if the
    /// attempt has already failed.
    #[cold]
    fn pick_allowed(&self, plan: Option<&Plan>, op: OpId, draw: u32, context: Context) -> Option<usize> {
        let plan = plan.unwrap_or(&self.plan);
        let (Op::Choice(choice), None) = (&plan[op], self.failure) else { return None };
        let weighted = choice.alternatives.iter().zip(&choice.weights);
        pick_by_weight(
            weighted.map(|(&op, &weight)| if self.allows(plan, op, context) { weight } else { 0.0 }),
            draw,
        )
    }

    /// Whether `op` can finish with these flags and the current name sets.
    #[inline(always)]
    pub(crate) fn allows(&self, plan: &Plan, op: OpId, context: Context) -> bool {
        plan.condition(op).is_always() || self.meets(plan, plan.condition(op), context)
    }

    /// Whether some term (alternative) of `condition` holds: its flags match, and each name that it must pick from
    /// the name sets has a candidate.
    fn meets(&self, plan: &Plan, condition: &Condition, context: Context) -> bool {
        let symbols = &self.environment.symbols;
        let has_name =
            |need: &Names| symbols.candidates(plan[need.table].all_names(), need.from, need.not) != 0;
        condition.terms.iter().any(|term| {
            context.has(term.on, term.off) && bits(term.needs).all(|bit| has_name(&plan.needs[bit]))
        })
    }
}

/// Picks an index, each as likely as its weight. Returns `None` if no weight is above 0.
#[inline]
pub(super) fn pick_by_weight(weights: impl Iterator<Item = f64> + Clone, draw: u32) -> Option<usize> {
    let total: f64 = weights.clone().sum();
    let point = total * (f64::from(draw) / (f64::from(u32::MAX) + 1.0));
    // Counting the sums that the point has passed needs no branch. The last sum is the total, which it is below.
    let (_, passed) = weights
        .fold((0.0, 0), |(sum, passed), weight| (sum + weight, passed + usize::from(sum + weight <= point)));
    (total > 0.0).then_some(passed)
}
