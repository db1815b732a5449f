//! Generates outputs that meet the limits on length and depth. `Generator`, the editor and the solver each own an
//! [`Expander`].
//!
//! An output takes one or more *attempts*, each with its own stream of *draws* (random numbers). The first attempt is
//! *free*: it follows the grammar's weights and ignores the length limits, which is fastest and keeps the grammar's
//! own odds. Only if free attempts miss the limits are later ones *steered*: the interpreter aims at a length that is
//! drawn from the allowed range. A maximum depth and a mean length are the exceptions: they steer every attempt.
//!
//! An attempt can also meet a *dead end*, such as a name set that has run out. Later attempts then backtrack.
//!
//! Take `word ::= [a-z]+` with a minimum length of 100. Eight free attempts are almost surely too short, so the ninth
//! is steered to a length from 100 to 200.
//!
//! A typed grammar has a search of its own, in `typed`. It stands in for the first attempt here, and has no others.
//!
//! Generation never fails once an expander exists. [`Expander::new`] finds one output that meets the limits, and that
//! output is the fallback whenever a later search gives up.

use std::sync::Arc;

use grammar_dsl::plan::{Plan, State};

use super::engine::{Budget, Cursor, Failure, GenerationState, Miss, RuleFn};
use super::{Setup, TypedExpander, TypedFn};
use crate::context::Context;
use crate::tree::tokens_lex_back;
use crate::{Error, Tree};

/// A search for one output makes about [`SEARCH_BYTES`] / `min_len` attempts, but no more than this many.
const MAX_ATTEMPTS: u32 = 2000;
/// A search may make this many attempts however long the outputs are.
const MIN_ATTEMPTS: u32 = 32;
/// Roughly how many bytes a search may write in all its attempts.
const SEARCH_BYTES: u32 = 1 << 24;

/// A search gives up when this many steered attempts have run out of draws or stack, because those are slow.
const MAX_EXHAUSTIONS: u32 = 4;

/// How many attempts stay free while outputs are too short. Short outputs cost little, and trying again keeps the
/// grammar's own odds.
const FREE_ATTEMPTS: u32 = 8;

/// Free attempts that keep meeting dead ends start to backtrack after this many, or after half of all attempts. Until
/// then, the outputs keep the grammar's own odds.
const ATTEMPTS_BEFORE_BACKTRACKING: u32 = 64;

/// How many outputs of seed 0 are tried to show that the options can be met.
const TRIALS: u64 = 3;

/// How one attempt is made.
#[derive(Clone, Copy)]
pub(super) struct Attempt {
    /// Selects the attempt's stream of draws.
    number: u32,
    /// If this is set, the attempt aims at a random length from the minimum to this one.
    max_aim: Option<u32>,
    /// Whether the attempt recovers from dead ends.
    backtracks: bool,
}

impl Attempt {
    const FIRST: Self = Self { number: 0, max_aim: None, backtracks: false };
}

/// The compiled function of each rule. A grammar has those of one kind, or none if it is interpreted.
#[derive(Clone, Copy, Default)]
pub struct Functions {
    pub plain: &'static [RuleFn],
    pub typed: &'static [TypedFn],
}

/// Expands the start rule of one grammar within one set of limits. The caller seeds `state.draws` before each output.
#[derive(Clone)]
pub struct Expander {
    /// The plan that generation runs.
    pub plan: Arc<Plan>,
    /// The plan that generated trees refer to. It differs from `plan` only if the weights have been varied.
    pub(super) tree_plan: Arc<Plan>,
    pub setup: Setup,
    /// The compiled function of the start rule.
    function: Option<RuleFn>,
    /// The start rule's state in the expansion tables, which generate a whole rule from precomputed choices. It is
    /// `None` if there is no such state, or if the depth, the mean or the tokens must be seen to.
    entry_state: Option<State>,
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
    pub(super) last_attempt: Attempt,
    pub state: Box<GenerationState>,
}

