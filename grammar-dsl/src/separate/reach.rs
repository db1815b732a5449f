//! Finds the states in which an item can end, for each state in which it begins.
//!
//! This is a fixed point over *entries*, which are pairs of an item and a state. An entry is made when another needs
//! it, so only the pairs that can occur are ever looked at. Each end also gets an estimate of its chance, with which
//! the copies keep about the odds of the grammar.
//!
//! A called rule is given only the top of the stack of modes, so that one entry serves every depth of nesting. If the
//! rule turns out to pop that mode, it is given one more.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::items::{Item, Items, Next};
use super::states::{SetId, StateId, States};
use crate::plan::{OpId, Plan, RuleId};

/// The analysis gives up after this many look-ups of an entry.
const MAX_STEPS: usize = 30_000_000;

/// The states in which something can end, in ascending order, each with its share.
pub type Ends = Vec<(StateId, f64)>;

/// A rule as the start of an output.
pub struct Start {
    pub rule: RuleId,
    /// The first mode in which the rule can begin.
    pub mode: u8,
    pub state: StateId,
}

struct Entry {
    item: Item,
    state: StateId,
    ends: Ends,
    /// Whether the item can pop the last mode that the state holds.
    underflows: bool,
    /// Whether the entry has never been worked out.
    is_new: bool,
    /// The entries that have read this one.
    users: BTreeSet<usize>,
}

/// The analysis of one plan.
pub struct Reach {
    pub items: Items,
    pub states: States,
    entries: Vec<Entry>,
    numbers: FxHashMap<(Item, StateId), usize>,
    /// The tokens that an item can start with, and whether it can be empty.
    firsts: FxHashMap<Item, (SetId, bool)>,
    /// The entries to work out again. Later ones go first, because earlier ones have asked for them.
    stale: BTreeSet<usize>,
    /// The entry that is being worked out.
    user: Option<usize>,
    steps: usize,
}

impl Reach {
    pub fn new(items: Items, states: States) -> Self {
        let (entries, numbers, firsts, stale) = Default::default();
        Self { items, states, entries, numbers, firsts, stale, user: None, steps: 0 }
    }

    /// Those of the `rules` that can be generated in some mode. Returns `None` if that takes too many steps.
    pub fn starts(&mut self, plan: &Plan, rules: &[RuleId]) -> Option<Vec<Start>> {
        let (mut starts, mut left) = (Vec::new(), rules.to_vec());
        for mode in 0..self.states.modes() {
            if left.is_empty() {
                break;
            }
            let state = self.states.initial(mode);
            for &rule in &left {
                self.entry(plan, plan[rule].body.into(), state);
            }
            self.settle(plan)?;
            let can_finish =
                |rule: &mut RuleId| !self.final_ends(plan, plan[*rule].body.into(), state).is_empty();
            starts.extend(left.extract_if(.., can_finish).map(|rule| Start { rule, mode, state }));
            // The grammar's own start always begins in the first mode.
            left.retain(|&rule| rule != plan.start);
        }
        Some(starts)
    }

    /// The ends of `item`, once all that they depend on has been worked out.
    pub fn final_ends(&mut self, plan: &Plan, item: Item, state: StateId) -> Ends {
        let entry = self.entry(plan, item, state);
        self.settle(plan).map(|()| self.entries[entry].ends.clone()).unwrap_or_default()
    }

    /// Whether the limit on steps has been reached. No result counts then.
    pub fn has_given_up(&self) -> bool {
        self.steps > MAX_STEPS
    }

    /// A state from which `item` does the same as from `state`, and which many other states share.
    pub fn simplest(&mut self, plan: &Plan, item: Item, state: StateId) -> StateId {
        let (tokens, can_be_empty) = self.first(plan, item);
        if can_be_empty { state } else { self.states.narrow(state, tokens) }
    }

    pub fn first(&mut self, plan: &Plan, item: Item) -> (SetId, bool) {
        *self.firsts.entry(item).or_insert_with(|| {
            let first = self.items.first(plan, item);
            (self.states.sets.intern(first.tokens.ones().collect()), first.can_be_empty)
        })
    }

    /// The state after a repetition that stops in `state`, though it could go on.
    pub fn after_stop(&mut self, plan: &Plan, item: Item, state: StateId) -> StateId {
        if !self.items.is_greedy(item) {
            return state;
        }
        let (tokens, _) = self.first(plan, item);
        self.states.forbid(state, tokens)
    }

    pub fn after_slot(&mut self, slot: usize, state: StateId) -> Ends {
        let tokens = self.states.sets.intern(self.states.separation.neighbours.after[slot].clone());
        self.states.after_slot(state, tokens)
    }

