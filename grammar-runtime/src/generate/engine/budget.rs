//! How many bytes and how much nesting a part of an output may take. The interpreter passes a [`Budget`] down to each
//! operation, and `size_control` makes the decisions that keep to it.

use grammar_dsl::plan::OpId;

use crate::context::Context;

/// An output may miss its target by at most one part in this many.
const TOLERANCE_ONE_IN: u32 = 5;

/// It may never miss it by more bytes than this, which is room enough for its last parts.
const MAX_TOLERANCE: u32 = 512;

/// A depth above this stands for "no limit". No output that starts from `u32::MAX` nests deeply enough to come below it.
const NO_DEPTH: u32 = u32::MAX / 2;

/// The limits on one part of an output. Both lengths are those of the whole output when this part ends.
#[derive(Debug, Clone, Copy)]
pub struct Budget {
    /// Whether there is no limit, so that the fast paths can run.
    is_free: bool,
    /// The length that the part should *fill* the output to. If this is 0, the budget is only a cap.
    pub(super) target: u32,
    /// The cap. The part may fall short of the target by as much as this lies above it.
    pub(super) end: u32,
    /// How many more levels of rules may nest.
    pub(super) depth: u32,
}

impl Budget {
    /// A budget with no limit on length. It is only [free](Self::is_free) if there is no `max_depth` either.
    #[inline]
    pub fn free(max_depth: Option<u32>) -> Self {
        Self { is_free: max_depth.is_none(), ..Self::within(u32::MAX, max_depth) }
    }

    /// A budget that allows up to `length` bytes, and does not aim at them.
    #[inline]
    pub fn within(length: u32, max_depth: Option<u32>) -> Self {
        Self { is_free: false, target: 0, end: length, depth: max_depth.unwrap_or(u32::MAX) }
    }

    /// A budget that aims at exactly `length` bytes.
    pub fn to_fill(length: u32, max_depth: Option<u32>) -> Self {
        Self { target: length, ..Self::within(length, max_depth) }
    }

    /// A budget that aims at about `length` bytes, and keeps within the `limits`. The tolerance lets the last parts keep
    /// their usual odds, and names and numbers their usual size.
    pub fn near(length: u32, limits: (u32, u32), max_depth: Option<u32>) -> Self {
        let room = length.saturating_sub(limits.0).min(limits.1.saturating_sub(length));
        let tolerance = (length / TOLERANCE_ONE_IN).min(MAX_TOLERANCE).min(room);
        Self { target: length, ..Self::within(length + tolerance, max_depth) }
    }

    #[inline]
    pub fn is_free(self) -> bool {
        self.is_free
    }

    /// Whether the budget limits the length, and does not aim at one.
    #[inline]
    pub(super) fn is_a_cap(self) -> bool {
        self.target == 0 && self.end != u32::MAX
    }

    #[inline]
    pub(super) fn limits_depth(self) -> bool {
        self.depth <= NO_DEPTH
    }

    /// Whether the budget limits the depth, and does nothing else.
    #[inline]
    pub(super) fn is_only_a_depth(self) -> bool {
        self.target == 0 && self.end == u32::MAX && self.limits_depth()
    }

    /// The same limit on depth, without one on length.
    #[inline]
    pub(super) fn without_length(self) -> Self {
        Self::free(self.limits_depth().then_some(self.depth))
    }

    /// By how many bytes the part may miss its target.
    pub(super) fn tolerance(self) -> u64 {
        (self.end - self.target).into()
    }

    /// The budget inside a tree node. Only the node of a rule uses up a level of depth.
    #[inline]
    pub(super) fn below(self, is_rule: bool) -> Self {
        Self { depth: self.depth.saturating_sub(is_rule.into()), ..self }
    }

    /// The budget that leaves `bytes` for what follows this part.
    pub(super) fn reserving(self, bytes: u64) -> Self {
        let less = |length: u32| u64::from(length).saturating_sub(bytes) as u32;
        let end = if self.end == u32::MAX { self.end } else { less(self.end) };
        Self { target: less(self.target), end, ..self }
    }

    /// The same limits as a cap, not a target.
    pub(super) fn without_filling(self) -> Self {
        Self { target: 0, ..self }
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
