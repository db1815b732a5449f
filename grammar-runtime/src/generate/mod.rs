//! Turns random draws into text and derivation trees. It knows nothing of constraints.
//!
//! `engine` takes the single steps, for compiled code and for the interpreter. `expander` runs it until an
//! output meets the limits that `setup` has worked out, and `pieces` does the same for a part of a tree.

mod engine;
mod expander;
mod options;
mod pieces;
mod rng;
mod setup;
mod swarm;

pub use engine::{
    Budget, Cells, Cursor, Exit, GenerationState, GuardedChoice, JumpTable, Odds, RepeatedRun, RuleFn, Writer,
};
pub use expander::Expander;
pub use options::Options;
pub use pieces::PieceRequest;
pub use rng::Rng;
pub use setup::Setup;
pub use swarm::vary;
