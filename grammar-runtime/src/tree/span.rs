//! Ranges of a tree, and the operations with which edits copy and splice them.
//!
//! A tree is a text and a list of records (its nodes) in preorder, and a node's position is its index in that list.
//! A run of sibling nodes is contiguous in both, so a [`Span`] is a range of bytes with a range of records. To
//! replace a span, [`Tree::splice`] copies what is before it, the new piece, and what is after it, and corrects the
//! offsets.
//!
//! With `sum ::= number+ % '+'`, the `23` in `1+23` is bytes `2..4` and records `2..3`. Splicing in `5` gives `1+5`,
//! and moves the end of the ancestor `sum` from byte 4 to byte 3.

use grammar_dsl::plan::{RuleId, Site};

use crate::Tree;
use crate::tree::Record;

/// A place in a tree: an offset in its text, and the matching offset in its list of records.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Point {
    pub byte: u32,
    pub record: u32,
}

/// A run of neighbouring children of one node, which can be empty, with the text between and around them.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Span {
    pub from: Point,
    pub to: Point,
}

impl Span {
    /// The empty span at `point`.
    pub fn at(point: Point) -> Self {
        Self { from: point, to: point }
    }

    /// The length of the span's text.
    pub fn bytes(self) -> u32 {
        self.to.byte - self.from.byte
    }
}

impl Tree {
    #[inline]
    pub(crate) fn record(&self, position: u32) -> &Record {
        &self.records[position as usize]
    }

    /// The *site* of the node at `position`: what the compiled grammar knows about the place in a rule that made the
    /// node.
    #[inline]
    pub(crate) fn site(&self, position: u32) -> &Site {
        self.plan.parsing.sites.of(self.record(position).tag)
    }

    /// The rule of the node at `position`, or `None` for a labelled part of a rule.
    #[inline]
    pub(crate) fn rule_at(&self, position: u32) -> Option<RuleId> {
        self.plan[self.record(position).tag].rule
    }

    /// The point after all text and all records.
    #[inline]
    pub(crate) fn end(&self) -> Point {
        Point { byte: self.text.len() as u32, record: self.records.len() as u32 }
    }

    #[inline]
    pub(crate) fn whole(&self) -> Span {
        Span { from: Point::default(), to: self.end() }
    }

    /// The span of the node at `position`, with its descendants.
    #[inline]
    pub(crate) fn span(&self, position: u32) -> Span {
        let Record { start, end, after, .. } = *self.record(position);
        Span { from: Point { byte: start, record: position }, to: Point { byte: end, record: after } }
    }

    /// The text of `span`.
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

    /// Appends a copy of `span` of the tree `other`.
    #[inline]
    pub(crate) fn append(&mut self, other: &Self, span: Span) {
        let bytes = self.end().byte.wrapping_sub(span.from.byte);
        let records = self.end().record.wrapping_sub(span.from.record);
        let copied = &other.records[span.from.record as usize..span.to.record as usize];
        self.append_parts(other.slice(span), copied, bytes, records);
    }

    /// Overwrites `self` with a copy of `tree` in which `piece` replaces `span`. `ancestors` are the positions of
    /// all nodes that enclose the span, whose ends must move.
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
