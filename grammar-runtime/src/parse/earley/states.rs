//! Each rule as a small automaton, built when it is first called.

use grammar_dsl::plan::{ByteSet, Form, FormId, Graph, ParsePlan, TagId, leaf_form};
use rustc_hash::FxHashMap;

/// The state in which every callee ends.
pub const RETURN: u32 = 0;

/// A longer repetition is split in halves, so that no state needs a count.
const MAX_UNROLLED: u32 = 8;

/// A form, from `min` to `max` times.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Callee {
    form: FormId,
    min: u32,
    max: u32,
}

impl Callee {
    pub fn once(form: FormId) -> Self {
        Self { form, min: 1, max: 1 }
    }
}

#[derive(Clone, Copy)]
pub enum Action {
    Return,
    /// Passes a form without children.
    Read(FormId),
    /// Goes on at `next`, and at this state too.
    Split(u32),
    /// Goes on at `next` if the demanded level's bit is in the mask, and else at this state.
    Bracket(u32, u32),
    /// Enters `callee`, which is a position in `States::callees`, with the context that `effect` makes.
    Call {
        callee: u32,
        effect: Option<FormId>,
        tag: Option<TagId>,
    },
}

#[derive(Clone)]
pub struct State {
    pub action: Action,
    pub next: u32,
    /// The bytes that can be read first from here.
    first: ByteSet,
    can_return: bool,
}

impl State {
    #[inline]
    pub fn can_start_with(&self, next: Option<u8>) -> bool {
        self.can_return || next.is_some_and(|byte| self.first.contains(byte))
    }
}

#[derive(Clone, Default)]
pub struct States {
    pub all: Vec<State>,
    /// Each with its first state, once that is built.
    callees: Vec<(Callee, Option<u32>)>,
    positions: FxHashMap<Callee, u32>,
    uses: Vec<u32>,
}

impl States {
    pub fn callee(&mut self, callee: Callee) -> u32 {
        *self.positions.entry(callee).or_insert_with(|| {
            self.callees.push((callee, None));
            self.callees.len() as u32 - 1
        })
    }

    #[inline]
    pub fn entry(&mut self, parsing: &ParsePlan, callee: u32) -> u32 {
        self.callees[callee as usize].1.unwrap_or_else(|| self.build_entry(parsing, callee))
    }

    #[cold]
    fn build_entry(&mut self, parsing: &ParsePlan, callee: u32) -> u32 {
        if self.all.is_empty() {
            let first = ByteSet::default();
            self.all.push(State { action: Action::Return, next: RETURN, first, can_return: true });
            let is_call = |form| matches!(parsing[form], Form::Call { .. });
            let parts = |form| if is_call(form) { Vec::new() } else { parsing.children(form).to_vec() };
            self.uses = parsing.use_counts(parsing.rules.iter().map(|rule| rule.body), parts);
        }
        let mut builder = Builder { states: self, parsing };
        let entry = match builder.states.callees[callee as usize].0 {
            Callee { form, min: 1, max: 1 } => builder.inline(form, RETURN),
            rounds => builder.rounds(rounds, RETURN),
        };
        // Calls are told apart by their first state, so each callee needs one of its own.
        let entry = if entry == RETURN { builder.split(RETURN, RETURN) } else { entry };
        self.callees[callee as usize].1 = Some(entry);
        entry
    }
}

/// Builds backwards: each method gets the state after its part, and returns the one before it.
struct Builder<'a> {
    states: &'a mut States,
    parsing: &'a ParsePlan,
}

