//! The interpreter of a typed grammar's steps. It runs grammars that were loaded at run time, and does what compiled
//! code cannot: it builds trees, follows a [`Guide`], and notes where an attempt has failed.

use std::cell::Cell;

use grammar_dsl::plan::typed::{Call, Choice, Goal, Repeat, Step};
use grammar_dsl::plan::{Effect, StepId, TagId, Typed};

use super::guide::Guide;
use super::machine::Machine;
use super::query::{Order, fingerprint};
use super::values::{Frame, Value};
use crate::context::Context;
use crate::tree::{Decision, Record};

/// What stays the same for a whole attempt.
pub struct Interpreter<'a> {
    pub typed: &'a Typed,
    /// A guide is followed whatever the styles are, because they only steer what is generated anew.
    pub style_bits: u64,
    pub with_tree: bool,
    /// The last query or range that has had no solution, with its variables. This is only noted with a tree.
    pub dead_end: Cell<Option<(StepId, Frame)>>,
}

/// A step, and the flags with which it runs.
#[derive(Clone, Copy)]
pub struct Task {
    pub step: StepId,
    pub context: Context,
}

impl Task {
    fn child(self, step: StepId) -> Self {
        Self { step, ..self }
    }
}

/// The value and the inner decisions that a guide has for a step.
type Earlier<'a> = Option<(u64, Guide<'a>)>;

