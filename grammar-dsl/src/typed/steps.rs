//! Translates operations into steps. An operation that has a note becomes what the note says, and any other becomes
//! the step of the same name. The walk goes in the order of generation, so that variables are bound before their uses.

use super::Builder;
use crate::lower::Note;
use crate::plan::typed::{Call, Repeat, Slot, Step};
use crate::plan::{Op, OpId, RuleId, StepId, threshold};
use crate::source::Span;
use crate::syntax::{self, Data, Kind, Modifier, Name, Term};

/// What the operations around a call say about it.
#[derive(Clone, Copy, Default)]
struct CallSite<'a> {
    /// The name as it was written.
    name: Option<&'a Name>,
    arguments: &'a [Term],
    /// The variable that gets the rule's result.
    result: Option<&'a Name>,
}

impl<'a> Builder<'a> {
    pub(super) fn step(&mut self, op: OpId) -> StepId {
        if let Some(&step) = self.translated.get(&op) {
            return step;
        }
        let step = self.translate(op, CallSite::default());
        self.translated.insert(op, step);
        step
    }

    fn translate(&mut self, op: OpId, site: CallSite<'a>) -> StepId {
        match self.notes.get(&op) {
            None => self.deeper(|this| this.plain(op, site)),
            Some(Note::Call(name)) => {
                self.translate(self.plan.children(op)[0], CallSite { name: Some(name), ..site })
            }
            Some(Note::Modified(modifier, body, span)) => self.modified(modifier, *body, *span, site),
            Some(Note::Data(data, span)) => self.data(data, *span),
            Some(Note::Name(call, uses, span)) => self.deeper(|this| this.name(*call, uses, *span)),
            Some(Note::Choice(written)) => {
                let is_whole_rule = self.plan.rules[self.typed.rules.len()].body == op;
                self.deeper(|this| this.choice(written, is_whole_rule))
            }
            Some(Note::List(repeat, item, separator)) => {
                self.deeper(|this| this.list(repeat, *item, *separator))
            }
        }
    }

    fn deeper(&mut self, build: impl FnOnce(&mut Self) -> StepId) -> StepId {
        self.nesting += 1;
        let step = build(self);
        self.nesting -= 1;
        step
    }

    /// Translates an operation that has no note.
    fn plain(&mut self, op: OpId, site: CallSite<'a>) -> StepId {
        let step = match &self.plan[op] {
            Op::Text(text) => Step::Text(text.clone()),
            Op::Chars(ranges) => Step::Chars(ranges.clone()),
            Op::Newline => Step::Newline,
            &Op::Guard { on, off } => Step::Guard { on, off },
            Op::Sequence(items) => return self.sequence(items),
            Op::Choice(choice) => {
                let weighted = choice.weights.iter().zip(&choice.alternatives);
                return self
                    .choice(&weighted.map(|(&weight, &op)| (weight, op, None)).collect::<Vec<_>>(), false);
            }
            Op::Repeat(repeat) => {
                let (body, min, max, stop) = (self.step(repeat.body), repeat.min, repeat.max, repeat.stop);
                Step::Repeat(Repeat { body, separator: None, min, max, stop, weight_id: None })
            }
            Op::Call(rule) => return self.call(*rule, site),
            Op::Node { tag, body } => Step::Node { tag: *tag, body: self.translate(*body, site) },
            Op::Effect { effect, body } => {
                Step::Effect { effect: effect.clone(), body: self.translate(*body, site) }
            }
            Op::Bracket { bare, open, close, body } => Step::Bracket {
                bare: *bare,
                open: open.clone(),
                close: close.clone(),
                body: self.step(*body),
            },
            Op::Gap { .. } | Op::Name(_) | Op::Tuned { .. } | Op::Table(_) | Op::Run(_) => {
                unreachable!("a typed grammar has no layout, has notes for its names, and has not been tuned")
            }
        };
        self.add(step)
    }

    fn call(&mut self, rule: RuleId, site: CallSite) -> StepId {
        let callee = &self.grammar.rules[rule.index()];
        let name = site.name.unwrap_or(&callee.name);
        if site.arguments.len() != callee.parameters.len() {
            self.wrong_count(name, site.arguments.len(), (&callee.name, &callee.parameters), "parameter");
        }
        let arguments = self.terms(site.arguments);
        let result = site.result.map(|variable| self.variables.bind(variable, self.report));
        self.add_at(Step::Call(Call { rule, arguments, result, nesting: self.nesting }), name.span)
    }

    fn modified(&mut self, modifier: &'a Modifier, body: OpId, span: Span, site: CallSite<'a>) -> StepId {
        match modifier {
            Modifier::Arguments(arguments) => self.translate(body, CallSite { arguments, ..site }),
            Modifier::Bind(variable) if self.has_result(body) => {
                self.translate(body, CallSite { result: Some(variable), ..site })
            }
            Modifier::Bind(variable) => {
                let body = self.deeper(|this| this.step(body));
                let slot: Slot = self.variables.bind(variable, self.report);
                self.add(Step::Capture { slot, body })
            }
            Modifier::Scope => {
                let body = self.deeper(|this| this.translate(body, site));
                self.add(Step::Scope { tables: u32::MAX, body })
            }
            Modifier::Assign(table, sources) => {
                let body = self.deeper(|this| this.translate(body, site));
                self.assignment(table, sources, body)
            }
            _ => {
                let hint =
                    "put it after a whole item of a sequence, as in `columns (\" FROM \" table){first}`";
                self.report.error(span, "`{first}` has nothing in front of it here", hint);
                self.translate(body, site)
            }
        }
    }

