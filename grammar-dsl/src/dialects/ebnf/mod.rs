//! The family of BNF and EBNF. Its members differ in their tokens, and one parser reads them all.

mod bare;
mod lex;
mod parse;
mod ranges;
mod words;

use super::cursor::Cursor;
use super::{Attempt, Dialect};
use crate::charset::CharSet;
use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// The signs between a rule's name and its body. Longer ones come first.
const DEFINING: [&str; 9] = ["::=", ":==", ":=", "=", "→", "-->", "->", "⩴", ":"];

#[derive(Debug, Clone, PartialEq)]
enum Lexeme {
    /// A name without angle brackets, which can be one word of several.
    Word(String),
    Name(String),
    Text(String),
    Class(CharSet),
    Number(u32),
    Prose(String),
    Defines,
    Ellipsis,
    Punctuation(&'static str),
    Directive(String),
    End,
}

#[derive(Debug, Clone)]
struct Token {
    lexeme: Result<Lexeme, Diagnostic>,
    span: Span,
    starts_line: bool,
    /// The first comment since the token before.
    comment: Option<String>,
}

impl Token {
    fn is(&self, lexeme: &Lexeme) -> bool {
        self.lexeme.as_ref().is_ok_and(|own| own == lexeme)
    }
}

impl Dialect {
    /// Whether `[ ]` is an optional part and `{ }` a repeated one. Otherwise they are a class and a count.
    fn has_braces(self) -> bool {
        matches!(self, Self::Iso | Self::Wirth | Self::BnfBraces)
    }
}

pub fn read(text: &str, source: usize, dialect: Dialect, escapes: bool) -> Attempt {
    let cursor = Cursor::new(text, source, escapes);
    let is_bare = dialect == Dialect::BnfBraces || dialect == Dialect::Bnf && bare::is_bare(text);
    let mut tokens =
        if is_bare { bare::lex(cursor, dialect.has_braces()) } else { lex::lex(cursor, dialect) };
    if matches!(dialect, Dialect::Iso | Dialect::Wirth) {
        tokens = words::join(&tokens);
    }
    parse::parse(tokens, dialect)
}

pub use bare::is_bare;
