//! Walks the forms, and backs up to the last decision where one does not fit.

use std::hash::BuildHasher;

use grammar_dsl::plan::{Converter, Field, Form, Gives, LEVEL_BITS, OpId, Rounds, RuleId, Tag, TagId, Value};
use rustc_hash::FxBuildHasher;

use super::{Blame, Given, Manner, ScriptLength, Search, Step, Unit};
use crate::engine::Context;
use crate::terms::{NONE, STRING, WORD};
use crate::text::TextParser;

/// From this many failures on, a search remembers its states, so that it meets none twice.
const FORGETFUL: u32 = 48;

/// Where the values of a form go.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Slot {
    /// It gives the unit's constructor.
    Own,
    Field(u32),
    /// The AST view drops them.
    Nowhere,
    /// It drops those of its labels too.
    Ignored,
}

#[derive(Clone, Copy)]
pub struct Task {
    pub form: OpId,
    pub context: Context,
    slot: Slot,
}

/// What follows when a form has been passed.
#[derive(Clone, Copy)]
enum Then {
    Item(Task, u32),
    /// The rounds so far, and the progress before the last.
    Round(Task, u32, u32),
    /// A rule, and the progress when it was entered.
    Return(RuleId, u32),
    Close(u32),
    Dedent(usize),
}

/// Frames are never changed, so that a retry finds its own as they were.
#[derive(Clone, Copy)]
pub struct Frame {
    then: Then,
    parent: u32,
}

/// A choice with its next alternative, or a repetition that can stop.
#[derive(Clone, Copy)]
pub struct Retry {
    alternative: Option<(Task, u32)>,
    frame: u32,
    frames: u32,
    progress: u32,
    script: ScriptLength,
}

/// The task is not in here, because copying it from step to step would take a third of the time.
enum Next {
    Begin,
    Passed,
    Failed,
}

pub struct Walk<'a, 's> {
    pub search: &'s mut Search,
    pub text: &'s mut TextParser,
    pub given: Given<'a>,
    pub manner: Manner,
    pub fields: &'a [Field],
    unit: Unit,
    task: Task,
    /// The flags that the walk has set so far, on any way.
    changed: u64,
    frame: u32,
    failures: u32,
}

impl<'a, 's> Walk<'a, 's> {
    #[inline]
    pub fn new(
        search: &'s mut Search,
        given: Given<'a>,
        text: &'s mut TextParser,
        unit: Unit,
        manner: Manner,
    ) -> Self {
        let fields = search.fields.restart(given, unit);
        let task = Task {
            form: unit.form,
            context: unit.context,
            slot: if unit.is_root { Slot::Field(0) } else { Slot::Own },
        };
        Self { search, text, given, manner, fields, unit, task, changed: 0, frame: NONE, failures: 0 }
    }

    pub fn run(mut self) -> bool {
        let Form::Node { tag, body } = self.given.plan.reading[self.unit.form] else { return false };
        let mut next = self.node(self.task, tag, body);
        while self.search.fuel > 0 {
            self.search.fuel -= 1;
            next = match next {
                Next::Begin => self.begin(Task {
                    form: self.task.form,
                    context: self.task.context,
                    slot: self.task.slot,
                }),
                Next::Passed if self.frame != NONE => self.resume(),
                Next::Passed if self.is_complete() => return true,
                Next::Passed | Next::Failed => match self.search.retries.pop() {
                    Some(retry) => self.retry(retry),
                    None => return false,
                },
            };
        }
        false
    }

