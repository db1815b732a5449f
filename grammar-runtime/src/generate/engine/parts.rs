//! Generates the *parts* of a steered output freely, and so at full speed.
//!
//! Steering decides only the top of a tree. Below that, an operation has a cap on its length and no target. If it is
//! likely to fit, it runs as if there were no limit: through compiled code or the expansion tables, and at the grammar's
//! own odds. A part that turns out too long is undone and drawn again. Only if that keeps happening is it steered.
//!
//! Compiled code and the interpreter notice a failure at different points. So what follows a part depends neither on
//! where it has failed, nor on when its draws were counted.

use grammar_dsl::plan::{Op, Plan};

use super::budget::Task;
use super::draws::mix;
use super::{Cursor, Failure, Writer};
use crate::context::Symbols;

/// How often a part is drawn before it is steered.
const TRIES: u32 = 2;

/// A part is drawn freely if its mean is at most this many times its cap. Most outputs are far below their mean.
const MEANS_PER_CAP: f32 = 3.0;

/// A point of an attempt to go back to. All but `symbols` only grows while a part is generated, so its size is enough
/// to restore it.
#[derive(Clone)]
pub struct Mark {
    pub(super) length: u32,
    records: usize,
    trace: usize,
    indentation: usize,
    /// `None` if the grammar has no name sets.
    symbols: Option<Symbols>,
    random: u64,
}

impl Writer<'_> {
    #[inline]
    pub(crate) fn mark(&self) -> Mark {
        Mark {
            length: self.length(),
            records: self.state.records.len(),
            trace: self.state.trace.as_ref().map_or(0, Vec::len),
            indentation: self.state.environment.indentation.width(),
            symbols: self.state.has_names.then_some(&self.state.environment.symbols).copied(),
            random: self.cursor.random,
        }
    }

    /// Undoes all that came after `mark`, even a failure. Other draws follow than the first time.
    pub(crate) fn rewind(&mut self, mark: &Mark) {
        let state = &mut *self.state;
        state.failure = None;
        state.records.truncate(mark.records);
        state.trace.iter_mut().for_each(|trace| trace.truncate(mark.trace));
        if state.spilled.len() > mark.length as usize {
            state.spilled.truncate(mark.length as usize);
            state.origin = mark.length;
        }
        let indentation = &mut state.environment.indentation;
        indentation.pop(indentation.width() - mark.indentation);
        if let Some(symbols) = &mark.symbols {
            state.environment.symbols = *symbols;
        }
        // Lehmer's generator needs an odd state.
        self.cursor = Cursor::new(mark.length.wrapping_sub(state.origin) as usize, mix(mark.random) | 1);
    }

    /// Generates `task` freely, if it has only a cap and is likely to fit. Returns whether it has been written.
    #[inline]
    pub(super) fn write_part(&mut self, plan: &Plan, task: Task) -> bool {
        let left = task.budget.end.saturating_sub(self.length());
        task.budget.is_a_cap()
            && (self.state.tables_limit_depth || !task.budget.limits_depth())
            && plan.expected(task.op).mean <= MEANS_PER_CAP * left as f32
            && plan.size(task.op).shortest <= left.into()
            && self.try_part(plan, task)
    }

    #[inline(never)]
    fn try_part(&mut self, plan: &Plan, task: Task) -> bool {
        // Draws that are all zero, or that come from a fuzzer's bytes, cannot be replaced by others.
        if self.takes_bytes() || self.cursor.random == 0 || self.is_winding_down() {
            return false;
        }
        let (max_len, backtracks) = (self.state.max_len, self.state.backtracking.is_on);
        let mut draws = self.state.draws.count + self.cursor.drawn();
        self.state.max_len = max_len.min(task.budget.end);
        (self.state.is_steered, self.state.backtracking.is_on) = (false, false);
        let (budget, mut is_written) = (task.budget.without_length(), false);
        let entry_state = if let Op::Node { body, .. } = plan[task.op]
            && let Op::Call(rule) = plan[body]
            && budget.is_free()
        {
            self.entry_state(rule, task.context)
        } else {
            None
        };
        for _ in 0..TRIES {
            let mark = self.mark();
            self.state.draws.count = draws;
            self.cursor = Cursor::new(self.cursor.written(), self.cursor.random);
            self.call_rule(plan, task.op, entry_state, task.context, budget);
            let failure = self.failure();
            // A part counts as one draw, unless it has used up all.
            draws += if failure == Some(Failure::Exhausted) { self.state.draws.limit } else { 1 };
            is_written = failure.is_none();
            if is_written {
                break;
            }
            self.rewind(&mark);
            if draws > self.state.draws.limit {
                break;
            }
        }
        (self.state.max_len, self.state.draws.count) = (max_len, draws);
        (self.state.is_steered, self.state.backtracking.is_on) = (true, backtracks);
        self.cursor = Cursor::new(self.cursor.written(), self.cursor.random);
        if self.is_winding_down() {
            self.cursor = self.state.checkpoint(self.cursor);
        }
        is_written
    }
}
