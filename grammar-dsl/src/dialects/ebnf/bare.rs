//! Splits classic BNF into tokens. Names are in angle brackets, and all else is text, even without quotes.

use super::{DEFINING, Lexeme, Token};
use crate::diagnostic::Diagnostic;
use crate::dialects::cursor::Cursor;
use crate::syntax::literal::Scanner;

/// Whether its rules have names in angle brackets, and their bodies more text without quotes than with.
pub fn is_bare(text: &str) -> bool {
    let tokens = lex(Cursor::new(text, 0, false), true);
    let (mut quoted, mut bare) = (0, 0);
    for token in tokens.iter().filter(|token| matches!(token.lexeme, Ok(Lexeme::Text(_)))) {
        let written = &text[token.span.range()];
        quoted += usize::from(written.len() > 1 && written.contains(['"', '\'']));
        bare += usize::from(!written.contains(['"', '\'']) && !written.chars().all(|c| "()*+?".contains(c)));
    }
    matches!(&tokens[..], [Token { lexeme: Ok(Lexeme::Name(_)), .. }, second, ..] if second.is(&Lexeme::Defines))
        && (quoted == 0 || bare > quoted)
}

pub fn lex(mut cursor: Cursor, has_braces: bool) -> Vec<Token> {
    let mut tokens: Vec<Token> = Vec::new();
    while !tokens.last().is_some_and(|token| token.is(&Lexeme::End)) {
        let comment = skip_blanks(&mut cursor);
        let (start, starts_line) = (cursor.at(), cursor.starts_line());
        let after_name = tokens.last().filter(|token| matches!(token.lexeme, Ok(Lexeme::Name(_))));
        let lexeme = if let Err(flaw) = cursor.count_token(tokens.len()) {
            Err(cursor.flawed(start, flaw))
        } else if after_name.is_some_and(|name| name.starts_line) && eat_defining(&mut cursor, &tokens) {
            Ok(Lexeme::Defines)
        } else if let Some(sign) = operator(&mut cursor, has_braces, after_name) {
            Ok(Lexeme::Punctuation(sign))
        } else {
            item(&mut cursor, has_braces)
        };
        tokens.push(Token { lexeme, span: cursor.since(start), starts_line, comment });
    }
    tokens
}

fn skip_blanks(cursor: &mut Cursor) -> Option<String> {
    let mut first = None;
    loop {
        cursor.take_while(char::is_whitespace);
        // A mark with a name or a bar behind it is text, as in `/* <words> */`.
        let is_comment = |words: &&str| words.contains(char::is_alphabetic) && !words.contains(['<', '|']);
        let (start, is_margin) =
            (cursor.at(), cursor.at() == 0 || cursor.text[..cursor.at()].ends_with('\n'));
        let line = ["#", ";", "//"].into_iter().filter(|_| is_margin).find_map(|mark| cursor.eat_line(mark));
        let mut block = || cursor.eat_between("/*", "*/").or_else(|| cursor.eat_between("(*", "*)"));
        let Some(comment) = line.or_else(|| Some(block()?).filter(|words| is_margin || is_comment(words)))
        else {
            cursor.go_to(start);
            return first;
        };
        first.get_or_insert_with(|| comment.trim().to_owned());
    }
}

/// Only the sign of the first rule defines, so that `<a> = <b>` can start a line of a body.
fn eat_defining(cursor: &mut Cursor, tokens: &[Token]) -> bool {
    let text = cursor.text;
    match tokens.get(1) {
        Some(first) => first.is(&Lexeme::Defines) && cursor.eat(&text[first.span.range()]),
        None => DEFINING.into_iter().any(|sign| cursor.eat(sign)),
    }
}

fn operator(cursor: &mut Cursor, has_braces: bool, after_name: Option<&Token>) -> Option<&'static str> {
    let ends_chunk =
        cursor.rest.chars().nth(1).is_none_or(|next| next.is_whitespace() || "|]}".contains(next));
    let is_postfix = ends_chunk && after_name.is_some_and(|name| name.span.end == cursor.at());
    let signs: &[_] = match (has_braces, is_postfix) {
        _ if cursor.rest.starts_with("||") => &[],
        (false, _) => &["|"],
        (true, false) => &["|", "[", "]", "{", "}"],
        (true, true) => &["|", "[", "]", "{", "}", "?", "*", "+"],
    };
    signs.iter().copied().find(|sign| cursor.eat(sign))
}

fn item(cursor: &mut Cursor, has_braces: bool) -> Result<Lexeme, Diagnostic> {
    let Some(first) = cursor.peek() else { return Ok(Lexeme::End) };
    if let Some(name) = name(cursor) {
        return Ok(Lexeme::Name(name.to_owned()));
    }
    if let Some(text) = quoted(cursor, first) {
        return Ok(Lexeme::Text(text.to_owned()));
    }
    let start = cursor.at();
    cursor.take(first.len_utf8());
    cursor.take_while(|c| c == '|' && first == '|');
    while let Some(next) =
        cursor.peek().filter(|&c| !(c.is_whitespace() || c == '|' || has_braces && "[]{}".contains(c)))
        && name(&mut Scanner { rest: cursor.rest, escapes: false }).is_none()
    {
        cursor.take(next.len_utf8());
    }
    match &cursor.text[start..cursor.at()] {
        "..." | ".." | "…" => Ok(Lexeme::Ellipsis),
        "ε" | "ϵ" => Ok(Lexeme::Text(String::new())),
        text if text.contains(['“', '”', '‘', '’']) => {
            Err(Diagnostic::error(cursor.since(start), "this has a typographic quote", "write `\"` or `'`"))
        }
        text => Ok(Lexeme::Text(text.to_owned())),
    }
}

/// `<= | >` is no name.
fn name<'a>(scanner: &mut Scanner<'a>) -> Option<&'a str> {
    let mut ahead = Scanner { rest: scanner.rest, escapes: false };
    let name =
        ahead.angled_name().filter(|name| name.contains(char::is_alphanumeric) && !name.contains('|'))?;
    scanner.rest = ahead.rest;
    Some(name.trim())
}

/// A quote with a name or a bar before the next one is text itself, as in `" <chars> "`.
fn quoted<'a>(cursor: &mut Cursor<'a>, quote: char) -> Option<&'a str> {
    let after = cursor.rest.strip_prefix(['"', '\''])?;
    let inside = &after[..after.find([quote, '\n']).filter(|&end| after[end..].starts_with(quote))?];
    let has_name = inside.split_once('<').is_some_and(|(_, rest)| rest.starts_with(char::is_alphabetic));
    (!has_name && !inside.contains(" | ")).then(|| &cursor.take(inside.len() + 2)[1..=inside.len()])
}