    #[inline]
    fn begin(&mut self, task: Task) -> Next {
        let (plan, context) = (self.given.plan, task.context);
        match &plan.reading[task.form] {
            Form::Text(text) if text.is_empty() => Next::Passed,
            Form::Text(_) | Form::Class(_) | Form::Newline => {
                self.search.script.steps.push(Step::Write(task.form));
                Next::Passed
            }
            Form::Guard { on, off } => {
                let unmet = context.unmet(*on, *off) & !self.manner.waived;
                self.search.findings.blocked |= unmet;
                if unmet == 0 { Next::Passed } else { Next::Failed }
            }
            Form::Sequence(items) => self.item(task, items, 0),
            Form::Choice { written, .. } => self.alternative(task, written, 0),
            Form::Repeat(rounds) => self.round(task, rounds, 0),
            Form::Call { rule, .. } => self.call(task, *rule),
            Form::Node { tag, body } => match self.slot_of(&plan[*tag], task.slot) {
                Some(slot) => self.node(Task { slot, ..task }, *tag, *body),
                None => Next::Failed,
            },
            Form::Flags { clear, set, body } => {
                self.changed |= (clear | set) & !LEVEL_BITS;
                self.search.reliance.looks += usize::from(clear & plan.counters != 0);
                self.go(Task { form: *body, context: context.with(*clear, *set), ..task })
            }
            Form::Count { full, step, body } => {
                let context = context.counting(*full, *step);
                let counters = |context: Context| context.flags() & plan.counters;
                self.search.reliance.climb |= counters(context).wrapping_sub(counters(self.unit.context));
                self.go(Task { form: *body, context, ..task })
            }
            Form::Indent { text, body } => {
                self.search.script.steps.push(Step::Write(task.form));
                self.push(Then::Dedent(text.len()));
                self.go(Task { form: *body, ..task })
            }
            Form::Bracket { bare, ways } => {
                self.go(Task { form: ways[usize::from(context.needs_brackets(*bare))], ..task })
            }
            Form::Grow { seed, .. } => self.go(Task { form: *seed, ..task }),
        }
    }

    #[inline]
    fn resume(&mut self) -> Next {
        let Frame { then, parent } = self.search.frames[self.frame as usize];
        self.frame = parent;
        let reading = &self.given.plan.reading;
        match then {
            Then::Item(task, next) => return self.item(task, reading.children(task.form), next),
            Then::Round(task, done, before) => {
                let Form::Repeat(rounds) = &reading[task.form] else { return Next::Failed };
                let is_idle = done > rounds.min && before == self.search.fields.progress();
                return if is_idle { Next::Failed } else { self.round(task, rounds, done) };
            }
            Then::Return(..) => {}
            Then::Close(NONE) => self.search.script.steps.push(Step::Close),
            Then::Close(entry) => self.search.script.steps.push(Step::CloseAs(entry)),
            Then::Dedent(width) => self.search.script.steps.push(Step::Dedent(width)),
        }
        Next::Passed
    }

    #[inline]
    fn go(&mut self, task: Task) -> Next {
        self.task = task;
        Next::Begin
    }

    #[inline]
    fn push(&mut self, then: Then) {
        let parent = std::mem::replace(&mut self.frame, self.search.frames.len() as u32);
        self.search.frames.push(Frame { then, parent });
    }

    #[inline]
    fn item(&mut self, task: Task, items: &[OpId], next: u32) -> Next {
        if next as usize + 1 < items.len() {
            self.push(Then::Item(task, next + 1));
        }
        self.go(Task { form: items[next as usize], ..task })
    }

    #[inline]
    fn alternative(&mut self, task: Task, written: &[OpId], from: u32) -> Next {
        let (gives, wanted) = (&self.given.plan.reading.gives, self.wanted(task.slot));
        let fits = |form: &OpId| gives[form.index()].kinds & wanted != 0 || !gives[form.index()].surely;
        let Some(skipped) = written[from as usize..].iter().position(fits) else { return self.misfit(task) };
        let index = from + skipped as u32;
        if index as usize + 1 < written.len() {
            if from == 0 && self.has_visited(task, 0) {
                return Next::Failed;
            }
            self.prepare_retry(Some((task, index + 1)));
        }
        self.go(Task { form: written[index as usize], ..task })
    }

    /// Beyond its minimum, a repetition goes on only with rounds that take something.
    #[inline]
    fn round(&mut self, task: Task, rounds: &Rounds, done: u32) -> Next {
        if done >= rounds.min {
            let gives = &self.given.plan.reading.gives[rounds.body.index()];
            let may_take = gives.labels
                || matches!(task.slot, Slot::Own | Slot::Field(_))
                    && gives.kinds & self.wanted(task.slot) != 0;
            if done == rounds.max || !may_take || task.slot == Slot::Ignored {
                return Next::Passed;
            }
            if self.has_visited(task, if rounds.max == u32::MAX { 0 } else { done }) {
                return Next::Failed;
            }
            self.prepare_retry(None);
        }
        self.push(Then::Round(task, done + 1, self.search.fields.progress()));
        self.go(Task { form: rounds.body, ..task })
    }

