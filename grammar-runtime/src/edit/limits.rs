//! The limits on the length and the depth of an edited tree. The mutator and the constraint solver test their results
//! against them.

use grammar_dsl::plan::MAX_LEN;

use crate::{Options, Tree};

/// The allowed lengths in bytes, and the allowed nesting of rules.
#[derive(Clone, Copy)]
pub struct Limits {
    pub min_len: usize,
    pub max_len: u32,
    /// Whether the user gave no maximum length. The maximum then rises for the mutants of a long tree.
    is_default: bool,
    max_depth: Option<usize>,
}

impl Limits {
    /// `max_len` is the maximum that the generator uses, which is a default if the options have none.
    pub fn new(options: &Options, max_len: u32) -> Self {
        let Options { min_len, max_depth, .. } = *options;
        Self { min_len, max_len, is_default: options.max_len.is_none(), max_depth }
    }

    /// The limits for a mutant of `parent`. A default maximum rises to twice the parent's length, and `max_len` caps
    /// the result.
    pub fn for_parent(self, parent: Option<&Tree>, max_len: usize) -> Self {
        let grown = parent
            .filter(|_| self.is_default)
            .map_or(0, |parent| 2 * parent.text.len().max(parent.source().len()));
        Self { max_len: grown.max(self.max_len as usize).min(max_len).min(MAX_LEN as usize) as u32, ..self }
    }

    pub fn with_max_len(self, max_len: u32) -> Self {
        Self { max_len, ..self }
    }

    /// The limits for the tree of a mutant whose source has as much more or less layout as that of `parent`.
    pub fn without_layout_of(self, parent: &Tree) -> Self {
        let shifted = |length: usize| (length + parent.text.len()).saturating_sub(parent.source().len());
        let max_len = shifted(self.max_len as usize).min(self.max_len as usize) as u32;
        Self { min_len: if self.min_len == 0 { 0 } else { shifted(self.min_len) }, max_len, ..self }
    }

    pub fn allow_length(self, length: usize) -> bool {
        (self.min_len..=self.max_len as usize).contains(&length)
    }

    /// By how many bytes the tree is too long or too short, or 0 if it is neither.
    pub fn excess(self, tree: &Tree) -> u32 {
        let length = tree.end().byte;
        (self.min_len as u32).saturating_sub(length).max(length.saturating_sub(self.max_len))
    }

    /// Whether the tree is within the maximum depth.
    pub fn allow_depth(self, tree: &Tree) -> bool {
        self.max_depth.is_none_or(|most| depth(tree) <= most)
    }

    /// Whether the tree is within all limits.
    pub fn allow(self, tree: &Tree) -> bool {
        self.excess(tree) == 0 && self.allow_depth(tree)
    }
}

/// The deepest nesting of rule nodes in the tree.
fn depth(tree: &Tree) -> usize {
    // For each rule node around the current one, the position of the first node after it.
    let mut open = Vec::new();
    let rules = tree.records.iter().zip(0..).filter(|(record, _)| tree.plan[record.tag].rule.is_some());
    let depths = rules.map(|(record, position)| {
        open.truncate(open.partition_point(|&after| after > position));
        open.push(record.after);
        open.len()
    });
    depths.max().unwrap_or(0)
}
