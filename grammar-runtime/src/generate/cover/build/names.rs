//! The names in an output of a cover: which sets must be filled, by which part, and with which name.

use grammar_dsl::plan::{Effect, Names, Op, OpId};

use super::{Attempt, Builder, FIRST_RANDOM_ATTEMPT, Task};
use crate::context::bits;
use crate::generate::cover::search::Route;
use crate::generate::cover::survey::FAR;

/// A name that meets no goal is one of this many.
const SHORT_NAMES: usize = 8;

impl Builder<'_> {
    /// For each position in the route and its end, the sets that something at or below it takes a name from.
    pub(super) fn wanted_sets(&mut self, route: &Route, attempt: u32) -> Vec<u32> {
        let (survey, mut wanted) = (self.survey, vec![0; route.steps.len() + 1]);
        for (position, &(op, flags, child)) in route.steps.iter().enumerate().rev() {
            if position + 1 == route.steps.len() {
                let last = survey.plan.children(op).get(child as usize).copied().unwrap_or(op);
                // A condition does not show what is needed inside a scope.
                let guess = if attempt >= FIRST_RANDOM_ATTEMPT { self.rng.word() as u32 } else { 0 };
                let read = survey.dependencies[last.index()].sets_read & survey.needed_sets;
                wanted[position + 1] = survey.sets_for(last, flags) | read & guess;
            }
            let mut sets = wanted[position + 1];
            if let Op::Effect { effect: Effect::Scope(scope), .. } = survey.plan[op]
                && sets >> scope.set & 1 == 1
            {
                sets = sets & !(1 << scope.set) | scope.sources;
            }
            wanted[position] = sets | survey.sets_for(op, flags);
        }
        wanted
    }
}

impl Attempt<'_, '_> {
    /// Writes the name that the route asks for, or else one with an alternative that no output has, or else a short one.
    pub(super) fn name(&mut self, names: &Names, task: Task) {
        let (survey, table) = (self.survey, &self.survey.plan[names.table]);
        let free = self.writer.state.environment.symbols.candidates(table.all_names(), names.from, names.not);
        let is_new =
            |&index: &usize| survey.alternatives_of_name(names, index).any(|each| self.goals.is_new(0, each));
        let routed = task.on_route.map(|position| self.route.steps[position].2 as usize);
        let wanted = routed.or_else(|| bits(free).filter(|_| self.has_room(task)).find(is_new));
        // The table lists the shortest names first.
        let short = bits(free)
            .take(if self.has_room(task) { SHORT_NAMES } else { 1 })
            .fold(0, |all, bit| all | 1 << bit);
        let index = self.writer.recorded_name_among(table, names, wanted.map_or(short, |index| 1 << index));
        for alternative in survey.alternatives_of_name(names, index) {
            let (goal, _) = self.goals.path(0, alternative);
            self.goals.meet(goal);
        }
    }

    /// Whether the output can take a name of any length.
    fn has_room(&self, task: Task) -> bool {
        self.writer.length().saturating_add(task.reserved) < self.survey.setup.max_len / 2
    }

    /// Those of `sets` that have no name yet. A random attempt adds more names to some others.
    pub(super) fn still_to_fill(&mut self, sets: u32) -> u32 {
        let symbols = &self.writer.state.environment.symbols;
        let empty = bits(sets.into()).filter(|set| symbols.candidates(u64::MAX, 1 << set, 0) == 0);
        if self.number >= 2 * FIRST_RANDOM_ATTEMPT { sets } else { empty.fold(0, |all, set| all | 1 << set) }
    }

    /// The position of the part that can fill `set` most directly. A random attempt may take another.
    pub(super) fn nearest(
        &mut self,
        set: usize,
        parts: impl Iterator<Item = (usize, OpId)>,
    ) -> Option<usize> {
        let noise = if self.number >= FIRST_RANDOM_ATTEMPT { 12 } else { 0 };
        let distances = parts.map(|(position, op)| (self.survey.distances[set][op.index()], position));
        let reachable = distances.filter(|&(distance, _)| distance < FAR);
        Some(reachable.min_by_key(|&(distance, _)| distance as usize + self.rng.below(noise))?.1)
    }
}
