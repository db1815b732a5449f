//! Compiles each bundled grammar into a module with `grammar!`, and looks them up by name.

use grammar_runtime::{Grammar, grammar};

#[cfg(feature = "reader")]
grammar!(
    /// Python 3.13. Its options select the other versions, layout and more.
    pub mod python, text = "@extend python", reader = crate::PYTHON_READER
);
#[cfg(not(feature = "reader"))]
grammar!(
    /// Python 3.13. Its options select the other versions, layout and more.
    pub mod python, text = "@extend python", omit = [parsers]
);
grammar!(
    /// Python programs that run, end quickly and print one checksum. Its option `Match` needs Python 3.10.
    pub mod python_run, text = "@extend python-run"
);
grammar!(
    /// C programs that run without undefined behaviour, end quickly and print one checksum.
    pub mod c_run, text = "@extend c-run"
);
grammar!(
    /// Arithmetic expressions.
    pub mod expr, text = "@extend expr"
);
grammar!(
    /// JSON texts.
    pub mod json, text = "@extend json"
);

/// The name of each Python version from 3.11 on, and the grammar's option that turns on what that version added.
const PYTHON_VERSIONS: [(&str, &str); 5] = [
    ("python3.11", "Py311"),
    ("python3.12", "Py312"),
    ("python3.13", "Py313"),
    ("python3.14", "Py314"),
    ("python3.15", "Py315"),
];

/// The compiled form of the bundled grammar called `name`: `python`, `python3.10` to `python3.15`, `python-run`,
/// `c-run`, `expr` or `json`. Any other name gives `None`.
pub fn bundled(name: &str) -> Option<Grammar> {
    // How many of `PYTHON_VERSIONS`, from the first, have their option on.
    let additions = match name {
        "c-run" => return Some(c_run::grammar()),
        "expr" => return Some(expr::grammar()),
        "json" => return Some(json::grammar()),
        "python" => return Some(python::grammar()),
        "python-run" => return Some(python_run::grammar()),
        "python3.10" => 0,
        _ => 1 + PYTHON_VERSIONS.iter().position(|&(version, _)| version == name)?,
    };
    let mut options = PYTHON_VERSIONS.iter().zip(0..).map(|((_, option), index)| (option, index < additions));
    options.try_fold(python::grammar(), |grammar, (option, is_on)| grammar.with_option(option, is_on)).ok()
}
