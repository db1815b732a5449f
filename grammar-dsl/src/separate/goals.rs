//! What a copy is made for, and how that is divided among the parts of a sequence.
//!
//! A *goal* is an item, the state in which it begins, and the states in which it may end. In a sequence, the ends of the
//! first part are put into *groups* that mean the same to the rest. In `value BLANK? "in"`, the ends after `)` and after
//! `]` form one group, and those after a name another.
//!
//! Many groups make many copies. So a large grammar has its groups joined, where the rest can meet the demands of both.
//! In the example, a `BLANK` is then always written.

use std::collections::{BTreeMap, BTreeSet};

use super::items::Item;
use super::reach::Reach;
use super::states::{Marks, StateId};
use crate::plan::{OpId, Plan};

/// A way to meet a goal keeps at least this share of its weight, because the chances of the ends are only estimates.
const LEAST_SHARE: f64 = 0.02;

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Goal {
    pub item: Item,
    pub state: StateId,
    /// The allowed ends that the item can reach, in ascending order. There is at least one.
    pub ends: Vec<StateId>,
}

impl Goal {
    pub fn allows(&self, end: StateId) -> bool {
        self.ends.binary_search(&end).is_ok()
    }
}

/// Some ends of the first part of a sequence, and the goal of the rest after them.
pub struct Group {
    pub first: Goal,
    pub rest: Goal,
    pub weight: f64,
    /// A state that stands for the ends, as far as the rest goes.
    middle: StateId,
    /// If the rest can be empty, the marks of `middle`, and those with which the rest may then end.
    marks: Option<(Marks, BTreeSet<Marks>)>,
}

/// Makes the goals for one plan.
pub struct Goals<'a> {
    pub plan: &'a Plan,
    pub reach: &'a mut Reach,
    pub joins_groups: bool,
}

impl Goals<'_> {
    /// The goal of reaching an end that `is_allowed`, and the share of those ends. Returns `None` if there is none.
    pub fn of(
        &mut self,
        item: Item,
        state: StateId,
        is_allowed: impl Fn(&StateId) -> bool,
    ) -> Option<(Goal, f64)> {
        let mut ends = self.reach.final_ends(self.plan, item, state);
        ends.retain(|(end, _)| is_allowed(end));
        let share = ends.iter().map(|&(_, share)| share).sum::<f64>().max(LEAST_SHARE);
        let (state, ends) =
            (self.reach.simplest(self.plan, item, state), ends.iter().map(|end| end.0).collect::<Vec<_>>());
        (!ends.is_empty()).then_some((Goal { item, state, ends }, share))
    }

    /// As `of`, for an item that ends where `outer` does.
    pub fn within(&mut self, item: Item, state: StateId, outer: &Goal) -> Option<(Goal, f64)> {
        self.of(item, state, |&end| outer.allows(end))
    }

    /// Whether a repetition with the goal `whole` can end after a `round`, and the next round has the same goal.
    pub fn rounds_are_alike(&mut self, round: &Goal, whole: &Goal) -> bool {
        let is_alike = |&end: &StateId| {
            whole.allows(self.reach.after_stop(self.plan, whole.item, end))
                && self.within(round.item, end, round).is_some_and(|(next, _)| next == *round)
        };
        round.ends.iter().all(is_alike)
    }

    /// Groups the ends of `first` from which `rest` can meet `goal`.
    pub fn groups(&mut self, first: OpId, rest: Item, goal: &Goal) -> Vec<Group> {
        let (tokens, can_be_empty) = self.reach.first(self.plan, rest);
        let state = self.reach.simplest(self.plan, first.into(), goal.state);
        let mut groups = BTreeMap::new();
        for (middle, reached) in self.reach.final_ends(self.plan, first.into(), goal.state) {
            let Some((rest, share)) = self.within(rest, middle, goal) else { continue };
            let states = &mut self.reach.states;
            let allowed = rest.ends.iter().filter_map(|&end| states.marks_if_alike(middle, end));
            let marks = states
                .marks_if_alike(middle, middle)
                .filter(|_| can_be_empty)
                .map(|own| (own, allowed.collect()));
            let group =
                groups.entry((states.narrow(middle, tokens), marks.clone())).or_insert_with(|| Group {
                    first: Goal { item: first.into(), state, ends: Vec::new() },
                    rest,
                    weight: 0.0,
                    middle,
                    marks,
                });
            group.first.ends.push(middle);
            group.weight += reached * share;
        }
        let mut kept = Vec::<Group>::new();
        for mut group in groups.into_values() {
            group.weight = group.weight.max(LEAST_SHARE);
            if !(self.joins_groups && kept.iter_mut().any(|other| self.join(other, &group, goal).is_some())) {
                kept.push(group);
            }
        }
        kept
    }

    /// Adds the ends of `other` to `group`, if the rest can then still meet `goal`.
    fn join(&mut self, group: &mut Group, other: &Group, goal: &Goal) -> Option<()> {
        (group.marks == other.marks).then_some(())?;
        let item = group.rest.item;
        let (tokens, _) = self.reach.first(self.plan, item);
        let middle = self.reach.states.meet([group.middle, other.middle], tokens)?;
        let mut ends = Vec::new();
        let is_allowed = |own| group.marks.as_ref().is_some_and(|(_, allowed)| allowed.contains(&own));
        for (end, _) in self.reach.final_ends(self.plan, item, middle) {
            match self.reach.states.marks_if_alike(middle, end).map(is_allowed) {
                // If the rest writes no token, the real end is that of one of the groups, which is allowed. But then no
                // token may lead to the same state.
                Some(true) if !goal.allows(end) && self.is_after_token(item, group.middle, end) => {
                    return None;
                }
                Some(true) => ends.push(end),
                Some(false) | None => ends.extend(goal.allows(end).then_some(end)),
            }
        }
        // An optional part must not be lost altogether.
        let has_token = |ends: &[StateId], middle| {
            ends.iter().any(|&end| self.reach.states.marks_if_alike(middle, end).is_none())
        };
        (has_token(&ends, middle)
            || ![&*group, other].iter().any(|each| has_token(&each.rest.ends, each.rest.state)))
        .then_some(())?;
        (group.rest, _) = self.of(item, middle, |end| ends.contains(end))?;
        group.first.ends.extend(&other.first.ends);
        group.first.ends.sort_unstable();
        (group.middle, group.weight) = (middle, group.weight + other.weight);
        Some(())
    }

    /// Whether `item` can reach `end` from `state` by writing a token.
    fn is_after_token(&mut self, item: Item, state: StateId, end: StateId) -> bool {
        self.reach.states.marks_if_alike(state, end).is_none()
            && self.reach.final_ends(self.plan, item, state).iter().any(|&(own, _)| own == end)
    }
}
