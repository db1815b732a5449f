//! The source of the engine's randomness: a seed, or a fuzzer's bytes. A *draw* is the 32-bit number behind one
//! decision.
//!
//! With a seed, the seed and the output's index are hashed into a *key*. Each attempt at that output starts Lehmer's
//! generator from the key and the attempt's number, so no output depends on an earlier one. The running state of that
//! generator is not here but in the `Cursor`, which stays in registers while rules run.
//!
//! With a fuzzer's bytes, each draw takes the next two, or four if some outcome is too rare for 16 bits. The bytes
//! `FF 00` give the draw `0xFF00_0000`. Once they run out, all draws are zero, and a zero always picks the shortest
//! alternative.

use std::ops::Range;

use grammar_dsl::plan::MAX_LEN;
use rand_core::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

/// The multiplier of Lehmer's generator modulo 2^64, from Steele and Vigna's table of spectrally good ones.
pub const MULTIPLIER: u64 = 0xF135_7AEA_2E62_A9C5;

/// 2^64 divided by the golden ratio, which is the increment of `SplitMix64`.
const GOLDEN: u64 = 0x9E37_79B9_7F4A_7C15;

/// What decides the choices of an attempt.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Source {
    Random,
    /// They are random up to [`Draws::finish_from`].
    RandomAtFirst,
    Bytes,
}

/// Where the draws of the current output come from, and how many it has made.
#[derive(Clone)]
#[repr(C)] // Keeps `multiplier` and `source` first, where the instructions that read them are shortest.
pub struct Draws {
    /// Always [`MULTIPLIER`]. As a constant, it would take ten bytes of machine code for each draw.
    pub(super) multiplier: u64,
    /// Follows from `key` and `finish_from` when an attempt starts, so that a draw has one byte to test.
    pub(super) source: Source,
    /// The seed of this output's attempts, or `None` if the draws come from `bytes`.
    key: Option<u64>,
    /// How many draws this attempt has made, apart from those that the cursor is still counting.
    pub(super) count: u64,
    /// Bounds the draws of an attempt, because choices that write nothing could go on for ever. After this many, an
    /// attempt that is steered to a length draws only zeros, which finish it by the shortest way. After twice as many,
    /// any attempt fails.
    pub limit: u64,
    /// Once the output has this many bytes, every choice and every repetition takes the shortest way. Names and
    /// characters stay random.
    pub finish_from: u32,
    /// The fuzzer's bytes.
    bytes: Vec<u8>,
    /// The range of `bytes` that the current node may still draw from. This *region* is set by the module `regions`, so
    /// that changing one byte changes only one node.
    pub(super) unused: Range<usize>,
}

/// The step and the finaliser of `SplitMix64`.
#[inline]
pub fn mix(word: u64) -> u64 {
    let word = word.wrapping_add(GOLDEN);
    let word = (word ^ word >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let word = (word ^ word >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
    word ^ word >> 31
}

/// The key of output number `index`. Mixing the seed first keeps the streams of neighbouring seeds and indices
/// unrelated.
#[inline]
fn key(seed: u64, index: u64) -> u64 {
    mix(mix(seed).wrapping_add(index))
}

/// A Xoshiro generator for a seed and an index, with which mutation and the solver make their own decisions. Its state
/// is mixed no more than necessary, because most streams are used for only a few numbers.
pub fn stream(seed: u64, index: u64) -> Xoshiro256PlusPlus {
    let (key, mut state) = (key(seed, index), [0; 32]);
    state.as_chunks_mut().0.copy_from_slice(&[mix(key), mix(!key), key, GOLDEN].map(u64::to_le_bytes));
    Xoshiro256PlusPlus::from_seed(state)
}

impl Draws {
    pub(super) fn new(limit: u64) -> Self {
        Self {
            multiplier: MULTIPLIER,
            source: Source::Bytes,
            key: None,
            count: 0,
            limit,
            finish_from: u32::MAX,
            bytes: Vec::new(),
            unused: 0..0,
        }
    }

    /// Takes the draws for the next output from `seed` and `index`.
    #[inline]
    pub fn use_seed(&mut self, seed: u64, index: u64) {
        self.key = Some(key(seed, index));
    }

    /// Makes the next output draw from `bytes`.
    pub fn use_bytes(&mut self, bytes: &[u8]) {
        bytes[..bytes.len().min(MAX_LEN as usize)].clone_into(&mut self.bytes);
        self.key = None;
    }

    /// The key of the current output, or `None` if it draws from bytes.
    pub fn key(&self) -> Option<u64> {
        self.key
    }

    #[inline]
    pub fn are_bytes(&self) -> bool {
        self.key.is_none()
    }

    /// Turns a fuzzer's bytes into a key for the later attempts. Reading them again would repeat the attempt that has
    /// just failed.
    pub fn prepare_retries(&mut self) {
        self.key.get_or_insert_with(|| self.bytes.iter().fold(0, |key, &byte| mix(key ^ u64::from(byte))));
    }

    /// Starts an attempt, and returns the first state of its generator, which is zero for a fuzzer's bytes. The state
    /// does not depend on how far the previous attempt came.
    #[inline]
    pub fn restart(&mut self, attempt: u32) -> u64 {
        (self.count, self.unused) = (0, 0..self.bytes.len());
        let with_key = if self.finish_from == u32::MAX { Source::Random } else { Source::RandomAtFirst };
        self.source = self.key.map_or(Source::Bytes, |_| with_key);
        // Lehmer's generator needs an odd state, so the lowest bit is set in both cases.
        self.key.map_or(0, |key| if attempt == 0 { key } else { mix(key.wrapping_add(attempt.into())) } | 1)
    }

    /// The bytes that are left in the current region.
    pub fn bytes_left(&self) -> &[u8] {
        &self.bytes[self.unused.clone()]
    }

    /// Makes a draw from two bytes, or from four if `is_wide` is set. Missing bytes count as zero.
    #[inline(never)]
    pub(super) fn take_bytes(&mut self, is_wide: bool) -> u32 {
        if let (&[high, low, ..], false) = (self.bytes_left(), is_wide) {
            self.unused.start += 2;
            return u32::from_be_bytes([high, low, 0, 0]);
        } else if self.unused.is_empty() {
            return 0;
        }
        let mut draw = [0; 4];
        for (byte, position) in draw[..if is_wide { 4 } else { 2 }].iter_mut().zip(&mut self.unused) {
            *byte = self.bytes[position];
        }
        u32::from_be_bytes(draw)
    }

    /// Whether the attempt is past [`limit`](Self::limit), so that steering must finish it as soon as possible.
    /// It leaves out the draws that the cursor is still counting, so the answer can come a few hundred draws late.
    pub(super) fn is_winding_down(&self) -> bool {
        self.count > self.limit
    }

    /// Whether the attempt has failed for making too many draws. `drawn` is the cursor's count.
    #[inline]
    pub(super) fn is_spent(&self, drawn: u64) -> bool {
        self.count + drawn > 2 * self.limit
    }
}
