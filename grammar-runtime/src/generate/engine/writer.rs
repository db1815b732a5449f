//! The handle through which steps are taken. Its cursor lives in registers.

use grammar_dsl::plan::OpId;

use super::{Budget, Cursor, Failure, GenerationState, RuleFn};
use crate::context::Context;

/// Steps check nothing themselves: their caller says when the window and the limits need a check.
pub struct Writer<'a> {
    pub state: &'a mut GenerationState,
    pub cursor: Cursor,
    /// Whether a fuzzer's bytes make the draws. Compiled code folds this away.
    pub(super) takes_bytes: bool,
}

impl<'a> Writer<'a> {
    #[inline(always)]
    pub fn new(state: &'a mut GenerationState, cursor: Cursor) -> Self {
        Self { state, cursor, takes_bytes: false }
    }

    #[inline(always)]
    pub fn is_ready(&self) -> bool {
        self.cursor.is_ready()
    }

    /// Makes room in the window, and notices limits. The output does not depend on how often this is called.
    #[inline(always)]
    pub fn make_ready(&mut self) {
        if !self.is_ready() {
            std::hint::cold_path();
            self.cursor = self.state.checkpoint(self.cursor);
        }
    }

    /// Starts `rule` again, ready. As a tail call, this spares a rule the saving of registers.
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

    /// Has the interpreter run the operation `op`.
    #[inline(always)]
    pub fn interpret_instead(self, op: u32, context: Context) -> Cursor {
        interpret_instead(self.state, self.cursor, context, OpId(op))
    }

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

    #[inline(always)]
    pub(super) fn has_failed(&self) -> bool {
        self.state.failure.is_some()
    }

    /// The length of the output so far.
    #[inline]
    pub(crate) fn length(&self) -> u32 {
        self.state.length(self.cursor)
    }

    #[inline]
    pub(crate) fn failure(&self) -> Option<Failure> {
        self.state.failure.or(self.state.limit_passed(self.cursor))
    }

    pub(crate) fn is_winding_down(&self) -> bool {
        self.state.draws.is_winding_down()
    }

    /// A draw takes two of a fuzzer's bytes, or four if it is `is_wide`.
    #[inline(always)]
    pub fn draw(&mut self, is_wide: bool) -> u32 {
        self.cursor.count(1);
        if self.takes_bytes {
            return self.state.draws.take_bytes(is_wide);
        }
        (self.cursor.next_random(self.state.draws.multiplier) >> 32) as u32
    }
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
    let plan = state.plan.clone();
    let mut writer = Writer::new(state, cursor);
    writer.interpret(&plan, op, context, Budget::free(None));
    writer.cursor
}
