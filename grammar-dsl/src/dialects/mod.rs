//! Parsers for grammars that are not in the native syntax. Each builds the same tree as `syntax` does.
//!
//! - `detect` is the entry point. It tries each dialect that `candidates` suggests, and compares the results, whose
//!   type is in `attempt`.
//! - `typography` undoes the damage of copying a grammar from a web page or a word processor.
//! - `ebnf` parses the family of BNF and EBNF, `abnf` the notation of RFCs, and `antlr` ANTLR 4.
//! - `fuzzing_book` parses the JSON grammars of other fuzzers, and `tree_sitter` those of tree-sitter. Both use
//!   the JSON parser in `json`.
//! - `unread` recognises the formats of other tools, so that an error can name them.

mod abnf;
pub mod antlr;
mod attempt;
mod candidates;
mod detect;
mod ebnf;
mod fuzzing_book;
mod json;
mod tree_sitter;
mod typography;
mod unread;

use attempt::Attempt;
pub use detect::read;

use crate::Dialect;
use crate::diagnostic::Parsed;
use crate::source::Span;
use crate::syntax::{MAX_NESTING, nest};

/// Returns `depth + 1`, or an error at `span` if that is too deep. A dialect gets half of the native limit, because one
/// of its levels can become two in the tree: `[a b]` is a group inside a repetition.
fn deeper(depth: usize, span: Span) -> Parsed<usize> {
    nest(depth, MAX_NESTING / 2, span)
}
