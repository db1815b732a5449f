//! Readers of grammars that are not in the native syntax. Each gives the same tree as `syntax`.

mod abnf;
pub mod antlr;
mod attempt;
mod candidates;
mod cursor;
mod detect;
mod ebnf;
mod fuzzing_book;
mod json;
mod pasted;

use attempt::Attempt;
pub use detect::read;

use crate::Dialect;