    /// How many modes a rule with this `body` must be given when it is called in `state`.
    pub fn modes_for(&mut self, plan: &Plan, body: OpId, state: StateId) -> usize {
        let (least, depth) = (self.states.least_modes, self.states.depth(state));
        let is_enough = |&modes: &usize| {
            let inner = self.states.enter(state, modes);
            let entry = self.entry(plan, body.into(), inner);
            !self.entries[entry].underflows
        };
        (least..depth).find(is_enough).unwrap_or(depth)
    }

    /// The number of an entry, which is added if it is new.
    fn entry(&mut self, plan: &Plan, mut item: Item, state: StateId) -> usize {
        while let Next::Inner(body) = self.items.next(plan, item) {
            item = body.into();
        }
        let state = self.simplest(plan, item, state);
        let number = *self.numbers.entry((item, state)).or_insert_with(|| {
            self.stale.insert(self.entries.len());
            self.entries.push(Entry {
                item,
                state,
                ends: Vec::new(),
                underflows: false,
                is_new: true,
                users: BTreeSet::new(),
            });
            self.entries.len() - 1
        });
        self.entries[number].users.extend(self.user);
        self.steps += 1 + self.entries[number].ends.len() / 4;
        number
    }

    fn settle(&mut self, plan: &Plan) -> Option<()> {
        let mut number = usize::MAX;
        // Each round goes through all stale entries once. Settling inner cycles first would do them again and again.
        while let Some(&next) = self.stale.range(..number).next_back().or(self.stale.last()) {
            number = self.stale.last().copied().filter(|&last| self.entries[last].is_new).unwrap_or(next);
            self.stale.remove(&number);
            self.entries[number].is_new = false;
            self.user = Some(number);
            let Entry { item, state, .. } = self.entries[number];
            let (mut ends, underflows) = self.work_out(plan, item, state);
            let entry = &mut self.entries[number];
            // No end is ever taken back, so the iteration stops.
            entry.ends.iter().for_each(|&(state, share)| _ = ends.entry(state).or_insert(share));
            if ends.len() > entry.ends.len() || underflows && !entry.underflows {
                self.stale.extend(&entry.users);
            }
            let total: f64 = ends.values().sum();
            entry.ends = ends.into_iter().map(|(state, share)| (state, (share / total).max(1e-9))).collect();
            entry.underflows |= underflows;
            self.user = None;
            (!self.has_given_up()).then_some(())?;
        }
        Some(())
    }

    /// The ends of `item` by the entries as they are, and whether it underflows.
    fn work_out(&mut self, plan: &Plan, item: Item, state: StateId) -> (BTreeMap<StateId, f64>, bool) {
        let (mut ends, mut underflows) = (BTreeMap::new(), false);
        let mut add = |state, share: f64| *ends.entry(state).or_insert(0.0) += share;
        let mut read = |this: &mut Self, item: Item, state| {
            let entry = this.entry(plan, item, state);
            underflows |= this.entries[entry].underflows;
            this.entries[entry].ends.clone()
        };
        match self.items.next(plan, item) {
            Next::Nothing => add(state, 1.0),
            Next::Slot(slot) => {
                self.after_slot(slot, state).into_iter().for_each(|(end, share)| add(end, share));
            }
            Next::Token(token) => {
                let found = self.states.after_token(state, token);
                found.steps.iter().for_each(|step| add(step.state, step.share.max(1e-9)));
                return (ends, found.underflows);
            }
            Next::Call(rule) => {
                let modes = self.modes_for(plan, plan[rule].body, state);
                let inner = self.states.enter(state, modes);
                for (end, share) in read(self, plan[rule].body.into(), inner) {
                    add(self.states.leave(state, modes, end), share);
                }
            }
            Next::Inner(body) => {
                for (end, share) in read(self, body.into(), state) {
                    add(end, share);
                }
            }
            Next::Choice(alternatives, weights) => {
                for (&alternative, weight) in alternatives.iter().zip(weights) {
                    for (end, share) in read(self, alternative.into(), state) {
                        add(end, weight * share);
                    }
                }
            }
            Next::Then { first, rest, stop } => {
                if stop > 0.0 {
                    add(self.after_stop(plan, item, state), stop);
                }
                for (middle, reached) in read(self, first.into(), state) {
                    for (end, share) in read(self, rest, middle) {
                        add(end, (1.0 - stop).max(1e-9) * reached * share);
                    }
                }
            }
        }
        (ends, underflows)
    }
}
