//! [`PythonFuzzer`], a small wrapper around a generator of the Python grammar. It is modelled on the class of that
//! name in The Fuzzing Book's chapter "Testing Compilers".

use grammar_runtime::{Error, Generator, Grammar, Options};

use crate::python;

/// Makes Python source: by default, one function definition for each call.
///
/// ```
/// use generated_fuzzer::{Grammar, Options, PythonFuzzer, python::Rule};
///
/// let mut loops = PythonFuzzer::with_options(&Options::new().start(Rule::While).seed(1))?;
/// assert!(loops.fuzz().starts_with("while "));
///
/// let mut named = PythonFuzzer::with_constraint(r#"<FunctionDef>.<identifier> = "main""#)?;
/// assert!(named.fuzz().contains("def main"));
///
/// let plain = Grammar::from_text("@extend python \n @remove decorator")?;
/// assert!(PythonFuzzer::with_grammar(&plain, &Options::new())?.fuzz().starts_with("def "));
/// # Ok::<(), generated_fuzzer::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct PythonFuzzer {
    generator: Generator,
}

impl PythonFuzzer {
    /// A fuzzer that makes function definitions of Python 3.13, from a random seed.
    #[expect(clippy::missing_panics_doc, reason = "the bundled grammar meets the default options")]
    pub fn new() -> Self {
        Self::with_options(&Options::new()).expect("the bundled grammar has `FunctionDef`")
    }

    /// A fuzzer of Python 3.13 whose start rule, seed or limits come from `options`.
    ///
    /// # Errors
    /// If the start is no rule, or no program meets the limits.
    pub fn with_options(options: &Options) -> Result<Self, Error> {
        Self::with_grammar(&python::grammar(), options)
    }

    /// As [`new`](Self::new), with a [constraint](Grammar::with_constraint) that every function meets.
    ///
    /// # Errors
    /// If the text is no constraint, or no program is found that meets it.
    pub fn with_constraint(text: &str) -> Result<Self, Error> {
        Self::with_grammar(&python::grammar().with_constraint(text)?, &Options::new())
    }

    /// A fuzzer of another grammar: a version from [`bundled`](crate::bundled), a grammar with constraints, or one
    /// that says `@extend python`. Unless `options` names a start, it starts from `FunctionDef` if the grammar has
    /// that.
    ///
    /// # Errors
    /// If the start is no rule, or no program meets the limits.
    pub fn with_grammar(grammar: &Grammar, options: &Options) -> Result<Self, Error> {
        let generator =
            grammar.with_start(python::Rule::FunctionDef).as_ref().unwrap_or(grammar).generator(options)?;
        Ok(Self { generator })
    }

    /// The next program. If an extension writes bytes that are not UTF-8, they become U+FFFD.
    pub fn fuzz(&mut self) -> String {
        String::from_utf8_lossy(self.generator.generate()).into_owned()
    }

    /// The underlying generator, which gives the seed, trees, and bytes without a copy.
    pub fn generator(&mut self) -> &mut Generator {
        &mut self.generator
    }
}

impl Default for PythonFuzzer {
    fn default() -> Self {
        Self::new()
    }
}
