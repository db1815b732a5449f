//! Grammar files as people save them, and places inside them.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::path::{Path, PathBuf};

/// Far above any real grammar, and it ends the reading of a device that never does.
const MAX_BYTES: u64 = 16 << 20;

/// The text of one grammar, and where it came from.
#[derive(Debug, Clone)]
pub struct Source {
    pub(crate) name: String,
    pub(crate) text: String,
    pub(crate) path: Option<PathBuf>,
    /// What the paths in `@extend` are relative to.
    pub(crate) folder: PathBuf,
    /// Where in `text` the first byte stood that could not be decoded.
    pub(crate) undecodable: Option<usize>,
}

impl Source {
    /// A grammar given as text. Messages call it `name`, and it extends files relative to `folder`.
    pub fn from_text(name: &str, text: &str, folder: &Path) -> Self {
        Self {
            name: name.to_owned(),
            text: normalise(text),
            path: None,
            folder: folder.to_owned(),
            undecodable: None,
        }
    }

    /// A grammar in UTF-8, or in UTF-16 with a byte order mark.
    ///
    /// # Errors
    /// If `reader` fails or holds more than 16 MiB.
    pub fn from_reader(name: &str, reader: impl Read, folder: &Path) -> io::Result<Self> {
        let mut bytes = Vec::new();
        if reader.take(MAX_BYTES + 1).read_to_end(&mut bytes)? as u64 > MAX_BYTES {
            return Err(io::Error::other("a grammar may have at most 16 MiB"));
        }
        let (text, valid) = decode(&bytes);
        Ok(Self {
            undecodable: valid.map(|length| normalise(&text[..length]).len()),
            ..Self::from_text(name, &text, folder)
        })
    }

    /// The grammar in the file at `path`.
    ///
    /// # Errors
    /// If the file cannot be read or holds more than 16 MiB.
    pub fn from_file(path: &Path) -> io::Result<Self> {
        let folder = path.parent().unwrap_or(Path::new(""));
        let source = Self::from_reader(&path.display().to_string(), File::open(path)?, folder)?;
        Ok(Self { path: Some(path.to_owned()), ..source })
    }

    /// Makes messages call it `name`.
    #[must_use]
    pub fn named(self, name: &str) -> Self {
        Self { name: name.to_owned(), ..self }
    }

    /// The bundled grammar called `name`.
    pub fn bundled(name: &str) -> Option<Self> {
        let text = grammars::text(name)?;
        Some(Self::from_text(&format!("{name}.ebnf (bundled)"), text, Path::new("")))
    }
}

/// `bytes` as UTF-8 if a byte order mark says what they are, and else as they are.
pub fn without_byte_order_mark(bytes: &[u8]) -> Cow<'_, [u8]> {
    match bytes {
        [0xEF, 0xBB, 0xBF, rest @ ..] => rest.into(),
        [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] => decode(bytes).0.into_bytes().into(),
        _ => bytes.into(),
    }
}

/// Returns the text, and the length of its valid start if the rest had to be patched.
fn decode(bytes: &[u8]) -> (String, Option<usize>) {
    let (units, unit): (_, fn([u8; 2]) -> u16) = match bytes {
        [0xFF, 0xFE, units @ ..] => (units, u16::from_le_bytes),
        [0xFE, 0xFF, units @ ..] => (units, u16::from_be_bytes),
        _ => {
            let valid = str::from_utf8(bytes).err().map(|error| error.valid_up_to());
            return (String::from_utf8_lossy(bytes).into_owned(), valid);
        }
    };
    let (pairs, odd_byte) = units.as_chunks();
    let (mut text, mut valid) = (String::new(), None);
    let decoded = char::decode_utf16(pairs.iter().copied().map(unit)).map(Result::ok);
    for character in decoded.chain(odd_byte.iter().map(|_| None)) {
        if character.is_none() {
            valid.get_or_insert(text.len());
        }
        text.push(character.unwrap_or(char::REPLACEMENT_CHARACTER));
    }
    (text, valid)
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
        Self { end: last.end, ..self }
    }

    pub fn range(self) -> Range<usize> {
        self.start..self.end
    }
}
