//! The random source of mutation, of the solver and of swarm testing. The sampling is written here, so that no update
//! of a dependency changes the results for a seed.

use std::ops::Range;

use rand_core::Rng as _;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::engine::stream;

/// The most random numbers that [`Rng::find`] tests before it scans. Drawing comes first because it is unbiased.
const RANDOM_TRIES: u32 = 6;

/// A Xoshiro256++ generator.
#[derive(Clone)]
pub struct Rng(Xoshiro256PlusPlus);

impl Rng {
    /// Stream number `index` of `seed`.
    pub fn new(seed: u64, index: u64) -> Self {
        Self(stream(seed, index))
    }

    /// 64 random bits.
    pub fn word(&mut self) -> u64 {
        self.0.next_u64()
    }

    /// A number in `0..count`, or 0 if `count` is 0.
    pub fn below(&mut self, count: usize) -> usize {
        // The word, read as a fraction of 2^64, times `count`.
        ((u128::from(self.word()) * count as u128) >> 64) as usize
    }

    /// A number from 0 to just under 1.
    pub fn fraction(&mut self) -> f64 {
        // The top 53 bits are as many as an `f64` holds exactly.
        (self.word() >> 11) as f64 / (1u64 << 53) as f64
    }

    /// An index into `weights`, each as likely as its weight. Returns `None` if no weight is above 0.
    pub fn weighted(&mut self, weights: &[f64]) -> Option<usize> {
        let mut rest = self.fraction() * weights.iter().sum::<f64>();
        let reached = weights.iter().position(|weight| {
            rest -= weight;
            rest < 0.0
        });
        reached.or_else(|| weights.iter().rposition(|&weight| weight > 0.0))
    }

    pub fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == 0
    }

    /// A power of two up to 65,536. It is mostly 1, and each doubling is a quarter as likely, because it takes two
    /// more leading zeros in a random word.
    pub fn scale(&mut self) -> u32 {
        1 << (self.word().leading_zeros() / 2).min(16)
    }

    /// A random number in `range` that passes `test`. Returns `None` only if no number does.
    pub fn find(&mut self, range: Range<u32>, mut test: impl FnMut(u32) -> bool) -> Option<u32> {
        let mut draw = range.start;
        for _ in 0..RANDOM_TRIES.min(range.len() as u32) {
            draw = range.start + self.below(range.len()) as u32;
            if test(draw) {
                return Some(draw);
            }
        }
        (draw..range.end).chain(range.start..draw).find(|&each| test(each))
    }
}
