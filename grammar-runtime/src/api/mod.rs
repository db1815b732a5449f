//! The types that users hold. Each joins the layers below it. For example, a `Generator` is an expander, which
//! generates text, and a solver, which makes it meet the constraints.
//!
//! `source` is a grammar's text, and `grammar` is the checked grammar. From a `Grammar` come the types in `generator`,
//! `cover`, `parser`, `mutator`, `injector`, `reducer`, `evolution` and `usage`, and from a `Source` comes the one in
//! `learner`. The method that makes each type is in that type's file.
//!
//! `files` lets a parser read what editors add to a file, and `recovery` what has errors. `unique` drops repeated
//! outputs. `describe` sums up a grammar for a person, and `reasons` says why an alternative was not used.

/// Implements `Debug` with a few telling values, because the fields hold whole grammars and large buffers.
macro_rules! debug_as {
    ($type:ident, |$this:ident| $($name:ident: $value:expr),+) => {
        impl std::fmt::Debug for $type {
            fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                let $this = self;
                formatter.debug_struct(stringify!($type))$(.field(stringify!($name), &$value))+.finish_non_exhaustive()
            }
        }
    };
}

mod cover;
mod describe;
mod evolution;
mod files;
mod generator;
mod grammar;
mod injector;
mod learner;
mod mutator;
mod parser;
mod reasons;
mod recovery;
mod reducer;
mod source;
mod unique;
mod usage;

pub use cover::Cover;
pub use evolution::Evolution;
pub use generator::Generator;
pub use grammar::{Compiled, Grammar};
pub use injector::ErrorInjector;
pub use learner::Learner;
pub use mutator::Mutator;
pub use parser::Parser;
pub use reducer::Reducer;
pub use source::Source;
pub use unique::Unique;
pub use usage::Usage;
