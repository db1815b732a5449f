//! What has been met at the current position of the input.

use rustc_hash::FxHashMap;

/// Clearing a large map at each position would cost more than the map saves.
const KEPT_CAPACITY: usize = 1 << 8;

/// A map from a state and a key to a value. Most states meet one key, which then needs no hash.
#[derive(Clone, Default)]
pub struct Seen {
    /// For each state: the round in which it last met a key, that key, and its value.
    firsts: Vec<(u64, u32, u32)>,
    others: FxHashMap<(u32, u32), u32>,
    round: u64,
}

impl Seen {
    #[inline]
    pub fn clear(&mut self) {
        self.round += 1;
        if self.others.capacity() > KEPT_CAPACITY.max(8 * self.others.len()) {
            self.others = FxHashMap::default();
        } else if !self.others.is_empty() {
            self.others.clear();
        }
    }

    /// The value that the pair has. If it has none, it gets `value`.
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
