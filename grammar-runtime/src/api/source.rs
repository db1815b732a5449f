//! The text of a grammar, and the choices about how to read it.

use std::io::Read;
use std::path::Path;

use grammars::BUNDLED;

use crate::{Diagnostics, Error};

/// The text of a grammar that has not been loaded yet. Use it to choose a dialect, a separator or the odds.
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

    /// Chooses where the odds come from, as if the grammar said `@odds`: `auto` for weights that are chosen when the
    /// grammar is loaded, or `written` for its own.
    ///
    /// # Errors
    /// If the name is neither.
    pub fn with_odds(self, name: &str) -> Result<Self, Error> {
        let odds =
            name.parse().map_err(|hint| Error::UnknownName(format!("unknown odds `{name}`; {hint}")))?;
        Ok(Self(self.0.with_odds(Some(odds))))
    }

    /// Sets the mean length of outputs, as if the grammar said `@mean_len`.
    ///
    /// # Errors
    /// If it is 0, or above the limit of 1 GiB.
    pub fn with_mean_len(self, bytes: usize) -> Result<Self, Error> {
        self.0.with_mean_len(Some(bytes)).map(Self).map_err(Error::Impossible)
    }

    /// The same grammar as one text in the native syntax, with any weights that have been chosen for it, and the warnings about it.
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
