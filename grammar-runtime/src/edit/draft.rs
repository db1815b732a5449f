//! Edits the trees of typed grammars.
//!
//! A change in one place of such a tree can need others far away: without a declaration its uses must go, and a new
//! parameter needs an argument in each call. So an edit changes the tree's decisions, and generation then follows
//! them as far as it can, as `generate::typed::guide` explains.
//!
//! A [`Draft`] is a copy of those decisions with one edit. A *position* is an index into the tree's own list.

use std::ops::Range;

use crate::tree::Decision;

#[derive(Clone, Default)]
pub struct Draft {
    pub decisions: Vec<Decision>,
}

impl Draft {
    /// Replaces `range`, which is some children of `parent` with all inside them, by the `parts`.
    pub fn replace<'a>(
        &mut self,
        all: &[Decision],
        (parent, range): (usize, Range<usize>),
        parts: impl IntoIterator<Item = &'a [Decision]>,
    ) {
        all[..range.start].clone_into(&mut self.decisions);
        parts.into_iter().for_each(|part| self.decisions.extend_from_slice(part));
        let added = self.decisions.len() - range.start;
        for (decision, position) in self.decisions[..=parent].iter_mut().zip(0..) {
            if position + decision.descendants as usize >= parent {
                decision.descendants = (decision.descendants as usize + added - range.len()) as u32;
            }
        }
        self.decisions.extend_from_slice(&all[range.end..]);
    }

    /// Replaces all that is inside the decision at `position`.
    pub fn refill<'a>(
        &mut self,
        all: &[Decision],
        position: usize,
        parts: impl IntoIterator<Item = &'a [Decision]>,
    ) {
        self.replace(all, (position, inside(all, position)), parts);
    }

    /// Has the decision at `position` made anew.
    pub fn open(&mut self, all: &[Decision], position: usize) {
        self.refill(all, position, []);
        self.decisions[position].is_open = true;
    }

    /// Gives the decision at `position` another value. The calls inside it serve the new alternative where they fit.
    pub fn set(&mut self, all: &[Decision], position: usize, value: u64) {
        all.clone_into(&mut self.decisions);
        self.decisions[position].value = value;
    }

    /// Has the choice at `position` take the alternative `index`, in which the decision `kept` is used again.
    pub fn wrap(&mut self, all: &[Decision], (position, index): (usize, usize), kept: usize) {
        self.refill(all, position, [&all[Decision::subtree(all, kept)]]);
        self.decisions[position].value = index as u64;
    }
}

/// The positions of all decisions inside the one at `position`.
pub fn inside(all: &[Decision], position: usize) -> Range<usize> {
    position + 1..Decision::subtree(all, position).end
}

/// Where each round of the repetition at `position` starts, and where the last one ends.
pub fn find_rounds(all: &[Decision], position: usize, bounds: &mut Vec<usize>) {
    bounds.clear();
    bounds.extend(Decision::children(all, position).chain([inside(all, position).end]));
}
