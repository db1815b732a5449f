//! Name sets. Each is one word, with a bit for each spelling of its rule.

use grammar_dsl::plan::MAX_NAME_SETS;

use super::{Cells, Expansion, Pen};

pub type Sets = [u64; MAX_NAME_SETS];

/// The positions of the bits that are on.
#[inline(always)]
pub fn bits(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (mask != 0).then_some(mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        lowest
    })
}

/// The names that are in any of the sets in `mask`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn union(sets: &Sets, mask: u32) -> u64 {
    bits(mask.into()).fold(0, |names, set| names | sets[set])
}

impl Expansion {
    /// Those of `all` that are in a set of `from`, if it has any, and in none of `not`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn candidates(&self, all: u64, from: u32, not: u32) -> u64 {
        (if from == 0 { all } else { union(&self.sets, from) & all }) & !union(&self.sets, not)
    }
}

impl Pen<'_> {
    /// Writes one of the candidates, adds it to the sets of `into`, and returns its index.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn name(&mut self, cells: Cells, all: u64, from: u32, not: u32, into: u32) -> usize {
        let mut index = self.pick(cells.odds) % 64;
        let candidates = self.state.candidates(all, from, not);
        if from | not != 0 || all != u64::MAX {
            self.require(candidates != 0);
            // The next candidate stands in for a name that is not one, without a branch.
            index = (index + candidates.rotate_right(index as u32).trailing_zeros() as usize) % 64;
        }
        bits(into.into()).for_each(|set| self.state.sets[set] |= 1 << index);
        let (cell, length) = cells.get(index);
        self.put(cell, length);
        index
    }

    /// Makes `set` the union of `sources`, and returns what to [`restore`](Self::restore).
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn assign(&mut self, set: usize, sources: u32) -> u64 {
        let names = union(&self.state.sets, sources);
        std::mem::replace(&mut self.state.sets[set], names)
    }

    #[inline(always)]
    pub fn restore(&mut self, set: usize, names: u64) {
        self.state.sets[set] = names;
    }
}
