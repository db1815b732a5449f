//! The text of a grammar file ([`Source`]), and positions in that text ([`Span`] and [`Name`]).

use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::encoding::{EncodingIssue, decode};
use crate::plan::MAX_LEN;
use crate::{Dialect, OddsSource};

/// The size limit of a file. It is far above any real grammar, and stops the reading of an endless device.
const MAX_BYTES: u64 = 16 << 20;

/// The names and texts of the bundled grammars. Callers pass them in, so that editing a grammar does not rebuild this
/// crate.
pub type Bundle<'a> = &'a [(&'a str, &'a str)];

/// The text of one grammar, and where it came from.
#[derive(Debug, Clone)]
pub struct Source {
    /// What messages call the file.
    pub(crate) name: String,
    /// The decoded text, without a byte order mark and with `\n` for every line end.
    pub(crate) text: String,
    /// `None` unless the text was read from a file.
    pub(crate) path: Option<PathBuf>,
    /// What the paths in `@extend` are relative to.
    pub(crate) folder: PathBuf,
    /// What was wrong with the file's bytes, and the offset in `text` at which that first shows.
    pub(crate) encoding_issue: Option<(EncodingIssue, usize)>,
    /// Before parsing, the dialect that the user chose, if any. After parsing, the dialect that was used.
    pub(crate) dialect: Option<Dialect>,
    /// The text of a `@separator` that the user has added from outside the file.
    pub(crate) separator: Option<String>,
    /// The values of an `@odds` and a `@mean_len` that the user has added from outside the file.
    pub(crate) odds: Option<OddsSource>,
    pub(crate) mean_len: Option<u32>,
    /// For a file that an ANTLR grammar imports, that grammar's option `caseInsensitive`.
    pub(crate) importer_is_caseless: Option<bool>,
    /// Whether the file is known to extend a typed grammar, so that `rule(a)` in it has an argument.
    pub(crate) extends_typed: bool,
}

impl Source {
    /// A grammar given as text. Messages call it `name`, and it extends files relative to `folder`.
    pub fn from_text(name: &str, text: &str, folder: &Path) -> Self {
        Self {
            name: name.to_owned(),
            // Old editors end a file with Ctrl-Z.
            text: normalise(text.trim_end_matches('\u{1A}')),
            path: None,
            folder: folder.to_owned(),
            encoding_issue: None,
            dialect: None,
            separator: None,
            odds: None,
            mean_len: None,
            importer_is_caseless: None,
            extends_typed: false,
        }
    }

    /// A grammar in UTF-8, UTF-16 or Windows-1252.
    ///
    /// # Errors
    /// If `stream` fails or holds more than 16 MiB.
    pub fn from_stream(name: &str, stream: impl Read, folder: &Path) -> io::Result<Self> {
        let mut bytes = Vec::new();
        if stream.take(MAX_BYTES + 1).read_to_end(&mut bytes)? as u64 > MAX_BYTES {
            return Err(io::Error::other("a grammar may have at most 16 MiB"));
        }
        let (text, issue) = decode(&bytes);
        let encoding_issue = issue.map(|(issue, at)| (issue, normalise(&text[..at]).len()));
        Ok(Self { encoding_issue, ..Self::from_text(name, &text, folder) })
    }

    /// The grammar in the file at `path`.
    ///
    /// # Errors
    /// If the file cannot be read or holds more than 16 MiB.
    pub fn from_file(path: &Path) -> io::Result<Self> {
        let folder = path.parent().unwrap_or(Path::new(""));
        let source = Self::from_stream(&path.display().to_string(), File::open(path)?, folder)?;
        Ok(Self { path: Some(path.to_owned()), ..source })
    }

    /// Sets the name by which messages refer to this source.
    #[must_use]
    pub fn named(self, name: &str) -> Self {
        Self { name: name.to_owned(), ..self }
    }

    /// Sets the dialect, if one is given. The dialect of a source that has none is detected.
    #[must_use]
    pub fn with_dialect(self, dialect: Option<Dialect>) -> Self {
        Self { dialect: dialect.or(self.dialect), ..self }
    }

    /// Sets the text of a `@separator` that is added to the grammar. With `None`, none is added.
    #[must_use]
    pub fn with_separator(self, separator: Option<String>) -> Self {
        Self { separator, ..self }
    }

    /// Sets the value of an `@odds` that is added to the grammar. With `None`, none is added.
    #[must_use]
    pub fn with_odds(self, odds: Option<OddsSource>) -> Self {
        Self { odds, ..self }
    }

    /// Sets the value of a `@mean_len` that is added to the grammar. With `None`, none is added.
    ///
    /// # Errors
    /// If the length is 0, or above the limit for outputs.
    pub fn with_mean_len(self, bytes: Option<usize>) -> Result<Self, String> {
        match bytes {
            Some(bytes) if !(1..=MAX_LEN).contains(&(bytes as u64)) => {
                Err(format!("a mean length is from 1 to {MAX_LEN} bytes, and not {bytes}"))
            }
            _ => Ok(Self { mean_len: bytes.map(|bytes| bytes as u32), ..self }),
        }
    }

    /// The bundled grammar called `name`.
    pub fn bundled(name: &str, bundle: Bundle) -> Option<Self> {
        let (_, text) = bundle.iter().find(|entry| entry.0 == name)?;
        let source = Self::from_text(&format!("{name}.ebnf (bundled)"), text, Path::new(""));
        Some(source.with_dialect(Some(Dialect::Native)))
    }
}

/// Strips the byte order mark, and turns every line end into `\n`.
fn normalise(text: &str) -> String {
    text.trim_start_matches('\u{FEFF}').replace("\r\n", "\n").replace('\r', "\n")
}

/// A range of bytes in the text of one source.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Span {
    /// An index into the report's sources. The grammar that was asked for is 0, and those that it needs follow.
    pub source: usize,
    pub start: usize,
    pub end: usize,
}

impl Span {
    /// Extends this span to the end of `last`, unless that is in another source.
    pub fn to(self, last: Self) -> Self {
        if last.source == self.source { Self { end: last.end.max(self.end), ..self } } else { self }
    }

    pub fn range(self) -> Range<usize> {
        self.start..self.end
    }
}

/// A name as it was written, and its position.
#[derive(Debug, Clone)]
pub(crate) struct Name {
    pub text: String,
    pub span: Span,
}

impl Name {
    pub fn new(text: impl Into<String>, span: Span) -> Self {
        Self { text: text.into(), span }
    }
}
