//! The draws of a typed grammar's engine. They come from Lehmer's generator, or from a fuzzer's bytes. Without either,
//! every draw is zero, which takes the shortest alternative, the fewest rounds, the oldest row and the least number.

use crate::generate::engine::MULTIPLIER;

/// A step of 1, and primes above 2^31. Each of them is coprime to every smaller count.
const STRIDES: [u32; 8] = [
    1,
    2_654_435_761,
    2_246_822_519,
    3_266_489_917,
    4_294_967_291,
    3_000_000_019,
    4_000_000_007,
    2_147_483_659,
];

#[derive(Clone, Default)]
pub struct Random {
    /// The state of the generator, or zero if the draws come from `bytes`.
    pub(super) state: u64,
    /// The bytes that are left, the next one last.
    bytes: Vec<u8>,
}

impl Random {
    pub(super) fn restart(&mut self, state: u64, bytes: &[u8]) {
        self.state = state;
        self.bytes.clear();
        self.bytes.extend(bytes.iter().rev());
    }

    /// The next 32 random bits. Of a fuzzer's bytes, it takes two for the high half.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn draw(&mut self) -> u32 {
        if self.state == 0 {
            return self.take_bytes();
        }
        let number = self.state;
        self.state = number.wrapping_mul(MULTIPLIER);
        (number >> 32) as u32
    }

    #[cold]
    fn take_bytes(&mut self) -> u32 {
        let mut next = || self.bytes.pop().unwrap_or(0);
        u32::from_be_bytes([next(), next(), 0, 0])
    }

    /// A number in `0..count`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn below(&mut self, count: u64) -> u64 {
        if count <= 1 << 10 {
            return (u64::from(self.draw()) * count) >> 32;
        }
        let word = (0..4).fold(0, |word: u64, _| word << 16 | u64::from(self.draw() >> 16));
        ((u128::from(word) * u128::from(count)) >> 64) as u64
    }

    /// The numbers of `0..count` in a random order.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn shuffled(&mut self, count: u64) -> Permutation {
        if count < 2 {
            return Permutation::ascending(count);
        } else if count > 1 << 31 {
            return Permutation { next: self.below(count), ..Permutation::ascending(count) };
        }
        let draw = self.draw();
        let stride = STRIDES[(draw >> 16) as usize % STRIDES.len()] % count as u32;
        Permutation { next: (u64::from(draw) * count) >> 32, stride: stride.into(), count, left: count }
    }
}

/// Goes through `0..count` from some start, with a stride that is coprime to the count. A search that takes the first
/// fitting row is then about as fair as one that lists all of them first, and far quicker.
pub struct Permutation {
    next: u64,
    stride: u64,
    count: u64,
    left: u64,
}

impl Permutation {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn ascending(count: u64) -> Self {
        Self { next: 0, stride: 1, count, left: count }
    }
}

impl Iterator for Permutation {
    type Item = u64;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn next(&mut self) -> Option<u64> {
        self.left = self.left.checked_sub(1)?;
        let (current, further) = (self.next, self.next + self.stride);
        self.next = further.min(further.wrapping_sub(self.count));
        Some(current)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shuffle_has_each_number_once() {
        let mut random = Random { state: 1, bytes: Vec::new() };
        for count in (0..300).flat_map(|count| [count; 16]) {
            let mut numbers: Vec<_> = random.shuffled(count).collect();
            numbers.sort_unstable();
            assert!(numbers.into_iter().eq(0..count), "{count}");
        }
    }

    #[test]
    fn the_strides_are_prime() {
        for &stride in &STRIDES[1..] {
            assert!(stride > 1 << 31 && (2..=1 << 16).all(|divisor| stride % divisor != 0), "{stride}");
        }
    }
}
