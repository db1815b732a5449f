//! Finds the first byte with which the input stops being the start of a sentence.

use grammar_dsl::plan::{Class, ParsePlan};

use super::Chart;
use super::expected::{Wanted, describe};

/// An ambiguous grammar can miss the same text very often.
const MAX_MISSES: usize = 1 << 12;

/// What failed to match at the furthest position so far.
#[derive(Clone, Default)]
pub struct Misses {
    /// Whether to follow even the items that the next byte rules out.
    pub wants_all: bool,
    at: usize,
    wanted: Vec<Wanted>,
}

impl Misses {
    fn note(&mut self, at: usize, wanted: impl FnOnce() -> Wanted) {
        if at > self.at {
            self.wanted.clear();
            self.at = at;
        }
        if at == self.at && self.wanted.len() < MAX_MISSES {
            self.wanted.push(wanted());
        }
    }

    /// The end of `text`, if it stands at `at`.
    #[inline]
    pub fn text(&mut self, text: &[u8], input: &[u8], at: usize) -> Option<usize> {
        let mut same = text.iter().zip(&input[at..]).take_while(|(a, b)| a == b).count();
        if same == text.len() {
            return Some(at + same);
        }
        while same > 0 && str::from_utf8(text).is_ok_and(|text| !text.is_char_boundary(same)) {
            same -= 1;
        }
        if same > 0 || self.wants_all {
            self.note(at + same, || Wanted::Text(text[same..].to_vec()));
        }
        None
    }

    pub fn named(&mut self, name: &str, at: usize) -> Option<usize> {
        if self.wants_all {
            self.note(at, || Wanted::Named(name.to_owned()));
        }
        None
    }

    pub fn class(&mut self, class: &Class, at: usize) -> Option<usize> {
        if self.wants_all {
            self.note(at, || Wanted::Class(class.clone()));
        }
        None
    }
}

impl Chart {
    /// After a mismatch, closes the last position once more without looking ahead.
    pub fn explain(&mut self, parsing: &ParsePlan, input: &[u8]) -> (usize, Vec<String>) {
        self.misses.wants_all = true;
        // What was found before a limit is still true.
        let _ = self.close(parsing, input);
        if self.returned.is_some() {
            self.misses.note(self.at, || Wanted::End);
        }
        let Misses { at, wanted, .. } = std::mem::take(&mut self.misses);
        if at < self.at { (self.at, Vec::new()) } else { (at, describe(&wanted)) }
    }
}
