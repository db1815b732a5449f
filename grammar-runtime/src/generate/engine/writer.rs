//! The [`Writer`], through which compiled code and the interpreter generate text. This file has its core: calls,
//! checkpoints, failure and draws. The other files of the engine add the steps that write and choose.
//!
//! Most steps check neither the output buffer nor the limits. Their caller must call [`Writer::make_ready`] often
//! enough, which runs a *checkpoint* if one is due: that tests the limits, and empties the buffer if it is half full.
//! A failure does not unwind. It is noted in the state, and after the next checkpoint all rules return at once.

use grammar_dsl::plan::OpId;

use super::draws::Source;
use super::{Budget, Cursor, Failure, GenerationState, RuleFn};
use crate::context::Context;
use crate::tree::Record;

/// A handle to the generation state, together with the cursor: the write position and the random state, which can
/// stay in registers.
pub struct Writer<'a> {
    pub state: &'a mut GenerationState,
    pub cursor: Cursor,
    /// Whether the draws can be other than random. In compiled code it is a constant, so in that for text alone all tests
    /// for other draws fold away.
    is_general: bool,
}

impl<'a> Writer<'a> {
    #[inline(always)]
    pub fn new(state: &'a mut GenerationState, cursor: Cursor) -> Self {
        Self { state, cursor, is_general: false }
    }

    /// A writer that also works if the draws are a fuzzer's bytes, or the output is to end early.
    #[inline(always)]
    pub fn general(state: &'a mut GenerationState, cursor: Cursor) -> Self {
        Self { state, cursor, is_general: true }
    }

    /// Whether the draws come from a fuzzer's bytes.
    #[inline(always)]
    pub(super) fn takes_bytes(&self) -> bool {
        self.is_general && self.state.draws.source == Source::Bytes
    }

    /// Whether a random draw may be replaced: by a fuzzer's bytes, or by zero in an output that ends early.
    #[inline(always)]
    pub(super) fn may_replace_draws(&self) -> bool {
        self.is_general && self.state.draws.source != Source::Random
    }

    /// Whether generation can go on without a checkpoint.
    #[inline(always)]
    pub fn is_ready(&self) -> bool {
        self.cursor.is_ready()
    }

    /// Runs a checkpoint if one is due. The output does not depend on how often this is called.
    #[inline(always)]
    pub fn make_ready(&mut self) {
        if !self.is_ready() {
            std::hint::cold_path();
            self.cursor = self.state.checkpoint(self.cursor);
        }
    }

    /// Runs a checkpoint, and then starts `rule` again unless the attempt has failed. A rule that finds its cursor
    /// not ready leaves through this tail call, so it need not save any registers.
    #[inline(always)]
    pub fn call_ready(self, rule: RuleFn, context: Context) -> Cursor {
        call_ready(self.state, self.cursor, context, rule)
    }

    #[inline(always)]
    pub fn call(&mut self, rule: RuleFn, context: Context) {
        self.cursor = rule(self.state, self.cursor, context);
    }

    #[inline(always)]
    pub fn tail_call(self, rule: RuleFn, context: Context) -> Cursor {
        rule(self.state, self.cursor, context)
    }

    /// Has the interpreter run the operation `op`, because compiled code has nested too deeply.
    #[inline(always)]
    pub fn interpret_instead(self, op: u32, context: Context) -> Cursor {
        interpret_instead(self.state, self.cursor, context, OpId(op))
    }

    /// Fails the attempt unless a condition `holds`.
    #[inline(always)]
    pub fn require(&mut self, holds: bool) {
        if !holds {
            self.dead_end();
        }
    }

    #[inline(always)]
    pub fn dead_end(&mut self) {
        self.state.fail(self.cursor, Failure::DeadEnd);
    }

    /// Whether a failure has been noted. Unlike [`failure`](Self::failure), this does not test the limits.
    #[inline(always)]
    pub(super) fn has_failed(&self) -> bool {
        self.state.has_failed()
    }

    /// The length of the output so far.
    #[inline]
    pub(crate) fn length(&self) -> u32 {
        self.state.length(self.cursor)
    }

    /// Why the attempt has failed, if it has. This includes limits that no checkpoint has noticed yet.
    #[inline]
    pub(crate) fn failure(&self) -> Option<Failure> {
        self.state.failure.or(self.state.limit_passed(self.cursor))
    }

    /// Whether the attempt has failed by passing the maximum length.
    pub(crate) fn is_too_long(&self) -> bool {
        self.failure() == Some(Failure::TooLong)
    }

    /// The nodes that have been started so far, in preorder.
    pub(crate) fn records(&self) -> &[Record] {
        &self.state.records
    }

    /// Whether the attempt has made so many draws that steering must finish it as soon as possible.
    pub(crate) fn is_winding_down(&self) -> bool {
        self.state.draws.is_winding_down()
    }

    /// The next random number for a choice or a repetition. With a fuzzer's bytes it takes two of them, or four if
    /// `is_wide` is set.
    #[inline(always)]
    pub fn draw(&mut self, is_wide: bool) -> u32 {
        let draw = self.next_draw();
        if !self.may_replace_draws() {
            return draw;
        }
        std::hint::cold_path();
        replaced_draw(self.state, self.cursor, draw, is_wide)
    }

    /// As [`draw`](Self::draw), for a spelling or a character. It stays random in an output that ends early.
    #[inline(always)]
    pub(super) fn draw_for_text(&mut self, is_wide: bool) -> u32 {
        let draw = self.next_draw();
        if !self.takes_bytes() {
            return draw;
        }
        std::hint::cold_path();
        self.state.draws.take_bytes(is_wide)
    }

    #[inline(always)]
    fn next_draw(&mut self) -> u32 {
        self.cursor.count(1);
        (self.cursor.next_random(self.state.draws.multiplier) >> 32) as u32
    }

    /// Whether the output is long enough to take the shortest way.
    #[inline(always)]
    pub(super) fn is_ending(&self) -> bool {
        self.may_replace_draws() && self.length() >= self.state.draws.finish_from
    }
}

/// What stands in for `draw`, if the draws are a fuzzer's bytes or the output is to end early.
#[inline(never)]
fn replaced_draw(state: &mut GenerationState, cursor: Cursor, draw: u32, is_wide: bool) -> u32 {
    if state.draws.are_bytes() {
        return state.draws.take_bytes(is_wide);
    }
    if state.length(cursor) < state.draws.finish_from { draw } else { 0 }
}

#[cold]
#[inline(never)]
fn call_ready(state: &mut GenerationState, cursor: Cursor, context: Context, rule: RuleFn) -> Cursor {
    let cursor = state.checkpoint(cursor);
    if cursor.is_ready() { rule(state, cursor, context) } else { cursor }
}

#[cold]
#[inline(never)]
fn interpret_instead(state: &mut GenerationState, cursor: Cursor, context: Context, op: OpId) -> Cursor {
    // The interpreter must not call compiled code again, which would nest deeper still.
    let (plan, functions) = (state.plan.clone(), std::mem::take(&mut state.functions));
    let mut writer = Writer::general(state, cursor);
    writer.interpret(&plan, op, context, Budget::free(None));
    writer.state.functions = functions;
    writer.cursor
}
