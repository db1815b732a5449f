//! Entropy: a seeded stream of numbers, or a fuzzer's bytes.

use std::ops::Range;

use grammar_dsl::plan::MAX_LEN;
use rand_core::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

/// Of Lehmer's generator modulo 2^64. It is from Steele and Vigna's table of spectrally good ones.
const MULTIPLIER: u64 = 0xF135_7AEA_2E62_A9C5;

const GOLDEN: u64 = 0x9E37_79B9_7F4A_7C15;

#[derive(Clone)]
#[repr(C)]
pub struct Draws {
    /// As a constant it would take ten bytes of code for each draw.
    pub(super) multiplier: u64,
    /// What seeds the stream of this output, unless `bytes` are the source.
    key: Option<u64>,
    /// The draws that the cursor no longer counts.
    pub(super) passed: u64,
    /// Draws that write nothing could go on for ever. After this many, steering gets only zeros,
    /// which take the shortest way, and after twice as many any attempt has failed.
    pub limit: u64,
    bytes: Vec<u8>,
    /// Those of the current region that no draw has taken.
    pub(super) unused: Range<usize>,
}

/// The step and the finaliser of `SplitMix64`.
#[inline]
fn mix(word: u64) -> u64 {
    let word = word.wrapping_add(GOLDEN);
    let word = (word ^ word >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let word = (word ^ word >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
    word ^ word >> 31
}

/// Mixing the seed first keeps the streams of neighbouring seeds and indices unrelated.
#[inline]
fn key(seed: u64, index: u64) -> u64 {
    mix(mix(seed).wrapping_add(index))
}

pub fn stream(seed: u64, index: u64) -> Xoshiro256PlusPlus {
    let (key, mut state) = (key(seed, index), [0; 32]);
    state.as_chunks_mut().0.copy_from_slice(&[mix(key), mix(!key), key, GOLDEN].map(u64::to_le_bytes));
    Xoshiro256PlusPlus::from_seed(state)
}

impl Draws {
    pub(super) fn new(limit: u64) -> Self {
        Self { multiplier: MULTIPLIER, key: None, passed: 0, limit, bytes: Vec::new(), unused: 0..0 }
    }

    #[inline]
    pub fn use_seed(&mut self, seed: u64, index: u64) {
        self.key = Some(key(seed, index));
    }

    pub fn use_bytes(&mut self, bytes: &[u8]) {
        bytes[..bytes.len().min(MAX_LEN as usize)].clone_into(&mut self.bytes);
        self.key = None;
    }

    /// What this output's draws come from, unless that is bytes.
    pub fn key(&self) -> Option<u64> {
        self.key
    }

    #[inline]
    pub fn are_bytes(&self) -> bool {
        self.key.is_none()
    }

    /// Bytes would give the same in every attempt, so they only seed the later ones.
    pub fn prepare_retries(&mut self) {
        self.key.get_or_insert_with(|| self.bytes.iter().fold(0, |key, &byte| mix(key ^ u64::from(byte))));
    }

    /// Returns the first number of an attempt. It does not depend on how far the one before came.
    #[inline]
    pub(super) fn restart(&mut self, attempt: u32) -> u64 {
        (self.passed, self.unused) = (0, 0..self.bytes.len());
        self.key.map_or(0, |key| if attempt == 0 { key } else { mix(key.wrapping_add(attempt.into())) } | 1)
    }

    /// The bytes that are left in the current region.
    pub(super) fn bytes_left(&self) -> &[u8] {
        &self.bytes[self.unused.clone()]
    }

    /// Makes a draw of two bytes, or of four if it is `is_wide`. Those that are missing count as zero.
    #[inline(never)]
    pub(super) fn take_bytes(&mut self, is_wide: bool) -> u32 {
        let mut draw = [0; 4];
        for (byte, position) in draw[..if is_wide { 4 } else { 2 }].iter_mut().zip(&mut self.unused) {
            *byte = self.bytes[position];
        }
        u32::from_be_bytes(draw)
    }

    pub(super) fn is_winding_down(&self) -> bool {
        self.passed > self.limit
    }

    #[inline]
    pub(super) fn is_spent(&self, drawn: u64) -> bool {
        self.passed + drawn > 2 * self.limit
    }
}
