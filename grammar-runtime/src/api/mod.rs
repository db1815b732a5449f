//! The types that users hold. Each joins the layers below: a `Generator`, for one, is an expander and a solver.
//!
//! The method of `Grammar` that makes one of them stands in the file of the type that it makes.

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
