//! Generates the outputs of typed grammars, which have variables and tables.
//!
//! Whether a part of such a grammar can finish depends on values, so this engine *backtracks*: if an alternative
//! fails, all that it has written and recorded is undone, and its choice takes another. For
//! `expr($t) ::= &var($v, $t) $v | literal($t)`, a type that no variable has leads to the literal.
//!
//! - `machine` has the state of an attempt, and the steps that compiled code and the interpreter share. `control` has
//!   those steps that choose, repeat or call.
//! - `values` and `tables` hold the data, `random` supplies the draws, and `query` finds the solutions of tests.
//! - `interpret` runs the steps of a plan. It can build a tree, and follow a `guide`: the decisions of another tree.
//! - `search` repeats attempts until an output meets the limits, and `explain` says what a failed query wanted.

#![allow(missing_docs, reason = "only generated code sees these items")]

mod control;
mod explain;
mod guide;
mod interpret;
mod machine;
mod query;
mod random;
mod search;
mod tables;
mod values;

pub use explain::describe_dead_end;
pub use machine::{MAX_NESTING, Machine, TypedFn};
pub use query::{Order, fingerprint};
pub use search::{Replay, TypedExpander};
pub use values::{Frame, Value};
