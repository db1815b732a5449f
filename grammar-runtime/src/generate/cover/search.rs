//! Finds the goals that outputs can meet, each with a few routes from the start. For an alternative that no output can
//! take, it finds the obstacle.
//!
//! This is Dijkstra's search, down from the start. A *state* is an operation, with the flags that it reads, the name
//! sets that can have been filled before it, and its window. Its distance is the fewest bytes that the rest of the
//! output needs, or the depth if that is limited. Whether a set really gets a suitable name is left to `build`.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use grammar_dsl::plan::{Effect, Names, Op, OpId, Term};
use rustc_hash::FxHashSet;

use super::goals::{Goal, Goals, Window};
use super::novelty::Novelty;
use super::survey::Survey;
use crate::context::bits;

/// Up to this many states, every context is followed. After that only novel ones are.
const EXACT_STATES: usize = 1 << 17;

/// The search gives up beyond these numbers, which bound its memory.
const MAX_STATES: usize = 1 << 23;
const MAX_GOALS: Goal = 1 << 21;

/// How many routes are kept for a goal.
const ROUTES: usize = 4;

/// Why no output takes an alternative. Of several reasons, the last in this list is the nearest to success.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Obstacle {
    /// No output comes to its choice.
    Unreached,
    /// These flags would have to be on, and these off. The first field has their number.
    Flags(Reverse<u32>, u64, u64),
    /// A name set is always empty there.
    NoName,
    /// It needs this depth of rules.
    TooDeep(Reverse<u64>),
    /// It needs an output of this many bytes.
    TooLong(Reverse<u64>),
}

/// The goals through which a route may lead to others.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Passable {
    All,
    Met,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct State {
    op: OpId,
    flags: u64,
    filled: u32,
    window: Window,
    /// The fewest bytes outside the operation, and how many rules are around it.
    bytes: u32,
    depth: u32,
    /// The step that leads here.
    from: Step,
}

/// The position of a state, and that of one of its operation's children.
type Step = (u32, u32);

/// The way from the start down to a goal.
pub struct Route {
    /// Each operation on the way, with its flags and the position of the child that comes next.
    pub steps: Vec<(OpId, u64, u32)>,
    /// About how long the shortest output along the route is.
    pub bytes: u32,
}

#[derive(Default)]
pub struct Routes {
    states: Vec<State>,
    /// For each goal, the last steps of its routes, each with the length of its output.
    ends: Vec<Vec<(Step, u32)>>,
}

pub struct Search<'a> {
    pub routes: Routes,
    /// One for each alternative.
    pub obstacles: Vec<Option<Obstacle>>,
    goals: &'a mut Goals,
    passable: Passable,
    survey: &'a Survey<'a>,
    queue: BinaryHeap<Reverse<((u32, u32), State)>>,
}

impl Routes {
    pub fn has(&self, goal: Goal) -> bool {
        self.ends.get(goal as usize).is_some_and(|ends| !ends.is_empty())
    }

    /// The route to try in this attempt at `goal`. The first two attempts take the shortest.
    pub fn to(&self, goal: Goal, attempt: u32) -> Option<Route> {
        let ends = self.has(goal).then(|| &self.ends[goal as usize])?;
        let ((mut position, mut child), bytes) = ends[attempt as usize / 2 % ends.len()];
        let mut steps = Vec::new();
        while let Some(state) = self.states.get(position as usize) {
            steps.push((state.op, state.flags, child));
            (position, child) = state.from;
        }
        steps.reverse();
        Some(Route { steps, bytes })
    }

    fn add(&mut self, goal: Goal, step: Step, bytes: u32) {
        self.ends.resize_with(self.ends.len().max(goal as usize + 1), Vec::new);
        let ends = &mut self.ends[goal as usize];
        ends.extend((ends.len() < ROUTES).then_some((step, bytes)));
    }
}

impl<'a> Search<'a> {
    /// Returns `None` if there are too many paths.
    pub fn run(survey: &'a Survey, goals: &'a mut Goals, passable: Passable) -> Option<Self> {
        let (plan, setup, mut novelty) = (survey.plan, survey.setup, Novelty::new(survey));
        let obstacles = vec![Some(Obstacle::Unreached); survey.alternative_count];
        let mut search =
            Self { goals, passable, routes: Routes::default(), obstacles, survey, queue: BinaryHeap::new() };
        let has_name =
            |&set: &usize| setup.symbols.is_some_and(|all| all.candidates(u64::MAX, 1 << set, 0) != 0);
        let filled = bits(survey.needed_sets.into()).filter(has_name).fold(0, |all, set| all | 1 << set);
        let (op, flags) = (survey.entry(), setup.flags);
        search.enqueue(State { op, flags, filled, window: 0, bytes: 0, depth: 0, from: (u32::MAX, 0) });
        let mut seen = FxHashSet::default();
        while let Some(Reverse((_, state))) = search.queue.pop() {
            // Only a call has many users. Any other operation has about as many states as the body of its rule.
            if let Op::Call(rule) = plan[state.op] {
                let (body, reads) = (plan[rule].body, survey.dependencies[state.op.index()]);
                let (flags, filled) =
                    (state.flags & reads.flags_read & novelty.tested, state.filled & reads.sets_read);
                let is_followed = novelty.is_novel(body, state.window, flags, filled)
                    || search.routes.states.len() < EXACT_STATES;
                if !is_followed || !seen.insert((body, state.window, flags, filled)) {
                    continue;
                }
            }
            search.expand(state);
            (search.routes.states.len() < MAX_STATES && search.goals.count() < MAX_GOALS).then_some(())?;
        }
        Some(search)
    }