impl Expander {
    /// Fails if no output is found that meets the setup.
    pub fn new(
        plan: &Arc<Plan>,
        tree_plan: &Arc<Plan>,
        Functions { plain: functions, typed }: Functions,
        setup: Setup,
    ) -> Result<Self, Error> {
        let rule = plan.generator_of(setup.rule);
        let needs_token_check = plan.parsing.lexer.tokens_can_merge && rule == setup.rule;
        let is_plain = setup.max_depth.is_none() && setup.aim.is_none() && !needs_token_check;
        let mut expander = Self {
            plan: plan.clone(),
            tree_plan: tree_plan.clone(),
            function: functions.get(rule.index()).copied(),
            entry_state: plan[rule].entry_state(setup.flags).filter(|_| is_plain),
            needs_token_check,
            typed: TypedExpander::new(plan, typed),
            fallback_trial: 0,
            fallbacks: 0,
            reason: String::new(),
            last_attempt: Attempt::FIRST,
            state: GenerationState::new(plan.clone(), functions, &setup),
            setup,
        };
        let found = (0..TRIALS).find(|&trial| expander.trial(trial, false).is_some());
        expander.fallback_trial = found.ok_or_else(|| Error::Impossible(expander.explain()))?;
        Ok(expander)
    }

    /// Generates the output of the current draws, with its nodes, into `tree`. After an error, it holds the fallback.
    pub fn fill_tree(&mut self, tree: &mut Tree) -> Result<(), Error> {
        let fallbacks = self.fallbacks;
        let end = self.produce(true);
        self.copy_output(end, tree);
        self.check_found(fallbacks)
    }

    /// Fills `tree` with the output of an attempt that has ended at `end`.
    pub(super) fn copy_output(&mut self, end: Cursor, tree: &mut Tree) {
        let (text, records) = self.state.output(end);
        tree.refill(text, records);
        if let Some(typed) = &self.typed {
            tree.decisions.extend_from_slice(typed.decisions());
        }
    }

    /// Generates the output of the current draws, without a tree. Fails if the search gives up.
    pub fn try_text(&mut self) -> Result<&[u8], Error> {
        let fallbacks = self.fallbacks;
        let end = if self.state.draws.are_bytes() { self.produce_from_bytes() } else { self.produce_text() };
        self.check_found(fallbacks).map(|()| self.state.output(end).0)
    }

    /// Fails if a search has given up since their count was `fallbacks`.
    fn check_found(&self, fallbacks: u64) -> Result<(), Error> {
        if self.fallbacks == fallbacks { Ok(()) } else { Err(Error::Impossible(self.reason.clone())) }
    }

    /// As [`text`](Self::text), when the draws are a fuzzer's bytes.
    pub fn text_from_bytes(&mut self) -> &[u8] {
        let end = self.produce_from_bytes();
        self.state.output(end).0
    }

    /// Only the interpreter can read a fuzzer's bytes, so the compiled function is set aside.
    fn produce_from_bytes(&mut self) -> Cursor {
        let function = self.function.take();
        let end = self.produce(false);
        self.function = function;
        end
    }

