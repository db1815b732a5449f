//! Finds the names that a tree misuses, in one pass, however many names it has.
//!
//! A *fault* is a name that its modifiers do not allow: one that is missing from its `from` sets, or present in a
//! `not` set. With `stmt ::= "let " var{fresh known} | "use " var{from known}`, `let a; use b` has a fault at `b`.
//!
//! A symbol table maps each name to a *mask*, which has a bit for each set that holds the name. Copying a set at the
//! start of each scope would take quadratic time, so the table is lazy: a name catches up with the scopes that have
//! opened when it is next mentioned. Each scope lists the names whose bit has changed in it, to change them back.

use std::hash::BuildHasher;

use grammar_dsl::plan::{MAX_NAME_SETS, Names, Scope};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::bits;
use super::traversal::{NameSets, Traversal};
use crate::Tree;

/// The number that stands for a name.
pub fn name_hash(name: &[u8]) -> u64 {
    FxBuildHasher.hash_one(name)
}

/// A name that its modifiers do not allow.
#[derive(Clone, Copy)]
pub struct NameFault {
    /// The position of the name's node.
    pub position: u32,
    /// Whether the name is in none of its `from` sets. If not, it is in one of its `not` sets.
    pub is_missing: bool,
}

/// The buffers for finding faults.
#[derive(Clone, Default)]
pub struct FaultFinder {
    traversal: Traversal<SymbolTable>,
    faults: Vec<NameFault>,
}

impl FaultFinder {
    /// The faults of `tree`, from left to right.
    pub fn find(&mut self, tree: &Tree) -> &[NameFault] {
        self.faults.clear();
        self.traversal.sets.clear();
        self.traversal.run(tree, tree.end().record, |table, names, position| {
            let (text, range) = tree.text_of(tree.record(position));
            let sets = table.mention(name_hash(&text[range]), names);
            let is_missing = names.from != 0 && sets & names.from == 0;
            if is_missing || sets & names.not != 0 {
                self.faults.push(NameFault { position, is_missing });
            }
        });
        &self.faults
    }
}

/// What the table knows about one name.
#[derive(Clone, Copy)]
struct Symbol {
    /// The mask of the sets that hold the name, before any scope from the serial number `next_scope` on.
    sets: u32,
    next_scope: u64,
}

#[derive(Clone, Default)]
struct SymbolTable {
    /// The index in `symbols` of each name, by its hash.
    indices: FxHashMap<u64, usize>,
    symbols: Vec<Symbol>,
    /// The open scopes with their serial numbers, the outermost first.
    open: Vec<(u64, Scope)>,
    /// The serial number of the next scope.
    next_scope: u64,
    /// For each index in `open`, the symbols whose bit for that scope's set has been flipped inside the scope.
    flipped: Vec<Vec<usize>>,
    /// For each set, the index in `open` of the innermost scope that assigns it.
    innermost: [Option<usize>; MAX_NAME_SETS],
}

impl SymbolTable {
    fn clear(&mut self) {
        self.indices.clear();
        self.symbols.clear();
        self.flipped[..self.open.len()].iter_mut().for_each(Vec::clear);
        self.open.clear();
        self.innermost = Default::default();
    }

    /// Adds a name to the sets of `names.into`. Returns the mask of the sets that held it before.
    fn mention(&mut self, hash: u64, names: &Names) -> u32 {
        let index = *self.indices.entry(hash).or_insert_with(|| {
            self.symbols.push(Symbol { sets: 0, next_scope: self.next_scope });
            self.symbols.len() - 1
        });
        let Symbol { mut sets, next_scope } = self.symbols[index];
        let first_new = self.open.partition_point(|&(serial, _)| serial < next_scope);
        for (&(_, scope), flipped) in self.open[first_new..].iter().zip(&mut self.flipped[first_new..]) {
            let inside = scope.sets_inside(sets);
            flipped.extend((inside != sets).then_some(index));
            sets = inside;
        }
        for scope in bits((names.into & !sets).into()).filter_map(|set| self.innermost[set]) {
            self.flipped[scope].push(index);
        }
        self.symbols[index] = Symbol { sets: sets | names.into, next_scope: self.next_scope };
        sets
    }
}

impl NameSets for SymbolTable {
    /// The set that the scope assigns, and its former entry in `innermost`.
    type Saved = (u32, Option<usize>);

    fn enter(&mut self, scope: Scope) -> Self::Saved {
        let outer = self.innermost[scope.set as usize].replace(self.open.len());
        self.open.push((self.next_scope, scope));
        self.next_scope += 1;
        if self.flipped.len() < self.open.len() {
            self.flipped.push(Vec::new());
        }
        (scope.set, outer)
    }

    fn leave(&mut self, (set, outer): Self::Saved) {
        self.open.pop();
        self.innermost[set as usize] = outer;
        for index in self.flipped[self.open.len()].drain(..) {
            self.symbols[index].sets ^= 1 << set;
        }
    }
}
