//! A position in the text of a foreign grammar.

use std::ops::{Deref, DerefMut};

use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::MAX_NESTING;
use crate::syntax::literal::{Flaw, Scanner};

pub type Read<T> = Result<T, Diagnostic>;

pub struct Cursor<'a> {
    scanner: Scanner<'a>,
    pub text: &'a str,
    source: usize,
    /// The ends of comments that do not occur after some place, so that no search for them is repeated.
    missing: Vec<(&'static str, usize)>,
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a str, source: usize, escapes: bool) -> Self {
        Self { scanner: Scanner { rest: text, escapes }, text, source, missing: Vec::new() }
    }

    pub fn at(&self) -> usize {
        self.text.len() - self.rest.len()
    }

    pub fn go_to(&mut self, at: usize) {
        self.scanner.rest = &self.text[at..];
    }

    pub fn since(&self, start: usize) -> Span {
        Span { source: self.source, start, end: self.at() }
    }

    pub fn peek(&self) -> Option<char> {
        self.rest.chars().next()
    }

    /// Whether only blanks stand before it in its line.
    pub fn starts_line(&self) -> bool {
        let before = self.text[..self.at()].trim_end_matches(|c: char| c != '\n' && c.is_whitespace());
        before.is_empty() || before.ends_with('\n')
    }

    /// Passes all from `open` to `close`, if both follow.
    pub fn eat_between(&mut self, open: &str, close: &'static str) -> Option<&'a str> {
        let inside = self.rest.strip_prefix(open)?;
        let from = self.at() + open.len();
        if self.missing.iter().any(|&(missing, after)| missing == close && after <= from) {
            return None;
        }
        let Some(length) = inside.find(close) else {
            self.missing.push((close, from));
            return None;
        };
        self.take(open.len() + length + close.len());
        Some(&inside[..length])
    }

    /// Passes the rest of the line, if that starts with `mark`.
    pub fn eat_line(&mut self, mark: &str) -> Option<&'a str> {
        self.eat(mark).then(|| self.take_while(|c| c != '\n'))
    }

    /// An error about the next character.
    pub fn expected(&self, what: &str, hint: &str) -> Diagnostic {
        let end = self.at() + self.peek().map_or(0, char::len_utf8);
        Diagnostic::error(Span { end, ..self.since(self.at()) }, format!("expected {what}"), hint)
    }

    pub fn flawed(&self, start: usize, flaw: Flaw) -> Diagnostic {
        Diagnostic::error(self.since(start), flaw.message, flaw.hint)
    }
}

impl<'a> Deref for Cursor<'a> {
    type Target = Scanner<'a>;

    fn deref(&self) -> &Scanner<'a> {
        &self.scanner
    }
}

impl DerefMut for Cursor<'_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.scanner
    }
}

/// One level more than `depth`. A reader can add two for one of its own, so it has half of the limit.
pub fn deeper(depth: usize, span: Span) -> Read<usize> {
    const MOST: usize = MAX_NESTING / 2;
    let hint = "move the inner part to a rule of its own";
    (depth < MOST)
        .then_some(depth + 1)
        .ok_or_else(|| Diagnostic::error(span, format!("this is nested more than {MOST} deep"), hint))
}
