//! Reduces the comments and the layout of a source that a reader (an outside parser) or a lexer has read.
//!
//! The *gaps* are the places for layout. A reader lists them, and with a lexer they lie between the tokens. The search
//! makes runs of them plain, in the order that [`Chunks`] gives. If only the second comment matters in
//! `f( a,  # one⏎ b)  # two`, it leaves `f(a, b)  # two`. Last, it tries each gap that is left without any code around it.

use std::ops::Range;

use super::chunks::Chunks;
use crate::Tree;
use crate::parse::Gap;

/// The state of a reduction of layout.
pub struct LayoutSearch {
    /// The source that the search began with.
    source: Vec<u8>,
    /// The gaps that have more in them than their plain text.
    gaps: Vec<Gap>,
    /// For each gap, whether it has been made plain.
    is_plain: Vec<bool>,
    /// The indices of the gaps that are not plain yet.
    left: Vec<usize>,
    chunks: Chunks,
    /// The part of `left` that the last proposal makes plain.
    proposed: Range<usize>,
    /// How many of `left` have been tried alone.
    alone: usize,
}

impl LayoutSearch {
    /// The search in the text that the lexer of `tree` has skipped.
    pub fn between_tokens(tree: &Tree) -> Self {
        let text = tree.text();
        let gap = |range: Range<usize>| {
            let is_at_end = range.start == 0 || range.end == text.len();
            let has_break = text[range.clone()].contains(&b'\n');
            Gap {
                plain: if is_at_end {
                    b""
                } else if has_break {
                    b"\n"
                } else {
                    b" "
                },
                range,
                rule: None,
            }
        };
        Self::new(text, tree.skipped_ranges().into_iter().map(gap).collect())
    }

    pub fn new(source: &[u8], mut gaps: Vec<Gap>) -> Self {
        gaps.retain(|gap| gap.range.len() > gap.plain.len());
        let (is_plain, left) = (vec![false; gaps.len()], (0..gaps.len()).collect());
        Self {
            source: source.to_vec(),
            gaps,
            is_plain,
            left,
            chunks: Chunks::new(1),
            proposed: 0..0,
            alone: 0,
        }
    }

    /// Writes the next text to try into `candidate`. Returns `None` when nothing is left to try.
    pub fn propose(&mut self, candidate: &mut Vec<u8>) -> Option<()> {
        let Some(run) = (self.alone == 0).then(|| self.chunks.next(self.left.len())).flatten() else {
            let Gap { range, .. } = &self.gaps[*self.left.get(self.alone)?];
            self.source[range.clone()].trim_ascii().clone_into(candidate);
            (self.alone, self.proposed) = (self.alone + 1, 0..self.left.len());
            return Some(());
        };
        self.proposed = run;
        let tried = self.left[self.proposed.start]..=self.left[self.proposed.end - 1];
        let mut copied = 0;
        candidate.clear();
        for (index, Gap { range, plain, .. }) in self.gaps.iter().enumerate() {
            if self.is_plain[index] || tried.contains(&index) {
                candidate.extend(self.source[copied..range.start].iter().chain(*plain));
                copied = range.end;
            }
        }
        candidate.extend_from_slice(&self.source[copied..]);
        Some(())
    }

    /// Goes on from the last proposal, which was interesting.
    pub fn accept(&mut self) {
        self.left.drain(self.proposed.clone()).for_each(|index| self.is_plain[index] = true);
    }
}
