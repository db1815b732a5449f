//! Lowers the parts of a typed grammar that operations cannot express.
//!
//! Each such part becomes an operation that has about the same text, and a [`Note`] on that operation. The module
//! `typed` builds its steps from both. For example, `$int(0, $n)` becomes a repeated digit, whose note has the bounds.

use super::item::Inherited;
use super::{Lowering, Note};
use crate::plan::{self, Op, OpId, threshold};
use crate::source::Span;
use crate::syntax::{Data, Expr, Kind, Modifier, NameUse};

impl Lowering<'_> {
    /// In a typed grammar, wraps `body` in an operation that has the note.
    pub(super) fn noted(&mut self, body: OpId, note: impl FnOnce() -> Note) -> OpId {
        let Some(notes) = &mut self.notes else { return body };
        let op = self.plan.add(Op::Sequence(vec![body]));
        notes.insert(op, note());
        op
    }

    pub(super) fn data(&mut self, data: &Data, span: Span) -> OpId {
        let body = match data {
            Data::Test(..) | Data::Record(_) => self.nothing(),
            Data::Write(_) => self.digits(0),
            Data::Integer(..) => self.digits(1),
            Data::Fresh(prefix) => {
                let items = vec![self.plan.add(Op::Text(prefix.clone().into())), self.digits(1)];
                self.plan.add_sequence(items)
            }
        };
        self.noted(body, || Note::Data(data.clone(), span))
    }

    /// Lowers a call with modifiers such as `{from known}`. A row can hold any text, so a name that is taken from a
    /// table need not be as long as a sentence of the rule.
    pub(super) fn name_in_tables(&mut self, call: &Expr, modifiers: &[Modifier], outer: Inherited) -> OpId {
        let name_use = |modifier: &Modifier| match modifier {
            Modifier::Names(name_use, table) => Some((*name_use, table.clone())),
            _ => None,
        };
        let uses: Vec<_> = modifiers.iter().filter_map(name_use).collect();
        let body = match &call.kind {
            Kind::Call(name) if uses.iter().any(|(name_use, _)| *name_use == NameUse::From) => {
                let Some(rule) = self.rule(name) else { return self.nothing() };
                let text = self.digits(0);
                self.rule_node(rule, outer.label, text)
            }
            _ => self.item(call, outer),
        };
        self.noted(body, || Note::Name(body, uses, call.span))
    }

    /// At least `min` digits. They stand for a text whose length is not known.
    fn digits(&mut self, min: u32) -> OpId {
        let body = self.plan.add(Op::Chars(vec![('0'.into(), '9'.into())]));
        self.plan.add(Op::Repeat(plan::Repeat { body, min, max: u32::MAX, stop: threshold(0.5) }))
    }
}
