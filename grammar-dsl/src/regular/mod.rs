//! Finite automata for the parts of a grammar that need no stack: the sides of `a - b`, and the tokens of a lexer.
//!
//! `automaton` has the type and the difference of two automata. `build` makes an automaton from the syntax of an item.
//! `eliminate` turns an automaton into operations, and `class` a set of characters.

mod automaton;
mod build;
pub mod class;
pub mod eliminate;

pub use automaton::{Automaton, END, Edge, EdgeKind, MAX_STATES, START};
pub use build::{Builder, Checked, Rules};
