//! Caches the trees of recently used inputs, so that `CorpusMutator` need not parse a corpus entry each time that the
//! fuzzer picks it.
//!
//! The cache approximates "least recently used" with two maps, or *generations*. New entries go into the young one,
//! and an entry of the old one moves there when it is used. When the young generation is full, it becomes the old
//! one, and what was left in the old one is dropped.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::Tree;

/// A generation is full above this many bytes. The cache holds two.
const GENERATION_BYTES: usize = 1 << 26;

/// An estimate of an entry's memory, apart from its texts and its nodes.
const ENTRY_BYTES: usize = 256;

/// How much of an input could be parsed.
#[derive(Clone)]
pub enum Parsed {
    Whole(Arc<Tree>),
    /// The input does not parse, and its parts have not been tried.
    Invalid,
    /// The input does not parse, but parts of it do.
    Part(Arc<Tree>),
    Nothing,
}

impl Parsed {
    pub fn tree(&self) -> Option<&Tree> {
        if let Self::Whole(tree) | Self::Part(tree) = self { Some(tree) } else { None }
    }
}

/// Maps inputs to their trees, within a bounded amount of memory.
#[derive(Clone, Default)]
pub struct Cache {
    young: FxHashMap<Box<[u8]>, Parsed>,
    old: FxHashMap<Box<[u8]>, Parsed>,
    young_bytes: usize,
}

impl Cache {
    /// The cached result for `input`. If there is none, `read` makes it.
    pub fn get(&mut self, input: &[u8], read: impl FnOnce() -> Parsed) -> Parsed {
        if let Some(known) = self.young.get(input) {
            return known.clone();
        }
        let parsed = self.old.remove(input).unwrap_or_else(read);
        self.insert(input, parsed)
    }

    /// Stores `parsed` for `input`, in place of any earlier result, and returns it.
    pub fn insert(&mut self, input: &[u8], parsed: Parsed) -> Parsed {
        if self.young_bytes > GENERATION_BYTES {
            (self.old, self.young_bytes) = (std::mem::take(&mut self.young), 0);
        }
        let tree_bytes = parsed.tree().map_or(0, |tree| {
            tree.text.len()
                + tree.source().len()
                + size_of_val(&tree.records[..])
                + size_of_val(&tree.decisions[..])
        });
        self.young_bytes += ENTRY_BYTES + input.len() + tree_bytes;
        self.young.insert(input.into(), parsed.clone());
        parsed
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_is_in_use_stays_and_the_rest_goes() {
        let (mut cache, mut reads) = (Cache::default(), 0);
        let mut input = vec![0; GENERATION_BYTES / 16];
        for round in 0..100 {
            input[0] = round;
            cache.get(&input, || Parsed::Nothing);
            cache.get(b"often", || {
                reads += 1;
                Parsed::Nothing
            });
        }
        assert_eq!(reads, 1);
        assert!(cache.young.len() + cache.old.len() < 40);
    }
}
