//! Splits a grammar in the native syntax into tokens, for `parse`.
//!
//! For example, `a ::= "x"+ # note` gives `Name("a")`, `Punctuation("::=")`, `Text("x")`, `Punctuation("+")` and `End`.
//! The lexer never stops at an error. It makes a [`Lexeme::Error`] token, which the parser reports when it gets there.

use super::literal::{scalar, starts_with_hex};
use super::scanner::{LexError, Scanned, Scanner, is_name_start, lex_error};
use crate::charset::CharSet;
use crate::source::Span;

/// The first sign that matches is taken, so longer ones come first.
const PUNCTUATION: [&str; 24] = [
    "::=", "|=", "->", "|", "(", ")", "{", "}", "?", "*", "+", "-", ",", ";", ":", "=", "&", "!", "^", "%",
    "@", "<", ">", "$",
];

/// The kind and the content of a token.
#[derive(Debug, Clone)]
pub enum Lexeme {
    /// A name, without its angle brackets if it has any.
    Name(String),
    /// The word after an `@`.
    Directive(String),
    /// The word after a `$`, other than `newline` and `end`.
    Variable(String),
    /// Digits and dots. The parser knows which type of number it needs.
    Number(String),
    /// Quoted text with its escapes resolved, or a character code such as `#x41`.
    Text(String),
    /// `%i"text"`.
    Caseless(String),
    /// `%xFF` or `%x80-FF`, as an inclusive range.
    Bytes(u8, u8),
    /// A class in brackets, or `.`.
    Class(CharSet),
    Punctuation(&'static str),
    Error(LexError),
    End,
}

/// A lexeme and its position.
#[derive(Debug, Clone)]
pub struct Token {
    pub lexeme: Lexeme,
    pub span: Span,
    /// Whether the token is the first in its line. The list after a directive ends at such a token.
    pub starts_line: bool,
}

/// Returns the tokens of `text`, the last of which is [`Lexeme::End`]. If `escapes` is false, a backslash stands for
/// itself.
pub fn lex(text: &str, source: usize, escapes: bool) -> Vec<Token> {
    let mut scanner = Scanner::new(text, source, escapes);
    let mut tokens = Vec::new();
    let (mut previous_end, mut open_in_test) = (0, 0);
    loop {
        skip_blanks(&mut scanner);
        let start = scanner.at();
        let lexeme =
            scanner.check_token_limit(tokens.len()).and_then(|()| next(&mut scanner, open_in_test > 0));
        let lexeme = lexeme.unwrap_or_else(Lexeme::Error);
        let starts_line = tokens.is_empty() || text[previous_end..start].contains('\n');
        if matches!(lexeme, Lexeme::End) {
            let span = Span { source, start: previous_end, end: previous_end };
            tokens.push(Token { lexeme, span, starts_line: true });
            return tokens;
        }
        let follows_sign =
            matches!(tokens.last(), Some(Token { lexeme: Lexeme::Punctuation("&" | "!"), .. }));
        open_in_test = match lexeme {
            Lexeme::Punctuation("(") if follows_sign || open_in_test > 0 => open_in_test + 1,
            Lexeme::Punctuation(")") if open_in_test > 0 => open_in_test - 1,
            Lexeme::Punctuation("::=") => 0,
            _ => open_in_test,
        };
        tokens.push(Token { lexeme, span: scanner.since(start), starts_line });
        previous_end = scanner.at();
    }
}

/// Skips white space, comments and the constraint notes of W3C EBNF.
fn skip_blanks(scanner: &mut Scanner) {
    loop {
        scanner.take_while(char::is_whitespace);
        let rest = scanner.rest;
        if rest.starts_with('#') && !scanner.at_code() {
            scanner.take_while(|c| c != '\n');
        } else if let Some(length) = rest.strip_prefix("/*").and_then(|body| body.find("*/")) {
            scanner.take(length + 4);
        } else if !scanner.eat_constraint_note() {
            return;
        }
    }
}

/// Reads one token. At least one character is consumed even on an error, unless the text has ended. In a test
/// such as `&($a <= 3)`, a `<` never starts a name.
fn next(scanner: &mut Scanner, is_in_test: bool) -> Scanned<Lexeme> {
    let rest = scanner.rest;
    let Some(first) = rest.chars().next() else { return Ok(Lexeme::End) };
    let after = &rest[first.len_utf8()..];
    if is_name_start(first) {
        return Ok(Lexeme::Name(scanner.name().to_owned()));
    }
    if first.is_ascii_digit() {
        return Ok(Lexeme::Number(scanner.take_while(|c| c.is_ascii_digit() || c == '.').to_owned()));
    }
    if first == '$' && after.starts_with(is_name_start) {
        let word = after.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap_or_default();
        if !["", "newline", "end"].contains(&word) {
            scanner.take(1 + word.len());
            return Ok(Lexeme::Variable(word.to_owned()));
        }
    }
    if !is_in_test && let Some(name) = scanner.angled_name() {
        return Ok(Lexeme::Name(name.to_owned()));
    }
    if first == '@' && after.starts_with(is_name_start) {
        scanner.take(1);
        return Ok(Lexeme::Directive(scanner.name().to_owned()));
    }
    if first == '%' && after.strip_prefix('x').is_some_and(|digits| starts_with_hex(digits, 2)) {
        return raw_bytes(scanner);
    }
    if let ('%', [b'i', quote @ (b'"' | b'\''), ..]) = (first, after.as_bytes()) {
        let quote = char::from(*quote);
        scanner.take(3);
        return scanner.quoted(quote).map(Lexeme::Caseless);
    }
    if scanner.eat("#x") {
        return Ok(Lexeme::Text(scalar(scanner.code()?)?.to_string()));
    }
    if rest.starts_with("/*") {
        scanner.take(rest.len());
        return lex_error("this comment has no end", "close it with `*/`");
    }
    if let Some(punctuation) = PUNCTUATION.into_iter().find(|each| scanner.eat(each)) {
        return Ok(Lexeme::Punctuation(punctuation));
    }
    scanner.take(first.len_utf8());
    match first {
        '"' | '\'' => scanner.quoted(first).map(Lexeme::Text),
        '[' => scanner.class().map(Lexeme::Class),
        '.' if scanner.eat(".") => {
            lex_error("`..` is not a range here", "write `[a-z]`; two of any character are `. .`")
        }
        '/' if scanner.eat("/") => {
            scanner.take_while(|c| c != '\n');
            lex_error("`//` starts no comment here", "write `#` or `/* */`")
        }
        '.' => Ok(Lexeme::Class(CharSet::any())),
        '“' | '”' | '‘' | '’' => {
            lex_error(format!("`{first}` is a typographic quote"), "write `\"` or `'`")
        }
        '\0' => lex_error(
            "unexpected NUL character",
            "save the grammar as UTF-8, or as UTF-16 with a byte order mark",
        ),
        _ => lex_error(format!("unexpected character {first:?}"), "text to be written goes in quotes"),
    }
}

/// Reads `%xFF` or `%x80-FF`.
fn raw_bytes(scanner: &mut Scanner) -> Scanned<Lexeme> {
    scanner.take(2);
    let low = scanner.code()?;
    let has_high = scanner.rest.strip_prefix('-').is_some_and(|digits| starts_with_hex(digits, 2));
    let high = if has_high && scanner.eat("-") { scanner.code()? } else { low };
    let hint = "write `%xFF` or `%x80-FF`; a character is `#x20AC`";
    match (u8::try_from(low), u8::try_from(high)) {
        (Ok(low), Ok(high)) if low <= high => Ok(Lexeme::Bytes(low, high)),
        _ => lex_error("this is not a byte or a range of bytes", hint),
    }
}
