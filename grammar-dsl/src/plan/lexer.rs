//! The automaton that splits text into tokens, for a grammar with `@lexer` or `@separator`.

use nanoserde::{DeBin, SerBin};

use super::ByteSet;

/// A deterministic automaton for all modes. It has no states without `@lexer`.
#[derive(Debug, Clone, Default, SerBin, DeBin)]
pub struct Lexer {
    /// The class of each ASCII character.
    pub(crate) narrow: Vec<u16>,
    /// Where each stretch of characters of one class starts.
    pub(crate) stretches: Vec<(u32, u16)>,
    pub(crate) classes: u32,
    /// The next state, for each state and class. Nothing leads on from state 0.
    pub(crate) edges: Vec<u16>,
    /// For each state, the kind of the token that ends there: within the input, and at its end.
    pub(crate) kinds: Vec<[u32; 2]>,
    /// The first state of each mode.
    pub(crate) starts: Vec<u16>,
    /// What forms ask for.
    pub lexemes: Vec<Lexeme>,
    /// For each rule that is a token or the separator, the lexeme that its text must be.
    pub of_rule: Vec<Option<u32>>,
    /// Whether generated tokens can run into each other, so that outputs must be checked.
    pub needs_token_check: bool,
}

/// Something that the lexer decides.
#[derive(Debug, Clone, PartialEq, SerBin, DeBin)]
pub struct Lexeme {
    /// What it is.
    pub role: Role,
    /// A bit for each mode that the lexer can be in there.
    pub modes: u64,
    /// The bytes that it can start with.
    pub first: ByteSet,
    /// What messages call it.
    pub name: String,
}

/// What a lexeme matches.
#[derive(Debug, Clone, Copy, PartialEq, Eq, SerBin, DeBin)]
pub enum Role {
    /// The longest match, if that is a token of this kind.
    Token(u32),
    /// All skipped tokens that follow, which may be none.
    Skipped,
    /// Nothing, except in the middle of a word.
    WordBreak,
    /// Nothing, at the end of the input.
    End,
}

impl Lexer {
    /// The kind of a state in which no token ends.
    pub(crate) const NO_TOKEN: u32 = u32::MAX;
    /// The kind of all skipped tokens.
    pub(crate) const SKIPPED: u32 = u32::MAX - 1;

    /// The end of lexeme number `lexeme`, if it stands at `at`.
    pub fn scan(&self, lexeme: u32, input: &[u8], at: usize) -> Option<usize> {
        let Lexeme { role, modes, .. } = self.lexemes[lexeme as usize];
        let is_word = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_' || !byte.is_ascii();
        match role {
            Role::Token(kind) => self.token(kind, modes, input, at),
            Role::Skipped => Some(self.skip(modes, input, at)),
            Role::WordBreak => (!(input[..at].last().is_some_and(is_word)
                && input.get(at).is_some_and(is_word)))
            .then_some(at),
            Role::End => (at == input.len()).then_some(at),
        }
    }

    /// The end of the skipped tokens at `at`.
    pub fn skip(&self, modes: u64, input: &[u8], mut at: usize) -> usize {
        while let Some(end) = self.token(Self::SKIPPED, modes, input, at) {
            at = end;
        }
        at
    }

    fn token(&self, kind: u32, modes: u64, input: &[u8], at: usize) -> Option<usize> {
        let mut starts = self.starts.iter().enumerate().filter(|(mode, _)| modes >> mode & 1 == 1);
        starts
            .find_map(|(_, &start)| Some(self.longest(start, input, at)).filter(|found| found.0 == kind))
            .map(|found| found.1)
    }

    /// The kind and the end of the longest token.
    fn longest(&self, mut state: u16, input: &[u8], mut at: usize) -> (u32, usize) {
        let mut found = (Self::NO_TOKEN, at);
        while let Some((class, length)) = self.class_at(&input[at..]).filter(|_| state != 0) {
            (state, at) = (self.step(state, class), at + length);
            let kind = self.kinds[usize::from(state)][usize::from(at == input.len())];
            if kind != Self::NO_TOKEN {
                found = (kind, at);
            }
        }
        found
    }

    /// The class and the length of the first character.
    fn class_at(&self, text: &[u8]) -> Option<(u16, usize)> {
        if let Some(&class) = self.narrow.get(usize::from(*text.first()?)) {
            return Some((class, 1));
        }
        let length = text[0].leading_ones() as usize;
        Some((self.class_of(str::from_utf8(text.get(..length)?).ok()?.chars().next()?.into()), length))
    }

    pub(crate) fn class_of(&self, code: u32) -> u16 {
        self.stretches[self.stretches.partition_point(|&(start, _)| start <= code) - 1].1
    }

    pub(crate) fn step(&self, state: u16, class: u16) -> u16 {
        self.edges[usize::from(state) * self.classes as usize + usize::from(class)]
    }

    pub(crate) fn intern(&mut self, lexeme: Lexeme) -> u32 {
        let known = self.lexemes.iter().position(|other| *other == lexeme);
        known.unwrap_or_else(|| {
            self.lexemes.push(lexeme);
            self.lexemes.len() - 1
        }) as u32
    }
}
