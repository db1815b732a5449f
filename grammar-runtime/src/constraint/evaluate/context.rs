//! A tree as formulas see it: its nodes by sort, and the node that each variable stands for.

use std::ops::Range;

use crate::Tree;
use crate::constraint::Constraints;
use crate::constraint::formula::{Sort, Var};
use crate::constraint::regex::Regexes;

/// How much the regular expressions may remember.
const MAX_REGEX_ENTRIES: usize = 1 << 18;

/// What scenes reuse.
#[derive(Clone)]
pub struct Memory {
    pub regexes: Regexes,
    values: Vec<u32>,
    by_sort: Vec<Vec<u32>>,
    /// Empty until it is needed.
    parents: Vec<u32>,
}

impl Memory {
    pub fn new(constraints: &Constraints) -> Self {
        Self {
            regexes: constraints.regexes.clone(),
            values: vec![0; constraints.variables.len()],
            by_sort: vec![Vec::new(); constraints.sorts.len()],
            parents: Vec::new(),
        }
    }

    /// Says whether it has dropped the regular expressions that were made on the way.
    pub fn forget_if_full(&mut self, constraints: &Constraints) -> bool {
        let is_full = self.regexes.entry_count() > constraints.regexes.entry_count() + MAX_REGEX_ENTRIES;
        is_full.then(|| self.regexes.clone_from(&constraints.regexes)).is_some()
    }
}

pub struct EvalContext<'a> {
    pub constraints: &'a Constraints,
    pub tree: &'a Tree,
    pub memory: &'a mut Memory,
    /// The steps that are left.
    pub fuel: u64,
}

impl<'a> EvalContext<'a> {
    pub fn new(constraints: &'a Constraints, tree: &'a Tree, memory: &'a mut Memory, fuel: u64) -> Self {
        memory.parents.clear();
        memory.by_sort.iter_mut().for_each(Vec::clear);
        for (record, position) in tree.records.iter().zip(0..) {
            for sort in &constraints.sorts_by_tag[record.tag.index()] {
                memory.by_sort[sort.0].push(position);
            }
        }
        Self { constraints, tree, memory, fuel }
    }

    #[inline]
    pub fn spend(&mut self, steps: usize) {
        self.fuel = self.fuel.saturating_sub(steps as u64);
    }

    #[inline]
    pub fn node(&self, var: Var) -> u32 {
        self.memory.values[var.0]
    }

    #[inline]
    pub fn bind(&mut self, var: Var, node: u32) {
        self.memory.values[var.0] = node;
    }

    /// The positions of a node and of all inside it.
    #[inline]
    pub fn extent(&self, node: u32) -> Range<u32> {
        node..self.tree.record(node).after
    }

    #[inline]
    pub fn text_of(&self, node: u32) -> &'a [u8] {
        self.tree.slice(self.tree.span(node))
    }

    #[inline]
    pub fn all_of(&self, sort: Sort) -> &[u32] {
        &self.memory.by_sort[sort.0]
    }

    /// Where those among `positions` are in [`all_of`](Self::all_of).
    #[inline]
    pub fn among(&self, sort: Sort, positions: Range<u32>) -> Range<usize> {
        let [start, end] = [positions.start, positions.end]
            .map(|bound| self.all_of(sort).partition_point(|&node| node < bound));
        start..end
    }

    pub fn parent(&mut self, node: u32) -> Option<u32> {
        let Self { tree, memory: Memory { parents, .. }, .. } = self;
        if parents.is_empty() {
            // Each record sets the parent of its first child and of its next sibling, so no loop depends on the
            // shape of the tree. Where there is no such node, the write goes to an unused last element.
            let unused = tree.records.len();
            parents.resize(unused + 1, 0);
            for (record, position) in tree.records.iter().zip(0..) {
                let parent = parents[position as usize];
                let has_sibling = record.after < tree.record(parent).after;
                parents[if has_sibling { record.after as usize } else { unused }] = parent;
                parents[if record.after > position + 1 { position as usize + 1 } else { unused }] = position;
            }
        }
        (node > 0).then(|| parents[node as usize])
    }

    /// The uses of rules directly in a node. A labelled part is looked through.
    pub fn children(&self, node: u32) -> impl Iterator<Item = u32> + use<'a> {
        let (tree, extent) = (self.tree, self.extent(node));
        let first_rule = move |from| (from..extent.end).find(|&position| tree.rule_at(position).is_some());
        std::iter::successors(first_rule(node + 1), move |&child| first_rule(tree.record(child).after))
    }
}
