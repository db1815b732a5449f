//! Evaluates atoms, the leaves of a formula: comparisons, regular expressions, relative positions and closures.
//!
//! A node is the position of its record in the tree's preorder array, and a record's `after` is the first position
//! after its subtree. So `inside` and `before` only compare positions. A *sort* is the set of nodes that `<name>`
//! stands for in a constraint.

use memchr::memmem::find;

use super::EvalContext;
use crate::Node;
use crate::constraint::formula::{Atom, Position, Sort, TextRelation, Var};

impl EvalContext<'_> {
    /// Whether the atom holds under the current bindings. Returns `None` if one of its terms has no value.
    pub fn atom(&mut self, atom: &Atom) -> Option<bool> {
        self.spend(1);
        Some(match atom {
            Atom::Constant(truth) => *truth,
            Atom::Compare(left, relation, right) => relation.allows(self.int(left)?.cmp(&self.int(right)?)),
            Atom::CompareText(left, relation, right) => {
                let (left, right) = (self.text(left)?, self.text(right)?);
                match relation {
                    TextRelation::Equals => left == right,
                    TextRelation::StartsWith => left.starts_with(&right),
                    TextRelation::EndsWith => left.ends_with(&right),
                    TextRelation::Contains => find(&left, &right).is_some(),
                    TextRelation::SortsBefore => left < right,
                }
            }
            Atom::Matches(text, regex) => {
                let text = self.text(text)?;
                self.spend(text.len());
                self.memory.regexes.matches(*regex, self.constraints.encoding.codes(&text))
            }
            Atom::Placed(one, position, other) => self.is_placed(*one, *position, self.node(*other)),
            Atom::Passes(var, check) => check(Node { tree: self.tree, position: self.node(*var) }),
        })
    }

    /// Whether the node of `var` has this position relative to the node `other`.
    fn is_placed(&mut self, var: Var, position: Position, other: u32) -> bool {
        let (tree, one) = (self.tree, self.node(var));
        let (is_inside, is_before) = (self.extent(other).contains(&one), tree.record(one).after <= other);
        match position {
            Position::Inside => is_inside,
            Position::Child => {
                let mut ancestors = std::iter::successors(Some(one), |&node| self.parent(node)).skip(1);
                is_inside && ancestors.find(|&node| tree.rule_at(node).is_some()) == Some(other)
            }
            Position::Before => is_before,
            Position::Same => one == other,
            Position::Adjacent => is_before && tree.record(one).end == tree.record(other).start,
            Position::Nth(skipped) => {
                let earlier =
                    self.constraints.variables[var.0].map_or(0, |sort| self.among(sort, other..one).len());
                is_inside && earlier == skipped
            }
            Position::Level(sort, wanted) => {
                let found = [self.is_deeper(one, other, sort), self.is_deeper(other, one, sort)];
                (0..2).all(|side| wanted[side].is_none_or(|wanted| wanted == found[side]))
            }
        }
    }

    /// Whether `node` has an ancestor of the sort that does not contain `other`.
    fn is_deeper(&mut self, mut node: u32, other: u32, sort: Sort) -> bool {
        while let Some(parent) = self.parent(node).filter(|&parent| !self.extent(parent).contains(&other)) {
            self.spend(1);
            if self.constraints.is(self.tree.record(parent).tag, sort) {
                return true;
            }
            node = parent;
        }
        false
    }
}
