//! Decides whether a comment at a rule without a body describes that rule in prose, for `parse`.
//!
//! `number = /* any digits */ .` and `number = . // see the text` both leave `number` undefined. But `EmptyStmt = .`
//! writes nothing, and so does a rule whose comment only says that.

use super::{Lexeme, Token};

/// The words that mean the empty text.
const EMPTY: [&str; 5] = ["empty", "epsilon", "ε", "nothing", "none"];

/// The words that can stand around those without changing their meaning.
const FILLERS: [&str; 11] = [
    "an",
    "the",
    "string",
    "text",
    "sequence",
    "statement",
    "rule",
    "production",
    "alternative",
    "matches",
    "intentionally",
];

/// The description of the rule `name`, which has no body. `next` is the token after its defining sign, and
/// `after_terminator` the one after that if `next` ends the rule.
pub fn description(name: &str, next: &Token, after_terminator: Option<&Token>) -> Option<String> {
    // A comment in a later line, or before another rule in this line, is about that other rule.
    let ends_line =
        |token: &&Token| token.comment_is_trailing && (token.starts_line || token.is(&Lexeme::End));
    let trailing = after_terminator.filter(ends_line).filter(|_| !is_named_empty(name));
    next.comment.clone().or_else(|| trailing?.comment.clone()).filter(|comment| !says_empty(comment))
}

/// Whether the comment before `head`, which starts the rule `name`, may be meant as its description.
pub fn may_describe(name: &str, head: &Token) -> bool {
    let has_prose = head.comment.as_deref().is_some_and(|comment| !says_empty(comment));
    has_prose && !head.comment_is_trailing && !is_named_empty(name)
}

fn is_named_empty(name: &str) -> bool {
    EMPTY.iter().any(|word| name.to_lowercase().starts_with(word))
}

/// Whether a comment only says that a rule or an alternative is empty.
pub fn says_empty(comment: &str) -> bool {
    let comment = comment.to_lowercase();
    let mut words = comment.trim_end_matches('.').split_whitespace();
    comment.is_empty()
        || words.clone().any(|word| EMPTY.contains(&word))
            && words.all(|word| EMPTY.contains(&word) || FILLERS.contains(&word))
}
