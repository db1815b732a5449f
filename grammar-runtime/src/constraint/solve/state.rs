//! What the rounds of a solver reuse.

use rustc_hash::{FxHashMap, FxHashSet};

use super::chart::Chart;
use super::expand::Stacks;
use crate::edit::{Batch, Editor, Items};
use crate::generate::{Expander, Rng};
use crate::tree::Span;

/// What a round has done with a record.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mark {
    Untouched,
    /// An edit relies on its text.
    Pinned,
    Changed,
}

#[derive(Clone)]
pub struct State {
    pub editor: Editor,
    pub rng: Rng,
    pub batch: Batch,
    pub charts: Vec<Chart>,
    pub stacks: Stacks,
    pub items: Items,
    /// The most bytes that the tree may grow to.
    pub max_len: u32,
    /// The regular expressions whose charts this search has paid for, and whether those were too large.
    pub charged: FxHashMap<u64, bool>,
    /// For each formula, in how many rounds with this tree it was unmet, and the last of those.
    pub failures: Vec<(u32, u32)>,
    pub notes: RoundNotes,
}

/// What holds for one round.
#[derive(Clone, Default)]
pub struct RoundNotes {
    pub marks: Vec<Mark>,
    /// Each node with a demand on it, sorted. The met ones are numbered after the unmet.
    pub node_goals: Vec<(u32, u32)>,
    /// The piece that has replaced a name for a wish, by their hash. Its other uses get the same.
    pub renamed: FxHashMap<u64, Span>,
    /// The hashes of the tree's names and of the new ones. Empty until it is needed.
    pub names: FxHashSet<u64>,
}

impl State {
    pub fn new(expander: Expander) -> Self {
        let (charts, stacks, items, charged, failures, notes) = Default::default();
        let (batch, editor) = (Batch::new(expander.empty_tree()), Editor::new(expander));
        let rng = Rng::new(0, 0);
        Self { editor, rng, batch, charts, stacks, items, max_len: 0, charged, failures, notes }
    }

    pub fn start_search(&mut self, seed: u64) {
        self.rng = Rng::new(seed, 0);
        self.charged.clear();
    }

    pub fn start_tree(&mut self, max_len: u32, formulas: usize) {
        self.max_len = max_len;
        self.failures.clear();
        self.failures.resize(formulas, (0, u32::MAX));
    }

    pub fn start_round(&mut self, records: usize) {
        self.batch.clear();
        let RoundNotes { marks, node_goals, renamed, names } = &mut self.notes;
        marks.clear();
        marks.resize(records, Mark::Untouched);
        node_goals.clear();
        renamed.clear();
        names.clear();
    }
}