    /// A rule enters itself without progress only as often as each time can take a value later.
    #[inline]
    fn call(&mut self, task: Task, rule: RuleId) -> Next {
        let (reading, progress) = (&self.given.plan.reading, self.search.fields.progress());
        let (mut frame, mut entered) = (self.frame, 0);
        while let Some(&Frame { then, parent }) = self.search.frames.get(frame as usize) {
            match then {
                Then::Return(_, before) if before < progress => break,
                Then::Return(outer, _) => entered += usize::from(outer == rule),
                _ => {}
            }
            self.search.fuel = self.search.fuel.saturating_sub(1);
            frame = parent;
        }
        if entered > 0 {
            let gives = &reading.gives[task.form.index()];
            let values =
                self.given.terms.siblings(self.unit.first + u32::from(!self.unit.is_root), self.unit.after);
            if !gives.several && !gives.labels || values.take(entered).count() < entered {
                return Next::Failed;
            }
        }
        self.push(Then::Return(rule, progress));
        self.go(Task { form: reading.rules[rule.index()].body, ..task })
    }

    /// Gives nothing for a label that belongs to an outer constructor.
    #[inline]
    fn slot_of(&self, tag: &Tag, outer: Slot) -> Option<Slot> {
        match &tag.label {
            Some(label) if outer != Slot::Ignored => {
                Some(Slot::Field(self.fields.iter().position(|field| field.name == *label)? as u32))
            }
            _ => Some(outer),
        }
    }

    #[inline]
    fn node(&mut self, task: Task, tag: TagId, body: OpId) -> Next {
        let (plan, terms) = (self.given.plan, self.given.terms);
        let (inside, gives) = (Task { form: body, ..task }, &plan.reading.gives[body.index()]);
        let (mut text, mut slot) = (NONE, Slot::Nowhere);
        match (&plan[tag].value, task.slot) {
            (Value::Node(kind), Slot::Field(field)) => {
                return self.child(task, field, tag, Gives::bit(*kind));
            }
            (Value::Children, Slot::Field(field))
                if gives.is_one_constructor() && plan[tag].rule.is_some() =>
            {
                return self.child(task, field, tag, gives.kinds);
            }
            (Value::Children, same) => slot = same,
            (Value::Node(kind), Slot::Own) if *kind != terms.get(self.unit.first).kind => {
                return self.misfit(task);
            }
            (Value::Node(_), Slot::Nowhere) | (_, Slot::Ignored) => slot = Slot::Ignored,
            (Value::Node(_), Slot::Own) | (_, Slot::Nowhere) => {}
            (_, Slot::Own) => return Next::Failed,
            (Value::Converted(converter), Slot::Field(field))
                if gives.labels || *converter == Converter::Line =>
            {
                let is_plain = |&entry: &u32| matches!(terms.get(entry).kind, WORD | STRING);
                let Some(entry) = self.whole_entry(field).filter(is_plain) else { return self.misfit(task) };
                self.search.reliance.looks += 1;
                self.take(field);
                text = if *converter == Converter::Line { NONE } else { entry };
            }
            (value, Slot::Field(field)) => {
                self.search.script.steps.push(Step::Open(tag));
                let found = match value {
                    Value::Constant(constant) => self.constant(field, constant),
                    Value::Converted(converter) => self.converted(inside, field, *converter),
                    _ => false,
                };
                self.search.script.steps.push(Step::Close);
                return if found { Next::Passed } else { self.misfit(task) };
            }
        }
        self.search.script.steps.push(Step::Open(tag));
        self.push(Then::Close(text));
        self.go(Task { slot, ..inside })
    }

    /// Leaves the field's next constructor to a search of its own, unless that is known to go wrong.
    #[inline]
    fn child(&mut self, task: Task, field: u32, tag: TagId, kinds: u128) -> Next {
        let fitting = self.whole_entry(field).filter(|&entry| self.bit(entry) & kinds != 0);
        let Some(first) = fitting else { return self.misfit(task) };
        let (form, context, after) = (task.form, task.context, self.given.terms.get(first).after);
        let unit = Unit { form, context, first, after, is_root: false };
        if let Some(lessons) = self.search.lessons.get(&first) {
            let is_tainted = |&(mask, flags): &(u64, u64)| context.flags() & mask == flags;
            if self.manner.avoids_taints && lessons.tainted.iter().any(is_tainted) {
                return Next::Failed;
            }
            let rule = self.given.plan[tag].rule;
            if rule.is_some_and(|rule| lessons.refused.contains(&rule)) {
                self.blame(Blame::Refused(unit, rule == lessons.nearest));
                return Next::Failed;
            }
        }
        self.take(field);
        self.search.script.steps.push(Step::Child(unit, self.changed));
        Next::Passed
    }

