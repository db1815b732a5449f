//! Tracks the name sets through a finished tree. The editor uses this to generate a piece with the names that are
//! known at its place, and to refuse edits that misuse a name.
//!
//! A *fault* is a name that its modifiers do not allow: one that is missing from its `from` sets, or present in a
//! `not` set. With `stmt ::= "let " var{fresh known} | "use " var{from known}`, deleting the first statement of
//! `let a; use a` adds a fault. Parsed input can have faults already, so an edit is only refused if it adds some.
//!
//! A traversal goes through the nodes in order, opens and closes scopes such as `{known = none}`, and records each
//! name. A set is a 64-bit word, but a parsed tree can hold any number of names. Since names do not affect each
//! other, one traversal follows up to 64 names that matter, each as one bit, and more names take more traversals.
//!
//! A node's *tag* identifies the call in its parent's rule that made it. A *mask* is a `u32` with one bit for each name
//! set. An *enclosure* is a scope or a repetition that lies between a node and one of its children.

use std::hash::BuildHasher;

use grammar_dsl::plan::{Effect, Enclosure, Names, Op, Plan, TableId, TagId};
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::Tree;
use crate::context::{Shadowed, Symbols};
use crate::tree::Span;

/// A node that the traversal is inside, and whose rule puts some of its children into scopes.
#[derive(Clone, Copy)]
struct ScopedNode {
    /// The position of the first node after this one and its descendants.
    after: u32,
    /// The position of its next child.
    next_child: u32,
    /// The tag of its previous child.
    last_tag: TagId,
    /// Where its enclosures start in [`Traversal::open`].
    base: usize,
}

/// The state of one pass through a tree's nodes.
#[derive(Clone, Default)]
struct Traversal {
    /// The name sets at the current node.
    symbols: Symbols,
    /// The ancestors of the current node that have scopes, the outermost first.
    parents: Vec<ScopedNode>,
    /// The id of each open enclosure, and for a scope the content that its set had before.
    open: Vec<(u32, Option<Shadowed>)>,
}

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
    pass: Traversal,
}

fn hash(name: &[u8]) -> u64 {
    FxBuildHasher.hash_one(name)
}

/// The mask `sets`, and all sets that scopes copy their names into, directly or in several steps.
fn with_derived_sets(plan: &Plan, mut sets: u32) -> u32 {
    loop {
        let scopes = plan.ops.iter().filter_map(|op| {
            if let Op::Effect { effect: Effect::Scope(scope), .. } = op { Some(scope) } else { None }
        });
        let assigned = scopes.filter(|scope| scope.sources & sets != 0);
        match assigned.fold(0, |all, scope| all | 1 << scope.set) & !sets {
            0 => return sets,
            more => sets |= more,
        }
    }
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
            plan[table].spellings().zip(0..).map(move |(name, bit)| ((table, hash(name)), 1 << bit))
        };
        let picks = || (0..plan.tags.len() as u32).map(|tag| plan.parsing.sites.of(TagId(tag)).names);
        let reads = picks().map(|names| names.map_or(0, |names| names.from | names.not)).collect();
        let affects = picks().map(|names| {
            names.map_or(0, |names| names.from | names.not | with_derived_sets(plan, names.into))
        });
        let vocabulary = tables.flat_map(entries).collect();
        Self {
            vocabulary,
            reads,
            affects: affects.collect(),
            touched: Vec::new(),
            pass: Traversal::default(),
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
        self.pass.symbols = *start;
        let bit = |names: &Names, name: &[u8]| {
            self.vocabulary.get(&(names.table, hash(name))).copied().unwrap_or(0)
        };
        self.pass.run(tree, position, bit);
        // Leave the nodes that have ended by here, but stay inside the parent, which may end here too.
        let is_inner =
            |inner: &mut ScopedNode| Some(inner.after) != parent.map(|parent| tree.record(parent).after);
        while let Some(inner) = self.pass.parents.pop_if(|inner| inner.after <= position && is_inner(inner)) {
            self.pass.leave(inner.base);
        }
        if parent.is_some_and(|parent| tree.site(parent).has_scopes)
            && let Some(&ScopedNode { base, .. }) = self.pass.parents.last()
        {
            self.pass.enter(base, inside, false);
        }
    }

    /// The result of [`compute_sets`](Self::compute_sets).
    pub fn symbols(&self) -> &Symbols {
        &self.pass.symbols
    }

    /// Whether `new`, which is `old` with `piece` in place of `span`, has more faults than `old`. Only the names that
    /// the edit adds or removes are followed, and only if the tree looks up a set that they affect.
    pub fn adds_faults(&mut self, old: &Tree, span: Span, piece: &Tree, new: &Tree) -> bool {
        if self.vocabulary.is_empty() {
            return false;
        }
        let affected = union_of(&self.affects, old, span) | union_of(&self.affects, piece, piece.whole());
        if affected == 0 || affected & union_of(&self.reads, new, new.whole()) == 0 {
            return false;
        }
        self.touched.clear();
        for (tree, span) in [(old, span), (piece, piece.whole())] {
            let is_name = |&position: &u32| tree.site(position).names.is_some();
            let names = (span.from.record..span.to.record).filter(is_name);
            self.touched.extend(names.map(|position| hash(tree.slice(tree.span(position)))));
        }
        self.touched.sort_unstable();
        self.touched.dedup();
        self.touched.chunks(64).any(|watched| {
            let new_faults = self.pass.faults(new, watched);
            new_faults > 0 && new_faults > self.pass.faults(old, watched)
        })
    }

    /// Whether `span` holds a name that is looked up in a set or added to one.
    pub fn has_relevant_names(&self, tree: &Tree, span: Span) -> bool {
        union_of(&self.affects, tree, span) != 0
    }

    /// The number of faults in the whole tree.
    pub fn faults(&mut self, tree: &Tree) -> u32 {
        let looked_up = tree.records.iter().filter(|record| self.reads[record.tag.index()] != 0);
        self.touched.clear();
        self.touched
            .extend(looked_up.map(|record| hash(&tree.text[record.start as usize..record.end as usize])));
        self.touched.sort_unstable();
        self.touched.dedup();
        self.touched.chunks(64).map(|watched| self.pass.faults(tree, watched)).sum()
    }
}

