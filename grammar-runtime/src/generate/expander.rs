//! Turns draws into outputs that meet the limits.
//!
//! An output is first expanded freely, with no thought of the limits. Only if that misses them is
//! it expanded again, steered towards a length drawn from the allowed range.

use std::sync::Arc;

use grammar_dsl::plan::{Plan, State};

use super::Setup;
use super::engine::{Budget, Cursor, Failure, GenerationState, RuleFn};
use crate::context::Context;
use crate::tree::are_apart;
use crate::{Error, Tree};

/// A search for one output gives up after this many attempts, or after fewer for long outputs.
const MAX_ATTEMPTS: u32 = 2000;
const MIN_ATTEMPTS: u32 = 32;
const SEARCH_BYTES: u32 = 1 << 24;

/// Attempts that draw or nest without end are slow, so a search allows only a few.
const MAX_EXHAUSTIONS: u32 = 4;

/// Outputs that are too short cost little, and trying again keeps the grammar's own odds.
const FREE_ATTEMPTS: u32 = 8;

/// How many outputs of seed 0 are tried to show that the options can be met.
const TRIALS: u64 = 3;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Miss {
    TooShort,
    Failed(Failure),
}

/// Expands the start rule of one grammar within one set of limits. Its caller says where the draws come from.
#[derive(Clone)]
pub struct Expander {
    pub(super) plan: Arc<Plan>,
    /// The plan that its trees refer to. It differs from `plan` only if the weights have been varied.
    pub(super) tree_plan: Arc<Plan>,
    pub setup: Setup,
    /// The compiled form of each rule, and of the start.
    pub(super) functions: &'static [RuleFn],
    function: Option<RuleFn>,
    /// Where the start leaps from, if that is all that the first attempt at a text takes.
    entry_state: Option<State>,
    /// Whether tokens can run into each other, so that each attempt is checked.
    needs_token_check: bool,

    /// The trial that met the options. It stands in when a search gives up.
    pub(super) fallback_trial: u64,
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

    /// Makes `tree` the output of the current draws.
    pub fn fill_tree(&mut self, tree: &mut Tree) {
        let end = self.produce(true);
        let (text, records) = self.state.output(end);
        tree.refill(text, records);
    }

    /// As [`text`](Self::text), when the draws are a fuzzer's bytes. Only the interpreter can share those out.
    pub fn text_from_bytes(&mut self) -> &[u8] {
        let function = self.function.take();
        let end = self.produce(false);
        self.function = function;
        self.state.output(end).0
    }

    /// Returns where the output ends.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn produce(&mut self, with_tree: bool) -> Cursor {
        self.attempt(0, None, with_tree).unwrap_or_else(|miss| self.recover(miss, with_tree))
    }

    #[cold]
    fn recover(&mut self, miss: Miss, with_tree: bool) -> Cursor {
        self.search(miss, with_tree).unwrap_or_else(|| {
            self.fallbacks += 1;
            self.trial(self.fallback_trial, with_tree).unwrap_or_default()
        })
    }

    pub(super) fn trial(&mut self, trial: u64, with_tree: bool) -> Option<Cursor> {
        self.state.draws.use_seed(0, trial);
        self.search_from_start(with_tree)
    }

    pub(super) fn search_from_start(&mut self, with_tree: bool) -> Option<Cursor> {
        self.attempt(0, None, with_tree).map_or_else(|miss| self.search(miss, with_tree), Some)
    }

    /// Goes on after the first attempt has missed.
    fn search(&mut self, mut miss: Miss, with_tree: bool) -> Option<Cursor> {
        let Setup { min_len, longest, .. } = self.setup;
        let (mut max_aim, mut exhaustions) = (None, 0);
        self.state.draws.prepare_retries();
        for attempt in 1..(SEARCH_BYTES / min_len.max(1)).clamp(MIN_ATTEMPTS, MAX_ATTEMPTS) {
            exhaustions += u32::from(max_aim.is_some() && miss == Miss::Failed(Failure::Exhausted));
            if exhaustions == MAX_EXHAUSTIONS {
                break;
            }
            max_aim = match miss {
                Miss::TooShort if attempt < FREE_ATTEMPTS => max_aim,
                // The next longer output may be far above the minimum.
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

    /// Expands the start once: freely, or aiming at a length from the minimum to `max_aim`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn attempt(&mut self, attempt: u32, max_aim: Option<u32>, with_tree: bool) -> Result<Cursor, Miss> {
        if self.needs_token_check {
            return self.checked_attempt(attempt, max_aim);
        }
        self.expand_start(attempt, max_aim, with_tree)
    }

    #[inline(never)]
    fn checked_attempt(&mut self, attempt: u32, max_aim: Option<u32>) -> Result<Cursor, Miss> {
        let end = self.expand_start(attempt, max_aim, true)?;
        let (text, records) = self.state.output(end);
        are_apart(&self.plan, text, records).then_some(end).ok_or(Miss::Failed(Failure::DeadEnd))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn expand_start(&mut self, attempt: u32, max_aim: Option<u32>, with_tree: bool) -> Result<Cursor, Miss> {
        let Self { setup, state, plan, .. } = self;
        let mut writer = state.restart(attempt, setup.symbols.as_ref(), with_tree);
        let budget = match max_aim {
            // The first attempt was too long, so the next may well be long enough.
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

    /// The output of the current draws.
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

    /// A short cut to what the first attempt gives, past the function or the interpreter.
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
