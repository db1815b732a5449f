//! The error for an input that does not parse. The parsers, the readers (outside parsers, such as ruff's) and the
//! constraints all report through it.
//!
//! The error copies what it needs from the input when it is made, so it borrows nothing. It displays like this:
//!
//! ```text
//! unexpected "x"
//!  --> <input>:1:5
//!   |
//! 1 | 1 + x
//!   |     ^ expected [0-9]
//! ```

use std::fmt;

use unicode_width::UnicodeWidthStr;

use crate::error::quoting::{escaped, quoted};

/// How many bytes of a long line are shown on each side of the error.
const EXCERPT_BYTES: usize = 60;

/// The longest list of expected things that is shown in full.
const MAX_LISTED: usize = 16;

/// An input that is not a sentence of the grammar, or that is past a limit.
///
/// It displays with its place, an excerpt and what was expected.
#[derive(Clone, PartialEq, Eq)]
pub struct ParseError(Box<Details>);

/// The content of a [`ParseError`]. It is boxed to keep results small.
#[derive(Clone, Default, PartialEq, Eq)]
struct Details {
    message: String,
    /// What the message calls the input, such as a file's name.
    name: Option<String>,
    offset: usize,
    line: usize,
    column: usize,
    /// The part of the line before the error, and the part from the error on.
    excerpt: [String; 2],
    expected: Vec<String>,
    help: Option<String>,
    /// Whether no sentence starts with the input's bytes up to and including the one at `offset`.
    is_final: bool,
}

impl ParseError {
    /// An error at byte `at` of `input`. A line ends with LF, CRLF or a lone CR.
    #[doc(hidden)]
    pub fn new(message: &str, input: &[u8], at: usize) -> Self {
        let (before, after) = input.split_at(at.min(input.len()));
        let ends_line =
            |at: usize| input[at] == b'\n' || input[at] == b'\r' && input.get(at + 1) != Some(&b'\n');
        let line_start = (0..before.len()).rfind(|&at| ends_line(at)).map_or(0, |at| at + 1);
        let (before, after) =
            (&before[line_start..], after.split(|byte| b"\r\n".contains(byte)).next().unwrap_or(&[]));
        let characters =
            before.utf8_chunks().map(|chunk| chunk.valid().chars().count() + chunk.invalid().len());
        Self(Box::new(Details {
            message: escaped(message.as_bytes(), &[]),
            offset: at,
            line: 1 + (0..line_start).filter(|&at| ends_line(at)).count(),
            column: 1 + characters.sum::<usize>(),
            excerpt: excerpt(before, after),
            ..Details::default()
        }))
    }

    /// An error that names the character at `at`, where one of the `expected` things should have stood. It adds a
    /// hint if the likely cause is the file's encoding or its line ends.
    pub(crate) fn unexpected(input: &[u8], at: usize, expected: Vec<String>) -> Self {
        let rest = &input[at..];
        let first =
            rest[..rest.len().min(4)].utf8_chunks().next().and_then(|chunk| chunk.valid().chars().next());
        let found = rest.get(..first.map_or(1, char::len_utf8)).map_or("end of the input".to_owned(), quoted);
        let error = Self::new(&format!("unexpected {found}"), input, at);
        let help = match rest {
            [0xEF, 0xBB, 0xBF, ..] if at == 0 => {
                "this is a byte order mark, which the grammar does not allow"
            }
            [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] if at == 0 => "the input is UTF-16; save it as UTF-8",
            b"\n" | b"\r\n" => "the input ends with a line break, which the grammar does not allow there",
            [b'\r', b'\n', ..] => "the lines end with CRLF, which the grammar does not allow",
            [_, ..] if first.is_none() => "this byte is not UTF-8; a file in a code page must be converted",
            _ => "",
        };
        error.with_help(help).expecting(expected)
    }

    /// Sets the list of what could have stood at the error's place.
    pub(crate) fn expecting(mut self, expected: Vec<String>) -> Self {
        self.0.expected = expected;
        self
    }

    /// Sets the hint that follows the excerpt. An empty text means no hint.
    pub(crate) fn with_help(mut self, help: impl AsRef<str>) -> Self {
        self.0.help = Some(escaped(help.as_ref().as_bytes(), &[])).filter(|help| !help.is_empty());
        self
    }

