//! Parses the content of a file. Editors put a byte order mark at the start and a line break at the end, and many
//! grammars have no place for those. So if the content does not parse as it is, it is tried without them.

use crate::{ParseError, Parser, Tree};

const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

/// What a file has around the text of its tree. Either part can be empty.
#[derive(Clone, Copy, Default)]
pub(super) struct Margins {
    pub mark: &'static [u8],
    pub line_break: &'static [u8],
}

/// The line break that `content` ends with, or nothing.
fn last_line_break(content: &[u8]) -> &'static [u8] {
    [&b"\r\n"[..], b"\n"].into_iter().find(|ending| content.ends_with(ending)).unwrap_or_default()
}

impl Margins {
    /// The margins of a file that a reader has read. It drops them by itself.
    pub fn dropped_by_reader(content: &[u8]) -> Self {
        let mark = if content.starts_with(BYTE_ORDER_MARK) { BYTE_ORDER_MARK } else { b"" };
        Self { mark, line_break: last_line_break(content) }
    }

    /// The part of `content` within these margins, which it must have.
    pub fn inside(self, content: &[u8]) -> &[u8] {
        &content[self.mark.len()..content.len() - self.line_break.len()]
    }

    /// `text` within these margins.
    pub fn around(self, text: &[u8]) -> Vec<u8> {
        [self.mark, text, self.line_break].concat()
    }
}

impl Parser {
    /// As [`parse`](Self::parse), for the content of a file. A UTF-8 byte order mark at the start and a line break at
    /// the end are left out of the tree where the grammar has no place for them.
    ///
    /// ```
    /// let digits = grammar_runtime::Grammar::from_text("digits ::= [0-9]+")?;
    /// assert_eq!(digits.parser()?.parse_file("\u{feff}42\r\n")?.text(), b"42");
    /// # Ok::<(), grammar_runtime::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`parse`](Self::parse).
    pub fn parse_file(&mut self, content: impl AsRef<[u8]>) -> Result<&Tree, ParseError> {
        self.read_file(content.as_ref()).map(|_| self.tree())
    }

    /// As [`parse_file`](Self::parse_file), but a last line break must be part of the sentence. Without `with_tree`
    /// this only checks, and returns `None`. The command's verb `parse` works this way.
    #[doc(hidden)]
    pub fn parse_after_mark(&mut self, content: &[u8], with_tree: bool) -> Result<Option<&Tree>, ParseError> {
        self.read_within(content, b"", with_tree).map(|_| with_tree.then(|| self.tree()))
    }

    /// Builds the tree of a file, and returns what has been left out to make it parse.
    pub(super) fn read_file(&mut self, content: &[u8]) -> Result<Margins, ParseError> {
        self.read_within(content, last_line_break(content), true)
    }

    /// Parses as much of `content` as it can, of which a byte order mark and the final `line_break` are optional.
    fn read_within(
        &mut self,
        content: &[u8],
        line_break: &'static [u8],
        with_tree: bool,
    ) -> Result<Margins, ParseError> {
        let whole = self.read_without(content, Margins { mark: b"", line_break }, with_tree);
        match whole {
            Err(error) if content.starts_with(BYTE_ORDER_MARK) && !self.has_only_reader => {
                let outcome =
                    self.read_without(content, Margins { mark: BYTE_ORDER_MARK, line_break }, with_tree);
                // The attempt that got further has the error that the user must fix.
                outcome.map_err(|other| if other.offset() > error.offset() { other } else { error })
            }
            whole => whole,
        }
    }

    /// Parses `content` without the mark of `margins`: first with their line break, and then without it.
    fn read_without(
        &mut self,
        content: &[u8],
        margins: Margins,
        with_tree: bool,
    ) -> Result<Margins, ParseError> {
        let text = &content[margins.mark.len()..];
        let Err(error) = self.accept(text, with_tree) else {
            return Ok(Margins { line_break: b"", ..margins });
        };
        let line = &text[..text.len() - margins.line_break.len()];
        let may_help = line.len() < text.len() && error.may_vanish_at(line.len()) && !self.has_only_reader;
        if may_help && self.accept(line, with_tree).is_ok() {
            return Ok(margins);
        }
        Err(error.shifted(margins.mark.len()))
    }
}
