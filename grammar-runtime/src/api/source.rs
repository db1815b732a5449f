//! The text of a grammar, and the choices about how to read it.

use std::io::Read;
use std::path::Path;

use grammars::BUNDLED;

use crate::{Diagnostics, Error};

/// The text of a grammar that has not been loaded yet. Use it to choose a dialect or a separator.
///
/// ```
/// use grammar_runtime::{Grammar, Options, Source};
///
/// let source = Source::from_text("greeting = 'hello', 'world';").with_dialect("iso")?.with_separator(" ");
/// assert_eq!(Grammar::from_source(source)?.generator(&Options::new())?.generate(), b"hello world");
/// # Ok::<(), grammar_runtime::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Source(pub(super) grammar_dsl::Source);

impl Source {
    /// The content of a file. The files that it extends are relative to it.
    ///
    /// # Errors
    /// If the file cannot be read.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let read = grammar_dsl::Source::from_file(path);
        read.map(Self).map_err(|source| Error::Io { path: path.into(), source })
    }

    /// The content of a stream that messages call `name`. The files that it extends are relative to the working
    /// directory.
    ///
    /// # Errors
    /// If the stream fails.
    pub fn from_stream(name: &str, stream: impl Read) -> Result<Self, Error> {
        let read = grammar_dsl::Source::from_stream(name, stream, Path::new(""));
        read.map(Self).map_err(|source| Error::Io { path: name.into(), source })
    }

    /// The grammar in `text`. The files that it extends are relative to the working directory.
    pub fn from_text(text: &str) -> Self {
        Self(grammar_dsl::Source::from_text("<text>", text, Path::new("")))
    }

    /// The bundled grammar called `name`, such as `python` or `json`, if there is one.
    pub fn bundled(name: &str) -> Option<Self> {
        grammar_dsl::Source::bundled(name, BUNDLED).map(Self)
    }

    /// Reads the text in this dialect, and not in the one that fits best. The names are those of `--dialect`.
    ///
    /// # Errors
    /// If there is no such dialect.
    pub fn with_dialect(self, name: &str) -> Result<Self, Error> {
        let dialect =
            name.parse().map_err(|hint| Error::UnknownName(format!("unknown dialect `{name}`; {hint}")))?;
        Ok(Self(self.0.with_dialect(Some(dialect))))
    }

    /// Writes `text` between any two tokens, as if the grammar said `@separator`.
    #[must_use]
    pub fn with_separator(self, text: &str) -> Self {
        Self(self.0.with_separator(Some(text.to_owned())))
    }

    /// The same grammar as one text in the native syntax, and the warnings about it.
    ///
    /// # Errors
    /// If the grammar has errors.
    pub fn convert(self) -> Result<(String, Diagnostics), Error> {
        match grammar_dsl::convert(self.0, BUNDLED) {
            (Some(text), report) => Ok((text, Diagnostics(report))),
            (None, report) => Err(Error::Grammar(Diagnostics(report))),
        }
    }
}
