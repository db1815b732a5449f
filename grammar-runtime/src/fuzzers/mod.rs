//! Adapters for coverage-guided fuzzers, whose corpus is plain bytes.
//!
//! - `corpus` mutates bytes by way of their tree, and `cache` keeps the trees of recent inputs.
//! - `libfuzzer` and `libafl` plug that mutator into those two fuzzers.
//! - `input` takes another approach: the fuzzer's bytes make the choices of a generator.

mod cache;
mod corpus;
mod input;
#[cfg(feature = "libafl")]
mod libafl;
mod libfuzzer;

pub use corpus::CorpusMutator;
pub use input::{SharedGenerator, show};
pub use libfuzzer::LibFuzzer;

use crate::{Error, Grammar};

/// Lets the macros take a grammar, or the result of making one.
pub trait Loaded {
    /// The grammar. If loading it has failed, this prints the error and ends the process.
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

/// The value, or else prints the error and exits with status 2. It does not panic, because a fuzz target that is set
/// up wrongly must not look like one that has found a crash.
fn or_exit<T>(made: Result<T, impl std::fmt::Display>) -> T {
    made.unwrap_or_else(|error| {
        eprintln!("error: {error}");
        // libFuzzer saves its input as a crash if `exit` is called during a run. Replacing this process by one that
        // exits avoids its hook, and needs no unsafe call of `_exit`.
        #[cfg(unix)]
        let _ = std::os::unix::process::CommandExt::exec(
            std::process::Command::new("/bin/sh").args(["-c", "exit 2"]),
        );
        std::process::exit(2)
    })
}
