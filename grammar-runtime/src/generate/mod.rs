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

pub use engine::{Alternatives, Bursts, Cells, Cursor, Exit, Expansion, Guarded, Odds, Pen, Room, RuleFn};
pub use expander::Expander;
pub use options::Options;
pub use pieces::Order;
pub use rng::Dice;
pub use setup::Setup;
pub use swarm::vary;
