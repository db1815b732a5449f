//! Turns random draws into text and derivation trees. This layer knows nothing of constraints.
//!
//! - `engine` makes one attempt at an output, with compiled code or with the interpreter.
//! - `options` holds the limits that the user asks for, and `setup` checks them against the grammar. `aim` draws
//!   the lengths that give a mean.
//! - `expander` repeats attempts until an output meets the limits, and `explain` says why if it gives up.
//! - `pieces` generates parts of a tree, for edits.
//! - `cover` constructs outputs that have every alternative, or every path of several.
//! - `typed` is the engine for grammars with variables and tables.
//! - `rng` is the random source of mutation and of the solver. The engine has its own.
//! - `swarm` varies a grammar's weights.

mod aim;
mod cover;
mod engine;
mod expander;
mod explain;
mod options;
mod pieces;
mod rng;
mod setup;
mod swarm;
mod typed;

pub use aim::grammar_mean;
pub use cover::{Covering, Obstacle, cover, obstacles};
pub use engine::{
    Budget, Cells, Cursor, Exit, GenerationState, GuardedChoice, JumpTable, Mark, Odds, RepeatedRun, RuleFn,
    Traced, Writer,
};
pub use expander::{Expander, Functions};
pub use options::Options;
pub use pieces::PieceRequest;
pub use rng::Rng;
pub use setup::{Setup, layout_remark};
pub use swarm::vary;
pub use typed::{
    Frame, MAX_NESTING, Machine, Order, Replay, TypedExpander, TypedFn, Value, describe_dead_end, fingerprint,
};
