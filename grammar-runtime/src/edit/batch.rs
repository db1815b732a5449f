//! Applies many edits to one tree in a single pass. The constraint solver uses this, because making its edits one by
//! one would copy the whole tree each time.
//!
//! A tree is its text and a list of *records*, one for each node, in preorder. An edit replaces a *span* of both by a
//! *piece*, which is a small tree. [`Batch::apply`] sorts the edits, and alternates between copying an unchanged
//! block and inserting a piece. The end of a node that contains an edit is not known when its record is copied, so
//! such nodes wait on a stack until they are complete.
//!
//! For example, replacing `1` by `10` and `3` by `[]` in `[1, 2, 3]` copies three blocks of text around two pieces.
//! The node of `2` moves by one byte, and the root's end by two.

use std::cmp::Reverse;

use grammar_dsl::plan::TagId;

use crate::Tree;
use crate::tree::Span;

/// One replacement.
#[derive(Clone, Copy)]
struct Edit {
    /// What is replaced. An empty span makes the edit an insertion.
    span: Span,
    /// The position of the node that the span is directly in, or `None` if the root is replaced.
    parent: Option<u32>,
    /// Where the replacement is in [`Batch::pieces`].
    piece: Span,
    /// The tag that the piece's root gets instead of its own, if the piece was made for another place. A tag identifies
    /// the call in the parent's rule that a node stands for.
    tag: Option<TagId>,
}

/// A set of edits of one tree. The caller must ensure that no two of them overlap.
#[derive(Clone)]
pub struct Batch {
    /// The pieces of all edits, one after another.
    pub pieces: Tree,
    edits: Vec<Edit>,
    /// The copied nodes whose ends are not known yet. Each has its position in the old tree and in the new one.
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

    /// Adds an edit that replaces `span` by `piece`. Returns where the piece is stored, for [`reuse`](Self::reuse).
    pub fn add(&mut self, span: Span, parent: Option<u32>, piece: &Tree) -> Span {
        let from = self.pieces.end();
        self.pieces.append(piece, piece.whole());
        let piece = Span { from, to: self.pieces.end() };
        self.edits.push(Edit { span, parent, piece, tag: None });
        piece
    }

    /// Adds an edit that replaces `node` by a piece that the batch already has. The piece must be of the node's rule.
    pub fn reuse(&mut self, tree: &Tree, node: u32, parent: Option<u32>, piece: Span) {
        self.edits.push(Edit { span: tree.span(node), parent, piece, tag: Some(tree.record(node).tag) });
    }

    /// The spans that the edits replace.
    pub fn spans(&self) -> impl Iterator<Item = Span> {
        self.edits.iter().map(|edit| edit.span)
    }

    /// Whether the edit that was added last replaces exactly `span`.
    pub fn last_replaces(&self, span: Span) -> bool {
        self.edits.last().is_some_and(|edit| edit.span == span)
    }

    /// Drops the first half of the edits if `first` is set, and else the second half. Of an odd number it drops the
    /// larger part.
    pub fn halve(&mut self, first: bool) {
        let (count, kept) = (self.edits.len(), self.edits.len() / 2);
        self.edits.drain(if first { 0..count - kept } else { kept..count });
    }

    /// Writes `tree` with all edits into `out`.
    pub fn apply(&mut self, tree: &Tree, out: &mut Tree) {
        // Of the edits before the same record, the one with the deepest parent comes first, as that parent ends first.
        self.edits.sort_by_key(|edit| {
            (edit.span.from.record, Reverse(edit.parent), edit.span.from.byte, edit.span.to.record)
        });
        out.flags = tree.flags;
        out.refill(&[], &[]);
        // `position` is the next old record, and `copied` the next old byte. Text is only copied up to the latest
        // edit. The text after that moves by `shift` bytes, which wraps around if it is negative.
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
                // Copy the records up to the next edit, or to the end of the innermost open node, as one block. The
                // nodes that reach the end of the block stay open.
                let end = edits.peek().map_or(tree.end().record, |edit| edit.span.from.record);
                let end = self.open.last().map_or(end, |&(old, _)| end.min(tree.record(old).after));
                // How far the block's records move. Like `shift`, it wraps around if it is negative.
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
