//! Proposes smaller versions of an input, for `Reducer`. Each search is a state machine that gives one candidate at a
//! time, and is told when a candidate is accepted.
//!
//! - `tree` searches among edits that keep the input a sentence of the grammar, and `shrinker` makes those edits.
//! - `layout` takes out comments and layout, for a grammar with a reader or a lexer.
//! - `text` deletes parts of the text, without regard to the grammar.
//! - `chunks` decides for all three which items to delete next.

mod chunks;
mod layout;
mod shrinker;
mod text;
mod tree;

pub use layout::LayoutSearch;
pub use text::TextSearch;
pub use tree::TreeSearch;
