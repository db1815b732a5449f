//! Decides which programs a campaign runs next. [`ProgramMaker`] joins the parts.

mod dictionary;
mod maker;
mod scheduler;
mod space;
mod swarm;

pub use maker::{Origin, ProgramMaker};
pub use space::SearchSpace;
