//! The limits on an edited tree.

use grammar_dsl::plan::MAX_LEN;

use crate::{Options, Tree};

#[derive(Clone, Copy)]
pub struct Limits {
    pub min_len: usize,
    pub max_len: u32,
    /// Nobody asked for the maximum, so it leaves a long parent room to grow.
    is_default: bool,
    max_depth: Option<usize>,
}

impl Limits {
    /// `max_len` is the generator's.
    pub fn new(options: &Options, max_len: u32) -> Self {
        let Options { min_len, max_depth, .. } = *options;
        Self { min_len, max_len, is_default: options.max_len.is_none(), max_depth }
    }

    pub fn for_parent(self, parent: Option<&Tree>, max_len: usize) -> Self {
        let grown = parent.filter(|_| self.is_default).map_or(0, |parent| 2 * parent.text.len());
        Self { max_len: grown.max(self.max_len as usize).min(max_len).min(MAX_LEN as usize) as u32, ..self }
    }

    pub fn with_max_len(self, max_len: u32) -> Self {
        Self { max_len, ..self }
    }

    /// By how many bytes the tree is too long or too short.
    pub fn excess(self, tree: &Tree) -> u32 {
        let length = tree.end().byte;
        (self.min_len as u32).saturating_sub(length).max(length.saturating_sub(self.max_len))
    }

    pub fn allow_depth(self, tree: &Tree) -> bool {
        self.max_depth.is_none_or(|most| depth(tree) <= most)
    }

    pub fn allow(self, tree: &Tree) -> bool {
        self.excess(tree) == 0 && self.allow_depth(tree)
    }
}

fn depth(tree: &Tree) -> usize {
    let mut open = Vec::new();
    let rules = tree.records.iter().zip(0..).filter(|(record, _)| tree.plan[record.tag].rule.is_some());
    let depths = rules.map(|(record, position)| {
        open.truncate(open.partition_point(|&after| after > position));
        open.push(record.after);
        open.len()
    });
    depths.max().unwrap_or(0)
}
