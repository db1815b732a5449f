//! Makes one random edit of a derivation tree. `Mutator` calls [`MutationState::try_any`] until an edit works.
//!
//! Each try draws a [`Kind`] of mutation. The method for that kind picks a place, writes the new nodes into the
//! editor's *piece*, and returns the span of the tree that they replace. The editor then puts the piece there. For
//! `[1, 2]`, `Delete` may return the span of `1, ` with an empty piece, which gives `[2]`.
//!
//! - `nodes` has the mutations that replace one node, and `self_nesting` finds the rules, such as `expr`, whose
//!   nodes are worth wrapping or hoisting.
//! - `lists` has the mutations of a repetition's items.
//! - `shrink` takes over when the tree is already too long.
//! - `layout` changes the comments or the layout of a source, and leaves its tree as it is.
//! - `typed` has all mutations of a grammar with variables and tables.
//! - `words` gives a token a text that the caller has chosen. It is never drawn, and serves `Mutator::plant`.

mod layout;
mod lists;
mod nodes;
mod self_nesting;
mod shrink;
mod typed;
mod words;

use grammar_dsl::plan::Plan;

use super::{Editor, Items};
use crate::Tree;
use crate::context::Place;
use crate::generate::{Expander, Replay, Rng};
use crate::tree::Span;

/// The kinds of mutation.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Kind {
    /// Generates a node anew.
    Regenerate,
    /// Puts a node inside a new node of its own rule.
    Wrap,
    /// Generates an ancestor of a node anew, and keeps the node inside it.
    Rebuild,
    /// Replaces a node by a descendant of the same rule.
    Hoist,
    /// Replaces a node by a copy of another node of the same rule.
    Splice,
    /// Adds a new item to a list.
    Insert,
    /// Removes items from a list.
    Delete,
    /// Adds copies of an item to its list.
    Repeat,
    /// Exchanges two items of a list.
    Swap,
}

/// The table that a kind is drawn from. A kind that appears more often is more likely.
const KINDS: [Kind; 16] = {
    use Kind::{Delete, Hoist, Insert, Rebuild, Regenerate, Repeat, Splice, Swap, Wrap};
    [
        Regenerate, Regenerate, Regenerate, Wrap, Wrap, Rebuild, Hoist, Splice, Splice, Splice, Splice,
        Insert, Delete, Delete, Repeat, Swap,
    ]
};

/// How many entries at the start of [`KINDS`] need no list.
const NODE_KINDS: usize = 11;

/// The tools and the limit of a mutation. The methods that try an edit return `None` if it does not work out, and
/// otherwise the mutant ends up in `editor.result`.
#[derive(Clone)]
pub struct MutationState {
    pub editor: Editor,
    pub rng: Rng,
    /// The part of [`KINDS`] that applies to the grammar.
    kinds: &'static [Kind],
    /// For each rule, whether a new node of it is likely to contain another.
    self_nesting: Vec<bool>,
    /// The most bytes that the edited tree may have. The caller sets this for each mutant.
    pub max_len: u32,
    /// The items of the list that is being changed.
    items: Items,
    /// Working memory for [`Editor::graft`].
    scratch: (Place, Tree),
    typed: typed::TypedMutation,
}

/// Where spliced nodes come from.
#[derive(Clone, Copy)]
pub enum Donors<'a> {
    /// The tree itself, and these trees.
    Pool(&'a [Tree]),
    /// Only this tree, for a crossover.
    Partner(&'a Tree),
}

impl MutationState {
    /// `plan` has the weights that the expander generates with.
    pub fn new(expander: Expander, plan: &Plan) -> Self {
        Self {
            scratch: (Place::default(), expander.empty_tree()),
            editor: Editor::new(expander),
            rng: Rng::new(0, 0),
            kinds: if plan.lists.is_empty() { &KINDS[..NODE_KINDS] } else { &KINDS },
            self_nesting: self_nesting::self_nesting(plan),
            max_len: 0,
            items: Items::default(),
            typed: typed::TypedMutation::default(),
        }
    }

    /// Tries one mutation. A tree that is too long is shrunk. Otherwise a crossover splices, and any other mutation is
    /// of a random kind.
    pub fn try_any(&mut self, tree: &Tree, donors: Donors) -> Option<()> {
        let (is_typed, is_too_long) = (self.editor.expander.typed.is_some(), tree.end().byte > self.max_len);
        if is_too_long && !is_typed {
            return self.shrink(tree);
        }
        let kind = if is_too_long {
            Kind::Delete
        } else if let Donors::Partner(_) = donors {
            Kind::Splice
        } else {
            self.kinds[self.rng.below(self.kinds.len())]
        };
        if is_typed { self.try_typed(kind, tree, donors) } else { self.try_kind(kind, tree, donors) }
    }

    /// Edits the decisions of a typed grammar's tree, and generates the mutant from them.
    fn try_typed(&mut self, kind: Kind, tree: &Tree, donors: Donors) -> Option<()> {
        let donor = self.pick_donor(tree, donors);
        let decisions = self.typed.edit(kind, tree, donor, &mut self.rng)?;
        let request =
            Replay { decisions, flags: tree.flags, seed: Some(self.rng.word()), max_len: self.max_len };
        self.editor.expander.typed.as_mut()?.replay(request, &mut self.editor.result)?;
        (self.editor.result.text != tree.text).then_some(())
    }

    /// The tree from which a splice into `tree` takes its part.
    fn pick_donor<'a>(&mut self, tree: &'a Tree, donors: Donors<'a>) -> &'a Tree {
        match donors {
            Donors::Pool(pool) if pool.is_empty() || self.rng.one_in(3) => tree,
            Donors::Pool(pool) => &pool[self.rng.below(pool.len())],
            Donors::Partner(partner) => partner,
        }
    }

    fn try_kind(&mut self, kind: Kind, tree: &Tree, donors: Donors) -> Option<()> {
        let span = match kind {
            Kind::Regenerate => self.regenerate(tree),
            Kind::Wrap => self.wrap(tree),
            Kind::Rebuild => self.rebuild(tree),
            Kind::Hoist => self.hoist(tree),
            Kind::Splice => self.splice(tree, donors),
            Kind::Insert | Kind::Delete | Kind::Repeat | Kind::Swap => self.change_list(tree, kind),
        }?;
        self.apply(tree, span)
    }

    /// Replaces `span` by the editor's piece, if the result is short enough and valid.
    fn apply(&mut self, tree: &Tree, span: Span) -> Option<()> {
        (self.editor.piece.end().byte <= self.space_for(tree, span)?).then_some(())?;
        self.editor.apply(tree, span)
    }

    /// The most bytes that can stand in place of `span`. Returns `None` if the rest of the tree is already too long.
    fn space_for(&self, tree: &Tree, span: Span) -> Option<u32> {
        self.max_len.checked_sub(tree.end().byte - span.bytes())
    }
}

#[cfg(test)]
mod tests;
