//! Earley's parser, over an automaton for each rule.
//!
//! Only the calls are stored, as a graph of stacks: the items of a position are forgotten once it
//! is passed. An item remembers the first derivation that reached it, which is never a cyclic one.

mod beam;
mod calls;
mod contexts;
mod derivation;
mod expected;
mod explain;
mod garbage;
mod seen;
mod states;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use grammar_dsl::plan::{Form, FormId, ParsePlan, one_of_form};

use super::Goal;
use super::descent::member;
use super::goal::max_stored;
use crate::tree::Record;
use states::{Action, Callee};

const NONE: u32 = u32::MAX;

/// The frame of the goal, which nothing calls.
const ROOT: u32 = 0;

/// How many steps an input may take. Only a very ambiguous grammar comes near that.
fn max_steps(input: &[u8]) -> u64 {
    (1 << 30) + 4096 * input.len() as u64
}

/// An input that takes more is first tried with a beam.
fn usual_steps(input: &[u8]) -> u64 {
    (1 << 20) + 1024 * input.len() as u64
}

/// Why there is no derivation.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stop {
    Mismatch,
    /// At this position, the limit on steps was reached.
    TooSlow(usize, u64),
    /// At this position, the limit on what is stored was reached.
    TooLarge(usize, usize),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Item {
    state: u32,
    frame: u32,
    /// The last call that returned to it, as a position in `links`.
    trace: u32,
}

/// One callee, entered at one position in one context.
#[derive(Clone)]
struct Frame {
    origin: u32,
    context: u32,
    /// Its newest edge.
    callers: u32,
    /// The frame in which its chain of tail calls began, once that is known.
    top: u32,
    /// The trace with which it returned at its origin.
    empty: Option<u32>,
}

/// An item that waits for a frame, and the next older edge of that frame.
#[derive(Clone, Copy)]
struct Edge {
    caller: Item,
    older: u32,
}

/// A return from the frame `bottom`, through any tail calls, along `edge`.
#[derive(Clone, Copy)]
struct Link {
    edge: u32,
    bottom: u32,
    inner: u32,
    end: u32,
}

#[derive(Clone, Default)]
pub struct Chart {
    /// Of the last run.
    pub steps: u64,
    max_steps: u64,
    beam: beam::Beam,
    pub blocked: u64,
    with_tree: bool,
    states: states::States,
    contexts: contexts::Contexts,
    frames: Vec<Frame>,
    edges: Vec<Edge>,
    links: Vec<Link>,
    edges_to_collect: usize,
    at: usize,
    /// The items that reading led to this position, to the next, and to later ones.
    arrived: Vec<Item>,
    next: Vec<Item>,
    later: BinaryHeap<Reverse<(usize, Item)>>,
    todo: Vec<Item>,
    items: seen::Seen,
    calls: seen::Seen,
    /// The trace with which the goal has returned at this position.
    returned: Option<u32>,
    misses: explain::Misses,
    newline: Vec<u8>,
}

impl Chart {
    pub fn parse(
        &mut self,
        parsing: &ParsePlan,
        goal: Goal,
        input: &[u8],
        records: &mut Vec<Record>,
    ) -> Result<(), Stop> {
        let mut run = |width, max_steps| {
            (self.beam.width, self.max_steps) = (width, max_steps);
            let trace = self.run(parsing, goal, input)?;
            self.derive(trace, records, max_stored(input))
        };
        match run(None, usual_steps(input)) {
            Err(Stop::TooSlow(..)) => {}
            outcome => return outcome,
        }
        if beam::WIDTHS.into_iter().any(|width| run(Some(width), max_steps(input) / 16).is_ok()) {
            return Ok(());
        }
        run(None, max_steps(input))
    }

    fn run(&mut self, parsing: &ParsePlan, goal: Goal, input: &[u8]) -> Result<u32, Stop> {
        self.restart(parsing, goal, input);
        loop {
            self.close_set(parsing, input)?;
            if !self.advance() {
                break;
            }
            if !self.with_tree && self.edges.len() > self.edges_to_collect {
                self.collect_garbage();
            }
        }
        self.returned.filter(|_| self.at == input.len()).ok_or(Stop::Mismatch)
    }

    fn restart(&mut self, parsing: &ParsePlan, goal: Goal, input: &[u8]) {
        (self.steps, self.blocked, self.at, self.with_tree) = (0, 0, 0, goal.with_tree);
        self.contexts.restart(goal.context, goal.ignored_flags, input.len());
        self.misses = explain::Misses::default();
        self.frames.clear();
        self.edges.clear();
        self.links.clear();
        self.edges_to_collect = garbage::MIN_EDGES;
        self.next.clear();
        self.later.clear();
        self.frames.push(Frame { origin: 0, context: 0, callers: NONE, top: ROOT, empty: None });
        let callee = self.states.callee(Callee::once(goal.form));
        let state = self.states.entry(parsing, callee);
        self.arrived.clear();
        self.arrived.push(Item { state, frame: ROOT, trace: NONE });
    }