    /// Adds the hint that an extension has replaced `rule`, unless the error has a hint already.
    pub(crate) fn blaming_replacement(self, rule: Option<&str>) -> Self {
        let Some(rule) = rule.filter(|_| self.0.help.is_none()) else { return self };
        self.with_help(format!(
            "an extension has replaced `{rule}` with `::=`; write `{rule} |= ...` to keep what it matched before"
        ))
    }

    /// Notes whether every input that starts like this one, up to and including the error's place, has an error too.
    pub(crate) fn with_finality(mut self, is_final: bool) -> Self {
        self.0.is_final = is_final;
        self
    }

    /// Whether the input might parse if it were cut to `length` bytes. Asking saves a parse that can take seconds.
    #[doc(hidden)]
    pub fn may_vanish_at(&self, length: usize) -> bool {
        !self.0.is_final || length <= self.0.offset
    }

    /// The same error for an input that has `bytes` more at its start, which take up no column.
    pub(crate) fn shifted(mut self, bytes: usize) -> Self {
        self.0.offset += bytes;
        self
    }

    /// Rewords a reader's error about source that was printed from AST text, which the user has never seen.
    pub(crate) fn in_printed_source(mut self) -> Self {
        self.0.message = format!("this AST prints as source that is not valid: {}", self.0.message);
        self.with_help("the place is one in that source, not in the AST text")
    }

    /// Makes the message call the input `name`.
    #[must_use]
    pub fn named(mut self, name: &str) -> Self {
        self.0.name = Some(escaped(name.as_bytes(), &[]));
        self
    }

    /// The byte offset of the error. If a reader has decoded the input, the offset is in the decoded text.
    pub(crate) fn offset(&self) -> usize {
        self.0.offset
    }

    /// The line of the error, from 1.
    pub fn line(&self) -> usize {
        self.0.line
    }

    /// The column of the error in characters, from 1.
    pub fn column(&self) -> usize {
        self.0.column
    }

    /// What could have stood there, in the grammar's notation. The list can be empty, as for an outside reader's
    /// errors.
    pub fn expected(&self) -> &[String] {
        &self.0.expected
    }
}

/// Escapes the two halves of the error's line, and cuts each to about [`EXCERPT_BYTES`] between two characters.
fn excerpt(before: &[u8], after: &[u8]) -> [String; 2] {
    // A byte of the form `10xxxxxx` continues a UTF-8 character, so no cut may come before one.
    let boundary = |text: &[u8], at: usize| {
        (at..text.len()).take(4).find(|&at| text[at] & 0xC0 != 0x80).unwrap_or(text.len().min(at + 4))
    };
    let start = if before.len() > EXCERPT_BYTES { boundary(before, before.len() - EXCERPT_BYTES) } else { 0 };
    let end = boundary(after, EXCERPT_BYTES);
    let ellipsis = |is_cut| if is_cut { "…" } else { "" };
    [
        format!("{}{}", ellipsis(start > 0), escaped(&before[start..], &[])),
        format!("{}{}", escaped(&after[..end], &[]), ellipsis(end < after.len())),
    ]
}

impl fmt::Display for ParseError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details { message, name, line, column, excerpt: [before, after], expected, help, .. } = &*self.0;
        let gutter = " ".repeat(line.to_string().len());
        writeln!(out, "{message}\n{gutter}--> {}:{line}:{column}", name.as_deref().unwrap_or("<input>"))?;
        write!(out, "{gutter} |\n{line} | {before}{after}\n{gutter} | {}^", " ".repeat(before.width()))?;
        match &expected[..] {
            [] => {}
            [only] => write!(out, " expected {only}")?,
            many if many.len() > MAX_LISTED => {
                let (listed, others) = many.split_at(MAX_LISTED - 1);
                write!(out, " expected {} or {} more", listed.join(", "), others.len())?;
            }
            [others @ .., last] => write!(out, " expected {} or {last}", others.join(", "))?,
        }
        help.as_ref().map_or(Ok(()), |help| write!(out, "\n{gutter} = help: {help}"))
    }
}

/// Prints the same as `Display`, because `unwrap` and `main` show errors through `Debug`.
impl fmt::Debug for ParseError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

impl std::error::Error for ParseError {}