    #[inline]
    fn bit(&self, entry: u32) -> u128 {
        match self.given.terms.get(entry).kind {
            WORD | STRING => Gives::TEXT,
            kind => Gives::bit(kind),
        }
    }

    /// The kinds of value that `slot` can take next.
    #[inline]
    fn wanted(&self, slot: Slot) -> u128 {
        match slot {
            Slot::Own => self.bit(self.unit.first),
            Slot::Field(field) => {
                let text = if self.fields[field as usize].wrapper.is_some() { Gives::TEXT } else { 0 };
                let entry = self.cursor(field).entry;
                text | if entry == NONE { 0 } else { self.bit(entry) }
            }
            Slot::Nowhere | Slot::Ignored => u128::MAX,
        }
    }

    #[inline]
    fn prepare_retry(&mut self, alternative: Option<(Task, u32)>) {
        let Search { frames, fields, script, retries, .. } = &mut *self.search;
        let (frames, progress, script) = (frames.len() as u32, fields.progress(), script.length());
        retries.push(Retry { alternative, frame: self.frame, frames, progress, script });
    }

    fn retry(&mut self, retry: Retry) -> Next {
        self.failures = self.failures.saturating_add(1);
        self.frame = retry.frame;
        self.search.frames.truncate(retry.frames as usize);
        self.search.fields.rewind(retry.progress);
        self.search.script.truncate(retry.script);
        let Some((task, next)) = retry.alternative else { return Next::Passed };
        self.alternative(task, self.given.plan.reading.children(task.form), next)
    }

    /// A state that was met before has failed, because a search ends with its first success.
    #[inline]
    fn has_visited(&mut self, task: Task, done: u32) -> bool {
        self.failures > FORGETFUL && !self.visit(task, done)
    }

    fn visit(&mut self, task: Task, done: u32) -> bool {
        let key = |task: Task, count: u32| (task.form, count, task.context.flags(), task.slot);
        let mut hash = FxBuildHasher.hash_one((key(task, done), &self.search.fields.now));
        let (mut frame, progress) = (self.frame, self.search.fields.progress());
        while let Some(&Frame { then, parent }) = self.search.frames.get(frame as usize) {
            hash = match then {
                Then::Item(task, next) => FxBuildHasher.hash_one((hash, key(task, next))),
                Then::Round(task, done, before) => {
                    let endless = |rounds: &Rounds| rounds.max == u32::MAX && done > rounds.min;
                    let is_past = matches!(&self.given.plan.reading[task.form], Form::Repeat(rounds) if endless(rounds));
                    FxBuildHasher.hash_one((
                        hash,
                        key(task, if is_past { 0 } else { done }),
                        before == progress,
                    ))
                }
                Then::Return(..) | Then::Close(_) | Then::Dedent(_) => hash,
            };
            self.search.fuel = self.search.fuel.saturating_sub(1);
            frame = parent;
        }
        self.search.visited.insert(hash)
    }

    #[inline]
    fn misfit(&mut self, task: Task) -> Next {
        match task.slot {
            Slot::Field(field) if self.cursor(field).entry == NONE => self.blame(Blame::Missing(field)),
            Slot::Field(field) => self.blame(Blame::Misfit(self.cursor(field).entry, task.form)),
            _ => {}
        }
        Next::Failed
    }

    #[inline]
    pub fn blame(&mut self, blame: Blame) {
        let rank = match blame {
            Blame::Unknown => 0,
            Blame::Missing(_) => 1,
            Blame::Leftover(_) => 2,
            Blame::Misfit(..) => 3,
            Blame::Refused(_, is_nearest) => 4 + u8::from(is_nearest),
        };
        let (findings, how_far) =
            (&mut self.search.findings, (rank > 3, self.search.fields.progress(), rank));
        if how_far > findings.furthest {
            (findings.furthest, findings.blame) = (how_far, blame);
        }
    }
}
