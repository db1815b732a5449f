//! Generates outputs that meet the limits on length and depth. `Generator`, the editor and the solver each own an
//! [`Expander`].
//!
//! An output takes one or more *attempts*, each with its own stream of *draws* (random numbers). The first attempt is
//! *free*: it follows the grammar's weights and ignores the length limits, which is fastest and keeps the grammar's
//! own odds. Only if free attempts miss the limits are later ones *steered*: the interpreter aims at a length that is
//! drawn from the allowed range. A mean length steers every attempt. An output that is too long for a low maximum is not
//! steered either. It is made again, and *ends early*: from a random length on, it takes the shortest way.
//!
//! An attempt can also meet a *dead end*, such as a name set that has run out. Later attempts then backtrack.
//!
//! Take `word ::= [a-z]+` with a minimum length of 100. A free attempt would almost surely be too short, so the output is
//! steered at once, to a length from 100 to 200.
//!
//! A typed grammar has a search of its own, in `typed`. It stands in for the first attempt here, and has no others.
//!
//! Generation never fails once an expander exists. [`Expander::new`] finds one output that meets the limits, and that
//! output is the fallback whenever a later search gives up.

mod attempt;
mod explain;

use std::sync::Arc;

use grammar_dsl::plan::{Plan, State, TableKey};

use self::attempt::{Attempt, FREE_ATTEMPTS};
use super::engine::{Cursor, Failure, Functions, GenerationState, Miss};
use super::{Setup, TableCache, TypedExpander, TypedFn};
use crate::{Error, Tree};

/// A search for one output makes about [`SEARCH_BYTES`] / `min_len` attempts, but no more than this many.
const MAX_ATTEMPTS: u32 = 2000;
/// A search may make this many attempts however long the outputs are.
const MIN_ATTEMPTS: u32 = 32;
/// Roughly how many bytes a search may write in all its attempts.
const SEARCH_BYTES: u32 = 1 << 24;

/// A search gives up when this many steered attempts have run out of draws or stack, because those are slow.
const MAX_EXHAUSTIONS: u32 = 4;

/// No attempt is free if the minimum is more than this many times their mean, because few would reach it.
const MAX_MEANS: f32 = 3.0;

/// Free attempts that keep meeting dead ends start to backtrack after this many, or after half of all attempts. Until
/// then, the outputs keep the grammar's own odds.
const ATTEMPTS_BEFORE_BACKTRACKING: u32 = 64;

/// How many outputs of seed 0 are tried to show that the options can be met.
const TRIALS: u64 = 3;

/// What a grammar can generate with, besides the interpreter.
#[derive(Clone, Default)]
pub struct Engines {
    pub functions: Functions,
    /// The compiled function of each rule of a typed grammar.
    pub typed: &'static [TypedFn],
    pub tables: Option<Arc<TableCache>>,
}

/// Expands the start rule of one grammar within one set of limits. The caller seeds `state.draws` before each output.
#[derive(Clone)]
pub struct Expander {
    /// The plan that generation runs.
    pub plan: Arc<Plan>,
    /// The plan that generated trees refer to. It differs from `plan` only if the weights have been varied.
    pub(super) tree_plan: Arc<Plan>,
    pub setup: Setup,
    /// What the expansion tables have been built for, if there are any.
    pub table_key: Option<TableKey>,
    /// Whether a free attempt is made, and needs no interpreter for a mean, a depth or the check of tokens.
    is_plain: bool,
    /// The start rule's state in the expansion tables, which generate a whole rule from precomputed choices.
    entry_state: Option<State>,
    /// `entry_state`, but only if the first attempt [is plain](Self::is_plain) and the tables have no frames.
    plain_entry_state: Option<State>,
    /// Whether neighbouring tokens can merge when they are lexed, so that each attempt must be checked.
    pub(super) needs_token_check: bool,
    /// The engine of a typed grammar.
    pub typed: Option<Box<TypedExpander>>,
    /// The index of an output of seed 0 that meets the limits. That output is used when a search gives up.
    pub(super) fallback_trial: u64,
    /// How many searches have given up.
    pub fallbacks: u64,
    /// Why the last of those gave up.
    reason: String,
    /// The last attempt of the last search that gave up.
    last_attempt: Attempt,
    pub state: Box<GenerationState>,
}

