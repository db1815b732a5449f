//! The steps that run other steps: choices, repetitions, calls and scopes. Each takes its body as a closure, which
//! compiled code inlines and in which the interpreter calls itself.

use grammar_dsl::plan::typed::TOTAL_WEIGHT;

use super::machine::{MAX_NESTING, Machine, NO_GROWTH};
use super::values::{Frame, Value};

/// An unbounded repetition ends when this many rounds in a row have failed.
const MAX_FAILED_ROUNDS: u32 = 4;

/// How often a name is generated in search of one that is not taken.
const NAME_TRIES: u64 = 256;

impl Machine {
    /// Runs `body`, and undoes it if it fails.
    #[inline(always)]
    pub(super) fn attempt(&mut self, body: impl FnOnce(&mut Self) -> Option<()>) -> Option<()> {
        self.spend(1)?;
        let mark = self.mark();
        body(self).or_else(|| {
            self.go_back(mark);
            None
        })
    }

    /// Runs the alternatives in the mask `allowed` in a random order, until one works. Returns its index.
    #[inline(always)]
    pub fn choice(
        &mut self,
        weights: &[u32],
        recursive: u64,
        mut allowed: u64,
        mut alternative: impl FnMut(&mut Self, usize) -> Option<()>,
    ) -> Option<usize> {
        while allowed != 0 && self.work_left > 0 {
            let index = self.pick(weights, recursive, allowed);
            if self.attempt(|machine| alternative(machine, index)).is_some() {
                return Some(index);
            }
            allowed &= !(1 << index);
        }
        None
    }

    #[inline(always)]
    fn pick(&mut self, weights: &[u32], recursive: u64, mut allowed: u64) -> usize {
        if self.is_ending() {
            return allowed.trailing_zeros() as usize;
        } else if self.depth <= self.limits.recursing_depth && allowed & recursive != 0 {
            allowed &= recursive;
        }
        // Most alternatives are allowed, so a draw among all of them comes first. Its sums are constants.
        let target = ((u64::from(self.random.draw()) * u64::from(TOTAL_WEIGHT)) >> 32) as u32;
        let index = count_sums_up_to(weights.iter().copied(), target);
        if index < weights.len() && allowed >> index & 1 == 1 {
            index
        } else {
            self.pick_among(weights, allowed)
        }
    }

    #[inline(never)]
    fn pick_among(&mut self, weights: &[u32], allowed: u64) -> usize {
        let indices = || crate::context::bits(allowed);
        let total: u32 = indices().map(|index| weights[index]).sum();
        let mut rest = ((u64::from(self.random.draw()) * u64::from(total)) >> 32) as u32;
        let is_reached = |&index: &usize| rest.checked_sub(weights[index]).map(|left| rest = left).is_none();
        indices().find(is_reached).unwrap_or_default()
    }

    /// Runs rounds of a repetition, of which `done` have run. `round` gets the number of earlier ones.
    #[inline(always)]
    pub fn repeat(
        &mut self,
        (mut done, min, max): (u32, u32, u32),
        mut stop: u32,
        mut round: impl FnMut(&mut Self, u32) -> Option<()>,
    ) -> Option<()> {
        let (is_unbounded, mut failures) = (max == u32::MAX && stop != u32::MAX, 0);
        if is_unbounded && self.open_lists == 0 {
            let scaled = u64::from(stop) * u64::from(NO_GROWTH) / u64::from(self.limits.growth);
            stop = u32::try_from(scaled).unwrap_or(u32::MAX);
        }
        self.open_lists += u32::from(is_unbounded);
        while done < min || done < max && !self.is_ending() && self.random.draw() > stop {
            if self.attempt(|machine| round(machine, done)).is_some() {
                (done, failures) = (done + 1, 0);
            } else if done < min || !is_unbounded || failures + 1 == MAX_FAILED_ROUNDS {
                break;
            } else {
                failures += 1;
            }
        }
        self.open_lists -= u32::from(is_unbounded);
        (done >= min).then_some(())
    }

