//! Joins neighbouring words into names, between the lexer and the parser of ISO's and Wirth's EBNF.
//!
//! ISO lets a name contain spaces, and separates items with commas. But people also leave the commas out, so `a b` may
//! be one name or two. The names that the file defines decide: at each word, the longest run of words that is a defined
//! name becomes one token.
//!
//! ```text
//! signed number = sign whole number ;
//! sign = "-" ;
//! whole number = "1" ;
//! ```
//!
//! The first body is read as the two names `sign` and `whole number`. If no defined name of several words fits, a word
//! stands alone. The exception is a file that uses commas: there a run with an undefined word is one name.

use std::collections::HashSet;
use std::ops::Range;

use super::{Lexeme, Token};

/// The most words that a name can have.
const MAX_WORDS: usize = 16;

/// The tokens of a file, seen as runs of words. Each method takes indices into them.
struct Words<'a>(&'a [Token]);

impl Words<'_> {
    fn is_word(&self, at: usize) -> bool {
        matches!(self.0[at].lexeme, Ok(Lexeme::Word(_)))
    }

    /// The token as a part of a name. A number can continue a name, unless it is a count, as in `3 * a`.
    fn part(&self, at: usize) -> Option<String> {
        match &self.0.get(at)?.lexeme {
            Ok(Lexeme::Word(word)) => Some(word.clone()),
            Ok(Lexeme::Number(number)) if !self.0[at + 1].is(&Lexeme::Punctuation("*")) => {
                Some(number.to_string())
            }
            _ => None,
        }
    }

    fn spell(&self, words: Range<usize>) -> String {
        words.filter_map(|at| self.part(at)).collect::<Vec<_>>().join(" ")
    }

    /// The index after the run of words that begins at `start`. A run ends with its line.
    fn run_end(&self, start: usize) -> usize {
        let is_part = |&at: &usize| self.part(at).is_some() && !self.0[at].starts_line;
        start + 1 + (start + 1..start + MAX_WORDS).take_while(is_part).count()
    }

    /// Whether the run at `start` is the name that a rule defines.
    fn is_head(&self, start: usize) -> bool {
        let opens_rule = start == 0 || self.0[start].starts_line || self.0[start - 1].is_terminator();
        opens_rule && self.is_word(start) && self.0[self.run_end(start)].is(&Lexeme::Defines)
    }
}

/// The names that the file defines, each with one blank between its words.
pub fn defined(tokens: &[Token]) -> HashSet<String> {
    let words = Words(tokens);
    (0..tokens.len()).filter(|&at| words.is_head(at)).map(|at| words.spell(at..words.run_end(at))).collect()
}

/// Returns `tokens` with the words of each name merged into one [`Lexeme::Word`].
pub fn join(tokens: &[Token]) -> Vec<Token> {
    let (words, defined) = (Words(tokens), defined(tokens));
    let has_commas = tokens.iter().any(|token| token.is(&Lexeme::Punctuation(",")));

    let (mut joined, mut start) = (Vec::new(), 0);
    while let Some(token) = tokens.get(start) {
        let mut end = start + 1;
        if words.is_word(start) {
            let last = words.run_end(start);
            let is_unknown =
                has_commas && !(start..last).all(|at| defined.contains(&words.spell(at..at + 1)));
            let longest = (end..=last).rev().find(|&end| defined.contains(&words.spell(start..end)));
            let fallback = if is_unknown { last } else { end };
            end = longest.filter(|&end| end > start + 1 || !is_unknown).unwrap_or(fallback);
            let lexeme = Ok(Lexeme::Word(words.spell(start..end)));
            joined.push(Token { lexeme, span: token.span.to(tokens[end - 1].span), ..token.clone() });
        } else {
            joined.push(token.clone());
        }
        start = end;
    }
    joined
}
