//! Generates a piece of a tree by following a [`Chart`], so that it matches a regular expression and has a required
//! length or count. `target` calls this for the solver's edits.
//!
//! A chart's [`Entry`] stands for a part of the grammar that leads from one state of the expression to another. It
//! lists the [`Production`]s that do so, and the *amounts* (lengths or counts) that each can have. Expansion works from
//! the top down with an explicit stack. For each [`Task`], it draws a production that can have the task's amount,
//! writes that production's own text, and splits the rest of the amount between its at most two parts. A part that may
//! be any text, and whose amount cannot come out wrong, is left to the ordinary interpreter.
//!
//! For example, take `pair ::= [a-z]+ "=" [0-9]` and a length of 5. The last two items always have a length of 2
//! together, so the repetition gets 3, and the result may be `abc=7`.
//!
//! The chart knows nothing of precedence, of depth, of flags other than options, or of very large bounds on
//! repetitions. Those are checked here, so an expansion can run into a dead end. It then fails without backtracking,
//! and the caller tries again. Only for a large count does it go on, with the help of a [`Tally`].

use grammar_dsl::plan::{Op, OpId, Plan, Repeat, context_op, control_op, text_op};

use super::capacity::{self, Capacities, Capacity};
use super::chart::{Amounts, Chart, Entry, Measure, Production};
use super::tally::Tally;
use crate::constraint::regex::Regex;
use crate::context::Context;
use crate::generate::{Budget, Exit, Rng, Writer};

/// After this many steps, times a random factor of up to 16, tasks with an amount of 0 take their shortest production.
const STEPS_BEFORE_SHORTEST: u32 = 256;

/// An expansion fails after this many steps, plus those of [`STEPS_PER_UNIT`].
const BASE_STEPS: u64 = 2048;
/// The extra steps for each unit of the required amount or each byte written, whichever there are more of.
const STEPS_PER_UNIT: u64 = 64;

/// A recursive part that is left to the interpreter may exceed its shortest length by this many bytes, times a random
/// factor.
const FREE_BYTES: u32 = 32;

/// For a large count, such a part gets at most this fraction of the bytes that are left for each missing node. One node
/// usually has several such parts.
const PARTS_PER_NODE: u32 = 8;

/// An entry of the chart that is to be expanded.
#[derive(Clone, Copy)]
pub struct Task {
    /// An index into `Chart::entries`.
    pub entry: u32,
    /// The length or count that the expansion must have.
    pub amount: u32,
    /// Whether a larger amount would do as well.
    pub is_minimum: bool,
    /// Whether this task generates the very node that the requirement is about, or the call of that node's rule.
    pub is_whole_node: bool,
    /// The flags, counters and precedence at this point.
    pub context: Context,
    /// For the rest of a repetition, the number of rounds that are already written.
    pub rounds: u32,
    /// How many more levels of rules may nest, if that is limited.
    pub depth: Option<u32>,
}

/// Work that waits on the stack.
#[derive(Clone, Copy)]
enum Step {
    /// Begins a task. With a tally, the number is how many nodes had been found when this step was pushed.
    Begin(Task, u32),
    /// Closes a node, an effect or a bracket once its contents are written.
    Exit(Exit),
}

/// Buffers that are reused from one expansion to the next.
#[derive(Clone, Default)]
pub struct Stacks {
    steps: Vec<Step>,
    weights: Vec<f64>,
}

/// One run of generation along a chart.
pub struct ChartExpansion<'a> {
    pub plan: &'a Plan,
    pub chart: &'a Chart,
    pub rng: &'a mut Rng,
    pub stacks: &'a mut Stacks,
    /// `None` if there is no maximum depth.
    pub capacities: Option<&'a Capacities>,
    /// `None` unless the task is a large count.
    pub tally: Option<Tally<'a>>,
    /// The most bytes that the piece can have without making the tree too long.
    pub bytes_left: u32,
}