    fn enqueue(&mut self, state: State) {
        let depth = if self.survey.setup.max_depth.is_some() { state.depth } else { 0 };
        self.queue.push(Reverse(((depth, state.bytes), state)));
    }

    /// Goes on to each child of the state's operation.
    fn expand(&mut self, mut state: State) {
        let (Survey { plan, fills, .. }, op) = (self.survey, state.op);
        let position = self.routes.states.len() as u32;
        self.routes.states.push(state);
        let shortest = |op: OpId| plan.size(op).shortest;
        let mut rounds = 1;
        if let Op::Effect { effect, .. } = &plan[op] {
            state.flags = effect.flags_inside(state.flags);
            if let Effect::Scope(scope) = effect {
                state.filled = scope.sets_inside(state.filled);
            }
        } else if let Op::Node { tag, .. } = plan[op] {
            state.depth += u32::from(plan[tag].rule.is_some());
            state.window = if plan[tag].plain.is_some() { 0 } else { state.window };
        } else if let Op::Name(names) = &plan[op] {
            self.spell(names, position, state.bytes);
        } else if let Op::Repeat(repeat) = plan[op] {
            rounds = repeat.min.max(1).into();
            state.filled |= if repeat.max > 1 { fills[repeat.body.index()] } else { 0 };
        }
        let is_sequence = matches!(plan[op], Op::Sequence(_));
        for (&child, index) in plan.children(op).iter().zip(0..) {
            let beside = if is_sequence {
                shortest(op) - shortest(child)
            } else {
                shortest(child).saturating_mul(rounds - 1)
            };
            let bytes = u32::try_from(beside).map_or(u32::MAX, |beside| state.bytes.saturating_add(beside));
            self.enter(op, State { op: child, bytes, from: (position, index), ..state });
            state.filled |= if is_sequence { fills[child.index()] } else { 0 };
        }
    }

    /// Notes the alternatives in the names that the state at `position` can write. The index of a name takes the place of
    /// a child in the route. A name from a set is only ever one that has been written before.
    fn spell(&mut self, names: &Names, position: u32, outside: u32) {
        let spellings = self.survey.plan[names.table].spellings().zip(0..).filter(|_| names.from == 0);
        for (spelling, index) in spellings {
            let bytes = outside.saturating_add(spelling.len() as u32);
            for alternative in self.survey.alternatives_of_name(names, index as usize) {
                let too_long =
                    (bytes > self.survey.setup.max_len).then_some(Obstacle::TooLong(Reverse(bytes.into())));
                if self.note_obstacle(alternative, too_long) {
                    self.routes.add(self.goals.path(0, alternative).0, (position, index), bytes);
                }
            }
        }
    }

    /// Notes one way to an alternative, and returns whether that is free.
    fn note_obstacle(&mut self, alternative: u32, obstacle: Option<Obstacle>) -> bool {
        let known = &mut self.obstacles[alternative as usize];
        *known = known.zip(obstacle).map(|(known, new)| known.max(new));
        obstacle.is_none()
    }

    /// Notes the goals that the step from `parent` to `state` meets, and enqueues the state if there are more inside.
    fn enter(&mut self, parent: OpId, mut state: State) {
        let (survey, obstacle) = (self.survey, self.obstacle(&state));
        let bytes = state.bytes.saturating_add(survey.plan.size(state.op).shortest as u32);
        let mut is_met = true;
        if let Some(alternative) = survey.alternative_at(state.op)
            && self.note_obstacle(alternative, obstacle)
        {
            let goal;
            (goal, state.window) = self.goals.path(state.window, alternative);
            self.routes.add(goal, state.from, bytes);
            is_met &= self.goals.is_met(goal);
        }
        if obstacle.is_none() && survey.optional.contains(&parent) {
            let goal = self.goals.optional(parent);
            self.routes.add(goal, state.from, bytes);
            is_met &= self.goals.is_met(goal);
        }
        if obstacle.is_none()
            && (is_met || self.passable == Passable::All)
            && survey.has_goals[state.op.index()]
        {
            self.enqueue(state);
        }
    }

    /// What keeps the state's operation from finishing.
    fn obstacle(&self, &State { op, flags, filled, bytes, depth, .. }: &State) -> Option<Obstacle> {
        let (Survey { plan, setup, .. }, size) = (self.survey, self.survey.plan.size(op));
        let (terms, length) = (&plan.condition(op).terms, size.shortest.saturating_add(bytes.into()));
        let depth = size.depth.saturating_add(depth.into());
        if !terms.iter().any(|&term| self.survey.holds(term, flags, filled)) {
            let of_term = |term: &Term| match term.unmet(flags) {
                0 => Obstacle::NoName,
                unmet => Obstacle::Flags(Reverse(unmet.count_ones()), term.on & unmet, term.off & unmet),
            };
            return Some(terms.iter().map(of_term).max().unwrap_or(Obstacle::Flags(Reverse(0), 0, 0)));
        }
        let is_too_deep = setup.max_depth.is_some_and(|most| depth > most.into());
        let too_deep = is_too_deep.then_some(Obstacle::TooDeep(Reverse(depth)));
        too_deep.or((length > setup.max_len.into()).then_some(Obstacle::TooLong(Reverse(length))))
    }
}
