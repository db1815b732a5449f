//! Many edits of one tree, made in one pass.

use std::cmp::Reverse;

use grammar_dsl::plan::TagId;

use crate::Tree;
use crate::tree::Span;

#[derive(Clone, Copy)]
struct Edit {
    span: Span,
    /// The node that the span is directly in.
    parent: Option<u32>,
    /// In `Batch::pieces`, and the tag that its root gets instead of its own.
    piece: Span,
    tag: Option<TagId>,
}

/// No two of its edits overlap.
#[derive(Clone)]
pub struct Batch {
    pub pieces: Tree,
    edits: Vec<Edit>,
    /// The nodes around the one that is being copied: where each was, and where its copy is.
    open: Vec<(u32, usize)>,
}

impl Batch {
    pub fn new(empty: Tree) -> Self {
        Self { pieces: empty, edits: Vec::new(), open: Vec::new() }
    }

    pub fn clear(&mut self) {
        self.pieces.refill(&[], &[]);
        self.edits.clear();
    }

    pub fn is_empty(&self) -> bool {
        self.edits.is_empty()
    }

    /// Returns where it keeps the piece.
    pub fn add(&mut self, span: Span, parent: Option<u32>, piece: &Tree) -> Span {
        let from = self.pieces.end();
        self.pieces.append(piece, piece.whole());
        let piece = Span { from, to: self.pieces.end() };
        self.edits.push(Edit { span, parent, piece, tag: None });
        piece
    }

    /// Replaces a node by a piece of its rule that the batch has already.
    pub fn reuse(&mut self, tree: &Tree, node: u32, parent: Option<u32>, piece: Span) {
        self.edits.push(Edit { span: tree.span(node), parent, piece, tag: Some(tree.record(node).tag) });
    }

    /// What its edits replace.
    pub fn spans(&self) -> impl Iterator<Item = Span> {
        self.edits.iter().map(|edit| edit.span)
    }

    pub fn last_replaces(&self, span: Span) -> bool {
        self.edits.last().is_some_and(|edit| edit.span == span)
    }

    /// Drops the first half of the edits or the second, and at least one.
    pub fn halve(&mut self, first: bool) {
        let (count, kept) = (self.edits.len(), self.edits.len() / 2);
        self.edits.drain(if first { 0..count - kept } else { kept..count });
    }

    pub fn apply(&mut self, tree: &Tree, out: &mut Tree) {
        self.edits.sort_by_key(|edit| {
            (edit.span.from.record, Reverse(edit.parent), edit.span.from.byte, edit.span.to.record)
        });
        out.flags = tree.flags;
        out.refill(&[], &[]);
        // The text is copied up to the last edit. What follows that is further on by `shift`.
        let (mut edits, mut position, mut copied, mut shift) = (self.edits.iter().peekable(), 0, 0, 0u32);
        loop {
            let edit = edits.peek().filter(|edit| edit.span.from.record == position).copied();
            let has_ended = |&mut (old, _): &mut (u32, usize)| {
                tree.record(old).after <= position && edit.is_none_or(|edit| edit.parent != Some(old))
            };
            if let Some((old, copy)) = self.open.pop_if(has_ended) {
                let after = out.end().record;
                (out.records[copy].end, out.records[copy].after) =
                    (tree.record(old).end.wrapping_add(shift), after);
            } else if let Some(edit) = edit {
                let root = out.records.len();
                out.text.extend_from_slice(&tree.text[copied..edit.span.from.byte as usize]);
                out.append(&self.pieces, edit.piece);
                if let Some(tag) = edit.tag {
                    out.records[root].tag = tag;
                }
                (position, copied) = (edit.span.to.record, edit.span.to.byte as usize);
                shift = out.end().byte.wrapping_sub(edit.span.to.byte);
                edits.next();
            } else if position < tree.end().record {
                // All before the next edit is copied as one block. What reaches that far stays open.
                let end = edits.peek().map_or(tree.end().record, |edit| edit.span.from.record);
                let end = self.open.last().map_or(end, |&(old, _)| end.min(tree.record(old).after));
                let positions = out.end().record.wrapping_sub(position);
                out.append_parts(&[], &tree.records[position as usize..end as usize], shift, positions);
                while position < end {
                    let record = tree.record(position);
                    if record.after >= end {
                        self.open.push((position, position.wrapping_add(positions) as usize));
                    }
                    position = if record.after >= end { position + 1 } else { record.after };
                }
            } else {
                return out.text.extend_from_slice(&tree.text[copied..]);
            }
        }
    }
}
