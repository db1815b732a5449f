//! Makes one random edit of a derivation tree.

mod lists;
mod nodes;
mod self_nesting;
mod shrink;
mod words;

use grammar_dsl::plan::Plan;

use super::{Editor, Items};
use crate::Tree;
use crate::context::Place;
use crate::generate::{Expander, Rng};
use crate::tree::Span;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Kind {
    Regenerate,
    Wrap,
    Rebuild,
    Hoist,
    Splice,
    Insert,
    Delete,
    Repeat,
    Swap,
}

/// Each is as likely as it is frequent here.
const KINDS: [Kind; 16] = {
    use Kind::{Delete, Hoist, Insert, Rebuild, Regenerate, Repeat, Splice, Swap, Wrap};
    [
        Regenerate, Regenerate, Regenerate, Wrap, Wrap, Rebuild, Hoist, Splice, Splice, Splice, Splice,
        Insert, Delete, Delete, Repeat, Swap,
    ]
};

/// How many of them come before those that need a list.
const NODE_KINDS: usize = 11;

/// What one mutation works with. The methods that try an edit give nothing where it does not work out.
#[derive(Clone)]
pub struct MutationState {
    pub editor: Editor,
    pub rng: Rng,
    /// Those of [`KINDS`] that the grammar has a use for.
    kinds: &'static [Kind],
    /// For each rule, whether it often contains itself.
    self_nesting: Vec<bool>,
    /// The most bytes that the edited tree may have.
    pub max_len: u32,
    items: Items,
    scratch: (Place, Tree),
}

/// Where spliced nodes come from.
#[derive(Clone, Copy)]
pub enum Donors<'a> {
    /// The tree itself, and these.
    Pool(&'a [Tree]),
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
        }
    }

    pub fn try_any(&mut self, tree: &Tree, donors: Donors) -> Option<()> {
        if tree.end().byte > self.max_len {
            return self.shrink(tree);
        }
        let kind = if let Donors::Partner(_) = donors {
            Kind::Splice
        } else {
            self.kinds[self.rng.below(self.kinds.len())]
        };
        self.try_kind(kind, tree, donors)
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

    fn apply(&mut self, tree: &Tree, span: Span) -> Option<()> {
        (self.editor.piece.end().byte <= self.space_for(tree, span)?).then_some(())?;
        self.editor.apply(tree, span)
    }

    /// The most bytes that can stand in place of `span`.
    fn space_for(&self, tree: &Tree, span: Span) -> Option<u32> {
        self.max_len.checked_sub(tree.end().byte - span.bytes())
    }
}

#[cfg(test)]
mod tests;