    /// Generates one output, and returns the cursor at its end.
    #[cfg_attr(not(debug_assertions), inline(always))]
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
        self.state.draws.prepare_retries();
        for number in 1..attempts {
            exhaustions += u32::from(max_aim.is_some() && miss == Miss::Failed(Failure::Exhausted));
            if exhaustions == MAX_EXHAUSTIONS {
                break;
            }
            backtracks |= miss == Miss::Failed(Failure::DeadEnd)
                && (max_aim.is_some()
                    || self.setup.aim.is_some()
                    || number >= ATTEMPTS_BEFORE_BACKTRACKING.min(attempts / 2));
            max_aim = match miss {
                _ if number < FREE_ATTEMPTS && (miss == Miss::TooShort || self.setup.aim.is_some()) => {
                    max_aim
                }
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

    /// How many attempts a search may make.
    fn attempts(&self) -> u32 {
        (SEARCH_BYTES / self.setup.min_len.max(1)).clamp(MIN_ATTEMPTS, MAX_ATTEMPTS)
    }

    /// Expands the start rule once.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn attempt(&mut self, attempt: Attempt, with_tree: bool) -> Result<Cursor, Miss> {
        if self.needs_token_check {
            return self.checked_attempt(attempt);
        } else if self.typed.is_some() {
            return self.typed_search(with_tree);
        }
        self.expand_start(attempt, with_tree)
    }

    #[inline(never)]
    fn typed_search(&mut self, with_tree: bool) -> Result<Cursor, Miss> {
        let attempts = self.attempts();
        let Self { typed: Some(typed), setup, state, .. } = self else { return Err(Miss::TooShort) };
        typed.search((setup, state.max_len), (&mut state.draws, attempts), with_tree)?;
        Ok(state.adopt(typed.output()))
    }

    /// An attempt that also fails if a lexer would not find the generated tokens. That check needs the tree.
    #[inline(never)]
    fn checked_attempt(&mut self, attempt: Attempt) -> Result<Cursor, Miss> {
        let end = self.expand_start(attempt, true)?;
        let (text, records) = self.state.output(end);
        tokens_lex_back(&self.plan, text, records).then_some(end).ok_or(Miss::Failed(Failure::DeadEnd))
    }

    /// An attempt without the check of tokens. It uses compiled code, if there is any, unless it needs a tree or must
    /// keep to a length or a depth.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn expand_start(&mut self, attempt: Attempt, with_tree: bool) -> Result<Cursor, Miss> {
        let Self { setup, state, plan, .. } = self;
        let Attempt { number, max_aim, backtracks } = attempt;
        let mut writer = state.restart(number, setup.symbols.as_ref(), with_tree);
        let entry = plan[plan.generator_of(setup.rule)].entry;
        let limits = (setup.requested_min_len, setup.longest);
        let budget = match max_aim {
            // Later attempts have no tolerance, because only a few lengths may be possible.
            Some(longest) if setup.min_len == 0 || number <= FREE_ATTEMPTS => {
                Budget::near(writer.between(setup.min_len, longest), limits, setup.max_depth)
            }
            Some(longest) => Budget::to_fill(writer.between(setup.min_len, longest), setup.max_depth),
            // A fuzzer's bytes decide the length themselves.
            None if let Some(aim) = setup.aim.filter(|_| !writer.state.draws.are_bytes()) => {
                if writer.draw(true) < aim.capped_below {
                    Budget::within(aim.cap.min(setup.longest), setup.max_depth)
                } else {
                    // A fuzzer can lower the maximum for one output.
                    let lowered = (setup.min_len.max(setup.longest / 3), setup.longest);
                    let (least, most) = if aim.targets.1 > setup.longest { lowered } else { aim.targets };
                    let target = writer.between(least, most);
                    Budget::near(target, limits, setup.max_depth)
                }
            }
            // Only steered decisions can be undone. An unreachable depth steers them, and has no other effect.
            None if backtracks => Budget::free(setup.max_depth.or(Some(u32::MAX))),
            None => Budget::free(setup.max_depth),
        };
        match self.function {
            Some(function) if budget.is_free() && !with_tree => {
                writer.call(function, Context::new(setup.flags));
            }
            _ if backtracks => {
                writer.interpret_with_backtracking(plan, entry, Context::new(setup.flags), budget);
            }
            _ => writer.interpret(plan, entry, Context::new(setup.flags), budget),
        }
        match writer.failure() {
            None if writer.length() >= setup.requested_min_len => Ok(writer.cursor),
            None if !budget.is_free() && writer.is_winding_down() => Err(Miss::Failed(Failure::Exhausted)),
            None => Err(Miss::TooShort),
            Some(failure) => Err(Miss::Failed(failure)),
        }
    }

    /// Generates the output of the current draws, without a tree.
    #[inline]
    pub fn text(&mut self) -> &[u8] {
        let end = self.produce_text();
        self.state.output(end).0
    }

    /// As [`produce`](Self::produce), by the fastest way that needs no tree.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn produce_text(&mut self) -> Cursor {
        match self.entry_state {
            Some(entry_state) => {
                self.run_start_tables(entry_state).unwrap_or_else(|miss| self.recover(miss, false))
            }
            None => self.produce(false),
        }
    }

    /// Gives the same result as the first attempt, but runs the expansion tables directly, without a call of the
    /// compiled function or the interpreter.
    #[inline]
    fn run_start_tables(&mut self, entry_state: State) -> Result<Cursor, Miss> {
        let mut writer = self.state.restart(0, None, false);
        writer.run_tables(&self.plan.expansion_tables, entry_state);
        match writer.failure() {
            None if writer.length() >= self.setup.requested_min_len => Ok(writer.cursor),
            failure => Err(failure.map_or(Miss::TooShort, Miss::Failed)),
        }
    }
}
