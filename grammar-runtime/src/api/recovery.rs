//! Makes a sentence of an input that has errors, so that its good parts can still be mutated.
//!
//! At each error, a few words around it are deleted, or else a few lines. The smallest deletion wins after which the
//! parser gets clearly further. For `s ::= ([0-9] ";")+`, that turns `1;?;2;` into `1;2;`. If no deletion helps, the input
//! is cut off before the error, and its open brackets are closed. It then goes on with the next line that is not indented.

use std::ops::Range;

use crate::tree::word_bounds;
use crate::{Parser, Tree};

/// How many words or lines are deleted on one side of an error.
const WORDS: [usize; 7] = [0, 1, 2, 3, 4, 6, 8];
const LINES: [usize; 7] = [0, 1, 2, 4, 8, 32, 256];

/// A deletion has helped if the next error is at least this many words behind it.
const PROGRESS: usize = 4;

/// Deletions are tried until the parser has read this many times the input, plus a little, and at most [`MAX_WORK`] bytes.
const WORK_PER_BYTE: usize = 64;
const SPARE_WORK: usize = 1 << 16;
const MAX_WORK: usize = 1 << 21;

/// What a parse costs beside its bytes.
const WORK_PER_PARSE: usize = 64;

/// The places at which a text can be cut, in ascending order.
struct Bounds(Vec<usize>);

impl Bounds {
    /// The starts of words and signs. The character at `error` counts as a word, because a grammar may split words.
    fn words(text: &[u8], error: usize) -> Self {
        let starts =
            word_bounds(text).filter(|&at| text.get(at).is_none_or(|byte| !byte.is_ascii_whitespace()));
        let is_inside_word = text.get(error + 1).is_some_and(u8::is_ascii_alphanumeric);
        let mut bounds: Vec<_> =
            starts.chain([0, error]).chain(is_inside_word.then_some(error + 1)).collect();
        bounds.sort_unstable();
        bounds.dedup();
        Self(bounds)
    }

    fn lines(text: &[u8]) -> Self {
        let starts = memchr::memchr_iter(b'\n', text).map(|at| at + 1).filter(|&at| at < text.len());
        Self([0].into_iter().chain(starts).chain([text.len()]).collect())
    }

    /// The range from `back` bounds before `at` to `on` bounds after it. It starts from the last bound up to `at`.
    fn around(&self, at: usize, back: usize, on: usize) -> Range<usize> {
        let index = self.0.partition_point(|&bound| bound <= at) - 1;
        self.0[index.saturating_sub(back)]..self.0[(index + on).min(self.0.len() - 1)]
    }

    /// The ranges around `at` that have these `counts` on each side, the smallest first.
    fn ranges(&self, at: usize, counts: &[usize]) -> Vec<Range<usize>> {
        let mut pairs: Vec<_> =
            counts.iter().flat_map(|&back| counts.iter().map(move |&on| (back, on))).collect();
        pairs.sort_by_key(|&(back, on)| (back + on, back));
        let mut ranges = Vec::new();
        for range in pairs.into_iter().map(|(back, on)| self.around(at, back, on)) {
            if !range.is_empty() && !ranges.contains(&range) {
                ranges.push(range);
            }
        }
        ranges
    }
}

/// `text`, followed by what closes the brackets that are open at its end.
fn closed(text: &[u8]) -> Vec<u8> {
    let mut closers = Vec::new();
    for &byte in text {
        match byte {
            b'(' => closers.push(b')'),
            b'[' => closers.push(b']'),
            b'{' => closers.push(b'}'),
            _ => drop(closers.pop_if(|closer| *closer == byte)),
        }
    }
    text.iter().chain(closers.iter().rev()).copied().collect()
}

