//! Parses the text of a typed grammar, by finding the decisions with which generation would write it.
//!
//! The parser runs the same steps as generation, but follows every way at once: each step turns one [`State`] into all
//! those that it can lead to. `&var($v, $t) $v` makes a state for each row, and the text then rules out all but one.
//! The results of each call are cached, so that alternatives which start alike share their work. Replaying the
//! decisions that reach the end of the input gives the tree.
//!
//! - `steps` runs the steps, `lists` the repetitions, and `calls` the calls, with left recursion.
//! - `history` keeps every version of the tables, and `trail` the decisions that have led to each state.
//! - `filter` rules out the alternatives that cannot match whatever the data is.
//! - `errors` remembers how far the parser has come, and what it wanted there.

mod calls;
mod errors;
mod filter;
mod history;
mod lists;
mod steps;
mod trail;

use std::sync::Arc;

use grammar_dsl::plan::{Plan, RuleId, Typed};

use crate::context::Context;
use crate::generate::{Frame, MAX_NESTING, Machine, Replay, TypedExpander};
use crate::{ParseError, Tree};

/// A parse may take this many steps, and [`STEPS_FOR_A_BYTE`] for each byte, up to [`MAX_STEPS`]. Each step can store a
/// decision, so this also bounds the memory.
const BASE_STEPS: u64 = 1 << 22;
const STEPS_FOR_A_BYTE: u64 = 1 << 10;
const MAX_STEPS: u64 = 1 << 27;

/// One way in which the text up to some place can have been generated.
#[derive(Clone, Copy, Default)]
struct State {
    at: u32,
    tables: history::Version,
    trail: trail::Trail,
    frame: Frame,
}

/// What a step inherits from those around it.
#[derive(Clone, Copy)]
struct Surroundings {
    context: Context,
    /// An index into [`Search::newlines`].
    newline: u32,
    /// See [`Call::nesting`](grammar_dsl::plan::typed::Call::nesting).
    nesting: u32,
}

/// The state of one parse.
struct Search<'a> {
    typed: &'a Typed,
    input: &'a [u8],
    /// The guards on these flags always pass.
    style_bits: u64,
    /// Evaluates terms and queries, and counts the steps.
    machine: Machine,
    /// A stack, on which each step leaves the states that it leads to.
    states: Vec<State>,
    /// Each line break with its indentation.
    newlines: Vec<Vec<u8>>,
    history: history::History,
    trails: trail::Trails,
    calls: calls::Calls,
    furthest: errors::Furthest,
    /// A search with the erased grammar has none.
    filter: Option<Box<filter::Filter<'a>>>,
}

impl Surroundings {
    fn new(flags: u64) -> Self {
        Self { context: Context::new(flags), newline: 0, nesting: 0 }
    }
}

impl<'a> Search<'a> {
    fn new(typed: &'a Typed, input: &'a [u8], style_bits: u64) -> Self {
        let mut machine = Machine::new(typed);
        machine.allow_work(max_steps(input));
        Self {
            typed,
            input,
            style_bits,
            machine,
            states: Vec::new(),
            newlines: vec![b"\n".to_vec()],
            history: history::History::new(typed),
            trails: trail::Trails::default(),
            calls: calls::Calls::default(),
            furthest: errors::Furthest::default(),
            filter: None,
        }
    }
}

fn max_steps(input: &[u8]) -> u64 {
    (BASE_STEPS + STEPS_FOR_A_BYTE * input.len() as u64).min(MAX_STEPS)
}

/// Parses the inputs of one typed grammar.
#[derive(Clone)]
pub struct TypedParser {
    plan: Arc<Plan>,
    /// See [`Typed::erased`].
    erased: Arc<Typed>,
    expander: Box<TypedExpander>,
}

impl TypedParser {
    /// Returns `None` unless the grammar is typed.
    pub fn new(plan: &Arc<Plan>) -> Option<Self> {
        let erased = Arc::new(plan.typed.as_ref()?.erased());
        Some(Self { plan: plan.clone(), erased, expander: TypedExpander::new(plan, &[])? })
    }

    /// Parses all of `input` from `rule` with the flags of `tree`, and fills `tree`.
    pub fn parse(&mut self, rule: RuleId, input: &[u8], tree: &mut Tree) -> Result<(), ParseError> {
        let Some(typed) = &self.plan.typed else { return Ok(()) };
        let (entry, around) = (typed.rules[rule.index()].entry, Surroundings::new(tree.flags));
        let mut filter = filter::Filter::new(Search::new(&self.erased, input, 0));
        if filter.ends(entry, 0, around).is_some_and(|mut ends| ends.all(|end| end as usize != input.len())) {
            return Err(filter.search.error(&self.plan));
        }
        let mut search =
            Search { filter: Some(Box::new(filter)), ..Search::new(typed, input, self.plan.style_bits) };
        search.run(entry, &State::default(), around);
        let too_deep = |at| {
            ParseError::new(
                &format!("this nests too deeply: the limit is {MAX_NESTING} steps of rules"),
                input,
                at,
            )
        };
        if search.machine.spend(0).is_none() {
            let steps = max_steps(input);
            let message =
                format!("this input has too many or too large derivations: the limit is {steps} steps");
            return Err(ParseError::new(&message, input, search.furthest.at()));
        }
        let Some(end) = search.states.iter().find(|state| state.at as usize == input.len()) else {
            return Err(search.calls.too_deep_at.map_or_else(|| search.error(&self.plan), too_deep));
        };
        let decisions = search.trails.decisions(end.trail);
        let request =
            Replay { decisions: &decisions, flags: tree.flags, seed: None, max_len: input.len() as u32 };
        // A cached call may have been used at a greater depth than the one at which it was parsed.
        self.expander.replay(request, tree).filter(|()| tree.text == input).ok_or_else(|| too_deep(0))
    }
}
