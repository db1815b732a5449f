//! The interpreter of generation. It steers towards size limits, and hands each rule below that to the expansion tables
//! or to compiled code. Where there is neither, or compiled code nests too deeply, it does all the work itself.
//!
//! The interpreter is a loop with an explicit stack on the heap. [`Writer::begin`] does an operation's own work, and
//! returns the child to run next. If work remains after that child, it pushes a [`Pending`] entry, which
//! [`Writer::resume`] takes up later.
//!
//! For `pair ::= "(" item ")"`, beginning the sequence writes `(`, pushes "go on after two items", and returns the
//! call of `item`. When `item` has finished, resuming that entry writes `)`.

use grammar_dsl::plan::{
    Choice, Effect, Names, Op, OpId, Plan, Repeat, Run, Table, TagId, context_op, control_op, wrapper_op,
};

use super::budget::{Decision, Task};
use super::nodes::{add_spelling, items_of_cell};
use super::regions::Region;
use super::{Budget, Exit, Failure, RepeatedRun, Traced, Writer};
use crate::context::Context;

/// The most entries on the stack. Recursion that writes nothing would otherwise take all memory.
pub(super) const MAX_PENDING: usize = 1 << 22;

/// The most literals that a sequence writes in a row, with no check of the output buffer between them.
const MAX_INLINE_TEXTS: usize = 8;

/// What is left to do of an operation while its child runs.
#[derive(Clone, Copy)]
pub(super) enum Pending {
    /// Goes on with a sequence or a repetition, of which this many children have run.
    More(Task, u32),
    /// Ends a tree node, a pair of brackets or an effect (a modifier such as `{indent "  "}`).
    Exit(Exit),
    /// Ends a node's region, which is its own share of a fuzzer's bytes. What follows draws from these.
    Region(Region),
    /// Ends a decision that `backtrack` could undo.
    Snapshot,
}

