//! The lexer as parsers run it, for a grammar with `@lexer` or `@separator`. The crate's `tokens` module builds it.
//!
//! There is no stream of tokens. Parsers work on bytes, and ask [`Lexer::scan`] whether a *lexeme* stands at some
//! position: a token of a certain kind, the skipped text between tokens, a word boundary or the end of the input. For a
//! token, the lexer runs a deterministic automaton to the longest match, and compares that match's kind.
//!
//! With the tokens `"if"` and `NAME ::= [a-z]+`, the lexeme `NAME` matches all of `iffy`. The lexeme `"if"` does not
//! match there, because the longest match is a `NAME`.
//!
//! The automaton reads *classes*, which are sets of characters that no lexer rule tells apart.

use nanoserde::{DeBin, SerBin};

use super::ByteSet;

/// One deterministic automaton for all lexer modes, and the lexemes. Without `@lexer`, the automaton has no states.
#[derive(Debug, Clone, Default, SerBin, DeBin)]
pub struct Lexer {
    /// The class of each ASCII character.
    pub(crate) ascii_classes: Vec<u16>,
    /// The first code point and the class of each interval of characters that share a class, in ascending order.
    pub(crate) intervals: Vec<(u32, u16)>,
    /// The number of classes.
    pub(crate) classes: u32,
    /// The next state, for each state and class. State 0 is the dead state, from which nothing matches.
    pub(crate) edges: Vec<u16>,
    /// For each state, the kind of the token that ends there: first within the input, and second at its end.
    pub(crate) kinds: Vec<[u32; 2]>,
    /// The start state of each mode.
    pub(crate) starts: Vec<u16>,
    /// The lexemes that [`Form::Lexeme`](super::Form::Lexeme) refers to by index.
    pub lexemes: Vec<Lexeme>,
    /// For each rule that is a token or the separator, the lexeme that its text must match. Edits are checked with it.
    pub of_rule: Vec<Option<u32>>,
    /// Whether generated tokens can run into each other, so that outputs must be checked.
    pub needs_token_check: bool,
}

/// Something that a parser asks the lexer to match.
#[derive(Debug, Clone, PartialEq, SerBin, DeBin)]
pub struct Lexeme {
    /// What the lexeme matches.
    pub role: Role,
    /// A bit for each mode that the lexer can be in where the lexeme stands.
    pub modes: u64,
    /// The bytes that the lexeme can start with.
    pub first: ByteSet,
    /// The lexeme's name in error messages.
    pub name: String,
}

/// What a lexeme matches.
#[derive(Debug, Clone, Copy, PartialEq, Eq, SerBin, DeBin)]
pub enum Role {
    /// The longest match, if that is a token of this kind.
    Token(u32),
    /// All skipped tokens that follow, which may be none.
    Skipped,
    /// The empty text, anywhere but in the middle of a word.
    WordBreak,
    /// The empty text, at the end of the input.
    End,
}

impl Lexer {
    /// The kind of a state in which no token ends.
    pub(crate) const NO_TOKEN: u32 = u32::MAX;
    /// The kind of all skipped tokens.
    pub(crate) const SKIPPED: u32 = u32::MAX - 1;

    /// Matches the lexeme with index `lexeme` at offset `at`. Returns the offset of its end, or `None` if it does not
    /// match.
    pub fn scan(&self, lexeme: u32, input: &[u8], at: usize) -> Option<usize> {
        let Lexeme { role, modes, .. } = self.lexemes[lexeme as usize];
        let is_word = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_' || !byte.is_ascii();
        match role {
            Role::Token(kind) => self.token(kind, modes, input, at),
            Role::Skipped => Some(self.skip(modes, input, at)),
            Role::WordBreak => {
                let is_in_word =
                    input[..at].last().is_some_and(is_word) && input.get(at).is_some_and(is_word);
                (!is_in_word).then_some(at)
            }
            Role::End => (at == input.len()).then_some(at),
        }
    }

    /// The offset after all skipped tokens that start at `at`.
    pub fn skip(&self, modes: u64, input: &[u8], mut at: usize) -> usize {
        while let Some(end) = self.token(Self::SKIPPED, modes, input, at) {
            at = end;
        }
        at
    }

    /// The end of the longest match at `at`, in the first of `modes` in which that match is of this `kind`.
    fn token(&self, kind: u32, modes: u64, input: &[u8], at: usize) -> Option<usize> {
        let mut starts = self.starts.iter().enumerate().filter(|(mode, _)| modes >> mode & 1 == 1);
        starts
            .find_map(|(_, &start)| Some(self.longest(start, input, at)).filter(|found| found.0 == kind))
            .map(|found| found.1)
    }

    /// The kind and the end of the longest token at `at`. The kind is `NO_TOKEN` if nothing matches.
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

    /// The class and the length in bytes of the first character. Returns `None` for empty text or invalid UTF-8.
    fn class_at(&self, text: &[u8]) -> Option<(u16, usize)> {
        if let Some(&class) = self.ascii_classes.get(usize::from(*text.first()?)) {
            return Some((class, 1));
        }
        // In UTF-8, the first byte of a multi-byte character has a leading 1 bit for each of its bytes.
        let length = text[0].leading_ones() as usize;
        Some((self.class_of(str::from_utf8(text.get(..length)?).ok()?.chars().next()?.into()), length))
    }

    pub(crate) fn class_of(&self, code: u32) -> u16 {
        self.intervals[self.intervals.partition_point(|&(start, _)| start <= code) - 1].1
    }

    pub(crate) fn step(&self, state: u16, class: u16) -> u16 {
        self.edges[usize::from(state) * self.classes as usize + usize::from(class)]
    }

    /// The index of `lexeme`, which is added if it is new.
    pub(crate) fn intern(&mut self, lexeme: Lexeme) -> u32 {
        let known = self.lexemes.iter().position(|other| *other == lexeme);
        known.unwrap_or_else(|| {
            self.lexemes.push(lexeme);
            self.lexemes.len() - 1
        }) as u32
    }
}
