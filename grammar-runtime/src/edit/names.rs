//! Follows the name sets through a tree, which can hold any names, not only those that are generated.
//!
//! Names do not affect each other. So a pass follows at most 64 that matter, each as one bit.

use std::hash::BuildHasher;

use grammar_dsl::plan::{Effect, Enclosure, Names, Op, Plan, TableId, TagId};
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::Tree;
use crate::context::{Shadowed, Symbols};
use crate::tree::Span;

/// A node whose children can be in assignments of sets.
#[derive(Clone, Copy)]
struct ScopedNode {
    after: u32,
    next_child: u32,
    last_tag: TagId,
    /// Where its enclosures start among the open ones.
    base: usize,
}

#[derive(Clone, Default)]
struct Traversal {
    symbols: Symbols,
    parents: Vec<ScopedNode>,
    /// The id of each enclosure that is open, and for a scope what its set held before.
    open: Vec<(u32, Option<Shadowed>)>,
}

#[derive(Clone)]
pub struct NameCheck {
    /// The bit of each name that can be generated, by its table and its hash.
    vocabulary: FxHashMap<(TableId, u64), u64>,
    /// For each tag, the sets that its name is looked up in, and those on whose look-ups it can bear.
    reads: Vec<u32>,
    affects: Vec<u32>,
    /// The sorted hashes of the names that an edit adds or removes.
    touched: Vec<u64>,
    pass: Traversal,
}

fn hash(name: &[u8]) -> u64 {
    FxBuildHasher.hash_one(name)
}

/// `sets`, and those that their names can be assigned to.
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

/// The union of the masks of the tags in `span`.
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

    /// Finds the sets as generation keeps them, for a new child of `parent` that comes before the record `position`.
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

    /// What has just been learnt.
    pub fn symbols(&self) -> &Symbols {
        &self.pass.symbols
    }

    /// Whether `new`, which is `old` with `piece` in place of `span`, breaks more rules about names.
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

    /// Whether a name in the span can bear on a rule.
    pub fn matters(&self, tree: &Tree, span: Span) -> bool {
        union_of(&self.affects, tree, span) != 0
    }

    /// How often the tree breaks a rule about names.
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
    /// Follows only the names with these sorted hashes.
    fn faults(&mut self, tree: &Tree, watched: &[u64]) -> u32 {
        self.symbols = Symbols::EMPTY;
        self.run(tree, tree.end().record, |_, name| {
            watched.binary_search(&hash(name)).map_or(0, |bit| 1 << bit)
        })
    }

    /// Goes through the records before `end`, and counts the names that are picked against their sets.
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

    /// Closes the parents that end at `position`, and enters the child there. Returns where to do so again.
    fn next_child(&mut self, tree: &Tree, position: u32) -> u32 {
        while let Some(parent) = self.parents.pop_if(|parent| parent.after == position) {
            self.leave(parent.base);
        }
        let Some(parent) = self.parents.last_mut() else { return u32::MAX };
        if parent.next_child > position {
            return parent.next_child;
        }
        // Tags are numbered in the order in which they are written.
        let child = tree.record(position);
        let (base, has_looped) = (parent.base, child.tag <= parent.last_tag);
        (parent.next_child, parent.last_tag) = (child.after, child.tag);
        self.enter(base, &tree.plan.parsing.sites.path_to(child.tag).enclosures, has_looped);
        child.after
    }

    /// Makes `wanted` the open enclosures from `base` on.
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

    fn leave(&mut self, kept: usize) {
        for shadowed in self.open.drain(kept..).rev().filter_map(|(_, shadowed)| shadowed) {
            self.symbols.leave_scope(shadowed);
        }
    }
}
