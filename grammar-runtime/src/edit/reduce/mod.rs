//! Proposes smaller versions of an input: `tree` by edits that keep it a sentence, and `text` by deleting bytes.

mod chunks;
mod shrinker;
mod text;
mod tree;

pub use text::TextSearch;
pub use tree::TreeSearch;
