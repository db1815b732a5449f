//! Reads the settings from the environment, since AFL++ passes a mutator no arguments.

use std::env;
use std::error::Error;

use generated_fuzzer::{Grammar, Options, PYTHON_READER, bundled};

/// The grammar to mutate by, with its start and its constraint, and the limits on mutants.
pub struct Settings {
    pub grammar: Grammar,
    pub options: Options,
}

impl Settings {
    /// Reads the `GRAMMAR_FUZZ_*` variables. The grammar is a bundled one's name or a path, and `python` by default.
    pub fn from_environment() -> Result<Self, Box<dyn Error>> {
        let name = env::var_os("GRAMMAR_FUZZ_GRAMMAR").unwrap_or_else(|| "python".into());
        let mut grammar = name.to_str().and_then(bundled).map_or_else(|| Grammar::from_file(&name), Ok)?;
        if let Some(rule) = env::var_os("GRAMMAR_FUZZ_START") {
            grammar = grammar.with_start(rule.to_string_lossy())?;
        }
        if let Some(text) = env::var_os("GRAMMAR_FUZZ_CONSTRAINT") {
            grammar = grammar.with_constraint(&text.to_string_lossy())?;
        }
        let options = number("GRAMMAR_FUZZ_MAX_LEN")?.into_iter().fold(Options::new(), Options::max_len);
        let options = number("GRAMMAR_FUZZ_MAX_MUTATIONS")?.into_iter().fold(options, Options::max_mutations);
        Ok(Self { grammar: grammar.with_reader(PYTHON_READER), options })
    }
}

/// The number in an environment variable, or `None` if the variable is not set.
fn number(variable: &str) -> Result<Option<usize>, String> {
    let Some(text) = env::var_os(variable) else { return Ok(None) };
    let number = text.to_str().and_then(|text| text.parse().ok());
    number.map(Some).ok_or_else(|| format!("{variable} is `{}`, and must be a number", text.display()))
}