impl Parser {
    /// As [`parse_file`](Self::parse_file), but parts of the content are left out where that is what it takes. Brackets
    /// that stay open are closed. Returns `None` if nothing but white space would be left.
    ///
    /// ```
    /// let mut parser = grammar_runtime::Grammar::from_text("list ::= ([0-9] ';')+")?.parser()?;
    /// assert_eq!(parser.parse_partly("1;?;2;").unwrap().text(), b"1;2;");
    /// assert!(parser.parse_partly("?").is_none());
    /// # Ok::<(), grammar_runtime::Error>(())
    /// ```
    pub fn parse_partly(&mut self, content: impl AsRef<[u8]>) -> Option<&Tree> {
        let (mut text, mut kept) = (content.as_ref().to_vec(), Vec::new());
        let mut work_left = (WORK_PER_BYTE * text.len() + SPARE_WORK).min(MAX_WORK);
        while let Some(error) = self.error_in(&text, &mut work_left) {
            if let Some(shorter) = self.without_error(&text, error, &mut work_left) {
                text = shorter;
                continue;
            }
            let (end, prefix) = self.good_prefix(&text, error, &mut work_left).unwrap_or_default();
            // The prefix may end before the line in which the trouble begins.
            let trouble = text.len() - text[end..].trim_ascii_start().len();
            let is_unindented = |&at: &usize| text[at - 1] == b'\n' && !text[at].is_ascii_whitespace();
            let rest =
                (trouble.max(kept.len()) + 2..text.len()).find(is_unindented).filter(|_| work_left > 0);
            kept = if prefix.len() > kept.len() { prefix } else { kept };
            let line_break: &[u8] = if kept.is_empty() { b"" } else { b"\n" };
            let Some(rest) = rest else { return self.parse_file(&kept).ok().filter(|_| !kept.is_empty()) };
            text = [&kept, line_break, &text[rest..]].concat();
        }
        Some(self.tree())
    }

    /// A sentence that is `text` up to some place before the `error`, with its brackets closed, and that place.
    fn good_prefix(&mut self, text: &[u8], error: usize, work_left: &mut usize) -> Option<(usize, Vec<u8>)> {
        let (words, lines) = (Bounds::words(text, error), Bounds::lines(text));
        let ends = WORDS.iter().map(|&back| words.around(error, back, 0).start);
        let ends = ends.chain(LINES.iter().map(|&back| lines.around(error, back, 0).start));
        let prefixes = ends.map(|end| text[..end].trim_ascii_end()).filter(|prefix| !prefix.is_empty());
        let mut candidates = prefixes.map(|prefix| (prefix.len(), closed(prefix)));
        candidates.find(|(_, candidate)| self.error_in(candidate, work_left).is_none())
    }

    /// The offset of the first error. If there is none, the parser has the tree of `text`.
    fn error_in(&mut self, text: &[u8], work_left: &mut usize) -> Option<usize> {
        let error = self.parse_file(text).err().map(|error| error.offset().min(text.len()));
        *work_left = work_left.saturating_sub(error.unwrap_or(text.len()) + WORK_PER_PARSE);
        error
    }

    /// `text` without the smallest part that gets the parser past the `error`.
    fn without_error(&mut self, text: &[u8], error: usize, work_left: &mut usize) -> Option<Vec<u8>> {
        (error < text.trim_ascii_end().len()).then_some(())?;
        let (words, mut unfinished) = (Bounds::words(text, error), None);
        for range in words.ranges(error, &WORDS).into_iter().chain(Bounds::lines(text).ranges(error, &LINES))
        {
            let shorter = [&text[..range.start], &text[range.end..]].concat();
            if *work_left == 0 {
                break;
            } else if shorter.trim_ascii().is_empty() {
                continue;
            }
            let Some(next) = self.error_in(&shorter, work_left) else { return Some(shorter) };
            if next >= shorter.trim_ascii_end().len() {
                // An error at the end may only mean that a closing bracket has been deleted, so this is the last resort.
                unfinished.get_or_insert(shorter);
            } else if next + range.len() >= words.around(range.end.max(error), 0, PROGRESS).end {
                return Some(shorter);
            }
        }
        unfinished
    }
}
