//! Steers the interpreter's decisions so that an output meets limits on its length and depth. The expander asks for
//! this when there is a maximum depth, or when free (unsteered) attempts have missed the lengths.
//!
//! Each operation gets a [`Budget`], which says where it must end and how deep it may go. A budget is either a cap,
//! or a target that the operation should *fill*. The decisions use the plan's bounds on each operation's size:
//!
//! - A choice takes an alternative that fits. To fill, it prefers those that can get long enough.
//! - A sequence reserves the shortest length of its later items. To fill, it shares the spare bytes, the *slack*, at
//!   random among the items that can grow, so that no branch takes them all.
//! - A repetition goes on only if another round fits. To fill, it goes on until the budget is used.
//!
//! For example, `pair ::= list "," list` is to fill 1,000 bytes. The first `list` may get a target of 300. The second
//! then gets all that is left after the comma.
//!
//! The bounds leave out guards and layout, so the result can still miss by a little. The caller then tries again.

use grammar_dsl::plan::{Choice, Names, OpId, Plan, Repeat, Size, Table};

use super::Writer;
use super::budget::{Budget, Mode, Task};
use super::choose::pick_among;

/// A share below this many bytes becomes a cap, not a target, if later parts can do the filling. The choices within
/// it then keep their own odds.
const MIN_FILL: u64 = 64;

/// With fewer than [`MIN_FILL`] bytes left, one choice in this many does not try to fill. That ends a cycle of rules
/// that could only grow in steps too large for the budget.
const RELAX_ONE_IN: u32 = 32;

/// How often a choice draws at its own odds before it sums the weights of the suitable alternatives.
const QUICK_DRAWS: u32 = 3;

/// The deepest nesting of rules that a table or a repeated run can stand for.
const TUNED_DEPTH: u32 = Table::MAX_NODES as u32;

/// In an unbounded repetition of a recursive body, one round in this many fills its share. The other rounds keep
/// their usual size.
const FILLING_ROUNDS: u32 = 6;

/// By how many bytes an operation can exceed its shortest output.
fn growth(size: Size) -> u64 {
    size.longest.saturating_sub(size.shortest)
}

/// Ranks an operation by how interesting it is as filling: 2 if it nests, 1 if it only recurses as a list does, and 0
/// for the rest, such as names and digits.
fn structure(size: Size) -> u8 {
    u8::from(size.recursive) + u8::from(size.nests)
}

