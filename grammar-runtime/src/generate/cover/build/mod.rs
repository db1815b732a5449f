//! Writes one output of a cover. This is an interpreter of its own, in which three things make the decisions:
//!
//! - The *route* decides on the way down to the output's goal.
//! - Where a later part needs a name, an earlier one *fills* the set, by the shortest way to a name that goes into it.
//!   That is in `names`.
//! - Everywhere else the builder *explores*, with `trials`: it tries an alternative or a round, and undoes it unless that has met some
//!   goal. What has been undone is not tried again for a while. If nothing is left to try, or the output is long enough,
//!   it takes the shortest way.
//!
//! Parts that hold no goal are left to the usual interpreter. Later attempts at a goal explore nothing, and vary how
//! names come about. A *random walk* has no route, and makes its decisions by chance.

mod names;
mod trials;

use grammar_dsl::plan::{Op, OpId, Repeat, text_op};
use rustc_hash::FxHashSet;

use self::trials::Trial;
use super::goals::{Goal, Goals, Window};
use super::search::Route;
use super::survey::Survey;
use crate::Tree;
use crate::context::{Context, bits};
use crate::generate::{Budget, Cursor, Exit, Expander, Rng, Writer};
use crate::tree::tokens_lex_back;

/// Exploring ends at this length. A parser stops at its first error, so one long output would test less than several.
const ENOUGH_BYTES: u32 = 600;

/// An attempt fails after this many steps and a few for each byte, because the shortest way that the guards leave may
/// not end. Exploring stops after half as many.
const MAX_STEPS: u64 = 1 << 18;

/// A small grammar gets fewer steps than that: this many for each operation of the plan.
const STEPS_PER_OP: u64 = 1 << 9;

/// From this attempt on, names come about by chance, and every other attempt leaves all off the route to chance.
const FIRST_RANDOM_ATTEMPT: u32 = 4;

/// From this length on, a random walk takes the shortest way.
const WALK_BYTES: u32 = 200;

/// How many steps and bytes all random walks take together, for each operation of the plan.
const WALKING_PER_OP: u64 = 1 << 10;

#[derive(Clone, Copy)]
struct Task {
    op: OpId,
    context: Context,
    window: Window,
    /// The fewest bytes that must follow, and how many more levels of rules may nest.
    reserved: u32,
    depth: u32,
    /// The position of the operation in the route, if it is on it.
    on_route: Option<usize>,
    /// The sets that the operation should put a name into.
    fills: u32,
}

/// What is left to do.
#[derive(Clone, Copy)]
enum Step {
    Run(Task),
    /// Makes a choice again.
    Choose(Task),
    /// Goes on with a repetition that has had this many rounds.
    Round(Task, u32),
    Exit(Exit),
    /// Ends the innermost trial.
    Judge,
}

pub struct Builder<'a> {
    survey: &'a Survey<'a>,
    rng: Rng,
    /// What is being explored, or has been explored in vain.
    tried: FxHashSet<(OpId, Window)>,
    /// The number of open goals when `tried` was last emptied.
    open_goals: usize,
    /// The steps and bytes of all attempts so far.
    work: u64,
}

/// The state of one attempt.
struct Attempt<'a, 'b> {
    survey: &'a Survey<'a>,
    rng: &'a mut Rng,
    tried: &'a mut FxHashSet<(OpId, Window)>,
    goals: &'a mut Goals,
    writer: Writer<'b>,
    route: &'a Route,
    /// For each position in the route and its end, the sets that should have a name there.
    wanted: Vec<u32>,
    number: u32,
    explores: bool,
    steps: Vec<Step>,
    trials: Vec<Trial>,
    /// How many steps have been taken.
    count: u64,
}

impl<'a> Builder<'a> {
    pub fn new(survey: &'a Survey, seed: u64) -> Self {
        Self { survey, rng: Rng::new(seed, 0), tried: FxHashSet::default(), open_goals: usize::MAX, work: 0 }
    }

