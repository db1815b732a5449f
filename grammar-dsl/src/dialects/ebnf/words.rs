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

/// Returns `tokens` with the words of each name merged into one [`Lexeme::Word`].
pub fn join(tokens: &[Token]) -> Vec<Token> {
    let word = |at: usize| match &tokens.get(at)?.lexeme {
        Ok(Lexeme::Word(word)) => Some(word.clone()),
        _ => None,
    };
    // A number can continue a name, unless it is the count of a repetition, as in `3 * a`.
    let later_word = |at: usize| match tokens.get(at)?.lexeme {
        Ok(Lexeme::Number(number)) if !tokens[at + 1].is(&Lexeme::Punctuation("*")) => {
            Some(number.to_string())
        }
        _ => word(at),
    };
    let spell = |words: Range<usize>| words.filter_map(later_word).collect::<Vec<_>>().join(" ");
    let is_terminator = |token: &Token| [";", "."].iter().any(|sign| token.is(&Lexeme::Punctuation(sign)));
    // The index after the run of words that begins at `start`. A run ends with its line.
    let run_end = |start: usize| {
        let is_part = |&at: &usize| later_word(at).is_some() && !tokens[at].starts_line;
        start + 1 + (start + 1..start + MAX_WORDS).take_while(is_part).count()
    };
    // Whether the run at `start` is the name that a rule defines.
    let is_head = |start: usize| {
        let opens_rule = start == 0 || tokens[start].starts_line || is_terminator(&tokens[start - 1]);
        opens_rule && word(start).is_some() && tokens[run_end(start)].is(&Lexeme::Defines)
    };
    let defined: HashSet<_> =
        (0..tokens.len()).filter(|&at| is_head(at)).map(|at| spell(at..run_end(at))).collect();
    let has_commas = tokens.iter().any(|token| token.is(&Lexeme::Punctuation(",")));

    let (mut joined, mut start) = (Vec::new(), 0);
    while let Some(token) = tokens.get(start) {
        let mut end = start + 1;
        if word(start).is_some() {
            let last = run_end(start);
            let is_unknown = has_commas && !(start..last).all(|at| defined.contains(&spell(at..at + 1)));
            let longest = (end..=last).rev().find(|&end| defined.contains(&spell(start..end)));
            let fallback = if is_unknown { last } else { end };
            end = longest.filter(|&end| end > start + 1 || !is_unknown).unwrap_or(fallback);
            let lexeme = Ok(Lexeme::Word(spell(start..end)));
            joined.push(Token { lexeme, span: token.span.to(tokens[end - 1].span), ..token.clone() });
        } else {
            joined.push(token.clone());
        }
        start = end;
    }
    joined
}
