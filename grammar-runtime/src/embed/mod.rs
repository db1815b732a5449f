//! Serves coverage-guided fuzzers, whose corpus is bytes.

mod cache;
mod corpus;
mod input;
#[cfg(feature = "libafl")]
mod libafl;
mod libfuzzer;

pub use corpus::CorpusMutator;
pub use input::{Inputs, show};
pub use libfuzzer::LibFuzzer;

use crate::Error;

/// A fuzz target that is set up wrongly must not look like one that has found a crash.
fn or_exit<T>(made: Result<T, Error>) -> T {
    made.unwrap_or_else(|error| {
        eprintln!("error: {error}");
        std::process::exit(2)
    })
}
