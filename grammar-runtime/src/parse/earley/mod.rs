//! Earley's parser. It handles every grammar, so it decides whenever recursive descent fails, and it finds the error
//! messages.
//!
//! Each rule is a small automaton, and an [`Item`] is a state of one together with a [`Frame`]: the call that the
//! item belongs to. The parser moves through the input once. At each position it follows all items until they have
//! read something, which takes them to a later position. Calls of one *callee* (mostly a rule) at one position, with
//! the same flags and indentation, share a frame, and each caller is an [`Edge`] of that frame, so the frames form a
//! graph-structured stack. Only that graph is stored: the items of a position are forgotten once it is passed.
//!
//! For the tree, an item has a *trace*: the chain of [`Link`]s for the calls that have returned to it. An item keeps
//! the first derivation that reached it, which is never a cyclic one.
//!
//! ```text
//! s ::= s "a" | "a"
//! ```
//!
//! On `aa`, position 0 has one frame for `s`, with two callers: the goal, and the first alternative of `s` itself.
//! The second alternative reads `a` and returns to both at position 1. The first then reads the other `a`, and
//! returns to the goal at the end of the input.
//!
//! - `states` builds the automata, and `contexts` numbers the flags and indentations of calls.
//! - `calls` enters frames and returns from them, and `garbage` drops the frames that are dead.
//! - `lexemes` reads the tokens of a lexer.
//! - `seen` finds duplicates at one position, and `beam` prunes the items of a very ambiguous input.
//! - `caller_sets` resumes many callers at once, for such an input that must be parsed in full.
//! - `derivation` turns the traces into a tree, and `forest` keeps all derivations in place of the first.
//! - `explain` finds the place of an error, and `expected` words what could have stood there.

mod beam;
mod caller_sets;
mod calls;
mod contexts;
mod derivation;
mod expected;
mod explain;
mod forest;
mod garbage;
mod lexemes;
mod seen;
mod states;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use grammar_dsl::plan::{Form, FormId, ParsePlan, one_of_form};

use super::Goal;
use super::descent::member;
use super::goal::max_stored;
use crate::tree::Record;
pub use beam::BEAM_WIDTHS;
pub use expected::describe_ranges;
pub use explain::Explanation;
pub use forest::Part;
use states::{Action, Callee};

/// Stands for no frame, edge or link.
const NONE: u32 = u32::MAX;

/// The frame of the goal, which nothing calls.
const ROOT: u32 = 0;

/// How many steps a full run may take. Only a very ambiguous grammar comes near that.
fn max_steps(input: &[u8]) -> u64 {
    (1 << 30) + 4096 * input.len() as u64
}

/// The steps that the first run may take. If they are not enough, the parser tries beam searches, each with a
/// sixteenth of `max_steps`, and full runs.
fn usual_steps(input: &[u8]) -> u64 {
    (1 << 20) + 1024 * input.len() as u64
}

/// Up to this length of the input, a full run is likely to be quicker than the wider beams. Those all fail if the
/// input has an error.
const SHORT_INPUT: usize = 1 << 13;

/// How a run goes through the input.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Method {
    /// Follows every item.
    Plain,
    /// Follows every item, and keeps the callers of each frame as a bit set.
    BitSets,
    /// Follows this many items of each state.
    Beam(u32),
}

/// Why the parser found no derivation.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stop {
    /// The input is not a sentence.
    Mismatch,
    /// The limit on steps was reached. Holds the offset in the input, and the limit.
    TooSlow(usize, u64),
    /// The limit on stored calls or nodes was reached. Holds the offset in the input, and the limit.
    TooLarge(usize, usize),
}

/// An Earley item: a state of a callee's automaton, within one call of it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Item {
    state: u32,
    frame: u32,
    /// The last call that returned to this item, as an index into `Chart::links`. It is `NONE` if no call has, or if
    /// no tree is being built. While a forest is being built, it is a source in that forest.
    trace: u32,
}

/// One callee, entered at one position in one context.
#[derive(Clone)]
struct Frame {
    /// The offset in the input at which the callee was entered.
    origin: u32,
    /// The number of the flags and the indentation, in `Chart::contexts`.
    context: u32,
    /// The frame's newest edge, which starts the linked list of its callers.
    callers: u32,
    /// The outermost frame of the chain of tail calls that led here, or `NONE` until that has been worked out.
    top: u32,
    /// The trace with which the callee returned without reading anything, if it has. Later callers need it.
    empty: Option<u32>,
}