impl Writer<'_> {
    fn bytes_left(&self, budget: Budget) -> u64 {
        budget.end.saturating_sub(self.length()).into()
    }

    /// Whether the task should treat its budget as a target.
    fn fills(&self, plan: &Plan, task: Task) -> bool {
        let mode = task.budget.mode;
        (mode == Mode::Fill || mode == Mode::Nest && plan.size(task.op).nests) && !self.is_winding_down()
    }

    /// The size of `op`, with its longest output limited by the depth that is left.
    #[inline]
    fn size(&self, plan: &Plan, op: OpId, budget: Budget) -> Size {
        let longest = self.state.longest_by_depth.get(budget.depth as usize).map(|level| level[op.index()]);
        Size { longest: longest.unwrap_or(plan.size(op).longest), ..*plan.size(op) }
    }

    /// Whether `op` can finish within the task's length and depth, and its guards allow it.
    #[inline]
    pub(super) fn can_take(&self, plan: &Plan, op: OpId, task: Task) -> bool {
        let size = plan.size(op);
        size.shortest <= self.bytes_left(task.budget)
            && size.guaranteed_depth <= task.budget.depth.into()
            && self.state.allows(plan, op, task.context)
    }

    /// Whether the task needs no steering, because it meets its budget whatever it draws. Its fast form, which is
    /// built from tables and cannot be steered, can then run.
    #[inline]
    pub(super) fn can_go_free(&self, plan: &Plan, task: Task) -> bool {
        let (size, budget) = (plan.size(task.op), task.budget);
        budget.is_free()
            || (size.longest <= self.bytes_left(budget)
                && budget.depth > TUNED_DEPTH
                && (budget.mode == Mode::Fit || growth(*size) == 0))
    }

    /// Picks an alternative that suits the budget. If none does, it takes the first, and so the shortest, that the
    /// depth and the guards allow. Returns `None` if there is not even that.
    pub(super) fn steer_choice(&mut self, plan: &Plan, choice: &Choice, task: Task) -> Option<usize> {
        let left = self.bytes_left(task.budget);
        let fills =
            self.fills(plan, task) && (left >= MIN_FILL || self.between(1, RELAX_ONE_IN) < RELAX_ONE_IN);
        // To fill, find the most bytes and the best structure on offer. A suitable alternative matches both.
        let (mut reach, mut best) = (0, 0);
        for &op in if fills { &choice.alternatives[..] } else { &[] } {
            let size = self.size(plan, op, task.budget);
            let offered = if size.longest >= left && left >= MIN_FILL { structure(size) } else { 0 };
            if (size.longest.min(left) > reach || offered > best) && self.can_take(plan, op, task) {
                (reach, best) = (size.longest.min(left), offered);
            }
        }
        let suits = |writer: &Self, op| {
            let size = writer.size(plan, op, task.budget);
            size.longest >= reach && structure(size) >= best && writer.can_take(plan, op, task)
        };
        for _ in 0..QUICK_DRAWS {
            let index = self.pick((&choice.odds).into());
            if suits(self, choice.alternatives[index]) {
                return Some(index);
            }
        }
        let draw = self.draw(true);
        let is_possible = |&op| {
            plan.size(op).depth <= task.budget.depth.into() && self.state.allows(plan, op, task.context)
        };
        pick_among(choice, draw, |op| suits(self, op))
            .or_else(|| choice.alternatives.iter().position(is_possible))
    }

    /// The budget for the item `op` of a sequence, which the items in `rest` follow.
    pub(super) fn steer_item(&mut self, plan: &Plan, op: OpId, rest: &[OpId], task: Task) -> Budget {
        let budget =
            task.budget.reserving(rest.iter().map(|&op| plan.size(op).shortest).fold(0, u64::saturating_add));
        let size = self.size(plan, op, budget);
        if !self.fills(plan, task) || growth(size) == 0 || rest.is_empty() {
            return budget;
        }
        let slack = self.bytes_left(budget).saturating_sub(size.shortest);
        let fraction = self.fraction_of(slack);
        let later = || rest.iter().map(|&op| self.size(plan, op, budget));
        let later_growth = later().map(growth).fold(0, u64::saturating_add);
        // Leave the filling to later items if they can do it all, and one of them has a better structure.
        if later_growth >= slack && later().any(|other| structure(other) > structure(size)) {
            return budget.without_filling();
        }
        // The item's random share is on average an equal part, among the items that are as good for filling.
        let rivals = || later().filter(|&other| growth(other) > 0 && structure(other) >= structure(size));
        let share = 2 * fraction / (rivals().count() as u64 + 1);
        self.share(budget, size, share, rivals().map(growth).fold(0, u64::saturating_add))
    }

    /// The budget for the next round of a repetition that has run `done` times, or `None` if the repetition stops.
    pub(super) fn steer_round(
        &mut self,
        plan: &Plan,
        repeat: &Repeat,
        task: Task,
        done: u32,
    ) -> Option<Budget> {
        let size = self.size(plan, repeat.body, task.budget);
        let reserved = size.shortest.saturating_mul(repeat.min.saturating_sub(done).saturating_sub(1).into());
        let budget = task.budget.reserving(reserved);
        let (left, fills) = (self.bytes_left(budget), self.fills(plan, task));
        let goes_on = done < repeat.min || {
            let wanted = if fills {
                done < repeat.max && left > 0 && size.longest > 0
            } else {
                self.again(done, 0, repeat.max, repeat.stop)
            };
            wanted && self.can_take(plan, repeat.body, task)
        };
        if !goes_on || !fills {
            return goes_on.then_some(budget);
        }
        let slack = left.saturating_sub(size.shortest);
        let fraction = self.fraction_of(slack);
        if repeat.max != u32::MAX {
            let later = u64::from(repeat.max - done - 1);
            let later_growth = size.longest.saturating_mul(later).saturating_sub(reserved);
            return Some(self.share(budget, size, 2 * fraction / (later + 1), later_growth));
        }
        let share = self.fraction_of(fraction).max(MIN_FILL);
        let budget = self.share(budget, size, share, u64::MAX);
        let round_fills = size.recursive && self.between(1, FILLING_ROUNDS) == FILLING_ROUNDS;
        Some(if round_fills { budget } else { budget.without_filling() })
    }

    /// The budget that gives a part `share` bytes more than its shortest output. `later_growth` is how much slack the
    /// parts after it can use. If they can use it all, a share that is small, or that is all that the part could use
    /// or more, gives only a cap. Otherwise another share is drawn if the part cannot grow that much, or if it would
    /// leave more than `later_growth`.
    fn share(&mut self, budget: Budget, size: Size, share: u64, later_growth: u64) -> Budget {
        let slack = self.bytes_left(budget).saturating_sub(size.shortest);
        // A part that only gets a cap may write next to nothing, so the later parts must be able to fill alone.
        if later_growth >= slack.max(1) {
            if share >= growth(size) {
                return budget.without_filling();
            } else if share < MIN_FILL {
                let cap = share.max(slack / 3).min(MIN_FILL).min(slack);
                return budget.reserving(slack - cap).without_filling();
            }
        }
        let most = slack.min(growth(size));
        let least = slack.saturating_sub(later_growth).min(most);
        let share =
            if (least..=most).contains(&share) { share } else { least + self.fraction_of(most - least + 1) };
        budget.reserving(slack - share)
    }

    /// A random number below `whole`, or 0 if `whole` is 0.
    fn fraction_of(&mut self, whole: u64) -> u64 {
        (u64::from(self.draw(true)) * whole) >> 32
    }

    /// The mask of the names that fit the budget. If the name sets allow none of those, it is the mask of the
    /// shortest name that they do allow. The table lists its spellings from the shortest.
    pub(super) fn steer_name(&self, table: &Table, names: &Names, budget: Budget) -> u64 {
        let candidates = self.state.environment.symbols.candidates(table.all_names(), names.from, names.not);
        let fitting =
            table.spellings().take_while(|name| name.len() as u64 <= self.bytes_left(budget)).count();
        // `short` has the lowest `fitting` bits on, and `x & -x` is the lowest bit that is on in `x`.
        let short = u64::MAX.unbounded_shr(64 - fitting as u32);
        if candidates & short == 0 { candidates & candidates.wrapping_neg() } else { short }
    }
}
