//! Keeps the trees of the inputs that were used lately.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::Tree;

/// The memory of one generation. The cache holds two.
const GENERATION_BYTES: usize = 1 << 26;

/// What an entry takes apart from its text and its records.
const ENTRY_BYTES: usize = 256;

/// What could be read of an input.
#[derive(Clone)]
pub enum Parsed {
    Whole(Arc<Tree>),
    /// The input does not parse, but a start of it does.
    Prefix(Arc<Tree>),
    Nothing,
}

impl Parsed {
    pub fn tree(&self) -> Option<&Tree> {
        if let Self::Whole(tree) | Self::Prefix(tree) = self { Some(tree) } else { None }
    }
}

/// When the young generation is full, the old one is dropped. What is used moves to the young one.
#[derive(Clone, Default)]
pub struct Cache {
    young: FxHashMap<Box<[u8]>, Parsed>,
    old: FxHashMap<Box<[u8]>, Parsed>,
    young_bytes: usize,
}

impl Cache {
    pub fn get(&mut self, input: &[u8], read: impl FnOnce() -> Parsed) -> Parsed {
        if let Some(known) = self.young.get(input) {
            return known.clone();
        }
        let parsed = self.old.remove(input).unwrap_or_else(read);
        if self.young_bytes > GENERATION_BYTES {
            (self.old, self.young_bytes) = (std::mem::take(&mut self.young), 0);
        }
        let tree_bytes = parsed.tree().map_or(0, |tree| tree.text.len() + size_of_val(&tree.records[..]));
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