impl ChartExpansion<'_> {
    /// Expands the task into `writer`, and returns the number of steps taken. A failure is recorded in the writer.
    pub fn run(&mut self, writer: &mut Writer, task: Task) -> u64 {
        let (shortest_after, mut taken) = (u64::from(STEPS_BEFORE_SHORTEST * self.rng.scale().min(16)), 0);
        self.stacks.steps.clear();
        self.postpone(writer, task);
        while let Some(step) = self.stacks.steps.pop().filter(|_| writer.can_continue()) {
            taken += 1;
            let most = BASE_STEPS + STEPS_PER_UNIT * u64::from(writer.length().max(task.amount));
            match step {
                Step::Begin(task, found) => {
                    let mut task = self.rebalanced(writer, task, found);
                    loop {
                        match self.begin(writer, task, taken > shortest_after) {
                            Some(Some(first)) if taken <= most && writer.can_continue() => {
                                (task, taken) = (first, taken + 1);
                            }
                            next => break writer.require(matches!(next, Some(None))),
                        }
                    }
                }
                Step::Exit(exit) => writer.exit(self.plan, exit),
            }
        }
        taken
    }

    /// Pushes a task on the stack.
    #[inline]
    fn postpone(&mut self, writer: &Writer, task: Task) {
        let found = self.tally.as_mut().map_or(0, |tally| {
            tally.reserved += task.amount;
            tally.found(writer)
        });
        self.stacks.steps.push(Step::Begin(task, found));
    }

    /// With a tally, changes the amount of a task from the stack to make up for the parts before it. The amount rises
    /// only if those have added to the `found` nodes, because a repetition could otherwise go on without end.
    #[inline]
    fn rebalanced(&mut self, writer: &Writer, task: Task, found: u32) -> Task {
        let Some(tally) = &mut self.tally else { return task };
        tally.reserved -= task.amount;
        let most = if tally.found(writer) > found { u32::MAX } else { task.amount };
        let amount = tally.missing(writer).saturating_sub(tally.reserved).min(most);
        let amount = amount.min(self.capacity(task).unwrap_or(0));
        if self.chart.estimate(task.entry).amounts.has(amount) { Task { amount, ..task } } else { task }
    }

    /// The greatest amount that the task's entry can have within the task's depth.
    #[inline]
    fn capacity(&self, task: Task) -> Capacity {
        let Some((capacities, depth)) = self.capacities.zip(task.depth) else { return Some(u32::MAX) };
        let Entry { op, done, .. } = self.chart.entries[task.entry as usize];
        // The chart stops counting the rounds of a long repetition.
        capacities.of(self.plan, op, done.max(task.rounds), depth)
    }

    /// The tasks for the parts of one of the task's productions. They still have the amount of the whole.
    #[inline]
    fn parts(&self, task: Task, production: &Production) -> [Option<Task>; 2] {
        let op = &self.plan[self.chart.entries[task.entry as usize].op];
        let is_rule = || matches!(op, Op::Node { tag, .. } if self.plan[*tag].rule.is_some());
        let depth = task.depth.map(|depth| depth.saturating_sub(is_rule().into()));
        let rounds = if let Op::Repeat(_) = op { task.rounds + 1 } else { 0 };
        let [first, rest] = production.parts;
        [
            first.map(|entry| Task { entry, depth, rounds: 0, ..task }),
            rest.map(|entry| Task { entry, rounds, depth, ..task }),
        ]
    }

    /// Has the interpreter write any short text for `op`.
    #[inline]
    fn write_any(&mut self, writer: &mut Writer, op: OpId, task: Task) {
        let (size, length) = (self.plan.size(op), writer.length());
        let bytes_left = self.bytes_left.saturating_sub(length);
        let share =
            self.tally.as_mut().map(|tally| bytes_left / PARTS_PER_NODE / tally.missing(writer).max(1));
        let cap = if size.recursive { Some(FREE_BYTES * self.rng.scale()) } else { None };
        match cap.into_iter().chain(share).min() {
            Some(extra) => {
                let end = length.saturating_add(size.shortest as u32).saturating_add(extra);
                writer.interpret(self.plan, op, task.context, Budget::within(end, task.depth));
            }
            None if task.depth.is_some() => {
                writer.interpret(self.plan, op, task.context, Budget::free(task.depth));
            }
            None => writer.interpret_freely(self.plan, op, task.context),
        }
    }

    /// Ends a task that cannot have its amount here, if a tally will make up for it and any text will do.
    fn fall_short(&mut self, writer: &mut Writer, entry: &Entry, task: Task) -> Option<()> {
        let tally = self.tally.as_mut()?;
        let repeat = if let Op::Repeat(repeat) = self.plan[entry.op] { Some(repeat) } else { None };
        if let Some(Repeat { body, .. }) = repeat
            && !writer.state.allows(self.plan, body, task.context)
        {
            tally.ruled_out = Some(body);
        }
        if entry.takes_any_text && task.rounds == 0 {
            self.write_any(writer, entry.op, task);
            return Some(());
        }
        (entry.to == Regex::ANYTHING && task.rounds >= repeat?.min).then_some(())
    }

    /// Chooses a production for the task, writes its own text, and pushes its second part on the stack.
    ///
    /// Returns `None` at a dead end, `Some(None)` if the task is finished, and otherwise the task for the first part.
    #[inline]
    #[expect(clippy::option_option, reason = "the outer one is for `?`")]
    fn begin(&mut self, writer: &mut Writer, task: Task, wants_shortest: bool) -> Option<Option<Task>> {
        let (entry, mut context) = (&self.chart.entries[task.entry as usize], task.context);
        let has_any_amount = entry.estimate.amounts.is_single() || task.is_minimum && task.amount == 0;
        if entry.takes_any_text && task.rounds == 0 && has_any_amount {
            self.write_any(writer, entry.op, task);
            return Some(None);
        }
        if self.repeat_units(writer, entry, task).is_some() {
            return Some(None);
        }
        let production = match &entry.productions[..] {
            [only] if !matches!(self.plan[entry.op], Op::Repeat(_) | Op::Bracket { .. }) => only,
            _ => match self.pick(writer, entry, task, wants_shortest) {
                Some(production) => production,
                None => return self.fall_short(writer, entry, task).map(|()| None),
            },
        };
        let (steps, &Production { pick, characters, .. }) = (&mut self.stacks.steps, production);
        match &self.plan[entry.op] {
            Op::Text(text) | Op::Gap { plain: text, .. } => writer.text(text),
            Op::Chars(_) => writer.character(&[(pick, pick + characters - 1)]),
            Op::Newline => writer.newline(),
            Op::Guard { on, off } => writer.require(context.has(*on, *off)),
            Op::Node { tag, .. } => steps.push(Step::Exit(Exit::Node(writer.start_node(*tag)))),
            Op::Effect { effect, .. } => {
                let undo;
                (context, undo) = writer.state.environment.enter(effect, context);
                steps.extend(undo.map(|undo| Step::Exit(Exit::Effect(undo))));
            }
            Op::Bracket { open, .. } if pick == 1 => {
                writer.text(open);
                steps.push(Step::Exit(Exit::Bracket(entry.op)));
            }
            // These write nothing themselves. The production lists their children, which are handled below.
            control_op!()
            | Op::Call(_)
            | Op::Name(_)
            | Op::Bracket { .. }
            | Op::Tuned { .. }
            | Op::Table(_)
            | Op::Run(_) => {}
        }
        let is_whole_node = task.is_whole_node && matches!(self.plan[entry.op], Op::Node { .. });
        let amount = task.amount.saturating_sub(production.amount);
        match self.parts(Task { amount, is_whole_node, context, ..task }, production) {
            [Some(first), Some(rest)] => {
                let share = self.share(first, rest, amount).or(self.tally.as_ref().map(|_| amount))?;
                self.postpone(writer, Task { amount: amount - share, ..rest });
                Some(Some(Task { amount: share, ..first }))
            }
            [only, _] => Some(only),
        }
    }

    /// A fast path for a repetition whose items may be any text and each add exactly 1, such as `[a-z]+` for a length.
    /// Writes all rounds at once. Returns `None`, and writes nothing, for any other task.
    #[inline]
    fn repeat_units(&mut self, writer: &mut Writer, entry: &Entry, task: Task) -> Option<()> {
        let (Op::Repeat(repeat), [_, Production { parts: [Some(item), Some(rest)], .. }]) =
            (&self.plan[entry.op], &entry.productions[..])
        else {
            return None;
        };
        let item = &self.chart.entries[*item as usize];
        let is_unit_loop =
            *rest == task.entry && item.takes_any_text && item.estimate.amounts == Amounts::only(1);
        let is_plain = !self.plan.size(repeat.body).recursive && self.plan.condition(repeat.body).is_always();
        let is_in_bounds = || (repeat.min..=repeat.max).contains(&task.rounds.saturating_add(task.amount));
        (is_unit_loop && is_plain && is_in_bounds() && self.capacity(task) >= Some(task.amount))
            .then_some(())?;
        (0..task.amount).for_each(|_| self.write_any(writer, repeat.body, task));
        Some(())
    }

    /// Chooses how much of `total` goes to the task `first`, so that the task `rest` can have the remainder. A count
    /// of 1 that either could have goes to each in proportion to its chance. Returns `None` if no split works.
    #[inline]
    fn share(&mut self, first: Task, rest: Task, total: u32) -> Option<u32> {
        let [mut first_estimate, mut rest_estimate] =
            [first, rest].map(|task| *self.chart.estimate(task.entry));
        if self.capacities.is_some() {
            first_estimate.amounts = first_estimate.amounts.up_to(self.capacity(first)?);
            rest_estimate.amounts = rest_estimate.amounts.up_to(self.capacity(rest)?);
        }
        let (first, rest) = (first_estimate, rest_estimate);
        let is_open =
            total == 1 && [0, 1].into_iter().all(|share| first.amounts.has(share) && rest.amounts.has(share));
        if is_open && self.chart.measure != Measure::Length {
            let weights = [first.chance * rest.count_chance, first.count_chance * rest.chance];
            return self.rng.weighted(&weights).map(|share| share as u32);
        }
        first.amounts.share(rest.amounts, total, self.rng)
    }

    /// Draws a production that can have the task's amount and is allowed here, weighted by its estimated chance.
    /// Returns `None` if there is none.
    fn pick<'e>(
        &mut self,
        writer: &Writer,
        entry: &'e Entry,
        task: Task,
        wants_shortest: bool,
    ) -> Option<&'e Production> {
        let counts = matches!(self.chart.measure, Measure::Count(_)) && task.amount > 0;
        let weight = |each: &Production| {
            if counts { each.estimate.count_chance } else { each.estimate.chance }
        };
        let suits = |expansion: &Self, each: &Production| {
            each.estimate.amounts.has(task.amount) && expansion.is_allowed(writer, entry.op, each, task)
        };
        if wants_shortest && task.amount == 0 {
            let suitable = entry.productions.iter().filter(|each| suits(self, each));
            return suitable.min_by_key(|each| each.estimate.steps);
        }
        // For the constrained node itself, take the spare (`?:`) alternatives, which ordinary generation never takes,
        // half of the time. Otherwise nearly all outputs would use the few usual spellings that fit.
        if let (true, Op::Call(_) | Op::Name(_), [_, spare]) =
            (task.is_whole_node, &self.plan[entry.op], &entry.productions[..])
            && suits(self, spare)
            && self.rng.one_in(2)
        {
            return Some(spare);
        }
        // Most productions are suitable, so draw among all of them first, and filter only after a miss.
        let mut rest = self.rng.fraction() * entry.total_chances[usize::from(counts)];
        let drawn = entry.productions.iter().find(|each| {
            rest -= weight(each);
            rest < 0.0
        });
        drawn.filter(|each| suits(self, each)).or_else(|| {
            let mut weights = std::mem::take(&mut self.stacks.weights);
            weights.clear();
            let weight_if_suitable = |each| if suits(self, each) { weight(each) } else { 0.0 };
            weights.extend(entry.productions.iter().map(weight_if_suitable));
            self.stacks.weights = weights;
            Some(&entry.productions[self.rng.weighted(&self.stacks.weights)?])
        })
    }

    /// Checks what the chart leaves out: the bounds of a repetition, the depth, precedence, and whether flags and name
    /// sets let the chosen part finish. A `pick` of 1 means another round, or that the brackets are written.
    #[inline]
    fn is_allowed(&self, writer: &Writer, op: OpId, production: &Production, task: Task) -> bool {
        let can_finish =
            |part: u32| writer.state.allows(self.plan, self.chart.entries[part as usize].op, task.context);
        if self.capacities.is_some() {
            let parts = self.parts(task, production).into_iter().flatten().map(|part| self.capacity(part));
            if capacity::sum(parts.chain([Some(production.amount)])) < Some(task.amount) {
                return false;
            }
        }
        match &self.plan[op] {
            Op::Repeat(repeat) if production.pick == 0 => task.rounds >= repeat.min,
            Op::Repeat(repeat) => task.rounds < repeat.max && production.parts[0].is_none_or(can_finish),
            Op::Bracket { bare, .. } => task.context.needs_brackets(*bare) == (production.pick == 1),
            Op::Choice(_) | Op::Call(_) => production.parts[0].is_none_or(can_finish),
            text_op!()
            | context_op!()
            | Op::Sequence(_)
            | Op::Node { .. }
            | Op::Effect { .. }
            | Op::Tuned { .. } => true,
        }
    }
}
