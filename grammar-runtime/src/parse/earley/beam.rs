//! Follows only the newest items of each state, which makes a very ambiguous input linear.
//!
//! That can miss a sentence. But one with many derivations mostly has some in which each part is short.

use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::states::RETURN;
use super::{Chart, Item};

/// How many items a state keeps, in one run after the other.
pub const WIDTHS: [u32; 4] = [2, 6, 18, 54];

#[derive(Clone, Default)]
pub struct Beam {
    /// Without one, all items are followed.
    pub width: Option<u32>,
    /// Each with its origin.
    waiting: BinaryHeap<(u32, Item)>,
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
    #[inline]
    pub(super) fn next_item(&mut self) -> Option<Item> {
        match self.beam.width {
            None => self.todo.pop(),
            Some(width) => self.newest_item(width),
        }
    }

    #[inline(never)]
    fn newest_item(&mut self, width: u32) -> Option<Item> {
        let Beam { waiting, followed, .. } = &mut self.beam;
        waiting.extend(self.todo.drain(..).map(|item| (self.frames[item.frame as usize].origin, item)));
        std::iter::from_fn(|| waiting.pop()).map(|(_, item)| item).find(|item| {
            let count = followed.entry(item.state).or_default();
            *count += 1;
            item.state == RETURN || *count <= width
        })
    }
}
