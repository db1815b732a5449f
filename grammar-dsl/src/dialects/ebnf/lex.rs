//! The lexer for the dialects of EBNF whose text stands in quotes.
//!
//! It accepts the comments and the defining signs of all these dialects. The main difference between them is what
//! brackets mean: `[a-z]` is one `Class` token in W3C EBNF, while `[` is punctuation in a dialect that uses
//! `[ ]` for optional parts. Constructs that no grammar here can express, such as lookaheads, get errors that name
//! them.
//!
//! For example, ISO's `a = "x", ? any ? ;` gives `Word("a")`, `Defines`, `Text("x")`, a comma, `Prose(" any ")`, a
//! semicolon and `End`.

use super::{DEFINING, Lexeme, Token, gbnf, tokenise};
use crate::Dialect;
use crate::syntax::literal::scalar;
use crate::syntax::scanner::{Scanned, Scanner, is_name_start, lex_error};

/// The signs of one character that the parser knows.
const PUNCTUATION: [&str; 14] = ["|", "(", ")", "[", "]", "{", "}", ",", ";", ".", "?", "*", "+", "-"];
/// ISO's alternative spellings of `[ ]` and `{ }`, for keyboards that lack those.
const DIGRAPHS: [(&str, &str); 4] = [("(/", "["), ("/)", "]"), ("(:", "{"), (":)", "}")];

/// The hint for constructs that only the `REx` parser generator knows.
const REX: &str = "it is a private extension of the REx parser generator; take it out of a copy";

/// Returns the tokens of the scanner's text.
pub fn lex(scanner: Scanner, dialect: Dialect) -> Vec<Token> {
    // Once the first rule has used a defining sign, no other sign counts as one.
    let mut defining = None;
    let next = |scanner: &mut Scanner, tokens: &[Token]| {
        let is_own = |sign: &&str| defining.is_none_or(|own| own == *sign);
        if let Some(sign) = DEFINING.into_iter().filter(is_own).find(|sign| scanner.eat(sign)) {
            defining = Some(sign);
            return Ok(Lexeme::Defines);
        }
        lexeme(scanner, dialect, tokens.last())
    };
    tokenise(scanner, |scanner| comment(scanner, dialect), next)
}

/// Skips any constraint notes and rule numbers of W3C EBNF. Then consumes a comment if one comes next, and returns its
/// text.
fn comment<'a>(scanner: &mut Scanner<'a>, dialect: Dialect) -> Option<&'a str> {
    if dialect == Dialect::Gbnf {
        // No comment is prose or a directive in GBNF, so its text is dropped.
        return scanner.eat_line("#").or_else(|| other_comment(scanner)).map(|_| "");
    }
    while !dialect.has_braces() && (scanner.eat_constraint_note() || eat_rule_number(scanner)) {
        scanner.take_while(char::is_whitespace);
    }
    if dialect == Dialect::Bnf && scanner.peek() == Some(';') {
        return scanner.eat_line(";");
    }
    if scanner.peek() == Some('#') && !scanner.at_code() {
        return scanner.eat_line("#");
    }
    other_comment(scanner)
}

/// Consumes a comment in `/* */` or `(* *)`, or after `//`.
fn other_comment<'a>(scanner: &mut Scanner<'a>) -> Option<&'a str> {
    scanner.eat_between("/*", "*/").or_else(|| scanner.eat_line("//")).or_else(|| nested_comment(scanner))
}

/// Consumes a `(* comment *)`. These nest in ISO EBNF. If the marks do not balance within 64 closing ones, the comment
/// ends at its first `*)`.
fn nested_comment<'a>(scanner: &mut Scanner<'a>) -> Option<&'a str> {
    let (start, inside) = (scanner.at(), scanner.rest.strip_prefix("(*")?);
    let first = scanner.eat_between("(*", "*)")?.len();
    let mut closes = inside.match_indices("*)").map(|(at, _)| at).take(64).enumerate();
    let balanced = closes.find(|&(closed, at)| inside[..at].matches("(*").count() == closed);
    let end = balanced.map_or(first, |(_, at)| at);
    // The two marks take four bytes.
    scanner.go_to(start + end + 4);
    Some(&inside[..end])
}

/// Skips the `[12a]` of `[12a] name ::=`, if that comes next.
fn eat_rule_number(scanner: &mut Scanner) -> bool {
    let start = scanner.at();
    let is_part = |c: char| c.is_ascii_alphanumeric() || c == '.';
    let is_number = scanner.starts_line()
        && scanner.eat("[")
        && scanner.take_while(is_part).contains(|c: char| c.is_ascii_digit())
        && scanner.eat("]");
    let end = scanner.at();
    let is_before_rule = is_number && {
        scanner.take_while(|c| c != '\n' && c.is_whitespace());
        (scanner.angled_name().is_some() || !scanner.name().is_empty())
            && scanner.rest.trim_start().starts_with("::=")
    };
    scanner.go_to(if is_before_rule { end } else { start });
    is_before_rule
}

