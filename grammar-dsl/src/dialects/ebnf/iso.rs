//! Two features of ISO 14977 that other notations use for other things, so that the lexer cannot decide them alone.
//!
//! - `/` and `!` separate alternatives, like `|`. Elsewhere they start a regular expression or a lookahead.
//! - A name has no hyphens, so `b-c` is a difference. But many grammars have names such as `type-name`.

use std::collections::HashSet;

use super::{Lexeme, Token, words};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// The most hyphens of one word at which a split is tried.
const MAX_HYPHENS: usize = 16;

/// Turns the errors that the lexer has made of `/` and `!` into bars.
///
/// Unless the dialect `is_strict`, that needs a terminator for each rule, or ABNF would pass for ISO. A sign that looks
/// like a prefix, as in `!"a"` or `/[a-z]+/`, also stays an error then.
pub fn accept_other_bars(tokens: &mut [Token], text: &str, is_strict: bool) {
    let rules = tokens.iter().filter(|token| token.is(&Lexeme::Defines)).count();
    if !is_strict && tokens.iter().filter(|token| token.is_terminator()).count() < rules {
        return;
    }
    for at in 1..tokens.len() {
        let (previous, span) = (&tokens[at - 1], tokens[at].span);
        let (sign, after) = (&text[span.range()], &text[span.end..]);
        let is_detached = !previous.ends_item() || previous.span.end < span.start;
        let is_prefix = || {
            // A regular expression has a second slash in the same run of characters.
            let mut run = after.chars().take_while(|c| !c.is_whitespace());
            if sign == "!" { run.next().is_some() } else { run.any(|c| c == '/') }
        };
        if ["/", "!"].contains(&sign) && (is_strict || !(is_detached && is_prefix())) {
            tokens[at].lexeme = Ok(Lexeme::Punctuation("|"));
        }
    }
}

/// Splits each word with hyphens into a difference, if the file defines its parts and not the whole. That gets a
/// warning if other names of the file do have hyphens.
pub fn split_differences(tokens: Vec<Token>, warnings: &mut Vec<Diagnostic>) -> Vec<Token> {
    let defined = words::defined(&tokens);
    let known: HashSet<_> = defined.iter().flat_map(|name| name.split(' ')).collect();
    let has_hyphens = known.iter().any(|word| word.contains('-'));
    let mut split = Vec::new();
    for token in tokens {
        let parts = if let Ok(Lexeme::Word(word)) = &token.lexeme { operands(word, &known) } else { None };
        let Some(parts) = parts else {
            split.push(token);
            continue;
        };
        if has_hyphens {
            let message = format!("no rule has this name, so it is read as `{}`", parts.join(" - "));
            let hint = "put blanks around the `-` for a difference, or define the rule";
            warnings.push(Diagnostic::warning(token.span, message, hint));
        }
        let mut start = token.span.start;
        for part in parts.into_iter().flat_map(|part| ["-", part]).skip(1) {
            let lexeme = if part == "-" { Lexeme::Punctuation("-") } else { Lexeme::Word(part.to_owned()) };
            let span = Span { start, end: start + part.len(), ..token.span };
            let starts_line = token.starts_line && start == token.span.start;
            split.push(Token {
                lexeme: Ok(lexeme),
                span,
                starts_line,
                comment: None,
                comment_is_trailing: false,
            });
            start = span.end;
        }
    }
    split
}

/// The `known` words that `word` consists of, with hyphens between them. Returns `None` if it is known itself.
fn operands<'a>(word: &'a str, known: &HashSet<&str>) -> Option<Vec<&'a str>> {
    let halves = word.match_indices('-').take(MAX_HYPHENS).map(|(at, _)| vec![&word[..at], &word[at + 1..]]);
    let mut splits = halves.chain([word.split('-').collect()]);
    splits.find(|parts| !known.contains(word) && parts.iter().all(|part| known.contains(part)))
}
