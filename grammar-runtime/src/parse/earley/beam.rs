//! Beam search for Earley's parser, which is tried when an input is so ambiguous that a full parse takes long.
//!
//! At each position, each state keeps only a few items of earlier calls: those that began latest. That makes the time
//! linear. It can miss a sentence, so only a success counts. But an input with many derivations mostly has one in which
//! each part is short. With `s ::= s s | "a"`, the state between the two calls has an item for every earlier
//! position, and a beam of width 2 follows only the two newest.

use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::states::RETURN;
use super::{Chart, Item};

/// The widths that are tried, one run after the other.
pub const BEAM_WIDTHS: [u32; 4] = [2, 6, 18, 54];

/// The state of the beam at the current position.
#[derive(Clone, Default)]
pub struct Beam {
    /// How many items each state keeps. With `None`, all items are followed.
    pub width: Option<u32>,
    /// Whether the current run has dropped any item.
    pub has_pruned: bool,
    /// The items that have not been followed yet, each with the position where its call began. The latest comes
    /// first.
    waiting: BinaryHeap<(u32, Item)>,
    /// For each state, how many of its items have been taken from `waiting`.
    followed: FxHashMap<u32, u32>,
}

impl Beam {
    #[inline]
    pub fn clear(&mut self) {
        self.waiting.clear();
        self.followed.clear();
    }
}

impl Chart {
    /// The next item to follow at this position, or `None` if there are no more.
    #[inline]
    pub(super) fn next_item(&mut self) -> Option<Item> {
        match self.beam.width {
            None => self.todo.pop(),
            Some(width) => self.newest_item(width),
        }
    }

    /// The waiting item whose call began latest, skipping states that have had `width` items. Returns are never
    /// skipped. Nor are the calls that begin here, which come last because they follow from those returns.
    #[inline(never)]
    fn newest_item(&mut self, width: u32) -> Option<Item> {
        let Beam { waiting, followed, has_pruned, .. } = &mut self.beam;
        waiting.extend(self.todo.drain(..).map(|item| (self.frames[item.frame as usize].origin, item)));
        let is_kept = |&(origin, item): &(u32, Item)| {
            item.state == RETURN || origin as usize == self.at || {
                let count = followed.entry(item.state).or_default();
                *count += 1;
                *has_pruned |= *count > width;
                *count <= width
            }
        };
        std::iter::from_fn(|| waiting.pop()).find(is_kept).map(|(_, item)| item)
    }
}