impl Expander {
    /// Fails if no output is found that meets the setup.
    pub fn new(
        plan: &Arc<Plan>,
        tree_plan: &Arc<Plan>,
        engines: &Engines,
        setup: Setup,
    ) -> Result<Self, Error> {
        let rule = plan.generator_of(setup.rule);
        let needs_token_check = plan.parsing.lexer.tokens_can_merge && rule == setup.rule;
        let tables = engines.tables.as_ref().and_then(|cache| cache.for_setup(plan, &setup));
        let entry_state = tables.as_ref().and_then(|each| each.tables.entry_state(rule, setup.flags));
        let has_depth = |depth: u32| {
            entry_state.is_some() && plan.size(plan[rule].entry).guaranteed_depth <= depth.into()
        };
        let is_plain = setup.max_depth.is_none_or(has_depth) && setup.aim.is_none() && !needs_token_check;
        let mut expander = Self {
            plan: plan.clone(),
            tree_plan: tree_plan.clone(),
            table_key: tables.as_ref().map(|each| each.key),
            is_plain: is_plain && plan.typed.is_none(),
            entry_state,
            plain_entry_state: None,
            needs_token_check,
            typed: TypedExpander::new(plan, engines.typed),
            fallback_trial: 0,
            fallbacks: 0,
            reason: String::new(),
            last_attempt: Attempt::FIRST,
            state: GenerationState::new(plan.clone(), engines.functions, tables.as_ref(), &setup),
            setup,
        };
        expander.is_plain &= !expander.is_far_too_short();
        let has_frames = tables.is_some_and(|each| each.tables.has_frames());
        expander.plain_entry_state = entry_state.filter(|_| expander.is_plain && !has_frames);
        let found = (0..TRIALS).find(|&trial| expander.trial(trial, false).is_some());
        expander.fallback_trial = found.ok_or_else(|| Error::Impossible(expander.explain()))?;
        Ok(expander)
    }

    /// Generates the output of the current draws, with its nodes, into `tree`. After an error, it holds the fallback.
    pub fn fill_tree(&mut self, tree: &mut Tree) -> Result<(), Error> {
        let fallbacks = self.fallbacks;
        let end = self.produce(true);
        self.move_output(end, tree);
        self.check_found(fallbacks)
    }

    /// Moves the output of an attempt that has ended at `end` into `tree`.
    pub(super) fn move_output(&mut self, end: Cursor, tree: &mut Tree) {
        self.state.move_output(end, tree);
        if let Some(typed) = &self.typed {
            tree.decisions.extend_from_slice(typed.decisions());
        }
    }

    /// Generates the output of the current draws, without a tree. Fails if the search gives up.
    pub fn try_text(&mut self) -> Result<&[u8], Error> {
        let fallbacks = self.fallbacks;
        let end = self.produce_text();
        self.check_found(fallbacks).map(|()| self.state.output(end).0)
    }

    /// Fails if a search has given up since their count was `fallbacks`.
    fn check_found(&self, fallbacks: u64) -> Result<(), Error> {
        if self.fallbacks == fallbacks { Ok(()) } else { Err(Error::Impossible(self.reason.clone())) }
    }

    /// Generates one output, and returns the cursor at its end.
    #[inline(never)]
    fn produce(&mut self, with_tree: bool) -> Cursor {
        self.attempt(Attempt::FIRST, with_tree).unwrap_or_else(|miss| self.recover(miss, with_tree))
    }

    /// Searches on after the first attempt has missed, and generates the fallback if the search gives up.
    #[cold]
    fn recover(&mut self, miss: Miss, with_tree: bool) -> Cursor {
        self.search(miss, with_tree).unwrap_or_else(|| {
            self.fallbacks += 1;
            self.reason = self.explain();
            self.trial(self.fallback_trial, with_tree).unwrap_or_default()
        })
    }

