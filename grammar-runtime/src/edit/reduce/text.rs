//! Takes lines, tokens and characters out of text that has no tree.

use super::chunks::Chunks;

/// `name = ` and `, name` are a few tokens that can only go together.
const TOKENS_TOGETHER: usize = 4;

/// So are the head of a block and its only statement.
const LINES_TOGETHER: usize = 2;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Unit {
    Line,
    Token,
    Character,
}

impl Unit {
    /// Whether one starts between these bytes.
    fn starts(self, before: u8, byte: u8) -> bool {
        let is_word = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_' || !byte.is_ascii();
        let is_blank = |byte| matches!(byte, b' ' | b'\t');
        match self {
            Self::Line => before == b'\n' || before == b'\r' && byte != b'\n',
            Self::Token => !(is_word(before) && is_word(byte) || is_blank(before) && is_blank(byte)),
            Self::Character => before.is_ascii() || byte.leading_ones() != 1,
        }
    }
}

pub struct TextSearch {
    text: Vec<u8>,
    unit: Unit,
    /// Where each unit starts, and where the last one ends.
    bounds: Vec<usize>,
    chunks: Chunks,
    /// Whether the text has shrunk since lines were last tried.
    has_shrunk: bool,
}

impl TextSearch {
    pub fn new(text: &[u8]) -> Self {
        let (text, chunks) = (text.to_vec(), Chunks::new(LINES_TOGETHER));
        let mut search = Self { text, unit: Unit::Line, bounds: Vec::new(), chunks, has_shrunk: false };
        search.split();
        search
    }

    /// Makes `candidate` the next text to try.
    pub fn propose(&mut self, candidate: &mut Vec<u8>) -> Option<()> {
        loop {
            if let Some(run) = self.chunks.next(self.bounds.len() - 1) {
                *candidate =
                    [&self.text[..self.bounds[run.start]], &self.text[self.bounds[run.end]..]].concat();
                return Some(());
            }
            self.unit = match self.unit {
                Unit::Line => Unit::Token,
                _ if std::mem::take(&mut self.has_shrunk) => Unit::Line,
                Unit::Token => Unit::Character,
                Unit::Character => return None,
            };
            self.chunks = Chunks::new(match self.unit {
                Unit::Line => LINES_TOGETHER,
                Unit::Token => TOKENS_TOGETHER,
                Unit::Character => 1,
            });
            self.split();
        }
    }

    pub fn accept(&mut self, text: &[u8]) {
        text.clone_into(&mut self.text);
        self.has_shrunk = true;
        self.split();
    }

    fn split(&mut self) {
        let (text, unit) = (&self.text, self.unit);
        let is_bound = |&at: &usize| at == 0 || at == text.len() || unit.starts(text[at - 1], text[at]);
        self.bounds = (0..=text.len()).filter(is_bound).collect();
    }
}
