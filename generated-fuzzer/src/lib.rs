//! The bundled grammars as compiled code, and [`PythonFuzzer`]. The feature `reader` adds a parser for real Python
//! source.
//!
//! ```
//! let source = generated_fuzzer::PythonFuzzer::new().fuzz();
//! assert!(source.contains("def "));
//! ```

mod bundled;
mod python_fuzzer;
#[cfg(feature = "reader")]
mod reader;

pub use bundled::{bundled, c_run, expr, json, python, python_run};
pub use grammar_runtime::{
    Ast, CorpusMutator, Diagnostic, Diagnostics, Error, Evolution, Generator, Grammar, Mutator, Node,
    Options, Outline, ParseError, Parser, Reader, Reducer, Source, Tree, Usage, grammar, grammar_input,
    grammar_mutator,
};
pub use python_fuzzer::PythonFuzzer;
#[cfg(feature = "reader")]
pub use reader::PYTHON_READER;

#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
struct Readme;

#[cfg(doctest)]
#[doc = include_str!("../../docs/tutorial.md")]
struct Tutorial;

#[cfg(doctest)]
#[doc = include_str!("../../docs/parsing.md")]
struct ParsingManual;

#[cfg(doctest)]
#[doc = include_str!("../../docs/mutating.md")]
struct MutatingManual;

#[cfg(doctest)]
#[doc = include_str!("../../docs/constraints.md")]
struct ConstraintsManual;

#[cfg(doctest)]
#[doc = include_str!("../../docs/campaigns.md")]
struct CampaignsManual;
