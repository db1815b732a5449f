//! The handle through which steps are taken. Its cursor lives in registers.

use grammar_dsl::plan::OpId;

use super::draws::BATCH;
use super::{Context, Expansion, Failure, Room, RuleFn, WINDOW_FULL};

/// How far an expansion is in its window and in its batch of draws.
#[derive(Debug, Clone, Copy, Default)]
pub struct Cursor {
    pub(super) written: usize,
    pub(super) drawn: usize,
}

/// Steps check nothing themselves: their caller says when the draws and the window need a check.
pub struct Pen<'a> {
    pub state: &'a mut Expansion,
    pub cursor: Cursor,
}

impl<'a> Pen<'a> {
    #[inline(always)]
    pub fn new(state: &'a mut Expansion, cursor: Cursor) -> Self {
        Self { state, cursor }
    }

    #[inline(always)]
    pub fn is_ready(&self) -> bool {
        self.cursor.drawn < BATCH && self.cursor.written < WINDOW_FULL
    }

    /// Renews the credit for draws. The output does not depend on how often this is called.
    #[inline(always)]
    pub fn check_draws(&mut self) {
        if self.cursor.drawn >= BATCH {
            std::hint::cold_path();
            // The bound holds anyway. Saying so lets the compiler drop the masks of later draws.
            self.cursor.drawn = self.state.renew_draws(self.cursor).min(BATCH);
        }
    }

    /// Makes room in the window. The output does not depend on how often this is called.
    #[inline(always)]
    pub fn check_window(&mut self) {
        if self.cursor.written >= WINDOW_FULL {
            std::hint::cold_path();
            self.cursor.written = self.state.empty_window(self.cursor);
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
    pub fn hand_over(self, op: u32, context: Context) -> Cursor {
        hand_over(self.state, self.cursor, context, OpId(op))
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

    /// A draw has 32 bits. Unless it is `fine`, the lower 16 are zero and take no entropy.
    #[inline(always)]
    pub fn draw(&mut self, fine: bool) -> u32 {
        let (draws, position) = (&self.state.draws, self.cursor.drawn);
        let draw = if fine { draws.two_units(position) } else { u32::from(draws.unit(position, 0)) << 16 };
        self.cursor.drawn += 1 + usize::from(fine);
        draw
    }
}

#[cold]
#[inline(never)]
fn call_ready(state: &mut Expansion, cursor: Cursor, context: Context, rule: RuleFn) -> Cursor {
    let mut pen = Pen::new(state, cursor);
    pen.check_window();
    pen.check_draws();
    if pen.has_failed() { Cursor { drawn: BATCH, ..pen.cursor } } else { pen.tail_call(rule, context) }
}

#[cold]
#[inline(never)]
fn hand_over(state: &mut Expansion, cursor: Cursor, context: Context, op: OpId) -> Cursor {
    let plan = state.plan.clone();
    let mut pen = Pen::new(state, cursor);
    pen.interpret(&plan, op, context, Room::free(None));
    pen.cursor
}
