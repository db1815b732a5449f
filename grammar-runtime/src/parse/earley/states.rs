//! Builds the nondeterministic automata that Earley's parser runs, each when it is first called.
//!
//! An automaton is built for a [`Callee`], which is mostly the body of a rule. Its [`Form`]s (the parts of the rule)
//! become states that read, branch or call another callee. A form that makes a tree node, changes the context or is
//! a scope is always a call, because nodes and scopes are found from returns, and contexts belong to calls. Each state
//! knows which bytes can come next, so the parser drops hopeless items at once.
//!
//! `s ::= "a" t | "b"` becomes:
//!
//! ```text
//! Split -+-> Read "a" -> Call t -+-> Return
//!        +-> Read "b" -----------+
//! ```

use grammar_dsl::plan::{ByteSet, Form, FormId, Graph, ParsePlan, TagId, leaf_form};
use rustc_hash::FxHashMap;

/// The state in which every callee ends.
pub const RETURN: u32 = 0;

/// The most rounds of a repetition that are unrolled. A larger finite count is split into calls of its halves, so
/// that no item needs a counter.
const MAX_UNROLLED: u32 = 8;

/// What can be called: a form, repeated from `min` to `max` times.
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

/// What an item does in a state.
#[derive(Clone, Copy)]
pub enum Action {
    /// Returns to the callers of the item's frame.
    Return,
    /// Matches a form without children, and goes on at `next`.
    Read(FormId),
    /// Goes on both at `next` and at the given state.
    Split(u32),
    /// Goes on at `next` if the bit of the demanded precedence level is in the mask. Otherwise the expression needs
    /// brackets, and it goes on at the given state.
    Bracket(u32, u32),
    /// Calls `callee`, which is an index into `States::callees`, and goes on at `next` when that returns. `effect`
    /// is the form that changes the callee's context, and `tag` marks the tree node that the call makes.
    Call { callee: u32, effect: Option<FormId>, tag: Option<TagId> },
}

#[derive(Clone)]
pub struct State {
    pub action: Action,
    pub next: u32,
    /// The bytes that can be read first from here.
    first: ByteSet,
    /// Whether the callee can return from here without reading anything.
    can_return: bool,
}

impl State {
    /// Whether an item in this state can survive the `next` byte, which is `None` at the end of the input.
    #[inline]
    pub fn can_start_with(&self, next: Option<u8>) -> bool {
        self.can_return || next.is_some_and(|byte| self.first.contains(byte))
    }
}

/// The automata that have been built so far.
#[derive(Clone, Default)]
pub struct States {
    pub all: Vec<State>,
    /// Each callee with its first state, once that is built.
    callees: Vec<(Callee, Option<u32>)>,
    /// The index of each callee in `callees`.
    positions: FxHashMap<Callee, u32>,
    /// For each form, in how many places the rules use it.
    uses: Vec<u32>,
}

impl States {
    /// The index of `callee`. Its automaton is not built until [`entry`](Self::entry) asks for it.
    pub fn callee(&mut self, callee: Callee) -> u32 {
        *self.positions.entry(callee).or_insert_with(|| {
            self.callees.push((callee, None));
            self.callees.len() as u32 - 1
        })
    }

    /// The form that the callee with this index matches, unless it is a repetition of that form.
    pub fn form_of(&self, callee: u32) -> Option<FormId> {
        let (callee, _) = self.callees[callee as usize];
        (callee == Callee::once(callee.form)).then_some(callee.form)
    }

    /// The first state of the callee with this index.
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

/// Builds an automaton backwards: each method gets the state after its part, and returns the part's first state.
struct Builder<'a> {
    states: &'a mut States,
    parsing: &'a ParsePlan,
}

impl Builder<'_> {
    /// Adds a state whose action reads text that starts with a byte of `first`. If `can_be_empty` is set, the action
    /// may also read nothing.
    fn add(&mut self, action: Action, next: u32, first: ByteSet, can_be_empty: bool) -> u32 {
        let after = &self.states.all[next as usize];
        let (first, can_return) =
            if can_be_empty { (first | after.first, after.can_return) } else { (first, false) };
        self.states.all.push(State { action, next, first, can_return });
        self.states.all.len() as u32 - 1
    }

    /// Adds a state that reads nothing, and can go on at `next` or at `other`.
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

    /// Builds `form` in place, or as a call if it has parts and is used more than once, which keeps the states few.
    /// `copied` says that it is one of several rounds of an unrolled repetition.
    fn form(&mut self, form: FormId, copied: bool, next: u32) -> u32 {
        let has_parts = matches!(
            self.parsing[form],
            Form::Sequence(_) | Form::Choice { .. } | Form::Repeat(_) | Form::Bracket { .. }
        );
        let is_scope = self.parsing.sites.scopes_around(form).next().is_some();
        if is_scope || has_parts && (copied || self.states.uses[form.index()] > 1) {
            self.call(Callee::once(form), None, None, next)
        } else {
            self.inline(form, next)
        }
    }

    /// Builds the states of `form` in place.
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

    /// Builds a repetition: as a loop, unrolled, or from calls of shorter repetitions.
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
                // Either `half` rounds and then up to the rest, or fewer than `half`. Each count has one derivation.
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
