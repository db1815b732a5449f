//! The state in which formulas are evaluated: a tree, its nodes by sort, the variables' values and the fuel.
//!
//! A tree is an array of records in preorder, and a node is the position of its record. A *sort* is what `<name>` means
//! in a constraint. The context lists the nodes of each sort in ascending order, so that two binary searches find all
//! those in a subtree. For example, if the `<word>` nodes are `[2, 5, 9]` and a subtree covers the positions `4..8`,
//! then its words have the indices `1..2` in that list.

use std::ops::Range;

use crate::Tree;
use crate::constraint::Constraints;
use crate::constraint::formula::{Sort, Var};
use crate::constraint::regex::Regexes;

/// How many entries the tables of regular expressions may gain before they are reset.
const MAX_REGEX_ENTRIES: usize = 1 << 18;

/// A parent is looked for among this many records before its child. Only if it is not there are all parents listed.
const NEARBY: u32 = 64;

/// The buffers and caches that outlive an [`EvalContext`], so that each new tree need not allocate them.
#[derive(Clone)]
pub struct Memory {
    /// The constraints' regular expressions, and all that have been built from them since.
    pub regexes: Regexes,
    /// The node that each variable is bound to.
    values: Vec<u32>,
    /// The nodes of each sort, in ascending order.
    by_sort: Vec<Vec<u32>>,
    /// The parent of each node. It stays empty until [`EvalContext::parent`] needs it for a tree.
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

    /// Resets the regular expressions to those of the constraints if they have grown too many. Returns `true` if it
    /// did, in which case every other `Regex` that the caller holds is invalid.
    pub fn forget_if_full(&mut self, constraints: &Constraints) -> bool {
        let is_full = self.regexes.entry_count() > constraints.regexes.entry_count() + MAX_REGEX_ENTRIES;
        is_full.then(|| self.regexes.clone_from(&constraints.regexes)).is_some()
    }
}

/// One tree, prepared for the evaluation of formulas.
pub struct EvalContext<'a> {
    pub constraints: &'a Constraints,
    pub tree: &'a Tree,
    pub memory: &'a mut Memory,
    /// The number of steps that are left. Loops stop early when it is 0.
    pub fuel: u64,
}

impl<'a> EvalContext<'a> {
    /// Indexes the tree's nodes by sort.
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

    /// The node that `var` is bound to.
    #[inline]
    pub fn node(&self, var: Var) -> u32 {
        self.memory.values[var.0]
    }

    #[inline]
    pub fn bind(&mut self, var: Var, node: u32) {
        self.memory.values[var.0] = node;
    }

    /// The positions of a node and all its descendants.
    #[inline]
    pub fn extent(&self, node: u32) -> Range<u32> {
        node..self.tree.record(node).after
    }

    #[inline]
    pub fn text_of(&self, node: u32) -> &'a [u8] {
        self.tree.slice(self.tree.span(node))
    }

    /// All nodes of the sort, in ascending order.
    #[inline]
    pub fn all_of(&self, sort: Sort) -> &[u32] {
        &self.memory.by_sort[sort.0]
    }

    /// The indices in [`all_of`](Self::all_of) of the sort's nodes that lie in `positions`.
    #[inline]
    pub fn among(&self, sort: Sort, positions: Range<u32>) -> Range<usize> {
        let [start, end] = [positions.start, positions.end]
            .map(|bound| self.all_of(sort).partition_point(|&node| node < bound));
        start..end
    }

    /// The parent of a node, or `None` for the root.
    pub fn parent(&mut self, node: u32) -> Option<u32> {
        let Self { tree, memory: Memory { parents, .. }, .. } = self;
        if parents.is_empty() {
            let mut nearby = (node.saturating_sub(NEARBY)..node).rev();
            if let Some(parent) = nearby.find(|&position| tree.record(position).after > node) {
                return Some(parent);
            }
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

    /// The direct children of a node, as constraints see them: only nodes of rules. A node that merely carries a label
    /// is replaced by its own children.
    pub fn children(&self, node: u32) -> impl Iterator<Item = u32> + use<'a> {
        let (tree, extent) = (self.tree, self.extent(node));
        let first_rule = move |from| (from..extent.end).find(|&position| tree.rule_at(position).is_some());
        std::iter::successors(first_rule(node + 1), move |&child| first_rule(tree.record(child).after))
    }
}
