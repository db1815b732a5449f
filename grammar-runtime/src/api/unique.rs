//! Drops repeated outputs in bounded memory, for `--unique`.
//!
//! The first outputs are remembered by their hashes. Later ones go into a Bloom filter of fixed size, in which each sets
//! a few bits of one cache line. Such a filter never takes an old output for new. As it fills up, it takes more and more
//! new ones for old, which only skips them.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use rustc_hash::FxHashSet;

/// How many hashes are kept before the filter takes over.
const MAX_HASHES: usize = 1 << 18;

/// The filter has this many blocks of 64 bytes, which makes 64 MiB.
const BLOCKS: usize = 1 << 20;

/// An output sets one bit in each word of its block.
const WORDS: usize = 8;

/// Remembers which outputs there have been, in at most 70 MiB.
///
/// It never lets an output pass twice. After ten million outputs it also stops about one new output in a million, and
/// after a hundred million one in seven.
///
/// ```
/// let mut unique = grammar_runtime::Unique::new();
/// assert!(unique.is_new(b"a") && unique.is_new(b"b") && !unique.is_new(b"a"));
/// ```
#[derive(Clone, Default)]
pub struct Unique {
    hashes: FxHashSet<u64>,
    /// Empty while the hashes are few.
    filter: Vec<[u64; WORDS]>,
}

debug_as!(Unique, |this| has_filter: !this.filter.is_empty());

impl Unique {
    /// One that has seen no output.
    pub fn new() -> Self {
        Self::default()
    }

    /// Remembers `output`, and returns whether this is the first time.
    pub fn is_new(&mut self, output: &[u8]) -> bool {
        let hash = BuildHasherDefault::<DefaultHasher>::new().hash_one(output);
        if self.hashes.len() == MAX_HASHES {
            self.filter = vec![[0; WORDS]; BLOCKS];
            for hash in std::mem::take(&mut self.hashes) {
                self.add_to_filter(hash);
            }
        }
        if self.filter.is_empty() { self.hashes.insert(hash) } else { self.add_to_filter(hash) }
    }

    /// Returns whether a bit has changed.
    fn add_to_filter(&mut self, hash: u64) -> bool {
        // The multiplication lets all bits of the hash decide the top ones, which are taken six at a time.
        let (mut positions, mut is_new) = (hash.wrapping_mul(0x9E37_79B9_7F4A_7C15), false);
        for word in &mut self.filter[hash as usize % BLOCKS] {
            let bit = 1 << (positions >> 58);
            is_new |= *word & bit == 0;
            *word |= bit;
            positions <<= 6;
        }
        is_new
    }
}
