//! The mutations of a list's items. Each writes the piece, and returns what it replaces.

use grammar_dsl::plan::{List, OpId};

use super::{Kind, MutationState};
use crate::Tree;
use crate::tree::Span;

impl MutationState {
    pub(super) fn change_list(&mut self, tree: &Tree, kind: Kind) -> Option<Span> {
        let position = self.find_list_node(tree, kind)?;
        let list = self.pick_list(tree, position, kind)?;
        let count = self.items.spans.len();
        match kind {
            Kind::Delete => {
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

    /// A node with lists. Most lists are optional parts or have one item, so those with more are sought out.
    fn find_list_node(&mut self, tree: &Tree, kind: Kind) -> Option<u32> {
        let has_lists = |position| tree.site(position).has_lists;
        // Tags rise from left to right, until a list goes round again.
        let has_rounds = |position| {
            let tags = || tree.child_positions(position).map(|child| tree.record(child).tag);
            has_lists(position) && tags().zip(tags().skip(1)).any(|(tag, next)| next <= tag)
        };
        let is_sought = kind != Kind::Insert && !self.rng.one_in(4);
        let sought = is_sought.then(|| self.rng.find(0..tree.end().record, has_rounds)).flatten();
        sought.or_else(|| self.rng.find(0..tree.end().record, has_lists))
    }

    /// Finds the items of one of the node's lists that `kind` can change.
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

    fn swap(&mut self, tree: &Tree) -> Span {
        let spans = &self.items.spans;
        let (one, other) = (self.rng.below(spans.len()), self.rng.below(spans.len() - 1));
        let (first, second) =
            if other < one { (spans[other], spans[one]) } else { (spans[one], spans[other + 1]) };
        for span in [second, Span { from: first.to, to: second.from }, first] {
            self.editor.piece.append(tree, span);
        }
        Span { from: first.from, to: second.to }
    }

    /// Adds a new item, or some copies of one, each with its separator.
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
