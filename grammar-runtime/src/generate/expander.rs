//! Generates outputs that meet the limits on length and depth. `Generator`, the editor and the solver each own an
//! [`Expander`].
//!
//! An output takes one or more *attempts*, each with its own stream of *draws* (random numbers). The first attempt is
//! *free*: it follows the grammar's weights and ignores the length limits, which is fastest and keeps the grammar's
//! own odds. Only if free attempts miss the limits are later ones *steered*: the interpreter aims at a length that is
//! drawn from the allowed range. A maximum depth is the exception: the interpreter keeps to it in every attempt.
//!
//! Take `word ::= [a-z]+` with a minimum length of 100. Eight free attempts are almost surely too short, so the ninth
//! is steered to a length from 100 to 200.
//!
//! Generation never fails once an expander exists. [`Expander::new`] finds one output that meets the limits, and that
//! output is the fallback whenever a later search gives up.

use std::sync::Arc;

use grammar_dsl::plan::{Plan, State};

use super::Setup;
use super::engine::{Budget, Cursor, Failure, GenerationState, RuleFn};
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

/// How many outputs of seed 0 are tried to show that the options can be met.
const TRIALS: u64 = 3;

/// Why an attempt gave no usable output.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Miss {
    TooShort,
    Failed(Failure),
}

/// Expands the start rule of one grammar within one set of limits. The caller seeds `state.draws` before each output.
#[derive(Clone)]
pub struct Expander {
    /// The plan that generation runs.
    pub(super) plan: Arc<Plan>,
    /// The plan that generated trees refer to. It differs from `plan` only if the weights have been varied.
    pub(super) tree_plan: Arc<Plan>,
    pub setup: Setup,
    /// The compiled function of each rule. Empty if the grammar is interpreted.
    pub(super) functions: &'static [RuleFn],
    /// The compiled function of the start rule.
    function: Option<RuleFn>,
    /// The start rule's state in the expansion tables, which generate a whole rule from precomputed choices. It is
    /// `None` if there is no such state, or if the depth or the tokens must be checked.
    entry_state: Option<State>,
    /// Whether neighbouring tokens can merge when they are lexed, so that each attempt must be checked.
    needs_token_check: bool,

    /// The index of an output of seed 0 that meets the limits. That output is used when a search gives up.
    pub(super) fallback_trial: u64,
    /// How many searches have given up.
    pub fallbacks: u64,
    pub state: Box<GenerationState>,
}

impl Expander {
    /// Fails if no output is found that meets the setup.
    pub fn new(
        plan: &Arc<Plan>,
        tree_plan: &Arc<Plan>,
        functions: &'static [RuleFn],
        setup: Setup,
    ) -> Result<Self, Error> {
        let is_plain = setup.max_depth.is_none() && !plan.parsing.lexer.needs_token_check;
        let mut expander = Self {
            plan: plan.clone(),
            tree_plan: tree_plan.clone(),
            functions,
            function: functions.get(setup.rule.index()).copied(),
            entry_state: plan[setup.rule].entry_state(setup.flags).filter(|_| is_plain),
            needs_token_check: plan.parsing.lexer.needs_token_check,
            fallback_trial: 0,
            fallbacks: 0,
            state: GenerationState::new(plan.clone(), &setup),
            setup,
        };
        let found = (0..TRIALS).find(|&trial| expander.trial(trial, false).is_some());
        expander.fallback_trial = found.ok_or_else(|| expander.nothing_found())?;
        Ok(expander)
    }

    /// Generates the output of the current draws, with its nodes, into `tree`.
    pub fn fill_tree(&mut self, tree: &mut Tree) {
        let end = self.produce(true);
        let (text, records) = self.state.output(end);
        tree.refill(text, records);
    }

    /// As [`text`](Self::text), when the draws are a fuzzer's bytes. Only the interpreter can read those, so the
    /// compiled function is set aside.
    pub fn text_from_bytes(&mut self) -> &[u8] {
        let function = self.function.take();
        let end = self.produce(false);
        self.function = function;
        self.state.output(end).0
    }