    /// Makes attempt number `number` at an output that meets `goal` by `route`. After a failure, no goal has changed.
    pub fn build(
        &mut self,
        expander: &mut Expander,
        goals: &mut Goals,
        route: &Route,
        goal: Goal,
        number: u32,
    ) -> Option<Tree> {
        self.attempt(expander, goals, route, number, |goals| goals.is_met(goal))
    }

    /// Makes random walks, and returns the outputs of those that have met some goal.
    pub fn walk(&mut self, expander: &mut Expander, goals: &mut Goals) -> Vec<Tree> {
        let (route, mut trees) = (Route { steps: Vec::new(), bytes: 0 }, Vec::new());
        let end = self.work + WALKING_PER_OP * self.survey.plan.ops.len() as u64;
        while self.work < end {
            let progress = goals.progress();
            trees.extend(
                self.attempt(expander, goals, &route, FIRST_RANDOM_ATTEMPT, |goals| {
                    goals.progress() > progress
                }),
            );
        }
        trees
    }

    fn attempt(
        &mut self,
        expander: &mut Expander,
        goals: &mut Goals,
        route: &Route,
        number: u32,
        has_succeeded: impl Fn(&Goals) -> bool,
    ) -> Option<Tree> {
        let (survey, progress) = (self.survey, goals.progress());
        // What was in vain in one context or at one length may not be in another.
        let open_goals = goals.count() as usize - progress;
        if open_goals < self.open_goals / 4 * 3 {
            self.tried.clear();
            self.open_goals = open_goals;
        }
        let (mut tree, wanted) = (expander.empty_tree(), self.wanted_sets(route, number));
        expander.state.draws.use_seed(self.rng.word(), 0);
        let writer = expander.state.restart(0, survey.setup.symbols.as_ref(), true);
        let (rng, tried, steps, trials) = (&mut self.rng, &mut self.tried, Vec::new(), Vec::new());
        let explores = number == 0;
        let mut attempt = Attempt {
            survey,
            rng,
            tried,
            goals,
            writer,
            route,
            wanted,
            number,
            explores,
            steps,
            trials,
            count: 0,
        };
        let end = attempt.run();
        self.work += attempt.count + u64::from(attempt.writer.length());
        let is_valid = end.is_some_and(|end| {
            let (text, records) = expander.state.output(end);
            tree.refill(text, records);
            !expander.needs_token_check || tokens_lex_back(survey.plan, &tree.text, &tree.records)
        });
        if !(is_valid && has_succeeded(goals)) {
            goals.rewind(progress);
            return None;
        }
        Some(tree)
    }
}

impl Attempt<'_, '_> {
    /// Writes the output, and returns the cursor at its end.
    fn run(&mut self) -> Option<Cursor> {
        let setup = self.survey.setup;
        let (context, depth) = (Context::new(setup.flags), setup.max_depth.unwrap_or(u32::MAX));
        let op = self.survey.entry();
        self.steps.push(Step::Run(Task {
            op,
            context,
            window: 0,
            reserved: 0,
            depth,
            on_route: Some(0),
            fills: 0,
        }));
        let max_steps = MAX_STEPS.min(STEPS_PER_OP * self.survey.plan.ops.len() as u64);
        while self.count < max_steps + 32 * u64::from(self.route.bytes) {
            self.count += 1;
            self.explores &= self.count < max_steps / 2;
            let Some(step) = self.steps.pop() else { return Some(self.writer.cursor) };
            match step {
                Step::Run(task) => self.begin(task),
                Step::Choose(task) => self.choose(task),
                Step::Round(task, done) => self.round(task, done),
                Step::Exit(exit) => self.writer.exit(self.survey.plan, exit),
                Step::Judge => self.judge(),
            }
            self.writer.make_ready();
            if self.writer.failure().is_some() {
                let trial = self.trials.pop()?;
                self.undo(&trial);
            }
        }
        None
    }

