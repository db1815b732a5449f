//! Stretches of a tree, and how to put a tree together from them.

use grammar_dsl::plan::{RuleId, Site};

use crate::Tree;
use crate::tree::Record;

/// A place between two bytes of a tree's text, and between two of its records.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Point {
    pub byte: u32,
    pub record: u32,
}

/// Neighbouring children of one node, with the text around them.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Span {
    pub from: Point,
    pub to: Point,
}

impl Span {
    pub fn at(point: Point) -> Self {
        Self { from: point, to: point }
    }

    pub fn bytes(self) -> u32 {
        self.to.byte - self.from.byte
    }
}

impl Tree {
    #[inline]
    pub(crate) fn record(&self, position: u32) -> &Record {
        &self.records[position as usize]
    }

    #[inline]
    pub(crate) fn site(&self, position: u32) -> &Site {
        self.plan.parsing.sites.of(self.record(position).tag)
    }

    #[inline]
    pub(crate) fn rule_at(&self, position: u32) -> Option<RuleId> {
        self.plan[self.record(position).tag].rule
    }

    #[inline]
    pub(crate) fn end(&self) -> Point {
        Point { byte: self.text.len() as u32, record: self.records.len() as u32 }
    }

    #[inline]
    pub(crate) fn whole(&self) -> Span {
        Span { from: Point::default(), to: self.end() }
    }

    #[inline]
    pub(crate) fn span(&self, position: u32) -> Span {
        let Record { start, end, after, .. } = *self.record(position);
        Span { from: Point { byte: start, record: position }, to: Point { byte: end, record: after } }
    }

    #[inline]
    pub(crate) fn slice(&self, span: Span) -> &[u8] {
        &self.text[span.from.byte as usize..span.to.byte as usize]
    }

    /// The positions of the nodes directly inside the one at `position`.
    #[inline]
    pub(crate) fn child_positions(&self, position: u32) -> impl Iterator<Item = u32> {
        let after = self.record(position).after;
        let inside = move |child| (child < after).then_some(child);
        std::iter::successors(inside(position + 1), move |&child| inside(self.record(child).after))
    }

    /// The positions of the nodes around the one at `position`, from the root.
    #[inline]
    pub(crate) fn ancestors(&self, position: u32) -> impl Iterator<Item = u32> {
        let holds_it = move |&child: &u32| self.record(child).after > position;
        let path = std::iter::successors(Some(0), move |&node| self.child_positions(node).find(holds_it));
        path.take_while(move |&node| node < position)
    }

    /// Adds a copy of a part of `other`.
    #[inline]
    pub(crate) fn append(&mut self, other: &Self, span: Span) {
        let bytes = self.end().byte.wrapping_sub(span.from.byte);
        let records = self.end().record.wrapping_sub(span.from.record);
        let copied = &other.records[span.from.record as usize..span.to.record as usize];
        self.append_parts(other.slice(span), copied, bytes, records);
    }

    /// Becomes `tree` with `piece` in place of `span`, which the nodes at `ancestors` are around.
    pub(crate) fn splice(&mut self, tree: &Self, ancestors: &[u32], span: Span, piece: &Self) {
        self.flags = tree.flags;
        self.refill(&tree.text[..span.from.byte as usize], &tree.records[..span.from.record as usize]);
        self.append(piece, piece.whole());
        let end = self.end();
        for &ancestor in ancestors {
            let record = &mut self.records[ancestor as usize];
            record.end = record.end - span.to.byte + end.byte;
            record.after = record.after - span.to.record + end.record;
        }
        self.append(tree, Span { from: span.to, to: tree.end() });
    }
}
