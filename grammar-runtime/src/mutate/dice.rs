//! The random decisions of mutation.

use std::ops::Range;

use rand_core::Rng;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::engine::stream;

/// Drawing is fairer than looking along, so that comes after this many misses.
const DRAWS: u32 = 6;

#[derive(Clone)]
pub struct Dice(Xoshiro256PlusPlus);

impl Dice {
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
        for _ in 0..DRAWS.min(range.len() as u32) {
            draw = range.start + self.below(range.len()) as u32;
            if test(draw) {
                return Some(draw);
            }
        }
        (draw..range.end).chain(range.start..draw).find(|&each| test(each))
    }
}