    /// Whether `op` is a call of a rule that has a result, perhaps with modifiers.
    fn has_result(&self, op: OpId) -> bool {
        match (self.notes.get(&op), &self.plan[op]) {
            (None, Op::Call(rule)) => self.grammar.rules[rule.index()].result.is_some(),
            (None, Op::Node { .. } | Op::Effect { .. }) | (Some(Note::Call(_) | Note::Modified(..)), _) => {
                self.has_result(self.plan.children(op)[0])
            }
            _ => false,
        }
    }

    fn data(&mut self, data: &Data, span: Span) -> StepId {
        let step = match data {
            Data::Test(test, holds) => Step::Query(vec![self.goal(test, *holds)]),
            Data::Record(row) => {
                Step::Record { table: self.table_of(row, true), terms: self.terms(&row.terms) }
            }
            Data::Write(variable) => Step::Write(self.variables.get(variable, self.report)),
            Data::Integer(low, high) => Step::Integer { low: self.integer(low), high: self.integer(high) },
            Data::Fresh(prefix) => Step::Fresh(self.constant(prefix)),
        };
        self.add_at(step, span)
    }

    /// Translates a sequence. An item with `{first}` runs before the items in front of it, so of several the last
    /// runs first.
    fn sequence(&mut self, items: &[OpId]) -> StepId {
        let notes = self.notes;
        let marked = |op: &OpId| match notes.get(op) {
            Some(Note::Modified(Modifier::First, body, _)) => Some(*body),
            _ => None,
        };
        let Some((index, first)) =
            (1..items.len()).rev().find_map(|index| Some((index, marked(&items[index])?)))
        else {
            return self.joined(items.iter().map(|&item| Part::Op(item)));
        };
        // What uses no data may as well stay in front, where it lets a parser rule out the sequence at once.
        let is_fixed = |&&op: &&OpId| matches!(self.plan[op], Op::Text(_) | Op::Guard { .. });
        let fixed = items[..index].iter().take_while(is_fixed).count();
        let first = self.deeper(|this| this.step(first));
        let front = self.deeper(|this| this.sequence(&items[fixed..index]));
        let both = Part::Step(self.add(Step::First { first, front }));
        let parts = |items: &'_ [OpId]| items.iter().map(|&item| Part::Op(item)).collect::<Vec<_>>();
        self.joined([parts(&items[..fixed]), vec![both], parts(&items[index + 1..])].into_iter().flatten())
    }

    /// A sequence in which neighbouring texts are one text, and neighbouring tests one query.
    fn joined(&mut self, parts: impl Iterator<Item = Part>) -> StepId {
        let mut items: Vec<StepId> = Vec::new();
        for part in parts {
            let step = match part {
                Part::Op(op) => self.step(op),
                Part::Step(step) => step,
            };
            match (items.last().map(|&last| (last, &self.typed[last])), &self.typed[step]) {
                (Some((last, Step::Query(earlier))), Step::Query(later)) => {
                    self.typed.steps[last.index()] = Step::Query([&earlier[..], later].concat());
                }
                (Some((_, Step::Text(earlier))), Step::Text(later)) if !earlier.is_empty() => {
                    let both = self.add(Step::Text([&earlier[..], later].concat()));
                    items.splice(items.len() - 1.., [both]);
                }
                _ => items.push(step),
            }
        }
        if let [only] = items[..] { only } else { self.add(Step::Sequence(items)) }
    }

    fn list(&mut self, written: &syntax::Repeat, item: OpId, separator: Option<OpId>) -> StepId {
        let before = self.variables.bound;
        let separator = separator.map(|op| self.step(op));
        self.variables.bound = before;
        let body = self.step(item);
        self.variables.bound = before;
        if !written.is_each {
            let (min, max, weight_id) = (written.min, written.max.unwrap_or(u32::MAX), written.weight_id);
            return self.add(Step::Repeat(Repeat {
                body,
                separator,
                min,
                max,
                stop: threshold(written.chance),
                weight_id,
            }));
        }
        let items = if let Step::Sequence(items) = &self.typed[body] { items.clone() } else { vec![body] };
        let Some(Step::Query(goals)) = items.first().map(|&first| self.typed[first].clone()) else {
            let hint = if let Kind::Group(_) = written.body.kind {
                "start it with the tests whose solutions are the rounds: `(&param($f, $t) expr($t)){each}`"
            } else {
                "put it right after a group that starts with a test: `(&param($f, $t) expr($t)){each}`"
            };
            self.report.error(written.body.span, "`{each}` needs a test at the start of this part", hint);
            return body;
        };
        let body = self.add(Step::Sequence(items[1..].to_vec()));
        self.add(Step::Each { goals, body, separator })
    }
}

/// An item of a sequence, before or after it has been translated.
enum Part {
    Op(OpId),
    Step(StepId),
}
