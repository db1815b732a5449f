//! Reduces text without a tree, by deleting runs of lines, tokens and characters. `Reducer` uses this for an input
//! that it cannot treat as a tree, and to clean up after a reduction of the tree.
//!
//! The search goes through lines and then tokens, and repeats both while the text shrinks. Only then does it try
//! characters, and any gain there starts it again. [`Chunks`] gives the order of the runs. If only the `b` matters in
//! `x = 1\nf(a, b)\n`, the first line goes, and then the tokens around `b`.

use super::chunks::Chunks;
use crate::tree::starts_word;

/// Runs of up to this many tokens are tried at every index, because `name = ` or `, name` can only go as a whole.
const TOKENS_TOGETHER: usize = 4;

/// The same for lines, because the head of a block can only go together with its only statement.
const LINES_TOGETHER: usize = 2;

/// What the text is split into.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Unit {
    Line,
    /// A word, a run of blanks, or any other byte.
    Token,
    Character,
}

impl Unit {
    /// Whether a new unit starts at `byte`, which follows the byte `before`.
    fn starts(self, before: u8, byte: u8) -> bool {
        match self {
            Self::Line => before == b'\n' || before == b'\r' && byte != b'\n',
            Self::Token => starts_word(before, byte),
            // A byte with exactly one leading 1 continues a UTF-8 sequence.
            Self::Character => before.is_ascii() || byte.leading_ones() != 1,
        }
    }
}

/// The state of a reduction of text.
pub struct TextSearch {
    /// The shortest text that has been accepted.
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

    /// Writes the next text to try into `candidate`. Returns `None` when nothing is left to try.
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

    /// Goes on from `text`, which is a candidate that was interesting.
    pub fn accept(&mut self, text: &[u8]) {
        text.clone_into(&mut self.text);
        self.has_shrunk = true;
        self.split();
    }

    /// Finds the bounds of the current unit in the text.
    fn split(&mut self) {
        let (text, unit) = (&self.text, self.unit);
        let is_bound = |&at: &usize| at == 0 || at == text.len() || unit.starts(text[at - 1], text[at]);
        self.bounds = (0..=text.len()).filter(is_bound).collect();
    }
}
