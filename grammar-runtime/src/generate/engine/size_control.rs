//! Steers the interpreter's decisions so that an output meets a mean length, or limits on its length and depth.
//!
//! Each operation gets a [`Budget`], which says where it must end and how deep it may go. A budget is either a cap,
//! or also has a target that the operation should *fill*. Few operations get a target, and those are at the top of the
//! tree. The others get a cap, and `parts` generates them freely if they are likely to fit it.
//!
//! - A choice takes an alternative that fits. To fill, it prefers those that tend to be long.
//! - A sequence reserves the shortest length of its later items. To fill, it shares the spare bytes, the *slack*, at
//!   random among the items that tend to be long. An item with a small share gets only a cap.
//! - A repetition goes on only if another round fits. To fill, it goes on until the target is reached. Nearly all its
//!   rounds get only a cap.
//!
//! For example, `file ::= import* class*` is to fill 5,000 bytes. The imports are short by themselves, so they come out
//! as usual. Classes of their usual size are then added until the target is reached.
//!
//! The plan's sizes leave out guards and layout, so the result can still miss by a little. The caller then tries again.

use grammar_dsl::plan::{Choice, Names, Op, OpId, Plan, Repeat, Size, Table};

use super::Writer;
use super::budget::{Budget, Task};
use super::choose::pick_by_weight;

/// A share below this many bytes becomes a cap, not a target, if later parts can do the filling.
const MIN_FILL: u64 = 64;

/// An operation whose mean is above this many bytes has no usual size that would suit a part. Its cap is its share.
const MAX_USUAL: f32 = 4096.0;

/// The [`tendency`] of every operation that has no usual size. If these differed, the one that grows fastest would get
/// all bytes in a grammar that grows without end.
const HUGE_TENDENCY: f32 = 1e6;

/// With fewer than [`MIN_FILL`] bytes left, one choice in this many does not try to fill. That ends a cycle of rules
/// that could only grow in steps too large for the budget.
const RELAX_ONE_IN: u32 = 32;

/// How often a choice draws at its own odds before it sums the weights of the suitable alternatives.
const QUICK_DRAWS: u32 = 3;

/// The deepest nesting of rules that a table or a repeated run can stand for.
const TUNED_DEPTH: u32 = Table::MAX_NODES as u32;

/// In an unbounded repetition of a recursive body, the rounds that fill a share have about one byte in this many.
/// They give a long output some long constructs. The other rounds keep their usual size.
const FILLING_ROUNDS: u64 = 4;

/// By how many bytes an operation can exceed its shortest output.
fn growth(size: Size) -> u64 {
    size.longest.saturating_sub(size.shortest)
}

/// Ranks an operation by how interesting it is as filling: 2 if it nests, 1 if it only recurses as a list does, and 0
/// for the rest, such as names and digits.
fn structure(size: Size) -> u8 {
    u8::from(size.recursive) + u8::from(size.nests)
}

/// The length up to which an output of `op` is nothing unusual, or `None` if it tends to be huge.
fn usual_length(plan: &Plan, op: OpId) -> Option<u64> {
    let expected = plan.expected(op);
    (expected.mean <= MAX_USUAL).then(|| expected.typical().min(MAX_USUAL) as u64)
}

/// How much `op` tends to be what makes an output long, compared with other operations.
fn tendency(plan: &Plan, op: OpId) -> f64 {
    let expected = plan.expected(op);
    f64::from(if expected.mean <= MAX_USUAL { expected.square } else { HUGE_TENDENCY }) + 1e-9
}

/// Whether `list` can repeat without end something that is much like `item`, as in `item ("," item)*`. The item is then
/// only the first of many, and keeps its usual size.
fn is_list_of_such(plan: &Plan, list: OpId, item: OpId) -> bool {
    let Op::Repeat(Repeat { body, max: u32::MAX, .. }) = plan[list] else { return false };
    let are_alike = (0.5..2.0).contains(&(tendency(plan, body) / tendency(plan, item)));
    are_alike
        && usual_length(plan, item).is_some()
        && structure(*plan.size(body)) >= structure(*plan.size(item))
}

