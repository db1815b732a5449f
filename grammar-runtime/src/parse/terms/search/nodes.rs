//! The part of the search that matches a `Form::Node`, which is the call of a rule or a labelled part of one.
//!
//! The node's [`Tag`] (its place in the grammar) says which value it has in the AST view, and its [`Slot`] says where
//! that value would go. If it goes to a field of the constructor that is being matched, the node must account for the
//! field's next value. In `Call ::= name:word "(" args:Number* ")"`, the node `name:word` parses the string in
//! `name`. Each `args:Number` checks that the next value in `args` is a `Number`, and leaves it as a [`Subgoal`] for
//! a later search.
//!
//! This file also keeps the most informative [`Mismatch`], for the error message.

use grammar_dsl::plan::{AstValues, Converter, FormId, Tag, TagId, Value};

use super::walk::{Next, Slot, Task, Then, Walk};
use super::{Mismatch, Step, Subgoal};
use crate::parse::terms::{NONE, STRING, WORD};

impl Walk<'_, '_> {
    /// The slot of a node with `tag` inside a form with the slot `outer`. Gives `None` if the node's label is no
    /// field of this constructor, and so belongs to an outer one.
    #[inline]
    pub fn slot_of(&self, tag: &Tag, outer: Slot) -> Option<Slot> {
        match &tag.label {
            Some(label) if outer != Slot::Ignored => {
                Some(Slot::Field(self.fields.iter().position(|field| field.name == *label)? as u32))
            }
            _ => Some(outer),
        }
    }

    /// Matches the node of `task`, whose slot has already been found from its label.
    #[inline]
    pub fn node(&mut self, task: Task, tag: TagId, body: FormId) -> Next {
        let (plan, terms) = (self.plan, self.terms);
        let (inside, ast_values) = (Task { form: body, ..task }, &plan.parsing.ast_values[body.index()]);
        // `text` is the entry whose spelling the node keeps, if any. `slot` is the slot of the node's body.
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
            (Value::Node(kind), Slot::Own) if *kind != terms.get(self.subgoal.first).kind => {
                return self.reject(task);
            }
            (Value::Node(_), Slot::Nowhere) | (_, Slot::Ignored) => slot = Slot::Ignored,
            (Value::Node(_), Slot::Own) | (_, Slot::Nowhere) => {}
            (_, Slot::Own) => return Next::Failed,
            // The value is taken without being parsed. Any line number will do. Text with labels inside keeps the
            // value as its spelling, and the body goes on to match those labels.
            (Value::Converted(converter), Slot::Field(field))
                if ast_values.labels || *converter == Converter::Line =>
            {
                let value = self.whole_entry(field).filter(|&entry| terms.is_plain(entry));
                let Some(entry) = value else { return self.reject(task) };
                self.search.depends.reads += 1;
                self.take(field);
                text = if *converter == Converter::Line { NONE } else { entry };
            }
            (value, Slot::Field(field)) => {
                self.emit(Step::Open(tag));
                let found = match value {
                    Value::Constant(constant) => self.constant(field, constant),
                    Value::Converted(converter) => self.converted(inside, field, *converter),
                    _ => false,
                };
                self.emit(Step::Close);
                return if found { Next::Passed } else { self.reject(task) };
            }
        }
        self.emit(Step::Open(tag));
        self.push(Then::Close(text));
        self.go(Task { slot, ..inside })
    }

    /// Takes the field's next value as a subgoal, if it is a constructor in the mask `kinds` and is not known to
    /// fail here.
    #[inline]
    fn child(&mut self, task: Task, field: u32, tag: TagId, kinds: u128) -> Next {
        let fitting = self.whole_entry(field).filter(|&entry| self.bit(entry) & kinds != 0);
        let Some(first) = fitting else { return self.reject(task) };
        let (form, context, after) = (task.form, task.context, self.terms.get(first).after);
        let subgoal = Subgoal { form, context, first, after, is_root: false };
        if let Some(known) = self.search.known_failures.get(&first) {
            let is_bad = |&(mask, flags): &(u64, u64)| context.flags & mask == flags;
            if self.mode.avoids_bad_flags && known.bad_flags.iter().any(is_bad) {
                return Next::Failed;
            }
            let rule = self.plan[tag].rule;
            if rule.is_some_and(|rule| known.failed_rules.contains(&rule)) {
                self.note(Mismatch::ChildFailed(subgoal, rule == known.nearest_rule));
                return Next::Failed;
            }
        }
        self.take(field);
        self.emit(Step::Child(subgoal, self.changed));
        Next::Passed
    }

    /// The bit for the kind of `entry` (a constructor or a plain value) in a mask such as [`AstValues::kinds`].
    #[inline]
    fn bit(&self, entry: u32) -> u128 {
        match self.terms.get(entry).kind {
            WORD | STRING => AstValues::TEXT,
            kind => AstValues::bit(kind),
        }
    }

    /// The mask of the kinds of value that a form in `slot` could match next.
    #[inline]
    pub fn wanted(&self, slot: Slot) -> u128 {
        match slot {
            Slot::Own => self.bit(self.subgoal.first),
            Slot::Field(field) => {
                let text = if self.fields[field as usize].wrapper.is_some() { AstValues::TEXT } else { 0 };
                let entry = self.cursor(field).entry;
                text | if entry == NONE { 0 } else { self.bit(entry) }
            }
            Slot::Nowhere | Slot::Ignored => u128::MAX,
        }
    }

    /// Fails `task`. If its slot is a field, notes that the field's next value is missing or does not fit.
    #[inline]
    pub fn reject(&mut self, task: Task) -> Next {
        match task.slot {
            Slot::Field(field) if self.cursor(field).entry == NONE => self.note(Mismatch::Missing(field)),
            Slot::Field(field) => self.note(Mismatch::WrongValue(self.cursor(field).entry, task.form)),
            _ => {}
        }
        Next::Failed
    }

    /// Keeps `mismatch` for the report if it beats the best so far. A child's failure beats all other kinds. After
    /// that, more progress through the fields wins, and then the higher rank.
    #[inline]
    pub fn note(&mut self, mismatch: Mismatch) {
        let rank = match mismatch {
            Mismatch::Unknown => 0,
            Mismatch::Missing(_) => 1,
            Mismatch::Leftover(_) => 2,
            Mismatch::WrongValue(..) => 3,
            Mismatch::ChildFailed(_, is_nearest) => 4 + u8::from(is_nearest),
        };
        let how_far = (rank > 3, self.search.fields.progress(), rank);
        if how_far > self.search.report.furthest {
            (self.search.report.furthest, self.search.report.mismatch) = (how_far, mismatch);
        }
    }
}
