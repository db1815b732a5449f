//! The mutations that insert, delete, repeat or swap the items of a list. A *list* is any repetition or optional part
//! in a rule.
//!
//! A mutation picks a node whose rule has lists, finds their items by matching the rule against the node again, and
//! picks a list whose bounds allow the change. It writes the new text and nodes into the editor's *piece*, and returns
//! the span that the piece replaces. `None` means that this try has failed.
//!
//! For `"[" item* % ", " "]"` and `[1, 2]`, an insertion at the end writes the piece `, 7`, and returns the empty
//! span after `2`.

use grammar_dsl::plan::{List, OpId};

use super::{Kind, MutationState};
use crate::Tree;
use crate::tree::Span;

impl MutationState {
    /// Makes a mutation of one of the four list kinds.
    pub(super) fn change_list(&mut self, tree: &Tree, kind: Kind) -> Option<Span> {
        let position = self.find_list_node(tree, kind)?;
        let list = self.pick_list(tree, position, kind)?;
        let count = self.items.spans.len();
        match kind {
            Kind::Delete => {
                // `scale` is a random power of two, and mostly 1.
                let gone = (self.rng.scale() as usize).min(count - list.min as usize);
                let first = self.rng.below(count - gone + 1);
                Some(self.items.removal(first..first + gone))
            }
            Kind::Swap => Some(self.swap(tree)),
            Kind::Repeat => {
                let copied = self.items.spans[self.rng.below(count)];
                self.insert(tree, &list, Some(copied))
            }
            _ => self.insert(tree, &list, None),
        }
    }

    /// Picks a node that has lists. Most lists are optional parts or have one item, so this usually looks for a node
    /// with a longer list first. An insertion does not need one.
    fn find_list_node(&mut self, tree: &Tree, kind: Kind) -> Option<u32> {
        let has_lists = |position| tree.site(position).has_lists;
        // A child's tag numbers its call in the rule, so tags rise from left to right until a list repeats.
        let has_rounds = |position| {
            let tags = || tree.child_positions(position).map(|child| tree.record(child).tag);
            has_lists(position) && tags().zip(tags().skip(1)).any(|(tag, next)| next <= tag)
        };
        let is_sought = kind != Kind::Insert && !self.rng.one_in(4);
        let sought = is_sought.then(|| self.rng.find(0..tree.end().record, has_rounds)).flatten();
        sought.or_else(|| self.rng.find(0..tree.end().record, has_lists))
    }

    /// Picks one of the node's lists that `kind` can change, and puts its items into `self.items`.
    pub(super) fn pick_list(&mut self, tree: &Tree, position: u32, kind: Kind) -> Option<List<OpId>> {
        self.editor.go_into(tree, position)?;
        let (replay, items) = (&self.editor.transplanter.replay, &mut self.items);
        let lists = replay.lists().filter(|&(_, list)| tree.plan.parsing.sites.is_generated(list));
        let skipped = self.rng.below(lists.clone().count());
        lists.clone().skip(skipped).chain(lists.take(skipped)).find_map(|found| {
            replay.items(found, items);
            let (list, count) = (tree.plan.lists[items.list as usize], items.spans.len() as u32);
            let suits = match kind {
                Kind::Delete => count > list.min,
                Kind::Swap => count > 1,
                Kind::Repeat => count > 0 && count < list.max,
                _ => count < list.max,
            };
            suits.then_some(list)
        })
    }

    /// Exchanges two random items, and keeps what lies between them.
    fn swap(&mut self, tree: &Tree) -> Span {
        let spans = &self.items.spans;
        // `other` is an index among the items without `one`, so the two always differ.
        let (one, other) = (self.rng.below(spans.len()), self.rng.below(spans.len() - 1));
        let (first, second) =
            if other < one { (spans[other], spans[one]) } else { (spans[one], spans[other + 1]) };
        for span in [second, Span { from: first.to, to: second.from }, first] {
            self.editor.piece.append(tree, span);
        }
        Span { from: first.from, to: second.to }
    }

    /// Inserts a new item at a random index, or one or more copies of the item `copied`. Each gets a separator where
    /// the list needs one.
    fn insert(&mut self, tree: &Tree, list: &List<OpId>, copied: Option<Span>) -> Option<Span> {
        let count = self.items.spans.len();
        let index = self.rng.below(count + 1);
        let gap = Span::at(self.items.gap(index));
        let space = self.space_for(tree, gap)?;
        let generated = if copied.is_none() { Some(list.whole) } else { list.separator };
        self.editor.go_to_gap(tree, self.items.list as usize, gap.from, generated);
        let separator = list.separator.filter(|_| count > 0);
        let times = if copied.is_some() { self.rng.scale().min(list.max - count as u32) } else { 1 };
        let parts = if index == count { [separator, Some(list.item)] } else { [Some(list.item), separator] };
        for op in (0..times).flat_map(|_| parts).flatten() {
            let left = space.checked_sub(self.editor.piece.end().byte)?;
            match copied.filter(|_| op == list.item) {
                Some(copied) => self.editor.piece.append(tree, copied),
                None => self.generate(op, 0..=left)?,
            }
        }
        Some(gap)
    }
}
