//! The position of the native parser in its list of tokens, with the methods that read single tokens.
//!
//! A method called `sees...` only looks ahead, and `eat...` consumes the token if it matches. The methods that return
//! [`Parsed`] fail if the token is of another kind. They take the `hint` for that error, and some also take `what` was
//! expected.

use std::str::FromStr;

use super::Name;
use super::lex::{Lexeme, Token};
use crate::diagnostic::{Diagnostic, Parsed};
use crate::plan::Constant;
use crate::source::Span;

/// The most tokens that are searched for the end of a rule's parameters.
const MAX_HEAD: usize = 64;

/// A position in a list of tokens that ends with [`Lexeme::End`]. It never moves past that token.
pub struct Cursor {
    tokens: Vec<Token>,
    at: usize,
    /// How many groups and operators enclose the current item.
    pub nesting: usize,
    /// Whether the syntax of typed grammars is read.
    pub is_typed: bool,
}

impl Cursor {
    pub fn new(tokens: Vec<Token>, is_typed: bool) -> Self {
        Self { tokens, at: 0, nesting: 0, is_typed }
    }

    /// The token that is `distance` tokens ahead, where 0 is the next one.
    pub fn ahead(&self, distance: usize) -> &Token {
        &self.tokens[(self.at + distance).min(self.tokens.len() - 1)]
    }

    pub fn peek(&self) -> &Lexeme {
        &self.ahead(0).lexeme
    }

    pub fn span(&self) -> Span {
        self.ahead(0).span
    }

    pub fn previous_span(&self) -> Span {
        self.tokens[self.at.saturating_sub(1)].span
    }

    /// Consumes the next token, and returns its span.
    pub fn advance(&mut self) -> Span {
        let span = self.span();
        self.at = (self.at + 1).min(self.tokens.len() - 1);
        span
    }

    /// Counts one more level of nesting, and fails at the limit. The caller restores the count after a whole item.
    pub fn nest(&mut self) -> Parsed<()> {
        self.nesting = super::nest(self.nesting, super::MAX_NESTING, self.previous_span())?;
        Ok(())
    }

    pub fn sees(&self, distance: usize, punctuation: &str) -> bool {
        matches!(self.ahead(distance).lexeme, Lexeme::Punctuation(found) if found == punctuation)
    }

    pub fn eat(&mut self, punctuation: &str) -> bool {
        let found = self.sees(0, punctuation);
        self.at += usize::from(found);
        found
    }

    pub fn sees_word(&self, distance: usize, word: &str) -> bool {
        matches!(&self.ahead(distance).lexeme, Lexeme::Name(name) if name == word)
    }

    pub fn eat_word(&mut self, word: &str) -> bool {
        let found = self.sees_word(0, word);
        self.at += usize::from(found);
        found
    }

    /// Whether the token at `distance` is a name that has arguments or parameters: a `(` follows it without a blank.
    pub fn sees_arguments(&self, distance: usize) -> bool {
        let (name, next) = (self.ahead(distance), self.ahead(distance + 1));
        self.is_typed
            && matches!(name.lexeme, Lexeme::Name(_))
            && self.sees(distance + 1, "(")
            && name.span.end == next.span.start
    }

    /// Whether `+table(` follows. The blanks around the `+` tell it from a repetition.
    pub fn sees_record(&self) -> bool {
        let follows_item = self.previous_span().end == self.span().start
            && !matches!(
                self.tokens[self.at.saturating_sub(1)].lexeme,
                Lexeme::Punctuation("(" | "|" | ":" | "::=")
            );
        self.sees(0, "+")
            && !follows_item
            && self.span().end == self.ahead(1).span.start
            && self.sees_arguments(1)
    }

    pub fn expect(&mut self, punctuation: &str, hint: &str) -> Parsed<()> {
        if self.eat(punctuation) { Ok(()) } else { Err(self.expected(&format!("`{punctuation}`"), hint)) }
    }

    /// Reads one or more items, with the punctuation `sign` between them.
    pub fn separated<T>(&mut self, sign: &str, item: impl Fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(sign) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Whether `[12] name ::=` follows, as in W3C's specifications.
    pub fn at_rule_number(&self) -> bool {
        // The lexer has read `[12]` as a class. Its lowest character must not come after the digits.
        matches!(self.peek(), Lexeme::Class(class) if class.ranges()[0].0 <= '9'.into())
            && self.ahead(0).starts_line
            && !self.ahead(1).starts_line
            && self.sees(2, "::=")
    }

    /// Whether a rule, a directive or the end of the file follows.
    pub fn at_boundary(&self) -> bool {
        match self.peek() {
            Lexeme::Directive(_) | Lexeme::End => true,
            Lexeme::Name(_) => {
                let close = || (2..MAX_HEAD).find(|&distance| self.sees(distance, ")"));
                let last = self.sees_arguments(0).then(close).flatten().unwrap_or(0);
                ["::=", "|=", "->"].iter().any(|each| self.sees(last + 1, each))
                    && !(2..last).any(|distance| self.sees(distance, "("))
            }
            _ => self.at_rule_number(),
        }
    }

    /// An error that says that `what` was expected. If the next token is a lexical error, returns that instead.
    pub fn expected(&self, what: &str, hint: &str) -> Diagnostic {
        match self.peek() {
            Lexeme::Error(error) => Diagnostic::error(self.span(), &error.message, error.hint),
            _ if self.at_boundary() => {
                Diagnostic::error(self.previous_span(), format!("expected {what} after this"), hint)
            }
            _ => Diagnostic::error(self.span(), format!("expected {what}"), hint),
        }
    }

    pub fn name(&mut self, what: &str, hint: &str) -> Parsed<Name> {
        match self.peek() {
            Lexeme::Name(text) => Ok(Name { text: text.clone(), span: self.advance() }),
            _ => Err(self.expected(what, hint)),
        }
    }

    pub fn text(&mut self, hint: &str) -> Parsed<String> {
        let Lexeme::Text(text) = self.peek().clone() else { return Err(self.expected("quoted text", hint)) };
        self.advance();
        Ok(text)
    }

    /// Reads a number for which `valid` holds. `hint` tells the user which numbers those are.
    pub fn number<T: FromStr>(&mut self, valid: impl Fn(&T) -> bool, hint: &str) -> Parsed<T> {
        let Lexeme::Number(digits) = self.peek() else { return Err(self.expected("a number", hint)) };
        let number = digits.parse().ok().filter(valid);
        let span = self.advance();
        number.ok_or_else(|| Diagnostic::error(span, "this number is not allowed here", hint))
    }

    /// Reads the word, number or text after the `=` of a field, as in `level=0`.
    pub fn constant(&mut self) -> Parsed<Constant> {
        let hint = "write a word, a number or quoted text, as in `level=0`";
        let sign = if self.eat("-") { "-" } else { "" };
        let constant = match self.peek() {
            Lexeme::Name(word) | Lexeme::Number(word) => Constant::Word(format!("{sign}{word}")),
            Lexeme::Text(text) if sign.is_empty() => Constant::Text(text.clone()),
            _ => return Err(self.expected("a constant", hint)),
        };
        self.advance();
        Ok(constant)
    }
}
