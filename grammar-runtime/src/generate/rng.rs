//! The random decisions of mutation.

use std::ops::Range;

use rand_core::Rng as _;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::engine::stream;

/// Drawing is fairer than looking along, so that comes after this many misses.
const RANDOM_TRIES: u32 = 6;

#[derive(Clone)]
pub struct Rng(Xoshiro256PlusPlus);

impl Rng {
    pub fn new(seed: u64, index: u64) -> Self {
        Self(stream(seed, index))
    }

    pub fn word(&mut self) -> u64 {
        self.0.next_u64()
    }

    /// Gives 0 if `count` is.
    pub fn below(&mut self, count: usize) -> usize {
        ((u128::from(self.word()) * count as u128) >> 64) as usize
    }

    /// From 0 to just under 1.
    pub fn fraction(&mut self) -> f64 {
        (self.word() >> 11) as f64 / (1u64 << 53) as f64
    }

    /// The position of a weight above 0, if there is any.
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

    /// 1, or twice as much a quarter as often, and so on.
    pub fn scale(&mut self) -> u32 {
        1 << (self.word().leading_zeros() / 2).min(16)
    }

    /// One of `range` that passes `test`, if there is any.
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
