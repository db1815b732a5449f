//! Entropy, served in batches of 32-bit draws whatever its source.

use rand_core::{Rng, SeedableRng};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};

const BATCH: usize = 64;

#[derive(Clone)]
pub struct Draws {
    batch: [u32; BATCH],
    used: u32,
    /// The source, unless that is `bytes`.
    rng: Option<Xoshiro256PlusPlus>,
    /// The generator as the output started. It seeds each further attempt.
    origin: Xoshiro256PlusPlus,
    bytes: Vec<u8>,
    bytes_used: usize,
}

impl Draws {
    pub fn new() -> Self {
        Self {
            batch: [0; _],
            used: 0,
            rng: None,
            origin: Xoshiro256PlusPlus::seed_from_u64(0),
            bytes: Vec::new(),
            bytes_used: 0,
        }
    }

    /// Mixing twice keeps the streams of neighbouring seeds and indices unrelated.
    #[inline]
    pub fn use_seed(&mut self, seed: u64, index: u64) {
        let mix = |word| SplitMix64::seed_from_u64(word).next_u64();
        self.origin = Xoshiro256PlusPlus::seed_from_u64(mix(mix(seed).wrapping_add(index)));
        self.rng = Some(self.origin.clone());
    }

    pub fn use_rng(&mut self, rng: &mut (impl Rng + ?Sized)) {
        self.origin = Xoshiro256PlusPlus::from_rng(rng);
        self.rng = Some(self.origin.clone());
    }

    pub fn use_bytes(&mut self, bytes: &[u8]) {
        bytes.clone_into(&mut self.bytes);
        (self.rng, self.bytes_used) = (None, 0);
    }

    /// Moves on to the draws of attempt number `attempt`, which do not depend on how far the
    /// failed one came. Returns false once a fuzzer's bytes have nothing new to give.
    pub fn retry(&mut self, attempt: u32) -> bool {
        if let Some(rng) = &mut self.rng {
            *rng = Xoshiro256PlusPlus::from_rng(&mut self.origin);
            return true;
        }
        let skipped = 2 * (attempt as usize - 1);
        self.bytes_used = skipped.min(self.bytes.len());
        skipped <= self.bytes.len()
    }

    #[inline]
    pub(super) fn fill(&mut self) {
        let Some(rng) = &mut self.rng else { return self.fill_from_bytes() };
        self.used = 0;
        for pair in self.batch.as_chunks_mut().0 {
            let word = rng.next_u64();
            *pair = [word as u32, (word >> 32) as u32];
        }
    }

    /// Repeating the two bytes spreads them evenly from the lowest draw to the highest.
    fn fill_from_bytes(&mut self) {
        self.fill_with_zeros();
        for (draw, pair) in self.batch.iter_mut().zip(self.bytes[self.bytes_used..].chunks(2)) {
            let (high, low) = (pair[0], pair[pair.len() - 1]);
            *draw = u32::from_be_bytes([high, low, high, low]);
            self.bytes_used += pair.len();
        }
    }

    pub(super) fn fill_with_zeros(&mut self) {
        (self.batch, self.used) = ([0; _], 0);
    }

    #[inline(always)]
    pub(super) fn has(&self, count: usize) -> bool {
        self.used as usize + count <= BATCH
    }

    #[inline(always)]
    pub(super) fn peek(&self, distance: usize) -> u32 {
        self.batch[(self.used as usize + distance) % BATCH]
    }

    #[inline(always)]
    pub(super) fn skip(&mut self, count: u32) {
        self.used += count;
    }
}
