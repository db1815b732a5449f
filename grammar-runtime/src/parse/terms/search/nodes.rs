//! The part of the search that matches a `Form::Node`, which is the call of a rule or a labelled part of one.
//!
//! The node's tag (its place in the grammar) says which value it has in the AST view, and its [`Slot`] says where
//! that value would go. If it goes to a field of the constructor that is being matched, the node must account for the
//! field's next value. In `Call ::= name:word "(" args:Number* ")"`, the node `name:word` parses the string in
//! `name`. Each `args:Number` checks that the next value in `args` is a `Number`, and leaves it as a [`Subgoal`] for
//! a later search.
//!
//! This file also keeps the most informative [`Mismatch`], for the error message.

use grammar_dsl::plan::{AstValues, FormId, NodeMatch, Slot, TagId};

use super::values::Leaf;
use super::walk::{Next, Task, Then, Walk};
use super::{Mismatch, Step, Subgoal};
use crate::parse::terms::NONE;

impl Walk<'_, '_> {
    /// Matches the node of `task`, whose slot has already been found from its label.
    #[inline]
    pub fn node(&mut self, task: Task, tag: TagId, body: FormId) -> Next {
        let terms = self.terms;
        // `spelling` is the entry whose spelling the node keeps, if any.
        let (slot, spelling) = match self.plan.node_match(tag, body, task.slot) {
            NodeMatch::Child { field, kinds } => return self.child(task, field, kinds),
            NodeMatch::Constructor(kind) if kind == terms.get(self.subgoal.first).kind => {
                (Slot::Nowhere, NONE)
            }
            NodeMatch::Constructor(_) | NodeMatch::Nothing => return Next::Failed,
            NodeMatch::Body(slot) => (slot, NONE),
            NodeMatch::Unparsed { field, is_spelling } => {
                let value = self.whole_entry(field).filter(|&entry| terms.is_plain(entry));
                let Some(entry) = value else { return self.reject(task) };
                self.search.depends.reads += 1;
                self.take(field);
                (Slot::Nowhere, if is_spelling { entry } else { NONE })
            }
            NodeMatch::Constant { field, constant } => {
                return self.plain_node(task, tag, |walk| walk.constant(field, constant));
            }
            NodeMatch::Parsed { field, converter } => {
                let leaf = Leaf { form: body, context: task.context, parse: None };
                return self.plain_node(task, tag, |walk| walk.converted(leaf, field, converter));
            }
        };
        self.emit(Step::Open(tag));
        self.push(Then::Close(spelling));
        self.go(Task { form: body, slot, ..task })
    }

    /// Adds a node for a plain value, which `matches` takes.
    #[inline]
    fn plain_node(&mut self, task: Task, tag: TagId, matches: impl FnOnce(&mut Self) -> bool) -> Next {
        self.emit(Step::Open(tag));
        let found = matches(self);
        self.emit(Step::Close);
        if found { Next::Passed } else { self.reject(task) }
    }

    /// Takes the field's next value as a subgoal, if it is a constructor in the mask `kinds`.
    #[inline]
    fn child(&mut self, task: Task, field: u32, kinds: u128) -> Next {
        let fitting = self.whole_entry(field).filter(|&entry| self.bit(entry) & kinds != 0);
        let Some(first) = fitting else { return self.reject(task) };
        if self.take_child(task, field, first) { Next::Passed } else { Next::Failed }
    }

    /// Takes `first`, the field's next value, as a subgoal for the task's node. Returns `false` if that is known to fail.
    #[inline]
    pub fn take_child(&mut self, task: Task, field: u32, first: u32) -> bool {
        let (form, context, after) = (task.form, task.context, self.terms.get(first).after);
        let subgoal = Subgoal { form, context, first, after, is_root: false };
        if first <= self.search.last_failure && self.is_known_to_fail(subgoal) {
            return false;
        }
        self.take(field);
        self.emit(Step::Child(subgoal, task.changed));
        true
    }

    #[cold]
    fn is_known_to_fail(&mut self, subgoal: Subgoal) -> bool {
        let Some(known) = self.search.known_failures.get(&subgoal.first) else { return false };
        let is_bad = |&(mask, flags): &(u64, u64)| subgoal.context.flags & mask == flags;
        if self.mode.avoids_bad_flags && known.bad_flags.iter().any(is_bad) {
            return true;
        }
        let rule = self.plan.called_rule(subgoal.form);
        let has_failed = rule.is_some_and(|rule| known.failed_rules.contains(&rule));
        if has_failed {
            self.note(Mismatch::ChildFailed(subgoal, rule == known.nearest_rule));
        }
        has_failed
    }

    /// The bit for the kind of `entry` (a constructor or a plain value) in a mask such as [`AstValues::kinds`].
    #[inline]
    fn bit(&self, entry: u32) -> u128 {
        1 << self.terms.bit_position(entry)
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
