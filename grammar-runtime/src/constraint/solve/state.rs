//! The state that the steps of the solver share.
//!
//! A *search* for one output tries several trees, and repairs each tree in *rounds* of edits. Parts of the state are
//! reset at each of these three levels. The rest are buffers and caches that live as long as the solver.

use rustc_hash::{FxHashMap, FxHashSet};

use super::capacity::Capacities;
use super::chart::Chart;
use super::expand::Stacks;
use crate::edit::{Batch, Editor, Items};
use crate::generate::{Expander, Rng};
use crate::tree::Span;

/// What the current round has done with a node, from the weakest to the strongest. Only untouched nodes may be edited.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mark {
    Untouched,
    /// An edit elsewhere relies on the node's text.
    Pinned,
    /// An edit replaces the node, was made to fix it, or adds or deletes an item in one of its lists.
    Changed,
}

/// The solver's random numbers, buffers and caches.
#[derive(Clone)]
pub struct State {
    /// Generates the new text and nodes for one edit, which it holds in its `piece`.
    pub editor: Editor,
    pub rng: Rng,
    /// The edits of the current round.
    pub batch: Batch,
    /// One chart (a table of what each part of the grammar can derive) for each kind of length or count that has been
    /// asked for.
    pub charts: Vec<Chart>,
    /// With a maximum depth, the capacities for each kind of length or count that has been asked for.
    pub capacities: Vec<Capacities>,
    pub stacks: Stacks,
    /// A buffer for the items of one list.
    pub items: Items,
    /// The most bytes that the current tree may grow to.
    pub max_len: u32,
    /// The hashes of the regular expressions whose charts this search has paid for from its *fuel*, or budget of steps.
    /// The value is `true` if the chart was too large.
    pub charged: FxHashMap<u64, bool>,
    /// For each formula, the number of rounds on this tree in which it was unmet, and the last such round.
    pub failures: Vec<(u32, u32)>,
    /// How much more fuel the pieces for this tree have cost than was left. One huge piece can cost many trees' worth.
    pub overspent: u64,
    pub notes: RoundNotes,
    pub obstacles: Obstacles,
}

/// What a search has run into. Its error message is made from this.
#[derive(Clone, Default)]
pub struct Obstacles {
    /// For each formula, how many of its goals were unmet when repairs gave up. Each repair counts at most 64 goals.
    pub unmet: Vec<u32>,
    /// Whether a tree or a piece was longer than the maximum, or would have had to be.
    pub is_too_long: bool,
    /// Whether a repair ran out of fuel while it was still making progress.
    pub lacks_fuel: bool,
    /// Whether a tree met the constraints, but a lexer found other tokens in its text.
    pub merges_tokens: bool,
    /// The message for a list that could not reach a large count, because a name set ran out.
    pub lack_of_names: Option<String>,
}

/// The bookkeeping of one round. A node is the position of its record in the tree.
#[derive(Clone, Default)]
pub struct RoundNotes {
    /// The mark of each node.
    pub marks: Vec<Mark>,
    /// Sorted pairs of a node and the number of a goal that involves it. Unmet goals are numbered before met ones.
    pub node_goals: Vec<(u32, u32)>,
    /// The pieces (new text and nodes) in the batch that replace names, by a hash of the old name and its requirement.
    /// Other uses of the name get the same piece, so that they stay one name.
    pub renamed: FxHashMap<u64, Span>,
    /// The hashes of the tree's names and of the newly generated ones. It stays empty until it is needed.
    pub names: FxHashSet<u64>,
}

impl State {
    pub fn new(expander: Expander) -> Self {
        let (charts, capacities, stacks, items, charged, failures, notes, obstacles) = Default::default();
        let (batch, editor) = (Batch::new(expander.empty_tree()), Editor::new(expander));
        let rng = Rng::new(0, 0);
        Self {
            editor,
            rng,
            batch,
            charts,
            capacities,
            stacks,
            items,
            max_len: 0,
            charged,
            failures,
            overspent: 0,
            notes,
            obstacles,
        }
    }

    pub fn start_search(&mut self, seed: u64, formulas: usize) {
        self.rng = Rng::new(seed, 0);
        self.charged.clear();
        let mut unmet = std::mem::take(&mut self.obstacles.unmet);
        unmet.clear();
        unmet.resize(formulas, 0);
        self.obstacles = Obstacles { unmet, ..Obstacles::default() };
    }

    pub fn start_tree(&mut self, max_len: u32, formulas: usize) {
        (self.max_len, self.overspent) = (max_len, 0);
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
