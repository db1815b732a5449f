//! The lexer for classic BNF, in which names are in angle brackets and all else is text, even without quotes.
//!
//! For example, the body of `<sum> ::= ( <a> + <b> ) | x` has the texts `(`, `+`, `)` and `x`, two names and a bar.
//! Almost any character can be text here, so quotes, comment marks and operators only count as such where the context
//! makes that likely.

use super::{DEFINING, Lexeme, Token, tokenise};
use crate::syntax::scanner::{Scanned, Scanner, lex_error};

/// Whether `text` looks like classic BNF: it starts with `<name> ::=` or the like, and has either no quoted text or
/// less quoted than unquoted text.
pub fn is_unquoted(text: &str) -> bool {
    let tokens = lex(Scanner::new(text, 0, false), true);
    let (mut quoted, mut unquoted) = (0, 0);
    for token in tokens.iter().filter(|token| matches!(token.lexeme, Ok(Lexeme::Text(_)))) {
        let written = &text[token.span.range()];
        quoted += usize::from(written.len() > 1 && written.contains(['"', '\'']));
        unquoted +=
            usize::from(!written.contains(['"', '\'']) && !written.chars().all(|c| "()*+?".contains(c)));
    }
    matches!(&tokens[..], [Token { lexeme: Ok(Lexeme::Name(_)), .. }, second, ..] if second.is(&Lexeme::Defines))
        && (quoted == 0 || unquoted > quoted)
}

/// Returns the tokens of the scanner's text. With `has_braces`, `[ ]` and `{ }` are operators and not text.
pub fn lex(scanner: Scanner, has_braces: bool) -> Vec<Token> {
    tokenise(scanner, comment, |scanner, tokens| {
        let after_name = tokens.last().filter(|token| matches!(token.lexeme, Ok(Lexeme::Name(_))));
        if after_name.is_some_and(|name| name.starts_line) && eat_defining(scanner, tokens) {
            Ok(Lexeme::Defines)
        } else if let Some(sign) = operator(scanner, has_braces, after_name) {
            Ok(Lexeme::Punctuation(sign))
        } else {
            item(scanner, has_braces)
        }
    })
}

/// Consumes a comment if one comes next, and returns its text.
///
/// A line comment must start in the first column. A block comment elsewhere must have a letter and no `<` or `|`, so
/// the marks in `/* <words> */` are text.
fn comment<'a>(scanner: &mut Scanner<'a>) -> Option<&'a str> {
    let start = scanner.at();
    let in_first_column = start == 0 || scanner.text[..start].ends_with('\n');
    if in_first_column && let Some(line) = ["#", ";", "//"].iter().find_map(|mark| scanner.eat_line(mark)) {
        return Some(line);
    }
    let block = scanner.eat_between("/*", "*/").or_else(|| scanner.eat_between("(*", "*)"))?;
    if in_first_column || block.contains(char::is_alphabetic) && !block.contains(['<', '|']) {
        return Some(block);
    }
    scanner.go_to(start);
    None
}

/// Consumes the sign between a rule's name and its body. After the first rule only that rule's sign counts, so that
/// `<a> = <b>` can start a line of a body.
fn eat_defining(scanner: &mut Scanner, tokens: &[Token]) -> bool {
    let text = scanner.text;
    match tokens.get(1) {
        Some(first) => first.is(&Lexeme::Defines) && scanner.eat(&text[first.span.range()]),
        None => DEFINING.into_iter().any(|sign| scanner.eat(sign)),
    }
}

/// Consumes an operator if one comes next. `after_name` is the previous token, if that is a name.
///
/// `||` is text. So are `?`, `*` and `+`, unless the dialect has braces and they stand alone directly after a name.
fn operator(scanner: &mut Scanner, has_braces: bool, after_name: Option<&Token>) -> Option<&'static str> {
    let ends_chunk =
        scanner.rest.chars().nth(1).is_none_or(|next| next.is_whitespace() || "|]}".contains(next));
    let is_postfix = ends_chunk && after_name.is_some_and(|name| name.span.end == scanner.at());
    let signs: &[_] = match (has_braces, is_postfix) {
        _ if scanner.rest.starts_with("||") => &[],
        (false, _) => &["|"],
        (true, false) => &["|", "[", "]", "{", "}"],
        (true, true) => &["|", "[", "]", "{", "}", "?", "*", "+"],
    };
    signs.iter().copied().find(|sign| scanner.eat(sign))
}

/// Reads a name, quoted text, or unquoted text up to the next blank, operator or name.
fn item(scanner: &mut Scanner, has_braces: bool) -> Scanned<Lexeme> {
    let Some(first) = scanner.peek() else { return Ok(Lexeme::End) };
    if let Some(name) = name_ahead(scanner.rest) {
        scanner.take(name.len() + 2);
        return Ok(Lexeme::Name(name.trim().to_owned()));
    }
    if let Some(text) = quoted(scanner, first) {
        return Ok(Lexeme::Text(text.to_owned()));
    }
    let start = scanner.at();
    scanner.take(first.len_utf8());
    scanner.take_while(|c| c == '|' && first == '|');
    let ends_text = |c: char| c.is_whitespace() || c == '|' || has_braces && "[]{}".contains(c);
    while let Some(next) = scanner.peek().filter(|&c| !ends_text(c) && name_ahead(scanner.rest).is_none()) {
        scanner.take(next.len_utf8());
    }
    match &scanner.text[start..scanner.at()] {
        "..." | ".." | "…" => Ok(Lexeme::Ellipsis),
        "ε" | "ϵ" => Ok(Lexeme::Text(String::new())),
        text if text.contains(['“', '”', '‘', '’']) => {
            lex_error("this has a typographic quote", "write `\"` or `'`")
        }
        text => Ok(Lexeme::Text(text.to_owned())),
    }
}

/// The inside of the `<name>` that `text` starts with, if any. A name must have a letter or a digit, and no bar, so
/// `<= | >` is not one.
fn name_ahead(text: &str) -> Option<&str> {
    let name = Scanner::new(text, 0, false).angled_name()?;
    (name.contains(char::is_alphanumeric) && !name.contains('|')).then_some(name)
}

/// Consumes quoted text if it comes next, and returns its inside. If a name or ` | ` comes before the closing quote, as
/// in `" <chars> "`, the quotes are text themselves, and the result is `None`.
fn quoted<'a>(scanner: &mut Scanner<'a>, quote: char) -> Option<&'a str> {
    let after = scanner.rest.strip_prefix(['"', '\''])?;
    let inside = &after[..after.find([quote, '\n']).filter(|&end| after[end..].starts_with(quote))?];
    let has_name = inside.split_once('<').is_some_and(|(_, rest)| rest.starts_with(char::is_alphabetic));
    (!has_name && !inside.contains(" | ")).then(|| &scanner.take(inside.len() + 2)[1..=inside.len()])
}