impl Writer<'_> {
    /// How many bytes are missing to the target.
    fn bytes_wanted(&self, budget: Budget) -> u64 {
        budget.target.saturating_sub(self.length()).into()
    }

    fn bytes_left(&self, budget: Budget) -> u64 {
        budget.end.saturating_sub(self.length()).into()
    }

    /// The task's budget, without its target if the task should not fill. Within the tolerance, only what can nest
    /// still grows, and only if it would otherwise tend to fall short.
    #[inline]
    pub(super) fn settled_budget(&self, plan: &Plan, Task { op, budget, .. }: Task) -> Budget {
        let wanted = self.bytes_wanted(budget);
        let fills = wanted > budget.tolerance()
            || plan.size(op).nests && wanted as f32 > plan.expected(op).mean.min(MIN_FILL as f32 / 4.0);
        if fills && !self.is_winding_down() { budget } else { budget.without_filling() }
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
                && (budget.target == 0 || growth(*size) == 0))
    }

    /// Picks an alternative that suits the budget. If none does, it takes the first, and so the shortest, that the
    /// depth and the guards allow. Returns `None` if there is not even that.
    pub(super) fn steer_choice(&mut self, plan: &Plan, choice: &Choice, task: Task) -> Option<usize> {
        let left = self.bytes_wanted(task.budget);
        let fills = left > 0 && (left >= MIN_FILL || self.between(1, RELAX_ONE_IN) < RELAX_ONE_IN);
        for _ in 0..if fills { 0 } else { QUICK_DRAWS } {
            let index = self.pick((&choice.odds).into());
            if self.can_take(plan, choice.alternatives[index], task) {
                return Some(index);
            }
        }
        let (draw, mut weights) = (self.draw(true), std::mem::take(&mut self.state.weights));
        weights.clear();
        if fills {
            self.weigh_for_filling(plan, choice, task, &mut weights);
        } else {
            let weighted = choice.alternatives.iter().zip(&choice.weights);
            weights.extend(
                weighted.map(|(&op, &weight)| if self.can_take(plan, op, task) { weight } else { 0.0 }),
            );
        }
        let picked = pick_by_weight(weights.iter().copied(), draw);
        self.state.weights = weights;
        let is_possible = |&op| {
            plan.size(op).depth <= task.budget.depth.into() && self.state.allows(plan, op, task.context)
        };
        picked.or_else(|| choice.alternatives.iter().position(is_possible))
    }

    /// Appends a weight for each alternative. It is 0 unless the alternative can give the most bytes that any can, up to
    /// those that are wanted, and has the best structure among those that can give all.
    #[inline]
    fn weigh_for_filling(&self, plan: &Plan, choice: &Choice, task: Task, weights: &mut Vec<f64>) {
        let left = self.bytes_wanted(task.budget);
        // Where outputs grow without end, the alternatives that do so would leave the others no turn at all.
        let prefers_long = choice.alternatives.iter().all(|&op| plan.expected(op).mean <= MAX_USUAL);
        let mut best = (0, 0);
        for (&op, &weight) in choice.alternatives.iter().zip(&choice.weights) {
            let size = self.size(plan, op, task.budget);
            let offer = (
                size.longest.min(left),
                structure(size) * u8::from(size.longest >= left && left >= MIN_FILL),
            );
            let suits = offer >= best && self.can_take(plan, op, task);
            if suits && offer > best {
                best = offer;
                weights.fill(0.0);
            }
            weights.push(if suits {
                weight * if prefers_long { tendency(plan, op) } else { 1.0 }
            } else {
                0.0
            });
        }
    }

    /// The budget for the item `op` of a sequence, which the items in `rest` follow.
    pub(super) fn steer_item(&mut self, plan: &Plan, op: OpId, rest: &[OpId], task: Task) -> Budget {
        if rest.is_empty() {
            return task.budget;
        }
        let budget =
            task.budget.reserving(rest.iter().map(|&op| plan.size(op).shortest).fold(0, u64::saturating_add));
        let size = self.size(plan, op, budget);
        if budget.target == 0 || growth(size) == 0 {
            return budget;
        }
        let slack = self.bytes_wanted(budget).saturating_sub(size.shortest);
        // How much the later items can grow: all of them, and the *rivals*, which are as good for filling as this one.
        let (mut later_growth, mut rival_growth, mut is_outranked) = (0u64, 0u64, false);
        // How much the rivals tend to be long, and how many bytes beyond their shortest the others usually write.
        let (mut rivals, mut others) = (0.0, 0);
        for &later in rest {
            let other = self.size(plan, later, budget);
            later_growth = later_growth.saturating_add(growth(other));
            is_outranked |= structure(other) > structure(size) || is_list_of_such(plan, later, op);
            if structure(other) >= structure(size) && growth(other) > 0 {
                rival_growth = rival_growth.saturating_add(growth(other));
                rivals += tendency(plan, later);
            } else {
                others += (plan.expected(later).mean.min(MAX_USUAL) as u64).saturating_sub(other.shortest);
            }
        }
        if later_growth >= slack && is_outranked {
            return budget.without_filling();
        }
        let own = tendency(plan, op) * f64::from(self.draw(true)) / f64::from(1u32 << 31) + 1e-9;
        let for_others = others.min(slack / 4).min(later_growth);
        let share = ((slack - for_others) as f64 * own / (own + rivals)) as u64;
        self.share(plan, op, budget, share, rival_growth.saturating_add(for_others))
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
        let (wanted, fills) = (self.bytes_wanted(budget), task.budget.target > 0 && !self.is_winding_down());
        let usual = usual_length(plan, repeat.body);
        let goes_on = done < repeat.min || {
            let is_wanted = if fills {
                // The last round passes the target about as often as it stays below it.
                let near_enough = task.budget.tolerance().min(usual.unwrap_or(0) / 3);
                done < repeat.max && wanted > near_enough && size.longest > 0
            } else {
                self.again(done, 0, repeat.max, repeat.stop)
            };
            is_wanted && self.can_take(plan, repeat.body, task)
        };
        if !goes_on || !fills {
            return goes_on.then_some(budget.without_filling());
        }
        let slack = wanted.saturating_sub(size.shortest);
        if repeat.max != u32::MAX {
            let later = u64::from(repeat.max - done - 1);
            let share = if later == 0 { slack } else { 2 * self.fraction_of(slack) / (later + 1) };
            let later_growth = size.longest.saturating_mul(later).saturating_sub(reserved);
            return Some(self.share(plan, repeat.body, budget, share, later_growth));
        }
        if !size.recursive && usual.is_some() {
            return Some(budget.without_filling());
        }
        let fraction = self.fraction_of(slack);
        let share = self.fraction_of(fraction).max(MIN_FILL);
        // Without a usual size, a round that does not fill is as long as one that does, or far shorter.
        let mean = usual.map_or(share, |_| plan.expected(repeat.body).mean as u64);
        let round_fills = size.recursive && self.fraction_of(FILLING_ROUNDS * share) < mean;
        if !round_fills && usual.is_some() {
            return Some(budget.without_filling());
        }
        let budget = self.share(plan, repeat.body, budget, share, u64::MAX);
        Some(if round_fills { budget } else { budget.without_filling() })
    }

    /// The budget that gives `op` `share` bytes more than its shortest output. `later_growth` is how much slack the
    /// parts after it can use. If they can use it all, a share that is nothing unusual, or that is all that `op` could
    /// use or more, gives only a cap. Otherwise another share is drawn if `op` cannot grow that much, or if it would
    /// leave more than `later_growth`.
    fn share(&mut self, plan: &Plan, op: OpId, budget: Budget, share: u64, later_growth: u64) -> Budget {
        let (size, usual) = (self.size(plan, op, budget), usual_length(plan, op));
        let slack = self.bytes_wanted(budget).saturating_sub(size.shortest);
        // A part that only gets a cap may write next to nothing, so the later parts must be able to fill alone.
        if later_growth >= slack.max(1) {
            if share >= growth(size) {
                return budget.without_filling();
            } else if share < MIN_FILL || share < usual.unwrap_or(0).min(slack / 2) {
                let cap = if usual.is_some() { slack * 2 / 3 } else { (slack / 3).min(MIN_FILL) };
                return budget.reserving(slack - cap.max(share).min(slack)).without_filling();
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
