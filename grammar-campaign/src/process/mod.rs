//! Runs other programs, each in a process group of its own and within limits.

mod child;
mod excerpt;
mod memory;
mod output;
mod runner;
mod work_dir;

pub use child::{ExitKind, MAX_POLL_INTERVAL, Process};
pub use output::Output;
pub use runner::{PLACEHOLDER, Runner};
pub use work_dir::WorkDir;
