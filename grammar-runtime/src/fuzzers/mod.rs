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

use crate::{Error, Grammar};

/// Lets the macros take a grammar, or the result of making one.
pub trait Loaded {
    /// Ends the process after an error.
    fn loaded(&self) -> &Grammar;
}

impl Loaded for Grammar {
    fn loaded(&self) -> &Grammar {
        self
    }
}

impl Loaded for Result<Grammar, Error> {
    fn loaded(&self) -> &Grammar {
        or_exit(self.as_ref())
    }
}

/// A fuzz target that is set up wrongly must not look like one that has found a crash.
fn or_exit<T>(made: Result<T, impl std::fmt::Display>) -> T {
    made.unwrap_or_else(|error| {
        eprintln!("error: {error}");
        std::process::exit(2)
    })
}