    /// Generates one output, and returns the cursor at its end.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn produce(&mut self, with_tree: bool) -> Cursor {
        self.attempt(0, None, with_tree).unwrap_or_else(|miss| self.recover(miss, with_tree))
    }

    /// Searches on after the first attempt has missed, and generates the fallback if the search gives up.
    #[cold]
    fn recover(&mut self, miss: Miss, with_tree: bool) -> Cursor {
        self.search(miss, with_tree).unwrap_or_else(|| {
            self.fallbacks += 1;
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
        self.attempt(0, None, with_tree).map_or_else(|miss| self.search(miss, with_tree), Some)
    }

    /// Makes further attempts after the first has ended in `miss`. Returns `None` if the search gives up.
    fn search(&mut self, mut miss: Miss, with_tree: bool) -> Option<Cursor> {
        let Setup { min_len, longest, .. } = self.setup;
        // `max_aim` is the greatest length that an attempt may aim at. While it is `None`, attempts are free.
        let (mut max_aim, mut exhaustions) = (None, 0);
        self.state.draws.prepare_retries();
        for attempt in 1..(SEARCH_BYTES / min_len.max(1)).clamp(MIN_ATTEMPTS, MAX_ATTEMPTS) {
            exhaustions += u32::from(max_aim.is_some() && miss == Miss::Failed(Failure::Exhausted));
            if exhaustions == MAX_EXHAUSTIONS {
                break;
            }
            max_aim = match miss {
                Miss::TooShort if attempt < FREE_ATTEMPTS => max_aim,
                // The aim doubles, because the shortest output that is long enough may be far above the minimum.
                Miss::TooShort => Some(longest.min(2 * max_aim.unwrap_or(min_len))),
                Miss::Failed(Failure::DeadEnd) => max_aim,
                Miss::Failed(_) => Some(longest),
            };
            match self.attempt(attempt, max_aim, with_tree) {
                Ok(end) => return Some(end),
                Err(next) => miss = next,
            }
        }
        None
    }

    /// Expands the start rule once. With `max_aim`, it aims at a random length from the minimum to that value.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn attempt(&mut self, attempt: u32, max_aim: Option<u32>, with_tree: bool) -> Result<Cursor, Miss> {
        if self.needs_token_check {
            return self.checked_attempt(attempt, max_aim);
        }
        self.expand_start(attempt, max_aim, with_tree)
    }

    /// An attempt that also fails if a lexer would not find the generated tokens. That check needs the tree.
    #[inline(never)]
    fn checked_attempt(&mut self, attempt: u32, max_aim: Option<u32>) -> Result<Cursor, Miss> {
        let end = self.expand_start(attempt, max_aim, true)?;
        let (text, records) = self.state.output(end);
        tokens_lex_back(&self.plan, text, records).then_some(end).ok_or(Miss::Failed(Failure::DeadEnd))
    }

    /// An attempt without the check of tokens. It uses compiled code, if there is any, unless it needs a tree or must
    /// keep to a length or a depth.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn expand_start(&mut self, attempt: u32, max_aim: Option<u32>, with_tree: bool) -> Result<Cursor, Miss> {
        let Self { setup, state, plan, .. } = self;
        let mut writer = state.restart(attempt, setup.symbols.as_ref(), with_tree);
        let budget = match max_aim {
            // Grow by nesting alone, and keep names and numbers at their usual size, where the output is unlikely to
            // be too short: if there is no minimum, or if only the first attempt has failed, by growing too much.
            Some(longest)
                if (setup.min_len == 0 || attempt == 1) && plan.size(plan[setup.rule].entry).nests =>
            {
                Budget::to_nest(writer.between(setup.min_len, longest), setup.max_depth)
            }
            Some(longest) => Budget::to_fill(writer.between(setup.min_len, longest), setup.max_depth),
            None => Budget::free(setup.max_depth),
        };
        match self.function {
            Some(function) if budget.is_free() && !with_tree => {
                writer.call(function, Context::new(setup.flags));
            }
            _ => writer.interpret(plan, plan[setup.rule].entry, Context::new(setup.flags), budget),
        }
        match writer.failure() {
            None if writer.length() >= setup.min_len => Ok(writer.cursor),
            None if !budget.is_free() && writer.is_winding_down() => Err(Miss::Failed(Failure::Exhausted)),
            None => Err(Miss::TooShort),
            Some(failure) => Err(Miss::Failed(failure)),
        }
    }

    /// Generates the output of the current draws, without a tree.
    #[inline]
    pub fn text(&mut self) -> &[u8] {
        let end = match self.entry_state {
            Some(entry_state) => {
                self.run_start_tables(entry_state).unwrap_or_else(|miss| self.recover(miss, false))
            }
            None => self.produce(false),
        };
        self.state.output(end).0
    }

    /// Gives the same result as the first attempt, but runs the expansion tables directly, without a call of the
    /// compiled function or the interpreter.
    #[inline]
    fn run_start_tables(&mut self, entry_state: State) -> Result<Cursor, Miss> {
        let mut writer = self.state.restart(0, None, false);
        writer.run_tables(&self.plan.expansion_tables, entry_state);
        match writer.failure() {
            None if writer.length() >= self.setup.min_len => Ok(writer.cursor),
            failure => Err(failure.map_or(Miss::TooShort, Miss::Failed)),
        }
    }

    fn nothing_found(&self) -> Error {
        let Setup { rule, min_len, max_len, max_depth, .. } = self.setup;
        let depth = max_depth.map(|depth| format!(" within a depth of {depth}")).unwrap_or_default();
        let names = if self.setup.symbols.is_some() { ", or see whether the names run out" } else { "" };
        let rule = &self.plan[rule].name;
        Error::Impossible(format!(
            "found no output of `{rule}` with {min_len} to {max_len} bytes{depth}; try wider limits{names}"
        ))
    }
}
