//! Joins words into names. ISO lets a name have spaces, but people also leave out the commas between names.

use std::collections::HashSet;
use std::ops::Range;

use super::{Lexeme, Token};

/// No name is looked for among more words.
const MAX_WORDS: usize = 16;

pub fn join(tokens: &[Token]) -> Vec<Token> {
    let word = |at: usize| match &tokens.get(at)?.lexeme {
        Ok(Lexeme::Word(word)) => Some(word.clone()),
        _ => None,
    };
    // A number is part of a name, unless it counts rounds.
    let later_word = |at: usize| match tokens.get(at)?.lexeme {
        Ok(Lexeme::Number(number)) if !tokens[at + 1].is(&Lexeme::Punctuation("*")) => {
            Some(number.to_string())
        }
        _ => word(at),
    };
    let spell = |words: Range<usize>| words.filter_map(later_word).collect::<Vec<_>>().join(" ");
    let is_terminator = |token: &Token| [";", "."].iter().any(|sign| token.is(&Lexeme::Punctuation(sign)));
    let run_end = |start: usize| {
        let is_part = |&at: &usize| later_word(at).is_some() && !tokens[at].starts_line;
        start + 1 + (start + 1..start + MAX_WORDS).take_while(is_part).count()
    };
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
            end = longest.filter(|&end| end > start + 1 || !is_unknown).unwrap_or(if is_unknown {
                last
            } else {
                end
            });
            let lexeme = Ok(Lexeme::Word(spell(start..end)));
            joined.push(Token { lexeme, span: token.span.to(tokens[end - 1].span), ..token.clone() });
        } else {
            joined.push(token.clone());
        }
        start = end;
    }
    joined
}