impl Writer<'_> {
    /// Generates `op` within `budget`. A failure is noted in the state.
    pub(crate) fn interpret(&mut self, plan: &Plan, op: OpId, context: Context, budget: Budget) {
        self.state.is_steered |= !budget.is_free();
        // A part of a steered output is a run within a run, which leaves the entries of the outer one alone.
        let base = self.state.pending.len();
        if self.state.trace.is_some() {
            self.run_task::<true>(plan, Task { op, context, budget }, base);
        } else {
            self.run_task::<false>(plan, Task { op, context, budget }, base);
        }
        self.state.pending.truncate(base);
    }

    /// As [`interpret`](Self::interpret), but a steered decision that leads to a dead end is undone and made again.
    pub(crate) fn interpret_with_backtracking(
        &mut self,
        plan: &Plan,
        op: OpId,
        context: Context,
        budget: Budget,
    ) {
        self.state.backtracking.is_on = true;
        self.interpret(plan, op, context, budget);
        self.state.backtracking.is_on = false;
    }

    /// The interpreter's loop. It is compiled twice, so that tracing costs nothing while it is off.
    fn run_task<const TRACES: bool>(&mut self, plan: &Plan, task: Task, base: usize) {
        let mut next = Some(task);
        loop {
            while let Some(task) = next.filter(|_| self.can_continue()) {
                if TRACES && let Some(trace) = &mut self.state.trace {
                    trace.push(Traced::Op(task.op));
                }
                next = self.begin(plan, task);
            }
            while self.state.pending.len() > base
                && let Some(&Pending::Exit(Exit::Node(position))) = self.state.pending.last()
            {
                self.state.pending.pop();
                self.close_node(position);
            }
            next = if self.state.pending.len() > base
                && let Some(pending) = self.state.pending.pop().filter(|_| self.can_continue())
            {
                self.resume(plan, pending)
            } else if self.state.backtracking.is_on
                && let Some(decision) = self.backtrack()
            {
                self.decide_again(plan, decision)
            } else {
                return;
            };
        }
    }

    /// Makes a decision that has been undone. Returns the child that runs next, if any.
    #[cold]
    fn decide_again(&mut self, plan: &Plan, (task, rounds): Decision) -> Option<Task> {
        let next = match rounds {
            Some(done) => self.resume(plan, Pending::More(task, done)),
            None if let Op::Choice(choice) = &plan[task.op] => self.alternative(plan, choice, task),
            None => None,
        };
        self.state.backtracking.retries = 0;
        next
    }

    /// As [`interpret`](Self::interpret) without limits, with a shortcut for a single literal, class or table.
    #[inline]
    pub(crate) fn interpret_freely(&mut self, plan: &Plan, op: OpId, context: Context) {
        match &plan[if let Op::Tuned { fast, .. } = plan[op] { fast } else { op }] {
            _ if !self.can_continue() => {}
            Op::Text(text) => self.text(text),
            Op::Chars(ranges) => self.character(ranges),
            Op::Table(table) => self.recorded_table(&plan[*table]),
            Op::Run(_) | context_op!() | control_op!() | wrapper_op!() => {
                self.interpret(plan, op, context, Budget::free(None));
            }
        }
    }

    /// Runs a checkpoint (which tests the limits, and makes space in the output buffer) if one is due, so that any
    /// one operation can follow. Returns `false` if the attempt has failed.
    #[inline(always)]
    pub(crate) fn can_continue(&mut self) -> bool {
        self.make_ready();
        !self.has_failed()
    }

    /// Pushes `pending`, or fails the attempt if the stack is full.
    #[inline(always)]
    pub(super) fn postpone(&mut self, pending: Pending) {
        if self.state.pending.len() == MAX_PENDING {
            self.state.fail(self.cursor, Failure::Exhausted);
        } else {
            self.state.pending.push(pending);
        }
    }

    /// Fails the attempt unless a condition of `op` holds, and notes the operation for the error message.
    #[inline(always)]
    fn require_at(&mut self, op: OpId, holds: bool) {
        if !holds {
            self.state.stuck_at = Some(op);
            self.dead_end();
        }
    }

    /// Does the operation's own work. Returns the child that runs next, or `None` if there is none.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn begin(&mut self, plan: &Plan, mut task: Task) -> Option<Task> {
        // Most calls change a flag or the precedence, which needs no task of its own.
        while let Op::Effect { effect: effect @ (Effect::Flags { .. } | Effect::Count { .. }), body } =
            &plan[task.op]
        {
            (task.op, task.context) = (*body, task.context.inside(effect));
        }
        if !task.budget.is_free() && !plan.children(task.op).is_empty() {
            task.budget = self.settled_budget(plan, task);
            if self.write_part(plan, task) {
                return None;
            }
        }
        let Task { context, budget, .. } = task;
        let child = |op| Some(Task { op, ..task });
        match &plan[task.op] {
            Op::Text(text) => self.text(text),
            Op::Chars(ranges) => self.character(ranges),
            Op::Newline => self.newline(),
            Op::Gap { rule, body, .. } if self.has_layout(plan, *rule, task) => {
                let budget = if budget.is_free() { budget } else { budget.without_filling() };
                return Some(Task { op: *body, context, budget });
            }
            Op::Gap { plain, .. } => self.text(plain),
            Op::Guard { on, off } => self.require_at(task.op, context.has(*on, *off)),
            Op::Name(names) => self.recorded_name(&plan[names.table], names, task),
            Op::Tuned { fast, .. } if self.can_go_free(plan, task) => {
                return Some(Task { op: *fast, context, budget: Budget::free(None) });
            }
            Op::Tuned { plain, .. } => return child(*plain),
            Op::Table(table) => self.recorded_table(&plan[*table]),
            Op::Run(run) if self.state.with_tree => self.recorded_run(plan, run),
            Op::Run(run) => self.run(RepeatedRun::new(plan, run)),
            Op::Sequence(items) => return self.next_item(plan, items, task, 0),
            Op::Repeat(repeat) => return self.next_round(plan, repeat, task, 0),
            Op::Choice(choice) => return self.alternative(plan, choice, task),
            Op::Call(rule) => return self.enter(plan, *rule, task).and_then(child),
            Op::Node { tag, body } => {
                self.open_node(*tag);
                if self.takes_bytes()
                    && plan.parsing.sites.of(*tag).has_region
                    && let Some(rest) = self.state.enter_region()
                {
                    self.postpone(Pending::Region(rest));
                }
                let task = Task { op: *body, context, budget: budget.below(plan[*tag].rule.is_some()) };
                let op = if let Op::Call(rule) = plan[*body] { self.enter(plan, rule, task)? } else { *body };
                let task = Task { op, ..task };
                // Most rules are a choice, and a direct jump there is easier to predict than another dispatch.
                return if let Op::Choice(choice) = &plan[op] {
                    self.alternative(plan, choice, task)
                } else {
                    Some(task)
                };
            }
            Op::Effect { effect, body } => {
                let (context, undo) = self.state.environment.enter(effect, context);
                if let Some(undo) = undo {
                    self.postpone(Pending::Exit(Exit::Effect(undo)));
                }
                return Some(Task { op: *body, context, budget });
            }
            Op::Bracket { bare, open, close, body } if context.needs_brackets(*bare) => {
                self.text(open);
                self.postpone(Pending::Exit(Exit::Bracket(task.op)));
                return Some(Task { op: *body, context, budget: budget.reserving(close.len() as u64) });
            }
            Op::Bracket { body, .. } => return child(*body),
        }
        None
    }

    /// Whether a gap runs its layout `rule`.
    #[inline(always)]
    fn has_layout(&self, plan: &Plan, rule: OpId, task: Task) -> bool {
        if task.budget.is_free() {
            self.state.allows(plan, rule, task.context)
        } else {
            self.can_take(plan, rule, task)
        }
    }

    /// Goes on with an operation whose child has finished. Returns the next child, if any.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn resume(&mut self, plan: &Plan, pending: Pending) -> Option<Task> {
        match pending {
            Pending::More(task, done) if let Op::Repeat(repeat) = &plan[task.op] => {
                return self.next_round(plan, repeat, task, done);
            }
            Pending::More(task, done) if let Op::Sequence(items) = &plan[task.op] => {
                return self.next_item(plan, items, task, done);
            }
            Pending::More(..) => {}
            Pending::Exit(exit) => self.exit(plan, exit),
            Pending::Region(rest) => self.state.leave_region(rest),
            Pending::Snapshot => self.state.backtracking.release(),
        }
        None
    }

    /// Picks an alternative. Returns `None`, and fails the attempt, if none is allowed.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn alternative(&mut self, plan: &Plan, choice: &Choice, task: Task) -> Option<Task> {
        let index = if task.budget.is_free() {
            self.choose(plan, task.op, choice, task.context)
        } else {
            let index = self.steer_choice(plan, choice, task);
            if self.state.backtracking.is_on && index.is_some() {
                self.take_snapshot((task, None), self.state.pending.len());
            }
            index
        };
        self.require_at(task.op, index.is_some());
        Some(Task { op: choice.alternatives[index?], ..task })
    }

    /// Goes on with a sequence of which `done` items have run. Literals that come next are written here. Returns the
    /// item to run after that, or `None` at the end of the sequence.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn next_item(&mut self, plan: &Plan, items: &[OpId], task: Task, mut done: u32) -> Option<Task> {
        // Text and guards that hold need no task of their own.
        for &item in items[done as usize..].iter().take(MAX_INLINE_TEXTS) {
            if let Op::Text(text) = &plan[item] {
                self.text(text);
            } else if let Op::Guard { on, off } = plan[item]
                && task.context.has(on, off)
            {
            } else if let Op::Gap { plain, rule, .. } = &plan[item]
                && !self.state.allows(plan, *rule, task.context)
            {
                self.text(plain);
            } else {
                break;
            }
            done += 1;
        }
        let (&op, rest) = items[done as usize..].split_first()?;
        if !rest.is_empty() {
            self.postpone(Pending::More(task, done + 1));
        }
        let budget = if task.budget.is_free() { task.budget } else { self.steer_item(plan, op, rest, task) };
        Some(Task { op, budget, ..task })
    }

    /// The body of a repetition that has run `done` times, or `None` if the repetition stops.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn next_round(&mut self, plan: &Plan, repeat: &Repeat, task: Task, done: u32) -> Option<Task> {
        let budget = if task.budget.is_free() {
            let allowed = done < repeat.min || self.state.allows(plan, repeat.body, task.context);
            (allowed && self.again(done, repeat.min, repeat.max, repeat.stop)).then_some(task.budget)?
        } else {
            self.steer_round(plan, repeat, task, done)?
        };
        self.postpone(Pending::More(task, done.saturating_add(1)));
        if !task.budget.is_free() && self.state.backtracking.is_on {
            self.take_snapshot((task, Some(done)), self.state.pending.len() - 1);
        }
        Some(Task { op: repeat.body, budget, ..task })
    }

    /// Writes one spelling of `table`, and adds its nodes to the tree.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn recorded_table(&mut self, table: &Table) {
        let start = self.length();
        let index = self.table(table.into());
        self.record_table_nodes(table, index, start);
    }

    /// Writes a name that the sets and the budget allow, and adds its nodes to the tree.
    fn recorded_name(&mut self, table: &Table, names: &Names, Task { op, budget, .. }: Task) {
        let all = if budget.is_free() { table.all_names() } else { self.steer_name(table, names, budget) };
        self.recorded_name_among(table, names, all);
        let symbols = &self.state.environment.symbols;
        if self.has_failed() || names.not != 0 && symbols.candidates(table.all_names(), 0, names.not) == 0 {
            self.state.stuck_at = Some(op);
        }
    }

    /// Writes one of the names in the mask `all` that the sets allow, and adds its nodes to the tree. Returns its index.
    #[inline]
    pub(crate) fn recorded_name_among(&mut self, table: &Table, names: &Names, all: u64) -> usize {
        let start = self.length();
        let index = self.name(table.into(), all, names.from, names.not, names.into);
        self.record_table_nodes(table, index, start);
        index
    }

    /// Writes a repeated run, such as `[a-z]+`, and adds the nodes of each item to the tree.
    fn recorded_run(&mut self, plan: &Plan, run: &Run) {
        self.observed_run(RepeatedRun::new(plan, run), |writer, index, offset, counting| {
            for (item, start) in
                items_of_cell(plan, run, index, writer.length() + offset as u32).take(counting)
            {
                writer.record_table_nodes(&plan[run.items], item, start);
            }
        });
    }

    /// Starts a tree node, if a tree is wanted, and arranges for it to be closed after its body.
    #[inline(always)]
    fn open_node(&mut self, tag: TagId) {
        if self.state.with_tree {
            // The new text for a mutation can have a small maximum length, which the next checkpoint would test too
            // late.
            if self.length() > self.state.max_len {
                self.state.fail(self.cursor, Failure::TooLong);
            }
            let position = self.start_node(tag);
            self.postpone(Pending::Exit(Exit::Node(position)));
        }
    }

    /// If a tree is wanted, adds the nodes of the table's spelling `index`, which was written at the offset `start`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn record_table_nodes(&mut self, table: &Table, index: usize, start: u32) {
        if !self.state.with_tree {
            return;
        } else if let Some(trace) = &mut self.state.trace {
            trace_spelling(trace, table, index);
        }
        add_spelling(&mut self.state.records, table, index, start);
    }
}

/// Adds the alternatives that the table's spelling `index` takes to the trace.
#[cold]
pub(super) fn trace_spelling(trace: &mut Vec<Traced>, table: &Table, index: usize) {
    trace.extend(table.alternatives_of(index).map(Traced::Op));
}