impl Interpreter<'_> {
    pub fn run(&self, machine: &mut Machine, task: Task, frame: &mut Frame, guide: &mut Guide) -> Option<()> {
        let mut body = |machine: &mut Machine, step| self.run(machine, task.child(step), frame, guide);
        match &self.typed[task.step] {
            Step::Text(text) => machine.text(text),
            Step::Newline => machine.newline(),
            Step::Guard { on, off } => {
                let ignored = if guide.is_followed { self.style_bits } else { 0 };
                (task.context.unmet(*on, *off) & !ignored == 0).then_some(())?;
            }
            Step::Write(slot) => machine.write(frame[usize::from(*slot)])?,
            Step::Record { table, terms } => {
                let row = machine.values_of(terms, frame);
                machine.tables.record(*table, &row[..terms.len()])?;
            }
            Step::Sequence(items) => items.iter().try_for_each(|&item| body(machine, item))?,
            Step::Node { tag, body: inner } => self.node(machine, *tag, |machine| body(machine, *inner))?,
            Step::Effect { effect: Effect::Indent(text), body: inner } => {
                machine.indent(text, |machine| body(machine, *inner))?;
            }
            Step::Effect { effect, body } => {
                self.run(machine, Task { step: *body, context: task.context.inside(effect) }, frame, guide)?;
            }
            Step::Bracket { bare, open, close, body: inner } if task.context.needs_brackets(*bare) => {
                machine.text(open);
                body(machine, *inner)?;
                machine.text(close);
            }
            Step::Bracket { body: inner, .. } => body(machine, *inner)?,
            Step::Capture { slot, body: inner } => {
                let start = machine.mark();
                body(machine, *inner)?;
                frame[usize::from(*slot)] = machine.captured(start);
            }
            Step::Retry(inner) => machine.retry(|machine| body(machine, *inner))?,
            Step::Scope { tables, body: inner } => machine.scope(*tables, |machine| body(machine, *inner))?,
            Step::Assign { table, sources, body: inner } => {
                machine.assign(*table, *sources, |machine| body(machine, *inner))?;
            }
            Step::First { first, front } => {
                let start = machine.mark();
                body(machine, *first)?;
                let middle = machine.mark();
                body(machine, *front)?;
                machine.move_to_front(start, middle);
            }
            Step::Chars(_)
            | Step::Query(_)
            | Step::Integer { .. }
            | Step::Fresh(_)
            | Step::Choice(_)
            | Step::Repeat(_)
            | Step::Each { .. }
            | Step::Call(_) => {
                let earlier = guide.take(self.typed, task.step);
                self.noting(machine, task, |machine| self.decide(machine, task, frame, earlier))?;
            }
        }
        Some(())
    }

    /// Runs `body`. If a tree is wanted, the decision that it returns is noted in front of those that it has made.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn noting(
        &self,
        machine: &mut Machine,
        task: Task,
        body: impl FnOnce(&mut Machine) -> Option<u64>,
    ) -> Option<()> {
        let (position, start) = (machine.decisions.len(), machine.text.len());
        if self.with_tree {
            machine.decisions.push(Decision {
                step: task.step,
                flags: task.context.flags,
                ..Decision::default()
            });
        }
        let value = body(machine)?;
        let (descendants, bytes) = (machine.decisions.len() - position, machine.text.len() - start);
        if let Some(decision) = machine.decisions.get_mut(position) {
            (decision.value, decision.descendants, decision.bytes) =
                (value, descendants as u32 - 1, bytes as u32);
        }
        Some(())
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn node(
        &self,
        machine: &mut Machine,
        tag: TagId,
        body: impl FnOnce(&mut Machine) -> Option<()>,
    ) -> Option<()> {
        let position = machine.records.len();
        if self.with_tree {
            machine.records.push(Record { tag, start: machine.text.len() as u32, end: 0, after: 0 });
        }
        body(machine)?;
        let (end, after) = (machine.text.len() as u32, machine.records.len() as u32);
        if let Some(record) = machine.records.get_mut(position) {
            (record.end, record.after) = (end, after);
        }
        Some(())
    }

    /// Runs a step that makes a decision, as the `earlier` one if that is possible. Returns the decision's value.
    fn decide(&self, machine: &mut Machine, task: Task, frame: &mut Frame, earlier: Earlier) -> Option<u64> {
        let (value, mut inside) = (earlier.map(|(value, _)| value), earlier.unwrap_or_default().1);
        let outcome = match &self.typed[task.step] {
            Step::Choice(choice) => return self.choice(machine, choice, task, frame, earlier),
            Step::Call(call) => return self.call(machine, call, task, frame, &mut inside).map(|()| 0),
            Step::Repeat(repeat) => return self.repeat(machine, repeat, task, frame, inside).map(|()| 0),
            Step::Each { goals, body, separator } => {
                return self.each(machine, goals, (task.child(*body), *separator), frame, inside).map(|()| 0);
            }
            Step::Chars(_) if let Some(code) = value => {
                machine.given_character(code as u32);
                value
            }
            Step::Chars(ranges) => Some(machine.character(ranges).into()),
            Step::Fresh(prefix) => {
                match value.filter(|&number| !machine.names.contains(&(number, *prefix))) {
                    Some(number) => machine.given_name(*prefix, number).map(|()| number),
                    None => machine.fresh(*prefix),
                }
            }
            Step::Integer { low, high } => {
                let (low, high) = (machine.value(low, frame), machine.value(high, frame));
                let is_within = |&number: &Value| low.is_below(number, 0) && number.is_below(high, 0);
                match value.map(|number| Value::integer(number.cast_signed())).filter(is_within) {
                    Some(number) => machine.write(number).and(value),
                    None => machine.integer(low, high).map(i64::cast_unsigned),
                }
            }
            Step::Query(goals) => self.query(machine, goals, frame, value),
            _ => unreachable!("the other steps make no decision"),
        };
        if outcome.is_none() && self.with_tree && machine.work_left > 0 {
            self.dead_end.set(Some((task.step, *frame)));
        }
        outcome
    }

    /// Takes the solution that has the `earlier` fingerprint, or else one with the same first value, or else any.
    #[inline(never)]
    fn query(
        &self,
        machine: &mut Machine,
        goals: &[Goal],
        frame: &mut Frame,
        earlier: Option<u64>,
    ) -> Option<u64> {
        let is_kept = earlier.is_some_and(|earlier| {
            [0, 32].into_iter().any(|ignored_bits| {
                let mut is_like = |machine: &mut Machine, frame: &Frame| {
                    (fingerprint(machine, goals, frame) ^ earlier) >> ignored_bits == 0
                };
                machine.solve(goals, frame, Order::Ascending, &mut is_like)
            })
        });
        (is_kept || machine.solve(goals, frame, Order::Random, &mut |_, _| true)).then_some(())?;
        Some(if self.with_tree { fingerprint(machine, goals, frame) } else { 0 })
    }

    #[inline(never)]
    fn choice(
        &self,
        machine: &mut Machine,
        choice: &Choice,
        task: Task,
        frame: &mut Frame,
        earlier: Earlier,
    ) -> Option<u64> {
        let run = |machine: &mut Machine, index: usize, frame: &mut Frame, mut guide: Guide| {
            self.run(machine, task.child(choice.alternatives[index].step), frame, &mut guide)
        };
        if let Some((index, inside)) = earlier
            && machine.attempt(|machine| run(machine, index as usize, frame, inside)).is_some()
        {
            return Some(index);
        }
        let (mut unguarded, mut allowed) = (0, 0);
        for ((each, &weight), index) in choice.alternatives.iter().zip(&choice.weights).zip(0..) {
            if weight > 0 && task.context.has(each.on, each.off) {
                unguarded |= 1 << index;
                allowed |= u64::from(each.needs.iter().all(|need| machine.is_met(need, frame))) << index;
            }
        }
        if allowed == 0 && self.with_tree {
            self.note_unmet(choice, unguarded, frame);
        }
        let anew = |machine: &mut Machine, index| run(machine, index, frame, Guide::default());
        machine.choice(&choice.weights, choice.recursive, allowed, anew).map(|index| index as u64)
    }

    /// Notes as the dead end the first query of one of the alternatives in `mask`, whose needs are not met.
    #[cold]
    fn note_unmet(&self, choice: &Choice, mask: u64, frame: &Frame) {
        let Some(alternative) = choice.alternatives.get(mask.trailing_zeros() as usize) else { return };
        let items = if let Step::Sequence(items) = &self.typed[alternative.step] {
            items
        } else {
            std::slice::from_ref(&alternative.step)
        };
        let query = items.iter().find(|&&item| matches!(self.typed[item], Step::Query(_)));
        self.dead_end.set(query.map(|&query| (query, *frame)));
    }

    #[inline(never)]
    fn call(
        &self,
        machine: &mut Machine,
        call: &Call,
        task: Task,
        frame: &mut Frame,
        guide: &mut Guide,
    ) -> Option<()> {
        let (rule, arguments) =
            (&self.typed.rules[call.rule.index()], machine.values_of(&call.arguments, frame));
        let result =
            machine.call((call.nesting, rule.depth), &arguments[..call.arguments.len()], |machine| {
                let mut inner = arguments;
                self.run(machine, task.child(rule.body), &mut inner, guide)?;
                Some(rule.result.map(|slot| inner[usize::from(slot)]).unwrap_or_default())
            })?;
        if let Some(slot) = call.result {
            frame[usize::from(slot)] = result;
        }
        Some(())
    }

    /// Runs one round after `done` others, and notes it with `value`. The task is that of the repeated item.
    fn round(
        &self,
        machine: &mut Machine,
        (task, separator): (Task, Option<StepId>),
        (done, value): (u32, u64),
        frame: &mut Frame,
        mut guide: Guide,
    ) -> Option<()> {
        self.noting(machine, task.child(Decision::ROUND), |machine| {
            let mut separator_guide =
                guide.take_where(|decision| decision.step == Decision::SEPARATOR).unwrap_or_default().1;
            if let Some(separator) = separator.filter(|_| done > 0) {
                // The separator's own variables must not replace those of the round.
                self.noting(machine, task.child(Decision::SEPARATOR), |machine| {
                    self.run(machine, task.child(separator), &mut { *frame }, &mut separator_guide)
                        .map(|()| 0)
                })?;
            }
            self.run(machine, task, frame, &mut guide).map(|()| value)
        })
    }

    /// With a guide, runs those of its rounds that still work, and new ones only if too few do.
    #[inline(never)]
    fn repeat(
        &self,
        machine: &mut Machine,
        repeat: &Repeat,
        task: Task,
        frame: &mut Frame,
        mut guide: Guide,
    ) -> Option<()> {
        let mut round = |machine: &mut Machine, done, inside| {
            self.round(machine, (task.child(repeat.body), repeat.separator), (done, 0), frame, inside)
        };
        let (mut done, max) = (0, if guide.is_followed { repeat.min } else { repeat.max });
        while done < repeat.max
            && let Some((_, inside)) = guide.take_where(|_| true)
        {
            done += u32::from(machine.attempt(|machine| round(machine, done, inside)).is_some());
        }
        machine.repeat((done, repeat.min, max), repeat.stop, |machine, done| {
            round(machine, done, Guide::default())
        })
    }

    /// A round follows the earlier round that had the same solution.
    #[inline(never)]
    fn each(
        &self,
        machine: &mut Machine,
        goals: &[Goal],
        parts: (Task, Option<StepId>),
        frame: &mut Frame,
        mut guide: Guide,
    ) -> Option<()> {
        let find = |machine: &mut Machine| {
            machine.solve(goals, frame, Order::Ascending, &mut |machine, frame| {
                machine.solution(frame);
                false
            });
        };
        machine.each(find, |machine, frame, done| {
            let value = if self.with_tree { fingerprint(machine, goals, frame) } else { 0 };
            let (_, inside) = guide.take_where(|round| round.value >> 32 == value >> 32).unwrap_or_default();
            self.round(machine, parts, (done, value), frame, inside)
        })
    }
}
