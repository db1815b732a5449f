//! Changes a derivation tree so that it stays a derivation of its grammar. This layer knows nothing of constraints.
//!
//! A tree is its text and a flat list of *records*, one for each node, in preorder. A node's *position* is its index
//! in that list. Its *tag* identifies the call in the parent's rule that made it, and the tag's *site* is what the
//! plan knows about that call. An edit replaces a *span*, which is some neighbouring nodes and their text, by a
//! *piece*, which is a small tree with any number of roots.
//!
//! - `editor` makes one edit, and `batch` applies many in one pass.
//! - `draft` edits a tree of a typed grammar, by way of its decisions.
//! - `replay` works out how a rule produced a node. `lists` uses that to find the items of repetitions,
//!   `transplant` to copy a node to another place, and `decisions` to count what a tree has chosen.
//! - `names` checks edits against the name sets, and `limits` against the lengths and the depth.
//! - `mutate` chooses edits at random, and `reduce` goes through those that make a tree smaller.

mod batch;
pub mod decisions;
mod draft;
mod editor;
mod limits;
mod lists;
pub mod mutate;
mod names;
pub mod reduce;
pub mod replay;
mod transplant;

pub use batch::Batch;
pub use editor::Editor;
pub use limits::Limits;
pub use lists::Items;
