//! The mutation that changes only the comments or the layout of a source that a reader (an outside parser) has read.
//!
//! The reader lists the *gaps*, which are the places for layout, and names the grammar's rule for each. One gap gets a
//! new output of its rule, or loses what it has. `f(a, b)` may become `f(a,  # noqa⏎b)`.

use super::MutationState;
use crate::context::{Context, Place};
use crate::generate::PieceRequest;
use crate::{Reader, Tree};

/// The most bytes of new layout.
const MAX_LAYOUT: u32 = 80;

impl MutationState {
    /// The source of `tree`, with other layout in one gap. Returns `None` if this try has failed.
    pub fn mutate_layout(&mut self, tree: &Tree, reader: Reader) -> Option<Vec<u8>> {
        let (source, mut gaps) = (tree.source(), (reader.gaps)(tree.source()));
        gaps.retain(|gap| gap.rule.is_some());
        // Most gaps are plain, so an even pick would seldom meet a comment.
        let is_plain = |index: u32| source[gaps[index as usize].range.clone()] == *gaps[index as usize].plain;
        let all = 0..gaps.len() as u32;
        let unusual =
            self.rng.one_in(2).then(|| self.rng.find(all.clone(), |index| !is_plain(index))).flatten();
        let gap = &gaps[unusual.or_else(|| self.rng.find(all, |_| true))? as usize];

        let piece = &mut self.editor.piece;
        if unusual.is_some() && self.rng.one_in(3) {
            piece.refill(gap.plain, &[]);
        } else {
            piece.refill(&[], &[]);
            let rule = tree.plan.rules.iter().find(|rule| Some(rule.name.as_str()) == gap.rule)?;
            let place = Place { context: Context::new(tree.flags), ..Place::default() };
            let request =
                PieceRequest { seed: Some(self.rng.word()), max_len: MAX_LAYOUT, ..PieceRequest::SHORTEST };
            self.editor.expander.generate_piece(rule.entry, &place, None, request, piece)?;
        }
        Some([&source[..gap.range.start], piece.text(), &source[gap.range.end..]].concat())
    }
}
