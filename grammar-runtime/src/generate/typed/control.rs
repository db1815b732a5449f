//! The steps that run other steps: choices, repetitions, calls and scopes. Each takes its body as a closure, which
//! compiled code inlines and in which the interpreter calls itself.

use super::machine::{MAX_NESTING, Machine, NO_GROWTH};
use super::values::{Frame, Value};

/// An unbounded repetition ends when this many rounds in a row have failed.
const MAX_FAILED_ROUNDS: u32 = 4;

/// How often a name is generated in search of one that is not taken.
const NAME_TRIES: u64 = 256;

impl Machine {
    /// Runs `body`, and undoes it if it fails.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn attempt(&mut self, body: impl FnOnce(&mut Self) -> Option<()>) -> Option<()> {
        self.spend(1)?;
        let mark = self.mark();
        body(self).or_else(|| {
            self.go_back(mark);
            None
        })
    }

    /// Runs the alternatives in the mask `allowed` in a random order, until one works. Returns its index.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn choice(
        &mut self,
        weights: &[u32],
        recursive: u64,
        mut allowed: u64,
        mut alternative: impl FnMut(&mut Self, usize) -> Option<()>,
    ) -> Option<usize> {
        (allowed != 0).then_some(())?;
        let is_usual = !self.is_ending() && self.depth > self.limits.recursing_depth;
        let mut index =
            if is_usual { self.pick(weights, allowed) } else { self.pick_again(weights, recursive, allowed) };
        let mark = self.mark();
        while alternative(self, index).is_none() {
            self.spend(1)?;
            self.go_back(mark);
            allowed &= !(1 << index);
            (allowed != 0).then_some(())?;
            index = self.pick_again(weights, recursive, allowed);
        }
        Some(index)
    }

    /// Draws one of the `allowed` alternatives, without a branch. Where all are allowed, the sums are constants.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn pick(&mut self, weights: &[u32], allowed: u64) -> usize {
        if allowed.is_power_of_two() {
            return allowed.trailing_zeros() as usize;
        }
        let weight = |index: usize| weights[index] * (allowed >> index & 1) as u32;
        let total: u32 = (0..weights.len()).map(weight).sum();
        let target = ((u64::from(self.random.draw()) * u64::from(total)) >> 32) as u32;
        let (mut sum, mut passed) = (0, 0);
        for index in 0..weights.len() - 1 {
            sum += weight(index);
            passed += usize::from(sum <= target);
        }
        passed
    }

    /// As [`pick`](Self::pick), for the rare cases: after a failure, near the end, and where recursion is preferred.
    #[inline(never)]
    fn pick_again(&mut self, weights: &[u32], recursive: u64, allowed: u64) -> usize {
        if self.is_ending() {
            return allowed.trailing_zeros() as usize;
        }
        let prefers_recursion = self.depth <= self.limits.recursing_depth && allowed & recursive != 0;
        self.pick(weights, if prefers_recursion { allowed & recursive } else { allowed })
    }

    /// Runs rounds of a repetition, of which `done` have run. `round` gets the number of earlier ones.
    #[cfg_attr(not(debug_assertions), inline(always))]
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
    #[cfg_attr(not(debug_assertions), inline(always))]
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

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn solution(&mut self, frame: &Frame) {
        // A solution takes memory, so it counts for more than a row.
        if self.spend(16).is_some() {
            self.solutions.push(*frame);
        }
    }

    /// Runs the `body` of a rule, whose calls nest at least `depth` deep. `nesting` steps enclose the call in its own rule.
    #[cfg_attr(not(debug_assertions), inline(always))]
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
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn scope(&mut self, mask: u32, body: impl FnOnce(&mut Self) -> Option<()>) -> Option<()> {
        let count = self.tables.count();
        let outcome = body(self);
        if self.tables.count() > count {
            self.tables.drop_since(count, mask);
        }
        outcome
    }

    /// Runs `body` while `table` has just the rows of the tables in the mask `sources`.
    #[cfg_attr(not(debug_assertions), inline(always))]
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

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn indent(&mut self, text: &[u8], body: impl FnOnce(&mut Self) -> Option<()>) -> Option<()> {
        self.indentation.push(text);
        let outcome = body(self);
        self.indentation.pop(text.len());
        outcome
    }
}
