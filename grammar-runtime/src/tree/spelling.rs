//! Rewrites a tree so that every node has a place in its text, which editing and the constraints need.
//!
//! A reader (an outside parser) can make a node keep the input's spelling. The descendants of that node then point
//! into a second buffer, which holds what the grammar would have written. This module walks the nodes in preorder,
//! and copies the text between each node's children from the buffer that those children are in. For example,
//! Python's `f"{x=}"` becomes the grammar's spelling of the same AST, with `x=` as text before `{x!r}`.

use std::ops::Range;

use crate::Tree;
use crate::tree::Record;

/// A node whose descendants are being copied.
struct Open<'a> {
    /// The position of the node in the new tree.
    copy: usize,
    /// The position at which its descendants end.
    after: u32,
    /// The buffer that its children are in.
    text: &'a [u8],
    /// The part of the node's range in `text` that has not been copied yet.
    unwritten: Range<usize>,
}

impl Tree {
    /// A copy of the tree in which every kept spelling is replaced by the grammar's own.
    pub(crate) fn in_grammar_spelling(&self) -> Self {
        let mut plain = Self::new(self.plan.clone(), self.flags);
        plain.source =
            self.has_kept_spelling().then(|| self.source().to_vec()).or_else(|| self.source.clone());
        plain.decisions.clone_from(&self.decisions);
        let mut open: Vec<Open> = Vec::new();
        for position in 0..=self.end().record {
            while let Some(node) = open.pop_if(|node| node.after == position) {
                plain.text.extend_from_slice(&node.text[node.unwritten]);
                plain.records[node.copy].end = plain.end().byte;
            }
            let Some(record) = self.records.get(position as usize) else { break };
            if let Some(parent) = open.last_mut() {
                let (_, range) = self.text_of(record);
                plain.text.extend_from_slice(&parent.text[parent.unwritten.start..range.start]);
                parent.unwritten.start = range.end;
            }
            let (text, unwritten) = self.text_around_children(position);
            open.push(Open { copy: plain.records.len(), after: record.after, text, unwritten });
            plain.records.push(Record { start: plain.end().byte, ..*record });
        }
        plain
    }
}
