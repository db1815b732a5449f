//! Runs the repetitions of a typed grammar against the input, one round at a time for all states at once.

use grammar_dsl::plan::StepId;
use grammar_dsl::plan::typed::{Goal, Repeat};
use rustc_hash::FxHashSet;

use super::trail::Trail;
use super::{Search, State, Surroundings};
use crate::generate::{Frame, fingerprint};
use crate::tree::Decision;

impl Search<'_> {
    #[inline(never)]
    pub(super) fn repeat(&mut self, step: StepId, repeat: &Repeat, state: &State, around: Surroundings) {
        // The states from `base` to `open` have ended the repetition, and those after them may go on.
        let (base, mut ends) = (self.states.len(), FxHashSet::default());
        let mut open = base;
        self.states.push(State { trail: Trail::default(), ..*state });
        for done in 0..=repeat.max {
            if done >= repeat.min {
                self.states.extract_if(open.., |end| !ends.insert((end.at, end.tables))).for_each(drop);
                let end = self.states.len();
                if done < repeat.max {
                    self.states.extend_from_within(open..);
                }
                open = end;
            }
            if open == self.states.len() {
                break;
            }
            let separator = repeat.separator.filter(|_| done > 0);
            self.round(open, (repeat.body, separator), (&state.frame, 0), state, around);
        }
        // Longer matches come first, as a greedy parser would find them.
        self.states[base..].reverse();
        self.enclose(base, state.trail, (step, 0));
    }

    #[inline(never)]
    pub(super) fn each(
        &mut self,
        step: StepId,
        goals: &[Goal],
        (body, separator): (StepId, Option<StepId>),
        state: &State,
        around: Surroundings,
    ) {
        let base = self.states.len();
        self.states.push(State { trail: Trail::default(), ..*state });
        for (index, frame) in self.solutions(goals, state).iter().enumerate() {
            let solution = (frame, fingerprint(&self.machine, goals, frame));
            self.round(base, (body, separator.filter(|_| index > 0)), solution, state, around);
        }
        self.enclose(base, state.trail, (step, 0));
    }

    /// Takes each state from `base` on through one round, which has these variables and is noted with this value.
    /// Afterwards the states have the variables of `outer` again.
    fn round(
        &mut self,
        base: usize,
        (body, separator): (StepId, Option<StepId>),
        (frame, value): (&Frame, u64),
        outer: &State,
        around: Surroundings,
    ) {
        self.then(base, |search, state| {
            let (base, start) = (search.states.len(), State { trail: Trail::default(), ..*state });
            match separator {
                Some(separator) => search.inside(&start, (Decision::SEPARATOR, 0), separator, around),
                None => search.states.push(start),
            }
            search.then(base, |search, state| search.run(body, &State { frame: *frame, ..*state }, around));
            search.enclose(base, state.trail, (Decision::ROUND, value));
        });
        self.states[base..].iter_mut().for_each(|end| end.frame = outer.frame);
        self.drop_repeated(base);
    }
}