    fn begin(&mut self, mut task: Task) {
        let (plan, op) = (self.survey.plan, task.op);
        if let Some(alternative) = self.survey.alternative_at(op) {
            let goal;
            (goal, task.window) = self.goals.path(task.window, alternative);
            self.goals.meet(goal);
        }
        task.on_route = task.on_route.filter(|&position| position < self.route.steps.len());
        task.fills = self.still_to_fill(task.fills & self.survey.fills[op.index()]);
        let is_random = self.number >= FIRST_RANDOM_ATTEMPT && self.number % 2 == 1;
        let is_guided = self.survey.has_goals[op.index()] && !is_random;
        if task.on_route.is_none() && task.fills == 0 && !is_guided {
            return self.write_any(task);
        }
        let inner = |op| Task { op, on_route: task.on_route.map(|position| position + 1), ..task };
        match &plan[op] {
            text_op!() | Op::Newline | Op::Guard { .. } | Op::Gap { .. } => self.write_any(task),
            Op::Name(names) => self.name(names, task),
            Op::Sequence(items) => self.sequence(items, task),
            Op::Choice(_) => self.choose(task),
            Op::Repeat(_) => self.round(task, 0),
            Op::Call(rule) => self.steps.push(Step::Run(inner(plan[*rule].body))),
            Op::Node { tag, body } => {
                let depth = task.depth.checked_sub(plan[*tag].rule.is_some().into());
                self.writer.require(depth.is_some());
                let window = if plan[*tag].plain.is_some() { 0 } else { task.window };
                let (exit, depth) = (Exit::Node(self.writer.start_node(*tag)), depth.unwrap_or(0));
                self.steps.extend([Step::Exit(exit), Step::Run(Task { window, depth, ..inner(*body) })]);
            }
            Op::Effect { effect, body } => {
                let (context, undo) = self.writer.state.environment.enter(effect, task.context);
                self.steps.extend(undo.map(|undo| Step::Exit(Exit::Effect(undo))));
                self.steps.push(Step::Run(Task { context, ..inner(*body) }));
            }
            Op::Bracket { bare, open, body, .. } if task.context.needs_brackets(*bare) => {
                self.writer.text(open);
                self.steps.extend([Step::Exit(Exit::Bracket(op)), Step::Run(inner(*body))]);
            }
            Op::Bracket { body, .. } | Op::Tuned { plain: body, .. } => {
                self.steps.push(Step::Run(inner(*body)));
            }
        }
    }

    /// Has the usual interpreter write any short text.
    fn write_any(&mut self, Task { op, context, reserved, depth, .. }: Task) {
        let (plan, setup) = (self.survey.plan, self.survey.setup);
        let short = self
            .writer
            .length()
            .saturating_add(plan.size(op).shortest as u32)
            .saturating_add(ENOUGH_BYTES / 8);
        let end = short.min(setup.max_len.saturating_sub(reserved));
        self.writer.interpret(plan, op, context, Budget::within(end, setup.max_depth.map(|_| depth)));
    }

    fn sequence(&mut self, items: &[OpId], task: Task) {
        let next = task.on_route.map(|position| (self.route.steps[position].2 as usize, position + 1));
        let mut fills = vec![0; items.len()];
        // The whole sequence is taken for one more item, which needs what it should fill.
        for user in (0..=items.len()).filter(|_| self.survey.fills[task.op.index()] != 0) {
            let own =
                items.get(user).map_or(task.fills, |&item| self.survey.sets_for(item, task.context.flags));
            let below =
                next.filter(|&(item, _)| item == user).map_or(0, |(_, position)| self.wanted[position]);
            for set in bits(((own | below) & self.survey.needed_sets).into()) {
                if let Some(filler) = self.nearest(set, items[..user].iter().copied().enumerate()) {
                    fills[filler] |= 1 << set;
                }
            }
        }
        let mut reserved = task.reserved;
        for (index, &op) in items.iter().enumerate().rev() {
            let on_route = next.filter(|&(item, _)| item == index).map(|(_, position)| position);
            self.steps.push(Step::Run(Task { op, reserved, on_route, fills: fills[index], ..task }));
            let bytes =
                if on_route.is_some() { self.route.bytes } else { self.survey.plan.size(op).shortest as u32 };
            reserved = reserved.saturating_add(bytes);
        }
    }

