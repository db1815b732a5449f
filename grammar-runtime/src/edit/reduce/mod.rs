//! Proposes smaller versions of an input, for `Reducer`. Each search is a state machine that gives one candidate at a
//! time, and is told when a candidate is accepted.
//!
//! - `tree` searches among edits that keep the input a sentence of the grammar, and `shrinker` makes those edits.
//! - `typed` does the same for a grammar with variables and tables.
//! - `layout` takes out comments and layout, for a grammar with a reader or a lexer.
//! - `text` deletes parts of the text, without regard to the grammar.
//! - `chunks` decides for all of them which items to delete next.

mod chunks;
mod layout;
mod shrinker;
mod text;
mod tree;
mod typed;

pub use layout::LayoutSearch;
pub use text::TextSearch;

use crate::Tree;
use crate::generate::Expander;

/// A search among the edits that keep a tree a sentence of its grammar.
pub trait SmallerTrees: Send + Sync {
    /// The text of the smallest tree that has been accepted.
    fn text(&self) -> &[u8];

    /// The next text to try, which is shorter than the tree's. Returns `None` when nothing is left to try.
    fn propose(&mut self) -> Option<&[u8]>;

    /// Makes the last proposal the current tree.
    fn accept(&mut self);
}

/// The search that suits the grammar of `tree`.
pub fn smaller_trees(tree: &Tree, mut expander: Expander) -> Box<dyn SmallerTrees> {
    match expander.typed.take() {
        Some(typed) => Box::new(typed::DecisionSearch::new(tree, typed)),
        None => Box::new(tree::TreeSearch::new(tree, expander)),
    }
}
