//! Makes one attempt at an output: it picks the budget and the engine, and checks the result against the limits.

use std::ops::RangeInclusive;

use grammar_dsl::plan::State;

use super::Expander;
use crate::context::Context;
use crate::generate::engine::{Budget, Cursor, Failure, Miss, Writer, mix};
use crate::tree::tokens_lex_back;

/// How many attempts stay free while outputs are too short. Short outputs cost little, and trying again keeps the
/// grammar's own odds.
pub const FREE_ATTEMPTS: u32 = 8;

/// An output that is too long is ended early, and not steered, if the maximum is in this range. With more bytes, steering
/// has parts that are large enough to be fast. With fewer, little but the ending would be left.
const ENDED_EARLY: RangeInclusive<u32> = 48..=512;
/// That is not done if free outputs have a higher mean than this, because they would consist of little but open brackets
/// and their ends.
const MAX_ENDED_MEAN: f32 = 2048.0;
/// One byte in so many is left for the ending.
const ENDING_ONE_IN: u32 = 6;
/// An ending starts after this many bytes at least, or many outputs would be nothing but the shortest one.
const MIN_BEFORE_ENDING: u32 = 10;
/// How often an output is ended, each time earlier, before it is steered.
const ENDINGS: u32 = 4;

/// How one attempt is made.
#[derive(Clone, Copy)]
pub struct Attempt {
    /// Selects the attempt's stream of draws.
    pub number: u32,
    /// If this is set, the attempt aims at a random length from the minimum to this one.
    pub max_aim: Option<u32>,
    /// Whether the attempt recovers from dead ends.
    pub backtracks: bool,
}

impl Attempt {
    pub const FIRST: Self = Self { number: 0, max_aim: None, backtracks: false };
}

impl Expander {
    /// Expands the start rule once.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn attempt(&mut self, attempt: Attempt, with_tree: bool) -> Result<Cursor, Miss> {
        if self.is_plain && attempt.max_aim.is_none() && !attempt.backtracks {
            return self.free_attempt(attempt.number, with_tree);
        } else if self.needs_token_check {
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

    /// An attempt without the check of tokens.
    #[inline(never)]
    fn expand_start(&mut self, attempt: Attempt, with_tree: bool) -> Result<Cursor, Miss> {
        if attempt.number == 0 && self.is_far_too_short() && !self.state.draws.are_bytes() {
            return Err(Miss::TooShort);
        }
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
        if backtracks {
            writer.interpret_with_backtracking(plan, entry, Context::new(setup.flags), budget);
        } else {
            writer.interpret(plan, entry, Context::new(setup.flags), budget);
        }
        match writer.failure() {
            None if writer.length() >= setup.requested_min_len => Ok(writer.cursor),
            None if !budget.is_free() && writer.is_winding_down() => Err(Miss::Failed(Failure::Exhausted)),
            None => Err(Miss::TooShort),
            Some(failure) => Err(Miss::Failed(failure)),
        }
    }

    /// As [`expand_start`](Self::expand_start), for an attempt that is not steered. It goes straight to the expansion
    /// tables or to compiled code.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn free_attempt(&mut self, number: u32, with_tree: bool) -> Result<Cursor, Miss> {
        let Self { setup, state, plan, .. } = self;
        let (rule, context) = (plan.generator_of(setup.rule), Context::new(setup.flags));
        let mut writer = state.restart(number, setup.symbols.as_ref(), with_tree);
        writer.call_rule(plan, plan[rule].entry, self.entry_state, context, Budget::free(setup.max_depth));
        outcome(&writer, setup.requested_min_len)
    }

    /// The first attempt at a text from a seed, if tables without frames make all of it. Those take so little time that
    /// it pays to skip all that they do not need.
    #[inline]
    pub(super) fn attempt_by_plain_tables(&mut self, entry_state: State) -> Result<Cursor, Miss> {
        let mut writer = self.state.restart(0, None, false);
        writer.run_from::<false, false>(entry_state, Context::new(0), 0);
        outcome(&writer, self.setup.requested_min_len)
    }

    /// Makes the free attempt `number` again, which has been too long. This time it takes the shortest way from a random
    /// length on. Returns `None` if that is not worthwhile or has not worked, so that the output must be steered.
    pub(super) fn end_early(&mut self, number: u32, with_tree: bool) -> Option<Cursor> {
        let (least, longest) = (self.setup.requested_min_len.max(MIN_BEFORE_ENDING), self.setup.longest);
        (self.is_plain && ENDED_EARLY.contains(&longest) && self.free_mean() <= MAX_ENDED_MEAN)
            .then_some(())?;
        let (mut random, mut from) =
            (self.state.draws.key()?, (longest - longest / ENDING_ONE_IN).max(least));
        let end = (0..ENDINGS).find_map(|_| {
            random = mix(random);
            from = least + (((random >> 32) * u64::from(from - least)) >> 32) as u32;
            self.state.draws.finish_from = from;
            self.attempt(Attempt { number, ..Attempt::FIRST }, with_tree).ok()
        });
        self.state.draws.finish_from = u32::MAX;
        end
    }
}

/// The end of a free attempt, or why it has missed.
#[inline]
fn outcome(writer: &Writer, min_len: u32) -> Result<Cursor, Miss> {
    match writer.failure() {
        None if writer.length() >= min_len => Ok(writer.cursor),
        failure => Err(failure.map_or(Miss::TooShort, Miss::Failed)),
    }
}
