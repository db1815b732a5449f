//! The bundled grammars, compiled, [`PythonFuzzer`], and the reader of real Python.
//!
//! ```
//! let source = generated_fuzzer::PythonFuzzer::new().fuzz();
//! assert!(source.contains("def "));
//! ```

mod python_fuzzer;
#[cfg(feature = "reader")]
mod reader;

pub use grammar_runtime::{
    Ast, CorpusMutator, Diagnostics, Error, Evolution, Generator, Grammar, Mutator, Node, Options, Outline,
    ParseError, Parser, Reader, Reducer, Tree, grammar, grammar_input, grammar_mutator,
};
pub use python_fuzzer::PythonFuzzer;
#[cfg(feature = "reader")]
pub use reader::PYTHON_READER;

#[cfg(feature = "reader")]
grammar!(
    /// Python 3.13. Its options select the other versions, and type comments.
    pub mod python, text = "@extend python", reader = PYTHON_READER
);
#[cfg(not(feature = "reader"))]
grammar!(
    /// Python 3.13. Its options select the other versions, and type comments.
    pub mod python, text = "@extend python"
);
grammar!(
    /// Python programs that run, end quickly and print one checksum. Its option `Match` needs Python 3.10.
    pub mod python_run, text = "@extend python-run"
);
grammar!(
    /// Arithmetic expressions.
    pub mod expr, text = "@extend expr"
);
grammar!(
    /// JSON texts.
    pub mod json, text = "@extend json"
);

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

/// Each version from 3.11 on has an option, which turns on what that version added.
const PYTHON_VERSIONS: [(&str, &str); 4] =
    [("python3.11", "Py311"), ("python3.12", "Py312"), ("python3.13", "Py313"), ("python3.14", "Py314")];

/// The compiled form of the bundled grammar called `name`: `python`, `python3.10` to
/// `python3.14`, `python-run`, `expr` or `json`.
pub fn bundled(name: &str) -> Option<Grammar> {
    let additions = match name {
        "expr" => return Some(expr::grammar()),
        "json" => return Some(json::grammar()),
        "python" => return Some(python::grammar()),
        "python-run" => return Some(python_run::grammar()),
        "python3.10" => 0,
        _ => 1 + PYTHON_VERSIONS.iter().position(|&(version, _)| version == name)?,
    };
    let mut options = PYTHON_VERSIONS.iter().enumerate();
    options
        .try_fold(python::grammar(), |grammar, (position, (_, option))| {
            grammar.with_option(option, position < additions)
        })
        .ok()
}
