//! Turns the operations that were lowered for parsing into *forms*, the parts of rules as the parsers run them.
//!
//! Most operations map to a form of the same name. Weights are dropped. Name sets do not change the language, so
//! `var{from known}` becomes a plain call, and `sites` keeps what the sets demand. A class that lowering split by UTF-8
//! length, such as `[a-zé]`, becomes one class again.
//!
//! Each form has a higher index than its children, apart from the rule that a call leads to. `factor` relies on that.

use crate::charset::CharSet;
use crate::lower::Lowered;
use crate::plan::{Branch, Class, Effect, Form, FormId, Graph, Names, Op, OpId, ParsePlan, ParseRule, Plan};
use crate::plan::{Repeat, Repetition, Rule};

/// Returns a parse plan that has only its rules and forms so far, and the form of each operation.
pub fn translate(Lowered { plan, lexemes, .. }: &Lowered) -> (ParsePlan, Vec<FormId>) {
    let mut parsing = ParsePlan::default();
    let mut forms: Vec<FormId> = Vec::new();
    for op in plan.ids() {
        let form = match lexemes.get(&op) {
            Some(&lexeme) => parsing.add(Form::Lexeme(lexeme)),
            None => form(plan, op, &forms, &mut parsing),
        };
        forms.push(form);
    }
    let rule = |rule: &Rule| {
        let body = forms[rule.body.index()];
        ParseRule { body, descent: body, entry: forms[rule.entry.index()], is_replaced: false }
    };
    parsing.rules = plan.rules.iter().map(rule).collect();
    (parsing, forms)
}

/// Adds the form of `op`. `forms` has those of all earlier operations, which include its children.
fn form(plan: &Plan, op: OpId, forms: &[FormId], parsing: &mut ParsePlan) -> FormId {
    let of = |op: &OpId| forms[op.index()];
    let form = match &plan[op] {
        Op::Text(text) => Form::Text(text.clone()),
        Op::Chars(ranges) => characters(ranges.clone()),
        Op::Newline => Form::Newline,
        &Op::Guard { on, off } => Form::Guard { on, off },
        Op::Name(Names { rule, .. }) | Op::Call(rule) => Form::Call { rule: *rule, closes_cycle: false },
        Op::Sequence(items) => return parsing.add_sequence(items.iter().map(of).collect()),
        Op::Choice(choice) => match class(plan, &choice.alternatives) {
            Some(class) => class,
            None => return parsing.add_choice(choice.alternatives.iter().map(of).collect()),
        },
        &Op::Repeat(Repeat { body, min, max, .. }) => {
            Form::Repeat(Repetition { body: of(&body), min, max, runs: [0; 2] })
        }
        Op::Node { tag, body } => Form::Node { tag: *tag, body: of(body) },
        Op::Effect { effect: Effect::Scope(_), body } | Op::Tuned { plain: body, .. } => return of(body),
        Op::Effect { effect, body } => Form::Effect { effect: effect.clone(), body: of(body) },
        Op::Bracket { bare, open, close, body } => {
            let [open, close] = [open, close].map(|text| parsing.add(Form::Text(text.clone())));
            let bracketed = parsing.add_sequence(vec![open, of(body), close]);
            Form::Bracket { bare: *bare, variants: [of(body), bracketed] }
        }
        Op::Table(_) | Op::Run(_) | Op::Gap { .. } => unreachable!("only a plan for generating has these"),
    };
    parsing.add(form)
}

/// The class that a choice of `alternatives` stands for, if any. Lowering turns a class into a choice of UTF-8 lengths,
/// and a range of bytes into a choice of texts.
fn class(plan: &Plan, alternatives: &[OpId]) -> Option<Form> {
    let ranges = |&op: &OpId| if let Op::Chars(ranges) = &plan[op] { Some(ranges.clone()) } else { None };
    if let Some(ranges) = alternatives.iter().map(ranges).collect::<Option<Vec<_>>>() {
        return Some(characters(ranges.concat()));
    }
    let byte = |&op: &OpId| {
        let Op::Text(text) = &plan[op] else { return None };
        (text.len() == 1).then(|| text[0])
    };
    let bytes: Vec<u8> = alternatives.iter().map(byte).collect::<Option<_>>()?;
    let is_range = bytes.len() > 2 && bytes.windows(2).all(|pair| pair[0].checked_add(1) == Some(pair[1]));
    is_range.then(|| Form::Class(Class { bytes: bytes.into_iter().collect(), wide: Vec::new() }))
}

/// The class of the characters in these inclusive ranges.
fn characters(ranges: Vec<(u32, u32)>) -> Form {
    let (all, ascii) = (CharSet::new(ranges), CharSet::new(vec![(0, 0x7F)]));
    Form::Class(Class {
        bytes: all.intersect(&ascii).chars().map(|character| character as u8).collect(),
        wide: all.intersect(&ascii.complement()).ranges().to_vec(),
    })
}

impl ParsePlan {
    /// The items of a sequence, or else the form by itself.
    pub(super) fn items(&self, form: FormId) -> Vec<FormId> {
        if let Form::Sequence(items) = &self[form] { items.clone() } else { vec![form] }
    }

    /// Adds a sequence. No items give the empty text, and a single item stands for itself.
    pub(super) fn add_sequence(&mut self, items: Vec<FormId>) -> FormId {
        match items[..] {
            [] => self.add(Form::Text(Vec::new())),
            [only] => only,
            _ => self.add(Form::Sequence(items)),
        }
    }

    /// Adds a choice, which descent tries in the written order for now. A single alternative stands for itself.
    pub(super) fn add_choice(&mut self, written: Vec<FormId>) -> FormId {
        if let [only] = written[..] {
            return only;
        }
        self.add(Form::Choice { tried: branches(&written), written })
    }
}

/// Branches for `forms` that all allow backtracking, until `lookahead` knows better.
pub fn branches(forms: &[FormId]) -> Vec<Branch> {
    forms.iter().map(|&form| Branch { form, may_backtrack: true }).collect()
}
