//! How many bytes and how much nesting a part of an output may take.

use grammar_dsl::plan::OpId;

use crate::context::Context;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    /// There is no limit to mind.
    Free,
    /// Choices have their own odds, among the alternatives that fit.
    Fit,
    /// The output should come close to the end.
    Fill,
    /// The same, as far as nesting can do it. No name or number grows just to use up the room.
    Nest,
}

#[derive(Debug, Clone, Copy)]
pub struct Budget {
    pub(super) mode: Mode,
    pub(super) end: u32,
    pub(super) depth: u32,
}

impl Budget {
    #[inline]
    pub fn free(max_depth: Option<u32>) -> Self {
        let mode = if max_depth.is_some() { Mode::Fit } else { Mode::Free };
        Self { mode, end: u32::MAX, depth: max_depth.unwrap_or(u32::MAX) }
    }

    pub fn to_fill(length: u32, max_depth: Option<u32>) -> Self {
        Self { mode: Mode::Fill, end: length, depth: max_depth.unwrap_or(u32::MAX) }
    }

    /// For an output that may be shorter than `length`, and can nest.
    pub fn to_nest(length: u32, max_depth: Option<u32>) -> Self {
        Self { mode: Mode::Nest, ..Self::to_fill(length, max_depth) }
    }

    pub fn within(length: u32) -> Self {
        Self::to_fill(length, None).without_filling()
    }

    #[inline]
    pub fn is_free(self) -> bool {
        self.mode == Mode::Free
    }

    #[inline]
    pub(super) fn below(self, is_rule: bool) -> Self {
        Self { depth: self.depth.saturating_sub(is_rule.into()), ..self }
    }

    /// Keeps `bytes` for what follows.
    pub(super) fn reserving(self, bytes: u64) -> Self {
        Self { end: u64::from(self.end).saturating_sub(bytes) as u32, ..self }
    }

    pub(super) fn without_filling(self) -> Self {
        Self { mode: Mode::Fit, ..self }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Task {
    pub op: OpId,
    pub context: Context,
    pub budget: Budget,
}
