//! Parses the family of BNF and EBNF: W3C, GBNF, ISO, Wirth's notation, and BNF with or without braces.
//!
//! These dialects differ mostly in their tokens, so one parser serves them all. `detect` calls [`read`], which runs
//! these steps:
//!
//! - `lex` splits the text into tokens, or `unquoted` does so for classic BNF, whose text has no quotes.
//!   `gbnf` reads the tokens that are different in GBNF.
//! - `iso` finds ISO's other signs between alternatives, and the differences that look like names with hyphens.
//! - `words` joins the words of names that contain spaces, for ISO and Wirth's notation.
//! - `parse` builds the rules, with `ranges` for ranges of characters and `comments` for prose in comments.
//!
//! For example, ISO's `digit list = digit, { digit } ;` becomes `<digit list> ::= digit digit*`.

mod comments;
mod gbnf;
mod iso;
mod lex;
mod parse;
mod ranges;
mod unquoted;
mod words;

pub use unquoted::is_unquoted;

use super::{Attempt, Dialect};
use crate::charset::CharSet;
use crate::diagnostic::Parsed;
use crate::source::Span;
use crate::syntax::scanner::{Scanned, Scanner};

/// The signs that can stand between a rule's name and its body. Each comes before any that it starts with.
const DEFINING: [&str; 9] = ["::=", ":==", ":=", "=", "→", "-->", "->", "⩴", ":"];

/// The kind and the content of a token.
#[derive(Debug, Clone, PartialEq)]
enum Lexeme {
    /// A name without angle brackets, which can be one word of several.
    Word(String),
    /// A name in angle brackets.
    Name(String),
    Text(String),
    Class(CharSet),
    Number(u32),
    /// A description in the place of an item, as in `? any letter ?`.
    Prose(String),
    /// The sign between a rule's name and its body.
    Defines,
    /// `..`, `...` or `…`.
    Ellipsis,
    Punctuation(&'static str),
    /// The word after an `@`, or `TOKENS` for `<?TOKENS?>`.
    Directive(String),
    End,
}

/// A lexeme and its position.
#[derive(Debug, Clone)]
struct Token {
    /// A lexical error is kept here, and reported when the parser reaches it.
    lexeme: Parsed<Lexeme>,
    span: Span,
    /// Whether the token is the first in its line.
    starts_line: bool,
    /// The first comment between the previous token and this one.
    comment: Option<String>,
    /// Whether that comment starts in the line of the previous token.
    comment_is_trailing: bool,
}

impl Token {
    fn is(&self, lexeme: &Lexeme) -> bool {
        self.lexeme.as_ref().is_ok_and(|own| own == lexeme)
    }

    /// Whether this is a sign that ends a rule in ISO's or Wirth's notation.
    fn is_terminator(&self) -> bool {
        matches!(self.lexeme, Ok(Lexeme::Punctuation(";" | ".")))
    }

    /// Whether an item can end with this token.
    fn ends_item(&self) -> bool {
        match &self.lexeme {
            Ok(Lexeme::Punctuation(sign)) => [")", "]", "}"].contains(sign),
            _ => !self.is(&Lexeme::Defines),
        }
    }
}

impl Dialect {
    /// Whether `[ ]` is an optional part and `{ }` a repeated one. Otherwise they are a class and a count.
    fn has_braces(self) -> bool {
        matches!(self, Self::Iso | Self::Wirth | Self::BnfBraces)
    }
}

/// Parses `text` in `dialect`. If `escapes` is false, a backslash stands for itself. `is_strict` says that the dialect
/// is known, so that its standard decides where the text could also be another notation.
pub fn read(text: &str, source: usize, dialect: Dialect, escapes: bool, is_strict: bool) -> Attempt {
    let scanner = Scanner::new(text, source, escapes);
    let is_unquoted = dialect == Dialect::BnfBraces || dialect == Dialect::Bnf && unquoted::is_unquoted(text);
    let mut tokens =
        if is_unquoted { unquoted::lex(scanner, dialect.has_braces()) } else { lex::lex(scanner, dialect) };
    let mut warnings = Vec::new();
    if matches!(dialect, Dialect::Iso | Dialect::Wirth) {
        iso::accept_other_bars(&mut tokens, text, is_strict);
        tokens = words::join(&iso::split_differences(tokens, &mut warnings));
    }
    let mut attempt = parse::parse(tokens, dialect);
    attempt.warnings.extend(warnings);
    if dialect == Dialect::Gbnf {
        gbnf::settle_rules(&mut attempt);
    }
    attempt
}

/// The loop that both lexers share. The last token that it returns is [`Lexeme::End`].
///
/// `eat_comment` consumes a comment if one comes next, and returns its text. `next` reads one token, and is given the
/// tokens so far.
fn tokenise<'a>(
    mut scanner: Scanner<'a>,
    eat_comment: impl Fn(&mut Scanner<'a>) -> Option<&'a str>,
    mut next: impl FnMut(&mut Scanner<'a>, &[Token]) -> Scanned<Lexeme>,
) -> Vec<Token> {
    let mut tokens: Vec<Token> = Vec::new();
    while !tokens.last().is_some_and(|token| token.is(&Lexeme::End)) {
        let mut comment = None;
        let in_same_line = !scanner.take_while(char::is_whitespace).contains('\n');
        while let Some(text) = eat_comment(&mut scanner) {
            comment.get_or_insert_with(|| text.trim().to_owned());
            scanner.take_while(char::is_whitespace);
        }
        let (start, starts_line) = (scanner.at(), scanner.starts_line());
        let lexeme = scanner.check_token_limit(tokens.len()).and_then(|()| next(&mut scanner, &tokens));
        let lexeme = lexeme.map_err(|error| scanner.locate(start, error));
        let comment_is_trailing = in_same_line && comment.is_some();
        tokens.push(Token { lexeme, span: scanner.since(start), starts_line, comment, comment_is_trailing });
    }
    tokens
}