impl Traversal {
    /// Counts the faults of the `watched` names, which are at most 64 sorted hashes.
    fn faults(&mut self, tree: &Tree, watched: &[u64]) -> u32 {
        self.symbols = Symbols::EMPTY;
        self.run(tree, tree.end().record, |_, name| {
            watched.binary_search(&hash(name)).map_or(0, |bit| 1 << bit)
        })
    }

    /// Goes through the nodes before the position `end`, and returns the number of faults. `bit` gives the bit that
    /// stands for a name, or 0 if the name is not followed.
    #[inline]
    fn run(&mut self, tree: &Tree, end: u32, bit: impl Fn(&Names, &[u8]) -> u64) -> u32 {
        let (sites, mut faults, mut next_stop) = (&tree.plan.parsing.sites, 0, u32::MAX);
        self.parents.clear();
        self.open.clear();
        for (record, position) in tree.records[..end as usize].iter().zip(0..) {
            if position == next_stop {
                next_stop = self.next_child(tree, position);
            }
            let site = sites.of(record.tag);
            if let Some(names) = &site.names {
                let bit = bit(names, &tree.text[record.start as usize..record.end as usize]);
                // `candidates` clears the name's bit if the modifiers do not allow the name.
                faults += u32::from(self.symbols.candidates(bit, names.from, names.not) != bit);
                self.symbols.record(names.into, bit);
            }
            if site.has_scopes {
                next_stop = position + 1;
                let (after, last_tag, base) = (record.after, TagId(0), self.open.len());
                self.parents.push(ScopedNode { after, next_child: next_stop, last_tag, base });
            }
        }
        faults
    }

    /// Leaves the scoped nodes that end at `position`, and opens the enclosures of the child that starts there.
    /// Returns the next position at which this must be called, or `u32::MAX` if there is none.
    fn next_child(&mut self, tree: &Tree, position: u32) -> u32 {
        while let Some(parent) = self.parents.pop_if(|parent| parent.after == position) {
            self.leave(parent.base);
        }
        let Some(parent) = self.parents.last_mut() else { return u32::MAX };
        if parent.next_child > position {
            return parent.next_child;
        }
        // Tags rise from left to right in a rule, so a tag that does not rise means a new round of a repetition.
        let child = tree.record(position);
        let (base, has_looped) = (parent.base, child.tag <= parent.last_tag);
        (parent.next_child, parent.last_tag) = (child.after, child.tag);
        self.enter(base, &tree.plan.parsing.sites.path_to(child.tag).enclosures, has_looped);
        child.after
    }

    /// Makes `wanted` the open enclosures from the index `base` on. Those that are open already stay open. But if a
    /// repetition `has_looped`, the scopes inside the innermost shared repetition start anew.
    fn enter(&mut self, base: usize, wanted: &[Enclosure], has_looped: bool) {
        let mut kept =
            self.open[base..].iter().zip(wanted).take_while(|((open, _), wanted)| *open == wanted.id).count();
        if has_looped {
            let innermost_loop = wanted[..kept].iter().rposition(|each| each.scope.is_none());
            kept = innermost_loop.map_or(0, |index| index + 1);
        }
        self.leave(base + kept);
        for &enclosure in &wanted[kept..] {
            let shadowed = enclosure.scope.map(|scope| self.symbols.enter_scope(scope.set, scope.sources));
            self.open.push((enclosure.id, shadowed));
        }
    }

    /// Closes all enclosures but the first `kept`, and restores their sets.
    fn leave(&mut self, kept: usize) {
        for shadowed in self.open.drain(kept..).rev().filter_map(|(_, shadowed)| shadowed) {
            self.symbols.leave_scope(shadowed);
        }
    }
}
