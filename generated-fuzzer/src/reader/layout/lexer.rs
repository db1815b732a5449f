//! Splits valid Python into tokens, and passes over the layout between them.
//!
//! Ruff's lexer gives no offsets and needs UTF-8, so this is a small one for bytes. It trusts that the reader has
//! accepted the text. An f-string is one token, with all its fields.

use std::ops::Range;

/// The operators of several characters, each before those that it starts with.
const OPERATORS: [&[u8]; 24] = [
    b"**=", b"//=", b">>=", b"<<=", b"...", b"**", b"//", b">>", b"<<", b"<=", b">=", b"==", b"!=", b"->",
    b":=", b"+=", b"-=", b"*=", b"/=", b"%=", b"&=", b"|=", b"^=", b"@=",
];

/// Whether `byte` can be part of a name or a number.
#[inline]
pub fn is_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || !byte.is_ascii()
}

/// How a token that starts with `byte` changes the number of open brackets.
#[inline]
pub fn nesting(byte: u8) -> isize {
    match byte {
        b'(' | b'[' | b'{' => 1,
        b')' | b']' | b'}' => -1,
        _ => 0,
    }
}

/// The length of the line break at the start of `text`, or 0 if there is none.
#[inline]
pub fn line_break(text: &[u8]) -> usize {
    match text {
        [b'\r', b'\n', ..] => 2,
        [b'\r' | b'\n', ..] => 1,
        _ => 0,
    }
}

/// The ranges of the tokens in `text`. Line breaks count as layout.
pub fn tokens(text: &[u8]) -> Vec<Range<usize>> {
    let mut lexer = Lexer { text, at: 0 };
    let next = || {
        lexer.skip_layout(true);
        lexer.token()
    };
    std::iter::from_fn(next).collect()
}

/// A position in a text.
pub struct Lexer<'a> {
    pub text: &'a [u8],
    pub at: usize,
}

impl<'a> Lexer<'a> {
    #[inline]
    pub fn rest(&self) -> &'a [u8] {
        self.text.get(self.at..).unwrap_or_default()
    }

    #[inline]
    fn skip_while(&mut self, test: impl Fn(u8) -> bool) {
        self.at += self.rest().iter().take_while(|&&byte| test(byte)).count();
    }

    /// Passes over blanks, comments and continued lines, and over other line breaks if it `crosses_lines`.
    #[inline]
    pub fn skip_layout(&mut self, crosses_lines: bool) {
        loop {
            match self.rest() {
                [b' ' | b'\t' | b'\x0C', ..] => self.at += 1,
                [b'\n' | b'\r', ..] if crosses_lines => self.at += 1,
                [b'#', ..] => self.skip_while(|byte| byte != b'\n' && byte != b'\r'),
                [b'\\', rest @ ..] => self.at += 1 + line_break(rest),
                _ => return,
            }
        }
    }

    /// Passes over the token that starts here, and returns its range. Returns `None` at the end of the text.
    #[inline]
    pub fn token(&mut self) -> Option<Range<usize>> {
        let start = self.at;
        match self.rest() {
            [] => return None,
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => self.number(),
            [first, ..] if is_word(*first) || matches!(first, b'"' | b'\'') => {
                self.skip_while(is_word);
                let word = &self.text[start..self.at];
                let is_prefix =
                    || word.len() <= 2 && word.iter().all(|letter| b"rbuftRBUFT".contains(letter));
                if matches!(self.rest(), [b'"' | b'\'', ..]) && is_prefix() {
                    self.string(word);
                }
            }
            rest @ [_, b'=' | b'*' | b'/' | b'<' | b'>' | b'.', ..] => {
                self.at += OPERATORS.iter().find(|each| rest.starts_with(each)).map_or(1, |each| each.len());
            }
            _ => self.at += 1,
        }
        self.at = self.at.min(self.text.len());
        Some(start..self.at)
    }

    fn number(&mut self) {
        let is_hexadecimal = matches!(self.rest(), [b'0', b'x' | b'X', ..]);
        loop {
            match self.rest() {
                [b'e' | b'E', b'+' | b'-', ..] if !is_hexadecimal => self.at += 2,
                [next, ..] if is_word(*next) || *next == b'.' => self.at += 1,
                _ => return,
            }
        }
    }

    /// Passes over a string, from its opening quotes.
    fn string(&mut self, prefix: &[u8]) {
        let has = |letters: &[u8]| prefix.iter().any(|letter| letters.contains(letter));
        let (has_fields, is_raw, rest) = (has(b"ftFT"), has(b"rR"), self.rest());
        let quotes = &rest[..if rest.starts_with(&[rest[0]; 3]) { 3 } else { 1 }];
        self.at += quotes.len();
        loop {
            self.skip_while(|byte| byte != quotes[0] && byte != b'\\' && byte != b'{');
            match self.rest() {
                [] => return,
                rest if rest.starts_with(quotes) => return self.at += quotes.len(),
                [b'\\', b'N', b'{', ..] if has_fields && !is_raw => self.skip_while(|byte| byte != b'}'),
                // A backslash does not keep a field from opening.
                [b'\\', b'{', ..] => self.at += 1,
                [b'\\', ..] | [b'{', b'{', ..] => self.at += 2,
                [b'{', ..] if has_fields => self.field(),
                _ => self.at += 1,
            }
        }
    }

    /// Passes over a replacement field, from its `{`. The reader's limit on brackets bounds the recursion.
    fn field(&mut self) {
        self.at += 1;
        let mut depth = 0;
        loop {
            self.skip_layout(true);
            match self.rest().first() {
                None => return,
                Some(b':' | b'}') if depth == 0 => break,
                Some(&first) => depth += nesting(first),
            }
            self.token();
        }
        // What is left is the format spec, which can have fields of its own.
        loop {
            self.skip_while(|byte| byte != b'{' && byte != b'}');
            match self.rest() {
                [b'{', ..] => self.field(),
                rest => return self.at += rest.len().min(1),
            }
        }
    }
}
