//! Finds where Earley's parser failed, and what it could have read there. That place is the first byte at which the
//! input stops being the start of a sentence.
//!
//! A normal run drops items that the next byte rules out, and notes only literals that matched in part. After a
//! mismatch, the last position is processed again with no items dropped, and every failed read is noted. With
//! `s ::= "a" ("b" | [0-9])`, the input `ax` gives offset 1, with `"b"` and `[0-9]`.

use grammar_dsl::plan::{Class, ParsePlan};

use super::Chart;
use super::expected::{Expected, describe};

/// The most misses that are kept. An ambiguous grammar can miss the same text very often.
const MAX_MISSES: usize = 1 << 12;

/// What failed to match at the furthest position so far.
#[derive(Clone, Default)]
pub struct Misses {
    /// Whether to follow even the items that the next byte rules out, and to note every miss.
    pub is_explaining: bool,
    at: usize,
    expected: Vec<Expected>,
}

impl Misses {
    /// Notes a miss at `at`, unless there has been one further on.
    fn note(&mut self, at: usize, expected: impl FnOnce() -> Expected) {
        if at > self.at {
            self.expected.clear();
            self.at = at;
        }
        if at == self.at && self.expected.len() < MAX_MISSES {
            self.expected.push(expected());
        }
    }

    /// The end of `text`, if it stands at `at`. Otherwise the miss is that of the rest of `text`, from the first
    /// character that differs.
    #[inline]
    pub fn text(&mut self, text: &[u8], input: &[u8], at: usize) -> Option<usize> {
        let mut same = text.iter().zip(&input[at..]).take_while(|(a, b)| a == b).count();
        if same == text.len() {
            return Some(at + same);
        }
        while same > 0 && str::from_utf8(text).is_ok_and(|text| !text.is_char_boundary(same)) {
            same -= 1;
        }
        if same > 0 || self.is_explaining {
            self.note(at + same, || Expected::Text(text[same..].to_vec()));
        }
        None
    }

    /// Notes that the token called `name` is not at `at`. Always returns `None`, as the result of the failed read.
    pub fn named(&mut self, name: &str, at: usize) -> Option<usize> {
        if self.is_explaining {
            self.note(at, || Expected::Named(name.to_owned()));
        }
        None
    }

    /// Notes that no member of `class` is at `at`. Always returns `None`, as the result of the failed read.
    pub fn class(&mut self, class: &Class, at: usize) -> Option<usize> {
        if self.is_explaining {
            self.note(at, || Expected::Class(class.clone()));
        }
        None
    }
}

impl Chart {
    /// After a mismatch, returns the offset of the error and a description of each thing that could have stood
    /// there.
    pub fn explain(&mut self, parsing: &ParsePlan, input: &[u8]) -> (usize, Vec<String>) {
        self.misses.is_explaining = true;
        // If this reaches a limit, the misses that it has noted until then are still true.
        let _ = self.close_set(parsing, input);
        if self.returned.is_some() {
            self.misses.note(self.at, || Expected::End);
        }
        let Misses { at, expected, .. } = std::mem::take(&mut self.misses);
        if at < self.at { (self.at, Vec::new()) } else { (at, describe(&expected)) }
    }
}
