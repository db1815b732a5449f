//! Brings a tree that is too long within the limit in one edit, and keeps as much of it as it can.

use super::{Kind, MutationState};
use crate::Tree;
use crate::tree::Span;

impl MutationState {
    pub(super) fn shrink(&mut self, tree: &Tree) -> Option<()> {
        let excess = tree.end().byte - self.max_len;
        let byte = self.rng.below(tree.text.len()) as u32;
        let is_enough = |&node: &u32| {
            let span = tree.span(node);
            (span.from.byte..span.to.byte).contains(&byte) && span.bytes() >= excess
        };
        let path: Vec<u32> =
            std::iter::successors(Some(0), |&node| tree.child_positions(node).find(is_enough)).collect();
        let position = path[path.len().saturating_sub(self.rng.scale() as usize)];
        let span = self
            .drop_items(tree, position, excess)
            .or_else(|| self.hoist_at(tree, position))
            .or_else(|| self.rng.one_in(4).then(|| self.regenerate_at(tree, position, 0))?)?;
        self.apply(tree, span)
    }

    /// The shortest run of items from a random start that has `excess` bytes.
    fn drop_items(&mut self, tree: &Tree, position: u32, excess: u32) -> Option<Span> {
        let list = self.pick_list(tree, position, Kind::Delete)?;
        let (items, count) = (&self.items, self.items.spans.len());
        let is_enough = |run: &std::ops::Range<usize>| items.removal(run.clone()).bytes() >= excess;
        let latest = (0..count).rfind(|&first| is_enough(&(first..count)))?;
        let first = self.rng.below(latest + 1);
        let run = (first + 1..=count).map(|end| first..end).find(is_enough)?;
        (count - run.len() >= list.min as usize).then(|| items.removal(run))
    }
}
