//! Decides which length each output aims at, so that the outputs have a given mean.
//!
//! The mean is the user's, or else the grammar's `@mean_len`. Each output gets a target from half the mean to one and a
//! half times the mean, as far as the limits allow. Steering favours what can grow, so some outputs get only a cap.
//! Those have the grammar's own odds from the top of the tree, and so every sentence within the cap stays possible.

use grammar_dsl::plan::{Plan, RuleId};

use super::Options;

/// At most one output in this many has no target.
const CAPPED_ONE_IN: f64 = 8.0;

/// Targets lie at most this many bytes, and an eighth of the mean, from their middle.
const WIDE_SPREAD: u32 = 1000;

/// Below this many bytes, a mean that has been derived for another start would only stretch a token.
const MIN_DERIVED: f32 = 16.0;

/// The distribution of targets.
#[derive(Debug, Clone, Copy)]
pub struct Aim {
    /// The least and the greatest target.
    pub targets: (u32, u32),
    /// An output has no target if a draw is below this number.
    pub capped_below: u32,
    /// The cap of such an output.
    pub cap: u32,
}

/// The mean that the grammar gives the outputs of `rule`. `@mean_len` is that of its own start. Another start gets a
/// part of it, if its outputs are shorter by themselves.
pub fn grammar_mean(plan: &Plan, rule: RuleId) -> Option<u32> {
    let (mean, free_mean) = (plan.mean_len?, |rule: RuleId| plan.expected(plan[rule].entry).mean);
    let derived = mean as f32 * (free_mean(rule) / free_mean(plan.start)).min(1.0);
    if rule == plan.start { Some(mean) } else { (derived >= MIN_DERIVED).then_some(derived as u32) }
}

/// The mean nearest to `mean` that leaves the targets some room between the user's limits.
pub fn within(mean: u32, options: &Options) -> u32 {
    let (min, max) = (options.min_len, options.max_len.unwrap_or(usize::MAX));
    let room = (max - min) / 3;
    (mean as usize).min(max - room).max(min + room.min(min / 2)) as u32
}

impl Aim {
    /// `mean` must lie between the limits. `free_mean` is the mean of an output that ignores all limits.
    pub fn new(mean: u32, min_len: u32, max_len: u32, free_mean: f32) -> Self {
        let (wanted, free_mean) = (f64::from(mean), f64::from(free_mean));
        // The further the two means are apart, the more such outputs would disturb the lengths, or cost to steer.
        let likeness = (free_mean / wanted).min(wanted / free_mean);
        let share =
            if f64::from(min_len) < free_mean { (likeness / 2.0).min(1.0 / CAPPED_ONE_IN) } else { 0.0 };
        // The cap cuts off the long outputs, so the capped ones are taken to reach half the mean at most.
        let middle = (wanted - share * free_mean.min(wanted / 2.0)) / (1.0 - share);
        let middle = (middle as u32).clamp(min_len, max_len);
        // A few very long outputs should already have about the mean, so their range is narrower.
        let spread = (middle / 2).min(WIDE_SPREAD + middle / 8).min(middle - min_len).min(max_len - middle);
        Self {
            targets: (middle - spread, middle + spread),
            capped_below: (share * f64::from(u32::MAX)) as u32,
            cap: max_len.min(mean.saturating_mul(2)),
        }
    }
}
