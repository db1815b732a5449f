//! Changes a derivation tree so that it stays one of its grammar. It knows nothing of constraints.
//!
//! `editor` makes one edit, with the help of `transplant`, `replay`, `lists` and `names`. `batch` applies many at once.
//! `mutate` chooses edits at random, and `reduce` goes through those that make a tree smaller.

mod batch;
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