    /// Moves to the next position that an item has reached.
    fn advance(&mut self) -> bool {
        let nearest = self.later.peek().map(|Reverse((at, _))| *at);
        let Some(at) = self.next.first().map(|_| self.at + 1).or(nearest) else { return false };
        self.at = at;
        self.arrived.clear();
        self.arrived.append(&mut self.next);
        while let Some(&Reverse((_, item))) = self.later.peek().filter(|Reverse((due, _))| *due == at) {
            self.arrived.push(item);
            self.later.pop();
        }
        true
    }

    /// Follows the items that have arrived until each has read something, or cannot.
    fn close_set(&mut self, parsing: &ParsePlan, input: &[u8]) -> Result<(), Stop> {
        self.items.clear();
        self.calls.clear();
        self.todo.clear();
        self.beam.clear();
        self.returned = None;
        for position in (0..self.arrived.len()).rev() {
            self.add(self.arrived[position], input);
        }
        while let Some(item) = self.next_item() {
            if self.steps > self.max_steps {
                return Err(Stop::TooSlow(self.at, self.max_steps));
            }
            if self.edges.len() + self.links.len() + self.contexts.stored() > max_stored(input) {
                return Err(Stop::TooLarge(self.at, max_stored(input)));
            }
            self.step(parsing, input, item);
        }
        Ok(())
    }

    #[inline]
    fn step(&mut self, parsing: &ParsePlan, input: &[u8], item: Item) {
        let state = &self.states.all[item.state as usize];
        let (next, context) = (Item { state: state.next, ..item }, self.frames[item.frame as usize].context);
        match state.action {
            Action::Return => self.complete(item, input),
            Action::Read(form) => self.read(parsing, form, input, next),
            Action::Split(other) => {
                self.add(Item { state: other, ..item }, input);
                self.add(next, input);
            }
            Action::Bracket(bare, bracketed) => {
                let needed = self.contexts.flags(context).needs_brackets(bare);
                self.add(if needed { Item { state: bracketed, ..item } } else { next }, input);
            }
            Action::Call { callee, effect, .. } => {
                let context = effect.map_or(context, |form| self.contexts.inside(context, &parsing[form]));
                let entry = self.states.entry(parsing, callee);
                self.predict(item, entry, context, input);
            }
        }
    }

    /// Says whether the item is new, and can go on with the next byte.
    #[inline]
    fn add(&mut self, item: Item, input: &[u8]) -> bool {
        self.steps += 1;
        let can_start_with = self.states.all[item.state as usize].can_start_with(input.get(self.at).copied());
        let is_viable = can_start_with || self.misses.is_explaining;
        let is_new = is_viable && self.items.try_add(item.state, item.frame, 0).is_none();
        if is_new {
            self.todo.push(item);
        }
        is_new
    }

    fn read(&mut self, parsing: &ParsePlan, form: FormId, input: &[u8], next: Item) {
        let context = self.frames[next.frame as usize].context;
        let end = match &parsing[form] {
            Form::Text(text) => self.misses.text(text, input, self.at),
            Form::Class(class) => member(class, input, self.at).or_else(|| self.misses.class(class, self.at)),
            Form::Newline => {
                let fits = self.contexts.newline(context, &mut self.newline);
                self.steps += self.newline.len() as u64;
                self.misses.text(if fits { &self.newline } else { b"\n" }, input, self.at).filter(|_| fits)
            }
            &Form::Lexeme(lexeme) => {
                let missed = || self.misses.named(&parsing.lexer.lexemes[lexeme as usize].name, self.at);
                parsing.lexer.scan(lexeme, input, self.at).or_else(missed)
            }
            Form::Guard { on, off } => {
                let unmet = self.contexts.unmet(context, *on, *off);
                self.blocked |= unmet;
                (unmet == 0).then_some(self.at)
            }
            // These have become states and calls, so no state reads one.
            one_of_form!()
            | Form::Sequence(_)
            | Form::Repeat(_)
            | Form::Node { .. }
            | Form::Effect { .. } => None,
        };
        match end.map(|end| end - self.at) {
            Some(0) => _ = self.add(next, input),
            Some(1) => self.next.push(next),
            Some(length) => self.later.push(Reverse((self.at + length, next))),
            None => {}
        }
    }
}
