//! Turns a 32-bit random draw into an index, with given weights. Choices and tables use this.
//!
//! The plan has already chosen a [`Method`] for each set of weights, and has prepared its data. For the weights 1, 2,
//! 1 that is two thresholds, at a quarter and at three quarters of the range, and the index is the number of
//! thresholds below the draw. The sampling is written here so that no update of a dependency changes outputs.

use std::hint::select_unpredictable;

use grammar_dsl::plan::{self, MAX_NARROW_ODDS, Method};

/// A borrowed [`plan::Odds`], which compiled code can hold in a constant.
#[derive(Debug, Clone, Copy)]
pub struct Odds<'a> {
    pub method: Method,
    /// The number of indices.
    pub count: u32,
    /// The thresholds, or the columns of the alias method.
    pub columns: &'a [u64],
    /// For [`Method::Slots`], a look-up table in which each index appears in proportion to its weight.
    pub slots: &'a [u8],
    /// Whether some index is so rare that a draw takes four of a fuzzer's bytes instead of two.
    pub is_wide: bool,
}

impl<'a> From<&'a plan::Odds> for Odds<'a> {
    #[inline]
    fn from(odds: &'a plan::Odds) -> Self {
        let plan::Odds { method, count, ref columns, ref slots, is_wide } = *odds;
        Self { method, count, columns, slots, is_wide }
    }
}

impl Odds<'_> {
    /// Equal odds for all of `0..count`.
    #[inline(always)]
    pub(super) fn even(count: u32) -> Self {
        Self { method: Method::Uniform, count, columns: &[], slots: &[], is_wide: count > MAX_NARROW_ODDS }
    }

    /// The index that `draw` selects.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn pick(self, draw: u32) -> usize {
        // The draw, as a fraction of 2^32, times `count`. The high half is a uniform index, and the low half is a
        // fresh fraction.
        let scaled = u64::from(draw) * u64::from(self.count);
        let index = (scaled >> 32) as usize;
        match self.method {
            Method::Uniform => index,
            Method::Thresholds => self.columns.iter().filter(|&&step| draw > step as u32).count(),
            Method::Slots => self.slots[((u64::from(draw) * self.slots.len() as u64) >> 32) as usize].into(),
            Method::Alias => {
                // A column has a threshold in its high half. A fraction above that takes the alias, in its low half.
                let column = self.columns[index];
                select_unpredictable(scaled as u32 > (column >> 32) as u32, column as u32 as usize, index)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn picks(weights: &[f64], draws: impl IntoIterator<Item = u32>) -> Vec<usize> {
        let odds = plan::Odds::new(weights);
        draws.into_iter().map(|draw| Odds::from(&odds).pick(draw)).collect()
    }

    #[test]
    fn test_vectors() {
        let draws = [0, 0x3FFF_FFFF, 0x4000_0000, 0x9000_0000, 0xC000_0000, u32::MAX];
        assert_eq!(picks(&[1.0; 4], draws), [0, 0, 1, 2, 3, 3]);
        assert_eq!(picks(&[1.0, 2.0, 1.0], draws), [0, 0, 1, 1, 2, 2]);
        assert_eq!(picks(&[1.0, 2.0, 3.0, 4.0, 10.0], draws), [0, 2, 2, 4, 4, 4]);
        assert_eq!(picks(&[1.0, 2.0, 3.0, 3.999, 10.0, 0.001], draws), [0, 1, 1, 3, 4, 4]);
    }

    #[test]
    fn evenly_spaced_draws_give_each_index_its_share() {
        for weights in [&[5.0; 7][..], &[0.1, 9.0], &[3.0, 1.0, 4.0, 1.0, 5.0, 9.0, 2.0, 0.01]] {
            let picks = picks(weights, (0..1 << 16).map(|step| step << 16));
            for (index, weight) in weights.iter().enumerate() {
                let expected = weight / weights.iter().sum::<f64>() * picks.len() as f64;
                let found = picks.iter().filter(|&&pick| pick == index).count() as f64;
                assert!(
                    (found - expected).abs() <= weights.len() as f64,
                    "{weights:?}: {found} for index {index}"
                );
            }
        }
    }
}
