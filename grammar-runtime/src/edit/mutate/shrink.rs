//! The mutation for a tree that is already too long, as a fuzzer's input can be. It brings the tree within the limit in
//! one edit, and prefers an edit that removes little more than the excess.
//!
//! It picks a random byte, and one of the innermost nodes around that byte that are at least as long as the excess. It
//! then tries to drop items from a list (a repetition or an optional part) of that node, to replace the node by a
//! descendant, and sometimes to generate it anew. With a limit of 9 bytes, `[1, 2, 3, 4]` may become `[1, 3, 4]`.

use super::{Kind, MutationState};
use crate::Tree;
use crate::tree::Span;

impl MutationState {
    /// Tries one edit that makes `tree` short enough. Returns `None` if this try fails.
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

    /// Picks a list of the node, and returns the span of the fewest items from a random start whose removal saves
    /// `excess` bytes. Returns `None` if the list is too short for that.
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
