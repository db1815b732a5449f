//! Grammar files as people save them, and places inside them.

use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::Dialect;
use crate::encoding::{Doubt, decode};

/// Far above any real grammar, and it ends the reading of a device that never does.
const MAX_BYTES: u64 = 16 << 20;

/// The names and texts of the bundled grammars. Callers bring them, so that an edit to one does not rebuild this crate.
pub type Bundle<'a> = &'a [(&'a str, &'a str)];

/// The text of one grammar, and where it came from.
#[derive(Debug, Clone)]
pub struct Source {
    pub(crate) name: String,
    pub(crate) text: String,
    pub(crate) path: Option<PathBuf>,
    /// What the paths in `@extend` are relative to.
    pub(crate) folder: PathBuf,
    /// What was wrong with its bytes, and where in `text` that first shows.
    pub(crate) doubt: Option<(Doubt, usize)>,
    /// As it was asked for, and after reading as it was found.
    pub(crate) dialect: Option<Dialect>,
    pub(crate) separator: Option<String>,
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
            doubt: None,
            dialect: None,
            separator: None,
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
        let (text, doubt) = decode(&bytes);
        let doubt = doubt.map(|(doubt, at)| (doubt, normalise(&text[..at]).len()));
        Ok(Self { doubt, ..Self::from_text(name, &text, folder) })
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

    /// Makes messages call it `name`.
    #[must_use]
    pub fn named(self, name: &str) -> Self {
        Self { name: name.to_owned(), ..self }
    }

    /// Reads it in `dialect`, if one is given, and else in the one that fits best.
    #[must_use]
    pub fn with_dialect(self, dialect: Option<Dialect>) -> Self {
        Self { dialect: dialect.or(self.dialect), ..self }
    }

    /// Adds `@separator` with this text, if one is given.
    #[must_use]
    pub fn with_separator(self, separator: Option<String>) -> Self {
        Self { separator, ..self }
    }

    /// The bundled grammar called `name`.
    pub fn bundled(name: &str, bundle: Bundle) -> Option<Self> {
        let (_, text) = bundle.iter().find(|entry| entry.0 == name)?;
        Some(
            Self::from_text(&format!("{name}.ebnf (bundled)"), text, Path::new(""))
                .with_dialect(Some(Dialect::Native)),
        )
    }
}

fn normalise(text: &str) -> String {
    text.trim_start_matches('\u{FEFF}').replace("\r\n", "\n").replace('\r', "\n")
}

/// A stretch of one source.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Span {
    /// The grammar that was asked for is source 0; those it extends follow.
    pub source: usize,
    pub start: usize,
    pub end: usize,
}

impl Span {
    pub fn to(self, last: Self) -> Self {
        if last.source == self.source { Self { end: last.end.max(self.end), ..self } } else { self }
    }

    pub fn range(self) -> Range<usize> {
        self.start..self.end
    }
}

/// A name as it was written, and where.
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
