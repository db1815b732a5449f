//! Gives every node of a tree a place in its text, so that all of them can be edited.

use crate::Tree;
use crate::tree::Record;

/// A node that is being written: its copy, the text that its children are in, and how far that is written.
struct Open<'a> {
    copy: usize,
    after: u32,
    text: &'a [u8],
    written: usize,
    end: usize,
}

impl Tree {
    /// The same tree in the grammar's own spelling, where a reader has kept the input's.
    pub(crate) fn in_grammar_spelling(&self) -> Self {
        let mut plain = Self::new(self.plan.clone(), self.flags);
        let mut open: Vec<Open> = Vec::new();
        for position in 0..=self.end().record {
            while let Some(node) = open.pop_if(|node| node.after == position) {
                plain.text.extend_from_slice(&node.text[node.written..node.end]);
                plain.records[node.copy].end = plain.end().byte;
            }
            let Some(record) = self.records.get(position as usize) else { break };
            if let Some(parent) = open.last_mut() {
                let (_, range) = self.text_of(record);
                plain.text.extend_from_slice(&parent.text[parent.written..range.start]);
                parent.written = range.end;
            }
            let (text, range) = self.text_around_children(position);
            open.push(Open {
                copy: plain.records.len(),
                after: record.after,
                text,
                written: range.start,
                end: range.end,
            });
            plain.records.push(Record { start: plain.end().byte, ..*record });
        }
        plain
    }
}
