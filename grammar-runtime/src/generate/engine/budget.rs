//! How many bytes and how much nesting a part of an output may take. The interpreter passes a [`Budget`] down to each
//! operation, and `size_control` makes the decisions that keep to it.

use grammar_dsl::plan::OpId;

use crate::context::Context;

/// How a budget affects choices.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    /// There is no limit, so the fast paths can run.
    Free,
    /// The budget is a cap. Choices keep their own odds, among the alternatives that fit.
    Fit,
    /// The budget is a target. The output should end close to [`Budget::end`].
    Fill,
    /// As `Fill`, but only for parts that can nest. No name or number grows just to use up the budget.
    Nest,
}

/// The limits on one part of an output.
#[derive(Debug, Clone, Copy)]
pub struct Budget {
    pub(super) mode: Mode,
    /// The length that the whole output may have when this part ends.
    pub(super) end: u32,
    /// How many more levels of rules may nest.
    pub(super) depth: u32,
}

impl Budget {
    /// A budget with no limit on length. It is only [free](Self::is_free) if there is no `max_depth` either.
    #[inline]
    pub fn free(max_depth: Option<u32>) -> Self {
        let mode = if max_depth.is_some() { Mode::Fit } else { Mode::Free };
        Self { mode, end: u32::MAX, depth: max_depth.unwrap_or(u32::MAX) }
    }

    /// A budget that aims at `length` bytes.
    pub fn to_fill(length: u32, max_depth: Option<u32>) -> Self {
        Self { mode: Mode::Fill, end: length, depth: max_depth.unwrap_or(u32::MAX) }
    }

    /// A budget that aims at `length` bytes by nesting alone, so the output may be shorter.
    pub fn to_nest(length: u32, max_depth: Option<u32>) -> Self {
        Self { mode: Mode::Nest, ..Self::to_fill(length, max_depth) }
    }

    /// A budget that allows up to `length` bytes, and does not aim at them.
    pub fn within(length: u32) -> Self {
        Self::to_fill(length, None).without_filling()
    }

    #[inline]
    pub fn is_free(self) -> bool {
        self.mode == Mode::Free
    }

    /// The budget inside a tree node. Only the node of a rule uses up a level of depth.
    #[inline]
    pub(super) fn below(self, is_rule: bool) -> Self {
        Self { depth: self.depth.saturating_sub(is_rule.into()), ..self }
    }

    /// The budget that leaves `bytes` for what follows this part.
    pub(super) fn reserving(self, bytes: u64) -> Self {
        Self { end: u64::from(self.end).saturating_sub(bytes) as u32, ..self }
    }

    /// The same limits as a cap, not a target.
    pub fn without_filling(self) -> Self {
        Self { mode: Mode::Fit, ..self }
    }
}

/// An operation for the interpreter to run, with what it inherits.
#[derive(Clone, Copy)]
pub(super) struct Task {
    pub op: OpId,
    pub context: Context,
    pub budget: Budget,
}

/// A choice, or a repetition with the number of rounds that it has done.
pub(super) type Decision = (Task, Option<u32>);