    /// Whether the guards, the names and the depth let `op` finish.
    fn allows(&self, op: OpId, task: Task) -> bool {
        let plan = self.survey.plan;
        plan.size(op).depth <= task.depth.into() && self.writer.state.allows(plan, op, task.context)
    }

    /// Whether a random walk leaves the shortest way at this decision.
    fn strays(&mut self) -> bool {
        self.route.steps.is_empty() && self.writer.length() < WALK_BYTES && self.rng.below(3) > 0
    }

    fn choose(&mut self, task: Task) {
        let alternatives = self.survey.plan.children(task.op);
        let run = |op| Step::Run(Task { op, on_route: task.on_route.map(|position| position + 1), ..task });
        if let Some(position) = task.on_route {
            return self.steps.push(run(alternatives[self.route.steps[position].2 as usize]));
        }
        let allowed: Vec<_> = alternatives.iter().copied().filter(|&op| self.allows(op, task)).collect();
        let set = bits(task.fills.into()).next();
        if let Some(filler) = set.and_then(|set| self.nearest(set, allowed.iter().copied().enumerate())) {
            return self.steps.push(run(allowed[filler]));
        }
        let is_new = |op: OpId| {
            self.survey.alternative_at(op).is_some_and(|each| self.goals.is_new(task.window, each))
        };
        let candidates = || allowed.iter().copied().filter(|&op| self.may_explore(op, op, task));
        let explored = candidates()
            .find(|&op| is_new(op))
            .or_else(|| candidates().find(|op| self.survey.has_goals[op.index()]));
        if let Some(op) = explored {
            self.start_trial(op, task, Step::Choose(task));
        }
        // The plan lists the shortest alternative first.
        let position = if self.strays() { self.rng.below(allowed.len()) } else { 0 };
        let taken = explored.or(allowed.get(position).copied());
        self.writer.require(taken.is_some());
        self.steps.extend(taken.map(run));
    }

    /// Goes on with a repetition that has had `done` rounds. Those that fill sets come before the one on the route.
    fn round(&mut self, task: Task, done: u32) {
        let Op::Repeat(Repeat { body, min, max, .. }) = self.survey.plan[task.op] else { return };
        let later = self.survey.plan.size(body).shortest.saturating_mul(min.saturating_sub(done + 1).into());
        let round = Task {
            op: body,
            reserved: task.reserved.saturating_add(later as u32),
            on_route: None,
            fills: 0,
            ..task
        };
        let for_route = task.on_route.filter(|_| done == 0).map_or(0, |position| self.wanted[position + 1]);
        let fills = self.still_to_fill((task.fills | for_route) & self.survey.fills[body.index()]);
        let can_add = done + u32::from(task.on_route.is_some()) < max && self.allows(body, task);
        let (round, rest) = if fills != 0 && can_add {
            let others = fills & (fills - 1);
            (Task { fills: fills ^ others, ..round }, Task { fills: others, ..task })
        } else if let Some(position) = task.on_route {
            (Task { on_route: Some(position + 1), ..round }, Task { on_route: None, fills: 0, ..task })
        } else if done < min || can_add && (self.may_explore(task.op, body, task) || self.strays()) {
            (round, task)
        } else {
            return;
        };
        let is_trial = self.explores && done >= min && round.on_route.is_none() && round.fills == 0;
        self.steps.push(Step::Round(rest, done + 1));
        if is_trial {
            self.start_trial(task.op, task, Step::Round(task, done));
        }
        if self.survey.optional.contains(&task.op) && (done >= min || round.on_route.is_some()) {
            let goal = self.goals.optional(task.op);
            self.goals.meet(goal);
        }
        self.steps.push(Step::Run(round));
    }
}
