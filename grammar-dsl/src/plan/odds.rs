//! Weights, prepared so that one random 32-bit number (a *draw*) picks an index. Choices and tables use them.
//!
//! [`Odds::new`] takes the cheapest [`Method`] that suits the weights. `[1, 1, 1]` needs no data. `[3, 1]` becomes one
//! threshold at three quarters of the range. Longer lists become a look-up table of slots if rounding is harmless, and
//! else an alias table. With every method, a draw of zero picks the first index.
//!
//! Under a fuzzer, draws are read from the fuzzer's input. A *narrow* draw takes two bytes of it, and a *wide* one
//! four.

use nanoserde::{DeBin, SerBin};

/// The number of different draws.
const DRAWS: f64 = 4_294_967_296.0;

/// The most weights for which thresholds are used. So few comparisons are faster than a multiplication and a load.
const MAX_THRESHOLDS: usize = 4;

/// A draw takes two of a fuzzer's bytes if no outcome is rarer than one in this many, and else four.
pub const MAX_NARROW_ODDS: u32 = 1024;

/// The sizes that are tried for a look-up table of slots.
const SLOT_COUNTS: [usize; 3] = [256, 1024, 4096];

/// How much rounding to slots may change a chance, in absolute terms.
const MAX_ERROR: f64 = 1.0 / 4096.0;
/// How much rounding to slots may change a chance, as a fraction of that chance.
const MAX_RELATIVE_ERROR: f64 = 0.02;

/// How an index is drawn.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, SerBin, DeBin)]
pub enum Method {
    /// There are no columns: all indices are equally likely.
    #[default]
    Uniform,
    /// Each column is a threshold, and the index is the number of thresholds that the draw is above.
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
    /// The thresholds or the alias table, if the method has either.
    pub columns: Vec<u64>,
    /// The look-up table of [`Method::Slots`].
    pub slots: Vec<u8>,
    /// Whether a draw takes four of a fuzzer's bytes, and not two.
    pub is_wide: bool,
}

/// The number that a draw is above with the given `chance`.
pub fn threshold(chance: f64) -> u32 {
    ((1.0 - chance) * DRAWS - 1.0) as u32
}

/// Whether a draw that is compared with `threshold` takes four of a fuzzer's bytes, because one result is rare.
#[inline]
pub const fn needs_wide_draw(threshold: u32) -> bool {
    const RARE: u32 = u32::MAX / MAX_NARROW_ODDS;
    // `!threshold` is the number of draws above the threshold.
    threshold < RARE || !threshold < RARE
}

impl Odds {
    /// The distribution in which the chance of each index is proportional to its weight.
    pub fn new(weights: &[f64]) -> Self {
        let total: f64 = weights.iter().sum();
        let is_wide = weights.iter().any(|weight| weight * f64::from(MAX_NARROW_ODDS) < total);
        let odds = Self { count: weights.len() as u32, is_wide, ..Self::default() };
        if weights.iter().all(|weight| (weight - weights[0]).abs() <= weights[0] * 1e-12) {
            Self { method: Method::Uniform, ..odds }
        } else if weights.len() <= MAX_THRESHOLDS {
            let chance_from = |index| weights[index..].iter().sum::<f64>() / total;
            let columns = (1..weights.len()).map(|index| threshold(chance_from(index)).into()).collect();
            Self { method: Method::Thresholds, columns, ..odds }
        } else if let Some(slots) = SLOT_COUNTS.iter().find_map(|&count| fill_slots(weights, total, count)) {
            Self { method: Method::Slots, slots, ..odds }
        } else {
            let packed = |(threshold, alias)| u64::from(threshold) << 32 | alias as u64;
            let columns = alias_columns(weights).into_iter().map(packed).collect();
            Self { method: Method::Alias, columns, ..odds }
        }
    }

    /// A number for each index that is proportional to its chance.
    pub(crate) fn chances(&self) -> Vec<f64> {
        let mut chances = vec![f64::from(u8::from(self.method == Method::Uniform)); self.count as usize];
        self.slots.iter().for_each(|&index| chances[usize::from(index)] += 1.0);
        if self.method == Method::Thresholds {
            chances[0] = 1.0;
        }
        for (index, &column) in self.columns.iter().enumerate() {
            let is_alias = self.method == Method::Alias;
            let above = chance_above(if is_alias { column >> 32 } else { column } as u32);
            chances[index] += f64::from(u8::from(is_alias)) - above;
            chances[if is_alias { column as u32 as usize } else { index + 1 }] += above;
        }
        chances
    }
}

/// Shares `count` slots among the indices by their weights. Returns `None` if rounding would change a chance by too
/// much, or if an index does not fit a byte.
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

/// Builds an alias table by Vose's method. Column `i` picks index `i`, unless the draw is above the column's threshold:
/// then it picks the column's alias. Returns the threshold and the alias of each column.
pub(crate) fn alias_columns(weights: &[f64]) -> Vec<(u32, usize)> {
    let total: f64 = weights.iter().sum();
    let column = |share: f64, alias: usize| (threshold(1.0 - share), alias);
    let mut shares: Vec<f64> = weights.iter().map(|weight| weight / total * weights.len() as f64).collect();
    let mut columns: Vec<_> = (0..weights.len()).map(|index| column(1.0, index)).collect();
    let (mut small, mut large): (Vec<_>, Vec<_>) = (0..weights.len()).partition(|&index| shares[index] < 1.0);
    while let (Some(index), Some(alias)) = (small.pop(), large.pop()) {
        columns[index] = column(shares[index], alias);
        shares[alias] -= 1.0 - shares[index];
        if shares[alias] < 1.0 { &mut small } else { &mut large }.push(alias);
    }
    columns
}

/// The chance that a draw is above `threshold`.
pub fn chance_above(threshold: u32) -> f64 {
    // `!threshold` is the number of those draws.
    f64::from(!threshold) / (f64::from(u32::MAX) + 1.0)
}