    /// Calls `find`, which passes each solution of a query to [`solution`](Self::solution). Then runs `round` for each
    /// of them, with the number of earlier rounds. So the rows that a round adds make no further rounds.
    #[inline(always)]
    pub fn each(
        &mut self,
        find: impl FnOnce(&mut Self),
        mut round: impl FnMut(&mut Self, &mut Frame, u32) -> Option<()>,
    ) -> Option<()> {
        let first = self.solutions.len();
        find(self);
        let outcome = (first..self.solutions.len()).zip(0..).try_for_each(|(index, done)| {
            self.spend(1)?;
            let mut frame = self.solutions[index];
            round(self, &mut frame, done)
        });
        self.solutions.truncate(first);
        outcome
    }

    #[inline(always)]
    pub fn solution(&mut self, frame: &Frame) {
        // A solution takes memory, so it counts for more than a row.
        if self.spend(16).is_some() {
            self.solutions.push(*frame);
        }
    }

    /// Runs the `body` of a rule, whose calls nest at least `depth` deep. `nesting` steps enclose the call in its own rule.
    #[inline(always)]
    pub fn call(
        &mut self,
        (nesting, depth): (u32, u32),
        arguments: &[Value],
        body: impl FnOnce(&mut Self) -> Option<Value>,
    ) -> Option<Value> {
        let fits = self.nesting + nesting <= MAX_NESTING && depth <= self.limits.max_depth - self.depth;
        (fits && !arguments.contains(&Value::INVALID)).then_some(())?;
        self.spend(1)?;
        (self.nesting, self.depth) = (self.nesting + nesting, self.depth + 1);
        let result = body(self);
        (self.nesting, self.depth) = (self.nesting - nesting, self.depth - 1);
        result
    }

    /// Runs `body` until it works. Later tries are random even where all else takes the shortest way, because the
    /// shortest names are soon taken.
    pub fn retry(&mut self, mut body: impl FnMut(&mut Self) -> Option<()>) -> Option<()> {
        if self.attempt(&mut body).is_some() {
            return Some(());
        }
        let (ending_len, is_random) = (self.limits.ending_len, self.random.state != 0);
        self.limits.ending_len = usize::MAX;
        if !is_random {
            self.random.state = crate::generate::engine::mix(self.text.len() as u64) | 1;
        }
        let outcome = (1..NAME_TRIES).find_map(|_| self.attempt(&mut body));
        (self.limits.ending_len, self.random.state) =
            (ending_len, if is_random { self.random.state } else { 0 });
        outcome
    }

    /// Runs `body`, and then drops the rows that it has added to the tables in `mask`.
    #[inline(always)]
    pub fn scope(&mut self, mask: u32, body: impl FnOnce(&mut Self) -> Option<()>) -> Option<()> {
        let count = self.tables.count();
        let outcome = body(self);
        if self.tables.count() > count {
            self.tables.drop_since(count, mask);
        }
        outcome
    }

    /// Runs `body` while `table` has just the rows of the tables in the mask `sources`.
    #[inline(always)]
    pub fn assign(
        &mut self,
        table: u32,
        sources: u32,
        body: impl FnOnce(&mut Self) -> Option<()>,
    ) -> Option<()> {
        let count = self.tables.count();
        let first_row = self.tables.assign(table, sources);
        let outcome = self.spend((self.tables.count() - count) as u64).and_then(|()| body(self));
        self.tables.drop_since(count, 1 << table);
        self.tables.show(table, first_row);
        outcome
    }

    #[inline(always)]
    pub fn indent(&mut self, text: &[u8], body: impl FnOnce(&mut Self) -> Option<()>) -> Option<()> {
        self.indentation.push(text);
        let outcome = body(self);
        self.indentation.pop(text.len());
        outcome
    }
}

/// How many of the running sums of `weights` are at most `target`. That is the index which the target selects.
#[inline(always)]
fn count_sums_up_to(weights: impl Iterator<Item = u32>, target: u32) -> usize {
    let (_, count) = weights
        .fold((0, 0), |(sum, count), weight| (sum + weight, count + usize::from(sum + weight <= target)));
    count
}