    /// Searches for output number `trial` of seed 0.
    pub(super) fn trial(&mut self, trial: u64, with_tree: bool) -> Option<Cursor> {
        self.state.draws.use_seed(0, trial);
        self.search_from_start(with_tree)
    }

    /// Searches for an output of the current draws. Returns `None` if the search gives up.
    pub(super) fn search_from_start(&mut self, with_tree: bool) -> Option<Cursor> {
        self.attempt(Attempt::FIRST, with_tree).map_or_else(|miss| self.search(miss, with_tree), Some)
    }

    /// Makes further attempts after the first has ended in `miss`. Returns `None` if the search gives up.
    fn search(&mut self, mut miss: Miss, with_tree: bool) -> Option<Cursor> {
        // The search of a typed grammar has made all its attempts already.
        if self.typed.is_some() {
            return None;
        }
        let Setup { min_len, longest, .. } = self.setup;
        let attempts = self.attempts();
        let (Attempt { mut max_aim, mut backtracks, .. }, mut exhaustions) = (Attempt::FIRST, 0);
        let (retries_freely, had_bytes) = (!self.is_far_too_short(), self.state.draws.are_bytes());
        self.state.draws.prepare_retries();
        for number in 1..attempts {
            let was_free = max_aim.is_none() && !backtracks && !(had_bytes && number == 1);
            if was_free
                && miss == Miss::Failed(Failure::TooLong)
                && let Some(end) = self.end_early(number - 1, with_tree)
            {
                return Some(end);
            }
            exhaustions += u32::from(max_aim.is_some() && miss == Miss::Failed(Failure::Exhausted));
            if exhaustions == MAX_EXHAUSTIONS {
                break;
            }
            backtracks |= miss == Miss::Failed(Failure::DeadEnd)
                && (max_aim.is_some()
                    || self.setup.aim.is_some()
                    || number >= ATTEMPTS_BEFORE_BACKTRACKING.min(attempts / 2));
            max_aim = match miss {
                _ if number < FREE_ATTEMPTS && self.setup.aim.is_some() => max_aim,
                Miss::TooShort if number < FREE_ATTEMPTS && retries_freely => max_aim,
                // The aim doubles, because the shortest output that is long enough may be far above the minimum.
                Miss::TooShort => Some(longest.min(2 * max_aim.unwrap_or(min_len))),
                Miss::Failed(Failure::DeadEnd) => max_aim,
                Miss::Failed(_) => Some(longest),
            };
            self.last_attempt = Attempt { number, max_aim, backtracks };
            match self.attempt(self.last_attempt, with_tree) {
                Ok(end) => return Some(end),
                Err(next) => miss = next,
            }
        }
        None
    }

    /// The mean length of a free attempt.
    pub(super) fn free_mean(&self) -> f32 {
        self.plan.expected(self.plan[self.plan.generator_of(self.setup.rule)].entry).mean
    }

    /// Whether free attempts would nearly all miss the minimum, and no mean steers them.
    pub(super) fn is_far_too_short(&self) -> bool {
        self.setup.aim.is_none() && self.setup.requested_min_len as f32 > MAX_MEANS * self.free_mean()
    }

    /// How many attempts a search may make.
    pub(super) fn attempts(&self) -> u32 {
        (SEARCH_BYTES / self.setup.min_len.max(1)).clamp(MIN_ATTEMPTS, MAX_ATTEMPTS)
    }

    /// Generates the output of the current draws, without a tree.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn text(&mut self) -> &[u8] {
        let end = self.produce_text();
        self.state.output(end).0
    }

    /// As [`produce`](Self::produce), by the fastest way that needs no tree.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn produce_text(&mut self) -> Cursor {
        match self.plain_entry_state.filter(|_| !self.state.draws.are_bytes()) {
            Some(state) => {
                self.attempt_by_plain_tables(state).unwrap_or_else(|miss| self.recover(miss, false))
            }
            None => self.produce(false),
        }
    }
}