/// An item that waits for a frame to return, and the next older edge of that frame.
#[derive(Clone, Copy)]
struct Edge {
    caller: Item,
    older: u32,
}

/// One return, as it is recorded for the tree.
#[derive(Clone, Copy)]
struct Link {
    /// The edge of the caller that was resumed. That caller's own trace continues the chain.
    edge: u32,
    /// The frame that returned. Between it and `edge` there can be a chain of tail calls.
    bottom: u32,
    /// The trace of the item that returned in `bottom`.
    inner: u32,
    /// The offset in the input at which it returned.
    end: u32,
}

/// The state of the parser. The automata and the memory are kept from one input to the next.
#[derive(Clone, Default)]
pub struct Chart {
    /// The number of steps in the last run.
    pub steps: u64,
    max_steps: u64,
    /// The most calls and nodes that the run may store.
    max_stored: usize,
    beam: beam::Beam,
    caller_sets: caller_sets::CallerSets,
    forest: forest::Forest,
    /// The flags that made some guard fail in the last run.
    pub blocked: u64,
    with_tree: bool,
    states: states::States,
    contexts: contexts::Contexts,
    frames: Vec<Frame>,
    edges: Vec<Edge>,
    links: Vec<Link>,
    /// The number of edges above which garbage is next collected.
    edges_to_collect: usize,
    /// The current position in the input.
    at: usize,
    /// The items that reading has brought to this position.
    arrived: Vec<Item>,
    /// The items for the position one byte on.
    next: Vec<Item>,
    /// The items for later positions, each with its position.
    later: BinaryHeap<Reverse<(usize, Item)>>,
    /// The items at this position that have not been followed yet.
    todo: Vec<Item>,
    /// The pairs of a state and a frame that have been added at this position.
    items: seen::Seen,
    /// The frame for each entry state and context that has been called at this position.
    calls: seen::Seen,
    /// The trace with which the goal has returned at this position, if it has.
    returned: Option<u32>,
    misses: explain::Misses,
    lexing: lexemes::Lexing,
    /// A buffer for the text that `$newline` stands for.
    newline: Vec<u8>,
}

impl Chart {
    /// Decides whether all of `input` matches `goal`. If the goal asks for a tree, its nodes are put in `records`.
    pub fn parse(
        &mut self,
        parsing: &ParsePlan,
        goal: Goal,
        input: &[u8],
        records: &mut Vec<Record>,
    ) -> Result<(), Stop> {
        (self.forest.is_recording, self.max_stored) = (false, max_stored(input));
        let mut run = |method, max_steps| {
            let trace = self.run(parsing, goal, input, method, max_steps)?;
            self.derive(trace, records, max_stored(input))
        };
        match run(Method::Plain, usual_steps(input)) {
            Err(Stop::TooSlow(..)) => {}
            outcome => return outcome,
        }
        for width in BEAM_WIDTHS {
            if run(Method::Beam(width), max_steps(input) / 16).is_ok() {
                return Ok(());
            }
            if width == BEAM_WIDTHS[0]
                && input.len() <= SHORT_INPUT
                && let outcome @ (Ok(()) | Err(Stop::Mismatch)) = run(Method::BitSets, max_steps(input) / 8)
            {
                return outcome;
            }
        }
        run(Method::BitSets, max_steps(input))
    }

    /// Makes one pass over the input, and returns the trace with which the goal returned at its end.
    fn run(
        &mut self,
        parsing: &ParsePlan,
        goal: Goal,
        input: &[u8],
        method: Method,
        max_steps: u64,
    ) -> Result<u32, Stop> {
        self.beam.width = if let Method::Beam(width) = method { Some(width) } else { None };
        (self.caller_sets.is_used, self.max_steps) = (method == Method::BitSets, max_steps);
        self.restart(parsing, goal, input);
        loop {
            self.close_set(parsing, input)?;
            let has_matched = self.returned.is_some() && self.at == input.len();
            if has_matched || !self.advance() && !self.go_back(&parsing.lexer, input) {
                break;
            }
            // The items that a contextual lexer may go back to are not known to the collector.
            if !self.with_tree && !parsing.lexer.is_contextual && self.edges.len() > self.edges_to_collect {
                self.collect_garbage();
            }
        }
        self.returned.filter(|_| self.at == input.len()).ok_or(Stop::Mismatch)
    }

