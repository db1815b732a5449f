//! Gives every node of a tree a place in its text, so that all of them can be edited.

use std::ops::Range;

use crate::Tree;
use crate::tree::Record;

/// A node that is being written: its copy, the text that its children are in, and how far that is written.
struct Open<'a> {
    copy: usize,
    after: u32,
    text: &'a [u8],
    unwritten: Range<usize>,
}

impl Tree {
    /// The same tree in the grammar's own spelling, where a reader has kept the input's.
    pub(crate) fn in_grammar_spelling(&self) -> Self {
        let mut plain = Self::new(self.plan.clone(), self.flags);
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
