//! The types that users hold. Each joins the layers below it. For example, a `Generator` is an expander, which
//! generates text, and a solver, which makes it meet the constraints.
//!
//! `source` is a grammar's text, and `grammar` is the checked grammar. From a `Grammar` come the types in
//! `generator`, `parser`, `mutator`, `reducer`, `evolution` and `usage`. The method that makes each type is in that
//! type's file. `files` lets a parser read what editors add to a file, and `describe` sums up a grammar for a person.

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

mod describe;
mod evolution;
mod files;
mod generator;
mod grammar;
mod mutator;
mod parser;
mod reducer;
mod source;
mod usage;

pub use evolution::Evolution;
pub use generator::Generator;
pub use grammar::{Compiled, Grammar};
pub use mutator::Mutator;
pub use parser::Parser;
pub use reducer::Reducer;
pub use source::Source;
pub use usage::Usage;