    fn restart(&mut self, parsing: &ParsePlan, goal: Goal, input: &[u8]) {
        (self.steps, self.blocked, self.at, self.with_tree) = (0, 0, 0, goal.with_tree);
        self.contexts.restart(goal.context, goal.ignored_flags, input.len());
        self.misses = explain::Misses::default();
        self.lexing.restart(parsing, goal, input);
        self.frames.clear();
        self.edges.clear();
        self.links.clear();
        self.caller_sets.clear();
        self.forest.clear();
        self.beam.has_pruned = false;
        self.edges_to_collect = garbage::MIN_EDGES;
        self.next.clear();
        self.later.clear();
        self.frames.push(Frame { origin: 0, context: 0, callers: NONE, top: ROOT, empty: None });
        let callee = self.states.callee(Callee::once(goal.form));
        let state = self.states.entry(parsing, callee);
        self.arrived.clear();
        self.arrived.push(Item { state, frame: ROOT, trace: NONE });
    }

    /// Moves to the next position that an item has reached. Returns `false` if there is none.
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

    /// Computes the closure of this position: follows each item until it has read something, or cannot go on.
    fn close_set(&mut self, parsing: &ParsePlan, input: &[u8]) -> Result<(), Stop> {
        self.items.clear();
        self.calls.clear();
        self.todo.clear();
        self.beam.clear();
        self.caller_sets.start_position();
        self.returned = None;
        for position in (0..self.arrived.len()).rev() {
            self.add(self.arrived[position], input);
        }
        while let Some(item) = self.next_item() {
            if self.steps > self.max_steps {
                return Err(Stop::TooSlow(self.at, self.max_steps));
            }
            if self.stored() > self.max_stored {
                return Err(Stop::TooLarge(self.at, self.max_stored));
            }
            self.step(parsing, input, item);
        }
        self.read_expected(&parsing.lexer, input);
        Ok(())
    }

    /// The number of entries that count towards the limit on memory.
    #[inline]
    fn stored(&self) -> usize {
        self.edges.len() + self.links.len() + self.contexts.stored() + self.forest.stored()
    }

    /// Carries out the action of the item's state.
    #[inline]
    fn step(&mut self, parsing: &ParsePlan, input: &[u8], item: Item) {
        let state = &self.states.all[item.state as usize];
        let (next, context) = (Item { state: state.next, ..item }, self.frames[item.frame as usize].context);
        match state.action {
            Action::Return => self.complete(item, input),
            Action::Read(form) => self.read(parsing, form, input, item, next),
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

    /// Queues `item` at this position, unless it has been here before or the next byte rules it out. Returns whether
    /// its trace has been kept.
    #[inline]
    fn add(&mut self, item: Item, input: &[u8]) -> bool {
        self.steps += 1;
        let can_start_with = self.states.all[item.state as usize].can_start_with(input.get(self.at).copied());
        let is_viable = can_start_with || self.misses.is_explaining;
        if is_viable && self.forest.is_recording {
            self.add_to_forest(item);
            return true;
        }
        let is_new = is_viable && self.items.try_add(item.state, item.frame, 0).is_none();
        if is_new {
            self.todo.push(item);
        }
        is_new
    }

    /// Matches `form`, which has no children, for `item`. If it matches, `next` is queued where it ends.
    fn read(&mut self, parsing: &ParsePlan, form: FormId, input: &[u8], item: Item, next: Item) {
        let context = self.frames[next.frame as usize].context;
        let end = match &parsing[form] {
            Form::Text(text) => self.misses.text(text, input, self.at),
            Form::Class(class) => member(class, input, self.at).or_else(|| self.misses.class(class, self.at)),
            Form::Newline => {
                let fits = self.contexts.newline(context, &mut self.newline);
                self.steps += self.newline.len() as u64;
                self.misses.text(if fits { &self.newline } else { b"\n" }, input, self.at).filter(|_| fits)
            }
            &Form::Lexeme(lexeme) => return self.read_lexeme(&parsing.lexer, lexeme, input, item, next),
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
        if let Some(end) = end {
            self.queue(next, end, input);
        }
    }

    /// Queues `item` at the position `end`.
    #[inline]
    fn queue(&mut self, item: Item, end: usize, input: &[u8]) {
        match end - self.at {
            0 => _ = self.add(item, input),
            1 => self.next.push(item),
            _ => self.later.push(Reverse((end, item))),
        }
    }
}
