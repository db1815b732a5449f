//! The crate's error types. Once a generator has been made, only its `try_` methods can fail.
//!
//! This file defines [`Error`] and the [`Diagnostics`] of a grammar. `parse_error` defines the error for an input
//! that does not parse, and `quoting` makes any bytes safe to show in a message.

mod parse_error;
pub mod quoting;

use std::path::PathBuf;
use std::{fmt, io};

use grammar_dsl::{Message, Report};

pub use parse_error::ParseError;

/// Why a grammar could not be loaded, a generator or a parser could not be made, an output was not found, or an input
/// was refused.
#[non_exhaustive]
pub enum Error {
    /// The grammar could not be read.
    #[non_exhaustive]
    Io {
        /// The file.
        path: PathBuf,
        /// The cause.
        source: io::Error,
    },
    /// The grammar has errors.
    Grammar(Diagnostics),
    /// The grammar has no rule, option or reader of the given name.
    UnknownName(String),
    /// The text of a constraint has an error.
    Constraint(ParseError),
    /// No output meets the options or the constraints.
    Impossible(String),
    /// An input does not parse.
    Parse(ParseError),
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Io { path, source } => write!(formatter, "cannot read {}: {source}", path.display()),
            Self::Grammar(diagnostics) => diagnostics.fmt(formatter),
            Self::Parse(error) | Self::Constraint(error) => error.fmt(formatter),
            Self::UnknownName(message) | Self::Impossible(message) => formatter.write_str(message),
        }
    }
}

/// Prints the same as `Display`, because `unwrap` and `main` show errors through `Debug`.
impl fmt::Debug for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

impl std::error::Error for Error {}

impl From<ParseError> for Error {
    fn from(error: ParseError) -> Self {
        Self::Parse(error)
    }
}

/// Errors and warnings about a grammar, each with its place, an excerpt and a hint.
///
/// `{}` shows them as plain text, and `{:#}` with a terminal's colours.
#[derive(Debug, Clone, Default)]
pub struct Diagnostics(pub(crate) Report);

impl Diagnostics {
    /// Whether there are no errors and no warnings.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The errors alone.
    #[must_use]
    pub fn errors(self) -> Self {
        Self(self.0.without_warnings())
    }

    /// The messages, each with its place. Errors come before warnings, and each group is in the order of the text.
    ///
    /// ```
    /// use grammar_runtime::{Error, Grammar};
    ///
    /// let Err(Error::Grammar(diagnostics)) = Grammar::from_text("start ::= 'a'\n  | wrod") else { panic!() };
    /// let first = diagnostics.iter().next().unwrap();
    /// assert_eq!((first.message, first.line, first.column), ("undefined rule `wrod`", 2, 5));
    /// ```
    pub fn iter(&self) -> impl Iterator<Item = Message<'_>> {
        self.0.messages()
    }
}

impl fmt::Display for Diagnostics {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0.render(formatter.alternate()).join("\n\n"))
    }
}
