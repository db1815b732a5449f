//! Tracks the name sets through a finished tree. The editor uses this to generate a piece with the names that are
//! known at its place, and to refuse edits that misuse a name.
//!
//! A *fault* is a name that its modifiers do not allow: one that is missing from its `from` sets, or present in a
//! `not` set. With `stmt ::= "let " var{fresh known} | "use " var{from known}`, deleting the first statement of
//! `let a; use a` adds a fault. Parsed input can have faults already, so an edit is only refused if it adds some.
//!
//! A set is a 64-bit word here, as in generation, but a parsed tree can hold any number of names. Since names do not
//! affect each other, one [`Traversal`] follows up to 64 names that matter, each as one bit, and more names take more
//! traversals.
//!
//! A node's *tag* identifies the call in its parent's rule that made it. A *mask* is a `u32` with one bit for each name
//! set. An *enclosure* is a scope or a repetition that lies between a node and one of its children.

use grammar_dsl::plan::{Enclosure, Op, Plan, TableId, TagId};
use rustc_hash::FxHashMap;

use crate::Tree;
use crate::context::{FaultFinder, Symbols, Traversal, name_hash};
use crate::tree::Span;

/// What a grammar says about names, and the buffers for checking trees.
#[derive(Clone)]
pub struct NameCheck {
    /// The bit that generation uses for each name, by the name's table and hash.
    vocabulary: FxHashMap<(TableId, u64), u64>,
    /// For each tag, the mask of the sets that its name is looked up in.
    reads: Vec<u32>,
    /// For each tag, the sets of `reads`, and all sets that its name can end up in.
    affects: Vec<u32>,
    /// The sorted hashes of the names that are being checked.
    touched: Vec<u64>,
    pass: Traversal<Symbols>,
    finder: FaultFinder,
}

/// The hash of the name at `position`.
#[inline]
fn hash_at(tree: &Tree, position: u32) -> u64 {
    name_hash(tree.slice(tree.span(position)))
}

/// The union of `masks[tag]` over the nodes in `span`.
fn union_of(masks: &[u32], tree: &Tree, span: Span) -> u32 {
    let records = &tree.records[span.from.record as usize..span.to.record as usize];
    records.iter().fold(0, |sets, record| sets | masks[record.tag.index()])
}

impl NameCheck {
    pub fn new(plan: &Plan) -> Self {
        let tables =
            plan.ops.iter().filter_map(|op| if let Op::Name(names) = op { Some(names.table) } else { None });
        let entries = |table: TableId| {
            plan[table].spellings().zip(0..).map(move |(name, bit)| ((table, name_hash(name)), 1 << bit))
        };
        let picks = || (0..plan.tags.len() as u32).map(|tag| plan.parsing.sites.of(TagId(tag)).names);
        let reads = picks().map(|names| names.map_or(0, |names| names.from | names.not)).collect();
        let affects = picks().map(|names| {
            names.map_or(0, |names| names.from | names.not | plan.parsing.sites.with_derived_sets(names.into))
        });
        let vocabulary = tables.flat_map(entries).collect();
        Self {
            vocabulary,
            reads,
            affects: affects.collect(),
            touched: Vec::new(),
            pass: Traversal::default(),
            finder: FaultFinder::default(),
        }
    }

    /// Works out the name sets, with the bits that generation uses, for a new child of `parent` that comes just
    /// before the node at `position`. `inside` lists the new child's enclosures, and `start` has the sets at the
    /// start of the tree.
    pub fn compute_sets(
        &mut self,
        tree: &Tree,
        position: u32,
        parent: Option<u32>,
        inside: &[Enclosure],
        start: &Symbols,
    ) {
        self.pass.sets = *start;
        self.pass.run(tree, position, |symbols, names, name| {
            let bit = self.vocabulary.get(&(names.table, hash_at(tree, name)));
            symbols.record(names.into, bit.copied().unwrap_or(0));
        });
        self.pass.go_to_new_child(tree, position, parent, inside);
    }

    /// The result of [`compute_sets`](Self::compute_sets).
    pub fn symbols(&self) -> &Symbols {
        &self.pass.sets
    }

    /// Whether `new`, which is `old` with `piece` in place of `span`, has more faults than `old`. Only the names that
    /// the edit adds or removes are followed, and only if the tree looks up a set that they affect.
    pub fn adds_faults(&mut self, old: &Tree, span: Span, piece: &Tree, new: &Tree) -> bool {
        if self.vocabulary.is_empty() {
            return false;
        }
        if !self.may_add_faults(old, [span], piece, new) {
            return false;
        }
        self.touched.clear();
        for (tree, span) in [(old, span), (piece, piece.whole())] {
            let is_name = |&position: &u32| tree.site(position).names.is_some();
            let names = (span.from.record..span.to.record).filter(is_name);
            self.touched.extend(names.map(|position| hash_at(tree, position)));
        }
        self.touched.sort_unstable();
        self.touched.dedup();
        self.touched.chunks(64).any(|watched| {
            let new_faults = count_faults(&mut self.pass, new, watched);
            new_faults > 0 && new_faults > count_faults(&mut self.pass, old, watched)
        })
    }

    /// Whether `new`, which is `old` with `pieces` in place of `spans`, looks up a set that the added or removed names
    /// affect. If it does not, it has no more faults than `old`.
    pub fn may_add_faults(
        &self,
        old: &Tree,
        spans: impl IntoIterator<Item = Span>,
        pieces: &Tree,
        new: &Tree,
    ) -> bool {
        let added = union_of(&self.affects, pieces, pieces.whole());
        let affected = spans.into_iter().fold(added, |sets, span| sets | union_of(&self.affects, old, span));
        affected != 0 && affected & union_of(&self.reads, new, new.whole()) != 0
    }

    /// The number of faults in the whole tree.
    pub fn faults(&mut self, tree: &Tree) -> u32 {
        self.finder.find(tree).len() as u32
    }
}

/// Counts the faults of the `watched` names, which are at most 64 sorted hashes.
fn count_faults(pass: &mut Traversal<Symbols>, tree: &Tree, watched: &[u64]) -> u32 {
    let mut faults = 0;
    pass.sets = Symbols::EMPTY;
    pass.run(tree, tree.end().record, |symbols, names, position| {
        let bit = watched.binary_search(&hash_at(tree, position)).map_or(0, |bit| 1 << bit);
        // `candidates` clears the name's bit if the modifiers do not allow the name.
        faults += u32::from(symbols.candidates(bit, names.from, names.not) != bit);
        symbols.record(names.into, bit);
    });
    faults
}
