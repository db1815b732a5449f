//! Weights, prepared so that one 32-bit draw picks an index. A draw of zero picks the first.

use nanoserde::{DeBin, SerBin};

const DRAWS: f64 = 4_294_967_296.0;

/// Up to here a few comparisons settle sooner than a multiplication and a load.
const MAX_THRESHOLDS: usize = 4;

/// A draw takes two of a fuzzer's bytes if no outcome is rarer than one in this many, and else four.
pub const MAX_NARROW_ODDS: u32 = 1024;

/// How far slots may move a chance: in all, and as a part of it.
const MAX_ERROR: f64 = 1.0 / 4096.0;
const MAX_RELATIVE_ERROR: f64 = 0.02;

/// How an index is drawn.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, SerBin, DeBin)]
pub enum Method {
    /// There are no columns: all indices are equally likely.
    #[default]
    Uniform,
    /// The index is the number of columns that the draw is above.
    Thresholds,
    /// There are no columns: the draw's top bits pick one of the slots, which holds the index.
    Slots,
    /// Walker's alias method. A column has its threshold in the high half and its alias in the low.
    Alias,
}

/// A distribution over `0..count`.
#[derive(Debug, Clone, Default, PartialEq, Eq, SerBin, DeBin)]
pub struct Odds {
    /// How to draw.
    pub method: Method,
    /// How many indices there are.
    pub count: u32,
    /// What the method needs.
    pub columns: Vec<u64>,
    /// What [`Method::Slots`] needs.
    pub slots: Vec<u8>,
    /// Whether a draw takes four bytes.
    pub is_wide: bool,
}

/// The number that a draw is above with the given `chance`.
pub fn threshold(chance: f64) -> u32 {
    ((1.0 - chance) * DRAWS - 1.0) as u32
}

/// Whether a draw that is compared with `threshold` takes four bytes.
#[inline]
pub const fn needs_wide_draw(threshold: u32) -> bool {
    const RARE: u32 = u32::MAX / MAX_NARROW_ODDS;
    threshold < RARE || !threshold < RARE
}

impl Odds {
    /// The distribution in which each index is as likely as its weight.
    pub fn new(weights: &[f64]) -> Self {
        let total: f64 = weights.iter().sum();
        let mut slots = Vec::new();
        let (method, columns) =
            if weights.iter().all(|weight| (weight - weights[0]).abs() <= weights[0] * 1e-12) {
                (Method::Uniform, Vec::new())
            } else if weights.len() <= MAX_THRESHOLDS {
                let chance_from = |index| weights[index..].iter().sum::<f64>() / total;
                (
                    Method::Thresholds,
                    (1..weights.len()).map(|index| threshold(chance_from(index)).into()).collect(),
                )
            } else if let Some(rounded) =
                [256, 1024, 4096].into_iter().find_map(|count| fill_slots(weights, total, count))
            {
                slots = rounded;
                (Method::Slots, Vec::new())
            } else {
                let packed = |(threshold, alias)| u64::from(threshold) << 32 | alias as u64;
                (Method::Alias, alias_columns(weights).into_iter().map(packed).collect())
            };
        let is_wide = weights.iter().any(|weight| weight * f64::from(MAX_NARROW_ODDS) < total);
        Self { method, count: weights.len() as u32, columns, slots, is_wide }
    }
}

/// Gives nothing if rounding to `count` slots would change a chance by too much.
fn fill_slots(weights: &[f64], total: f64, count: usize) -> Option<Vec<u8>> {
    let (mut slots, mut reached) = (Vec::new(), 0.0);
    for (index, weight) in weights.iter().enumerate() {
        let (start, exact) = (slots.len(), weight / total * count as f64);
        reached += exact;
        slots.resize(reached.round() as usize, index.try_into().ok()?);
        let error = ((slots.len() - start) as f64 - exact).abs();
        if error > exact * MAX_RELATIVE_ERROR || error / count as f64 > MAX_ERROR {
            return None;
        }
    }
    Some(slots)
}

/// For each index, the threshold above which a draw takes another, and that other.
pub(crate) fn alias_columns(weights: &[f64]) -> Vec<(u32, usize)> {
    let total: f64 = weights.iter().sum();
    let column = |share: f64, alias: usize| (threshold(1.0 - share), alias);
    let mut shares: Vec<f64> = weights.iter().map(|weight| weight / total * weights.len() as f64).collect();
    let mut columns: Vec<_> = (0..weights.len()).map(|index| column(1.0, index)).collect();
    let (mut poor, mut rich): (Vec<_>, Vec<_>) = (0..weights.len()).partition(|&index| shares[index] < 1.0);
    while let (Some(taker), Some(giver)) = (poor.pop(), rich.pop()) {
        columns[taker] = column(shares[taker], giver);
        shares[giver] -= 1.0 - shares[taker];
        if shares[giver] < 1.0 { &mut poor } else { &mut rich }.push(giver);
    }
    columns
}