impl Builder<'_> {
    fn add(&mut self, action: Action, next: u32, first: ByteSet, can_be_empty: bool) -> u32 {
        let after = &self.states.all[next as usize];
        let (first, can_return) =
            if can_be_empty { (first | after.first, after.can_return) } else { (first, false) };
        self.states.all.push(State { action, next, first, can_return });
        self.states.all.len() as u32 - 1
    }

    fn either(&mut self, action: Action, next: u32, other: u32) -> u32 {
        let State { first, can_return, .. } = self.states.all[other as usize];
        let state = self.add(action, next, first, true);
        self.states.all[state as usize].can_return |= can_return;
        state
    }

    fn split(&mut self, preferred: u32, other: u32) -> u32 {
        self.either(Action::Split(other), preferred, other)
    }

    fn call(&mut self, callee: Callee, effect: Option<FormId>, tag: Option<TagId>, next: u32) -> u32 {
        let action = Action::Call { callee: self.states.callee(callee), effect, tag };
        let can_be_empty = callee.min == 0 || self.parsing.can_be_empty(callee.form);
        self.add(action, next, *self.parsing.first(callee.form), can_be_empty)
    }

    /// A form that has parts is called where it is used more than once, which keeps the states few.
    fn form(&mut self, form: FormId, copied: bool, next: u32) -> u32 {
        let has_parts = matches!(
            self.parsing[form],
            Form::Sequence(_) | Form::Choice { .. } | Form::Repeat(_) | Form::Bracket { .. }
        );
        if has_parts && (copied || self.states.uses[form.index()] > 1) {
            self.call(Callee::once(form), None, None, next)
        } else {
            self.inline(form, next)
        }
    }

    fn inline(&mut self, form: FormId, next: u32) -> u32 {
        let parsing = self.parsing;
        let body_of = |form| {
            let Form::Call { rule, .. } = parsing[form] else { return Callee::once(form) };
            Callee::once(parsing.rules[rule.index()].body)
        };
        match &parsing[form] {
            Form::Text(text) if text.is_empty() => next,
            leaf_form!() | Form::LeftRecursion { .. } => {
                self.add(Action::Read(form), next, *parsing.first(form), parsing.can_be_empty(form))
            }
            Form::Sequence(items) => {
                items.iter().rev().fold(next, |next, &item| self.form(item, false, next))
            }
            Form::Choice { written, .. } => {
                let starts: Vec<_> = written.iter().map(|&each| self.form(each, false, next)).collect();
                starts.into_iter().rev().reduce(|later, each| self.split(each, later)).unwrap_or(next)
            }
            Form::Repeat(rounds) => {
                self.rounds(Callee { form: rounds.body, min: rounds.min, max: rounds.max }, next)
            }
            Form::Call { .. } => self.call(body_of(form), None, None, next),
            Form::Node { tag, body } => self.call(body_of(*body), None, Some(*tag), next),
            Form::Effect { body, .. } => self.call(body_of(*body), Some(form), None, next),
            Form::Bracket { bare, variants } => {
                let [plain, bracketed] = variants.map(|each| self.form(each, false, next));
                self.either(Action::Bracket(*bare, bracketed), plain, bracketed)
            }
        }
    }

    fn rounds(&mut self, Callee { form, min, max }: Callee, next: u32) -> u32 {
        let times =
            |builder: &mut Self, min, max, next| builder.call(Callee { form, min, max }, None, None, next);
        match (min, max) {
            (0 | 1, u32::MAX) => {
                let again = self.add(Action::Split(next), next, *self.parsing.first(form), true);
                let body = self.form(form, false, again);
                self.states.all[again as usize].next = body;
                if min == 0 { again } else { body }
            }
            (0, ..=MAX_UNROLLED) => (0..max).fold(next, |rest, _| {
                let round = self.form(form, max > 1, rest);
                self.split(round, next)
            }),
            (0, _) => {
                let half = max.div_ceil(2);
                let rest = times(self, 0, max - half, next);
                let (many, few) = (times(self, half, half, rest), times(self, 0, half - 1, next));
                self.split(many, few)
            }
            _ if min < max => {
                let rest = times(self, 0, if max == u32::MAX { max } else { max - min }, next);
                times(self, min, min, rest)
            }
            (..=MAX_UNROLLED, _) => (0..min).fold(next, |rest, _| self.form(form, true, rest)),
            _ => {
                let rest = times(self, min / 2, min / 2, next);
                times(self, min - min / 2, min - min / 2, rest)
            }
        }
    }
}
