//! Gives each node of the derivation tree its value, and notes why where there is none.

use grammar_dsl::plan::{AstValues, Converter, FormId, Tag, TagId, Value};

use super::walk::{Next, Slot, Task, Then, Walk};
use super::{Blame, Step, Unit};
use crate::parse::terms::{NONE, STRING, WORD};

impl Walk<'_, '_> {
    /// Gives nothing for a label that belongs to an outer constructor.
    #[inline]
    pub fn slot_of(&self, tag: &Tag, outer: Slot) -> Option<Slot> {
        match &tag.label {
            Some(label) if outer != Slot::Ignored => {
                Some(Slot::Field(self.fields.iter().position(|field| field.name == *label)? as u32))
            }
            _ => Some(outer),
        }
    }

    #[inline]
    pub fn node(&mut self, task: Task, tag: TagId, body: FormId) -> Next {
        let (plan, terms) = (self.given.plan, self.given.terms);
        let (inside, ast_values) = (Task { form: body, ..task }, &plan.parsing.ast_values[body.index()]);
        let (mut text, mut slot) = (NONE, Slot::Nowhere);
        match (&plan[tag].value, task.slot) {
            (Value::Node(kind), Slot::Field(field)) => {
                return self.child(task, field, tag, AstValues::bit(*kind));
            }
            (Value::Children, Slot::Field(field))
                if ast_values.is_one_constructor() && plan[tag].rule.is_some() =>
            {
                return self.child(task, field, tag, ast_values.kinds);
            }
            (Value::Children, same) => slot = same,
            (Value::Node(kind), Slot::Own) if *kind != terms.get(self.unit.first).kind => {
                return self.misfit(task);
            }
            (Value::Node(_), Slot::Nowhere) | (_, Slot::Ignored) => slot = Slot::Ignored,
            (Value::Node(_), Slot::Own) | (_, Slot::Nowhere) => {}
            (_, Slot::Own) => return Next::Failed,
            (Value::Converted(converter), Slot::Field(field))
                if ast_values.labels || *converter == Converter::Line =>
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
            WORD | STRING => AstValues::TEXT,
            kind => AstValues::bit(kind),
        }
    }

    /// The kinds of value that `slot` can take next.
    #[inline]
    pub fn wanted(&self, slot: Slot) -> u128 {
        match slot {
            Slot::Own => self.bit(self.unit.first),
            Slot::Field(field) => {
                let text = if self.fields[field as usize].wrapper.is_some() { AstValues::TEXT } else { 0 };
                let entry = self.cursor(field).entry;
                text | if entry == NONE { 0 } else { self.bit(entry) }
            }
            Slot::Nowhere | Slot::Ignored => u128::MAX,
        }
    }

    #[inline]
    pub fn misfit(&mut self, task: Task) -> Next {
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
