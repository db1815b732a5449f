//! Splits a grammar into tokens.

use super::literal::{Flaw, Scanner, flaw, is_name_start, scalar};
use crate::charset::CharSet;
use crate::source::Span;

/// Longer ones first.
const PUNCTUATION: [&str; 23] = [
    "::=", "|=", "->", "|", "(", ")", "{", "}", "?", "*", "+", "-", ",", ";", ":", "=", "&", "!", "^", "%",
    "@", "<", "$",
];

#[derive(Debug, Clone)]
pub enum Lexeme {
    Name(String),
    Directive(String),
    Number(String),
    Text(String),
    Caseless(String),
    Bytes(u8, u8),
    Class(CharSet),
    Punctuation(&'static str),
    Flawed(Flaw),
    End,
}

#[derive(Debug, Clone)]
pub struct Token {
    pub lexeme: Lexeme,
    pub span: Span,
    pub starts_line: bool,
}

/// The tokens of `text`, of which the last is [`Lexeme::End`].
pub fn lex(text: &str, source: usize, escapes: bool) -> Vec<Token> {
    let mut scanner = Scanner { rest: text, escapes };
    let mut tokens = Vec::new();
    let mut previous_end = 0;
    loop {
        skip_blanks(&mut scanner);
        let start = text.len() - scanner.rest.len();
        let lexeme = scanner.count_token(tokens.len()).and_then(|()| next(&mut scanner));
        let lexeme = lexeme.unwrap_or_else(Lexeme::Flawed);
        let end = text.len() - scanner.rest.len();
        let starts_line = tokens.is_empty() || text[previous_end..start].contains('\n');
        if matches!(lexeme, Lexeme::End) {
            let span = Span { source, start: previous_end, end: previous_end };
            tokens.push(Token { lexeme, span, starts_line: true });
            return tokens;
        }
        tokens.push(Token { lexeme, span: Span { source, start, end }, starts_line });
        previous_end = end;
    }
}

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

fn next(scanner: &mut Scanner) -> Result<Lexeme, Flaw> {
    let rest = scanner.rest;
    let Some(first) = rest.chars().next() else { return Ok(Lexeme::End) };
    let after = &rest[first.len_utf8()..];
    if is_name_start(first) {
        return Ok(Lexeme::Name(scanner.name().to_owned()));
    }
    if first.is_ascii_digit() {
        return Ok(Lexeme::Number(scanner.take_while(|c| c.is_ascii_digit() || c == '.').to_owned()));
    }
    if let Some(name) = scanner.angled_name() {
        return Ok(Lexeme::Name(name.to_owned()));
    }
    if first == '@' && after.starts_with(is_name_start) {
        scanner.take(1);
        return Ok(Lexeme::Directive(scanner.name().to_owned()));
    }
    if first == '%' && after.strip_prefix('x').is_some_and(starts_with_byte) {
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
        return flaw("this comment has no end", "close it with `*/`");
    }
    if let Some(punctuation) = PUNCTUATION.into_iter().find(|each| scanner.eat(each)) {
        return Ok(Lexeme::Punctuation(punctuation));
    }
    scanner.take(first.len_utf8());
    match first {
        '"' | '\'' => scanner.quoted(first).map(Lexeme::Text),
        '[' => scanner.class().map(Lexeme::Class),
        '.' if scanner.eat(".") => {
            flaw("`..` is not a range here", "write `[a-z]`; two of any character are `. .`")
        }
        '/' if scanner.eat("/") => {
            scanner.take_while(|c| c != '\n');
            flaw("`//` starts no comment here", "write `#` or `/* */`")
        }
        '.' => Ok(Lexeme::Class(CharSet::any())),
        '“' | '”' | '‘' | '’' => {
            flaw(format!("`{first}` is a typographic quote"), "write `\"` or `'`")
        }
        '\0' => {
            flaw("unexpected NUL character", "save the grammar as UTF-8, or as UTF-16 with a byte order mark")
        }
        _ => flaw(format!("unexpected character {first:?}"), "text to be written goes in quotes"),
    }
}

fn starts_with_byte(text: &str) -> bool {
    text.bytes().take(2).filter(u8::is_ascii_hexdigit).count() == 2
}

fn raw_bytes(scanner: &mut Scanner) -> Result<Lexeme, Flaw> {
    scanner.take(2);
    let low = scanner.code()?;
    let is_range = scanner.rest.strip_prefix('-').is_some_and(starts_with_byte) && scanner.eat("-");
    let high = if is_range { scanner.code()? } else { low };
    match (u8::try_from(low), u8::try_from(high)) {
        (Ok(low), Ok(high)) if low <= high => Ok(Lexeme::Bytes(low, high)),
        _ => flaw(
            "this is not a byte or a range of bytes",
            "write `%xFF` or `%x80-FF`; a character is `#x20AC`",
        ),
    }
}
