//! The parts of a grammar that need no stack, as automata: the sides of `a - b`, and tokens.

mod automaton;
mod build;

pub use automaton::{Automaton, END, Edge, MAX_STATES, Manner, START};
pub use build::Builder;
