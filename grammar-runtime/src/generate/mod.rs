//! Turns random draws into text and derivation trees. This layer knows nothing of constraints.
//!
//! - `engine` makes one attempt at an output, with compiled code or with the interpreter.
//! - `options` holds the limits that the user asks for, and `setup` checks them against the grammar. `aim` draws
//!   the lengths that give a mean.
//! - `expander` repeats attempts until an output meets the limits, and says why if it gives up.
//! - `table_cache` builds the expansion tables that an expander needs.
//! - `pieces` generates parts of a tree, for edits.
//! - `cover` constructs outputs that have every alternative, or every path of several.
//! - `typed` is the engine for grammars with variables and tables.
//! - `rng` is the random source of mutation and of the solver. The engine has its own.
//! - `swarm` varies a grammar's weights.

mod aim;
mod cover;
mod engine;
mod expander;
mod options;
mod pieces;
mod rng;
mod setup;
mod swarm;
mod table_cache;
mod typed;

pub use aim::grammar_mean;
pub use cover::{Covering, Obstacle, cover, obstacles};
pub use engine::{
    Budget, Cells, Cursor, Exit, Functions, GenerationState, GuardedChoice, JumpTable, Mark, Odds,
    RepeatedRun, Traced, Writer,
};
pub use expander::{Engines, Expander};
pub use options::Options;
pub use pieces::PieceRequest;
pub use rng::Rng;
pub use setup::{Setup, layout_remark};
pub use swarm::vary;
pub use table_cache::TableCache;
pub use typed::{
    Frame, MAX_NESTING, Machine, Order, Replay, TypedExpander, TypedFn, Value, describe_dead_end, fingerprint,
};