/// Reads any token but the defining sign. `previous` is the token before it.
fn lexeme(scanner: &mut Scanner, dialect: Dialect, previous: Option<&Token>) -> Scanned<Lexeme> {
    let has_braces = dialect.has_braces();
    let Some(first) = scanner.peek() else { return Ok(Lexeme::End) };
    if dialect == Dialect::Gbnf
        && let Some(lexeme) = gbnf::lexeme(scanner, previous)?
    {
        return Ok(lexeme);
    }
    if !scanner.rest.starts_with("(/*")
        && let Some((_, sign)) = DIGRAPHS.into_iter().find(|(pair, _)| has_braces && scanner.eat(pair))
    {
        return Ok(Lexeme::Punctuation(sign));
    }
    if scanner.eat("<?TOKENS?>") {
        return Ok(Lexeme::Directive("TOKENS".to_owned()));
    }
    if scanner.eat("...") || scanner.eat("..") || scanner.eat("…") {
        return Ok(Lexeme::Ellipsis);
    }
    if let Some(name) = scanner.angled_name() {
        if name.starts_with('?') {
            return lex_error(format!("`<{name}>` is not supported"), REX);
        }
        return Ok(Lexeme::Name(name.trim().to_owned()));
    }
    if is_name_start(first) {
        let word = scanner.name().to_owned();
        return Ok(if word == "ε" || word == "ϵ" {
            Lexeme::Text(String::new())
        } else {
            Lexeme::Word(word)
        });
    }
    if first.is_ascii_digit() {
        return match scanner.take_while(|c| c.is_ascii_digit()).parse() {
            Ok(count @ ..=1_000_000_000) => Ok(Lexeme::Number(count)),
            _ => lex_error("this number is too large", "the limit is 1000000000"),
        };
    }
    if scanner.eat("#x") {
        return Ok(Lexeme::Text(scalar(scanner.code()?)?.to_string()));
    }
    if has_braces && let Some(words) = prose(scanner, previous) {
        return Ok(Lexeme::Prose(words.to_owned()));
    }
    if scanner.eat("/*") || scanner.eat("(*") {
        scanner.take_while(|_| true);
        return lex_error("this comment has no end", "close it with `*/` or `*)`");
    }
    scanner.take(first.len_utf8());
    match first {
        '"' | '\'' => quoted(scanner, dialect, first).map(Lexeme::Text),
        '`' if has_braces => {
            let text = scanner.take_while(|c| c != '`' && c != '\n');
            if !scanner.eat("`") {
                return lex_error("this text has no closing quote", "close it on the same line");
            }
            Ok(Lexeme::Text(text.to_owned()))
        }
        '[' if !has_braces => scanner.class().map(Lexeme::Class),
        '@' if scanner.rest.starts_with(is_name_start) => Ok(Lexeme::Directive(scanner.name().to_owned())),
        '^' if scanner.rest.starts_with(is_name_start) => {
            lex_error(format!("the token context `^{}` is not supported", scanner.name()), REX)
        }
        '$' => lex_error("`$` for the end of the input is not supported", REX),
        '&' | '!' => lex_error(
            format!("the lookahead `{first}` is not supported"),
            "a grammar here is context-free; `a - b` leaves texts out",
        ),
        '/' => lex_error(
            "`/` is not supported",
            "write `|` between alternatives, and a regular expression as classes and repetitions",
        ),
        _ => match PUNCTUATION.into_iter().find(|each| each.starts_with(first)) {
            Some(punctuation) => Ok(Lexeme::Punctuation(punctuation)),
            None => lex_error(format!("unexpected character {first:?}"), "text to be written goes in quotes"),
        },
    }
}

/// Consumes `? words ?` if it comes next, and returns the words. A `?` directly after an item is not prose, but makes
/// the item optional.
fn prose<'a>(scanner: &mut Scanner<'a>, previous: Option<&Token>) -> Option<&'a str> {
    let touches = previous.is_some_and(|token| token.ends_item() && token.span.end == scanner.at());
    if touches { None } else { scanner.eat_between("?", "?") }
}

/// Reads text whose opening `quote` has been consumed. In BNF, a real line break may stand alone in quotes.
fn quoted(scanner: &mut Scanner, dialect: Dialect, quote: char) -> Scanned<String> {
    if dialect == Dialect::Bnf && scanner.eat(&format!("\n{quote}")) {
        return Ok("\n".to_owned());
    }
    let mut text = scanner.quoted(quote)?;
    // Wirth writes a quote as `""""`, and others as `"""`.
    while dialect != Dialect::W3c && dialect != Dialect::Gbnf && scanner.peek() == Some(quote) {
        scanner.take(1);
        text.push(quote);
        let ends_item = |next: char| next.is_whitespace() || "|,;.)]}".contains(next);
        if text.len() == 1 && scanner.peek().is_none_or(ends_item) {
            break;
        }
        text += &scanner.quoted(quote)?;
    }
    Ok(text)
}
