//! The table with which Earley's parser finds duplicate items and calls at one position of the input.
//!
//! The table is cleared at every position, so clearing must be cheap. The first key of each state is kept in an array
//! with a generation number, the *round*, and clearing only advances that number. Further keys of the same state go
//! to a hash map.

use rustc_hash::FxHashMap;

/// A mostly empty map with more capacity than this is dropped, because clearing it at each position would be slow.
const KEPT_CAPACITY: usize = 1 << 8;

/// A map from a state and a key to a value. Most states have only one key, which then needs no hashing.
#[derive(Clone, Default)]
pub struct Seen {
    /// For each state: the round in which it last got a first key, that key, and its value.
    firsts: Vec<(u64, u32, u32)>,
    others: FxHashMap<(u32, u32), u32>,
    /// The generation number. Entries of `firsts` from other rounds are stale.
    round: u64,
}

impl Seen {
    /// Removes all entries. This must also be called before the first use.
    #[inline]
    pub fn clear(&mut self) {
        self.round += 1;
        if self.others.capacity() > KEPT_CAPACITY.max(8 * self.others.len()) {
            self.others = FxHashMap::default();
        } else if !self.others.is_empty() {
            self.others.clear();
        }
    }

    /// Returns the value that the pair already has. If it has none, stores `value` and returns `None`.
    #[inline]
    pub fn try_add(&mut self, state: u32, key: u32, value: u32) -> Option<u32> {
        if self.firsts.len() <= state as usize {
            self.firsts.resize(state as usize + 1, (0, 0, 0));
        }
        match &mut self.firsts[state as usize] {
            first if first.0 != self.round => *first = (self.round, key, value),
            &mut (_, first, known) if first == key => return Some(known),
            _ => match self.others.get(&(state, key)) {
                Some(&known) => return Some(known),
                None => _ = self.others.insert((state, key), value),
            },
        }
        None
    }
}
