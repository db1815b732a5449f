//! Entropy: one stream of 16-bit units, from Xoshiro256++ or from a fuzzer's bytes.

use std::ops::Range;

use grammar_dsl::plan::{CREDIT, LANES, MAX_LEN};
use rand_core::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// How many units are made at a time. `CREDIT` more are always ready behind them.
pub const BATCH: usize = 64;

/// Where the first batch starts. It is short because most outputs are.
pub const FIRST: usize = 36;

const READY_BYTES: usize = 2 * (BATCH + CREDIT);

#[derive(Clone)]
#[repr(C)]
pub struct Draws {
    /// Every `u8` is the position of whole units, so reading needs no bounds check.
    units: [u8; 2 * (256 + LANES)],
    rng: Xoshiro256PlusPlus,
    /// What seeds `rng` for this output, unless `bytes` are the source.
    key: Option<u64>,
    bytes: Vec<u8>,
    /// The bytes that no unit has been made of. It starts beyond its end once units are made of none.
    unused: Range<usize>,
    /// The units before this batch.
    passed: u64,
    /// Draws that write nothing could go on for ever. After this many units only zeros follow,
    /// which take the shortest way, and after twice as many the attempt has failed.
    pub budget: u64,
    only_zeros: bool,
}

const GOLDEN: u64 = 0x9E37_79B9_7F4A_7C15;

/// The step and the finaliser of `SplitMix64`.
#[inline]
fn mix(word: u64) -> u64 {
    let word = word.wrapping_add(GOLDEN);
    let word = (word ^ word >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let word = (word ^ word >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
    word ^ word >> 31
}

/// Seeding is a tenth of the work for a short output, so it mixes no more than it must.
#[inline]
fn seeded(key: u64) -> Xoshiro256PlusPlus {
    let mut seed = [0; 32];
    seed.as_chunks_mut().0.copy_from_slice(&[mix(key), mix(!key), key, GOLDEN].map(u64::to_le_bytes));
    Xoshiro256PlusPlus::from_seed(seed)
}

/// Mixing twice keeps the streams of neighbouring seeds and indices unrelated.
#[inline]
fn key(seed: u64, index: u64) -> u64 {
    mix(mix(seed).wrapping_add(index))
}

pub fn stream(seed: u64, index: u64) -> Xoshiro256PlusPlus {
    seeded(key(seed, index))
}

impl Draws {
    pub(super) fn new(budget: u64) -> Self {
        Self {
            units: [0; _],
            rng: seeded(0),
            key: None,
            bytes: Vec::new(),
            unused: 0..0,
            passed: 0,
            budget,
            only_zeros: false,
        }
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

    /// The stream of an attempt does not depend on how far the one before came.
    #[inline]
    pub(super) fn restart(&mut self, attempt: u32) {
        match self.key {
            Some(key) => self.rng = seeded(key.wrapping_add(GOLDEN.wrapping_mul(attempt.into()))),
            None => self.unused = 0..self.bytes.len(),
        }
        (self.passed, self.only_zeros) = (0, false);
        self.fill::<{ 2 * FIRST }>();
    }

    /// The bytes of the current region from the unit at `position` on, and where they are.
    pub(super) fn bytes_left(&self, position: usize) -> Option<(Range<usize>, &[u8])> {
        let left = self.unused.start + 2 * position - READY_BYTES..self.unused.end;
        Some((left.clone(), self.bytes.get(left)?))
    }

    /// Leaves the batch at `position`, and starts another at [`FIRST`].
    pub(super) fn use_region(&mut self, region: Range<usize>, position: usize) {
        (self.unused, self.passed) = (region, self.passed + position as u64 - FIRST as u64);
        self.fill_from_bytes(2 * FIRST);
    }

    #[inline]
    pub(super) fn next_batch(&mut self) {
        self.passed += BATCH as u64;
        self.only_zeros |= self.passed > self.budget;
        self.units.copy_within(2 * BATCH..READY_BYTES, 0);
        self.fill::<{ 2 * CREDIT }>();
    }

    #[inline]
    fn fill<const FROM: usize>(&mut self) {
        let units = &mut self.units[FROM..READY_BYTES];
        if self.key.is_some() && !self.only_zeros {
            let mut rng = self.rng.clone();
            units.as_chunks_mut().0.fill_with(|| rng.next_u64().to_le_bytes());
            self.rng = rng;
        } else {
            self.fill_from_bytes(FROM);
        }
    }

    #[inline(never)]
    fn fill_from_bytes(&mut self, from: usize) {
        let units = &mut self.units[from..READY_BYTES];
        units.fill(0);
        let bytes = self.bytes.get(self.unused.clone()).filter(|_| !self.only_zeros).unwrap_or_default();
        self.unused.start += units.len();
        for (unit, pair) in units.as_chunks_mut().0.iter_mut().zip(bytes.chunks(2)) {
            *unit = [pair[pair.len() - 1], pair[0]];
        }
    }

    #[cold]
    pub(super) fn zero_all(&mut self) {
        self.units.fill(0);
    }

    pub(super) fn is_winding_down(&self) -> bool {
        self.only_zeros
    }

    #[inline]
    pub(super) fn is_spent(&self, drawn: usize) -> bool {
        self.passed + drawn as u64 > 2 * self.budget
    }

    /// The unit `offset` places behind `position`.
    #[inline(always)]
    pub(super) fn unit(&self, position: usize, offset: usize) -> u16 {
        u16::from_le_bytes(self.units.as_chunks().0[usize::from(position as u8) + offset])
    }

    #[inline(always)]
    pub(super) fn two_units(&self, position: usize) -> u32 {
        self.units[2 * usize::from(position as u8)..].first_chunk().copied().map_or(0, u32::from_le_bytes)
    }
}
