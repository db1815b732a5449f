//! Splits a grammar whose text stands in quotes into tokens.

use super::{DEFINING, Lexeme, Token};
use crate::Dialect;
use crate::dialects::cursor::Cursor;
use crate::syntax::literal::{Flaw, flaw, is_name_start, scalar};

const PUNCTUATION: [&str; 14] = ["|", "(", ")", "[", "]", "{", "}", ",", ";", ".", "?", "*", "+", "-"];
/// What ISO offers to keyboards without `[ ]` and `{ }`.
const DIGRAPHS: [(&str, &str); 4] = [("(/", "["), ("/)", "]"), ("(:", "{"), (":)", "}")];

struct Lexer<'a> {
    cursor: Cursor<'a>,
    dialect: Dialect,
    /// The sign that the file's first rule has.
    defining: Option<&'static str>,
    tokens: Vec<Token>,
}

pub fn lex(cursor: Cursor, dialect: Dialect) -> Vec<Token> {
    let mut lexer = Lexer { cursor, dialect, defining: None, tokens: Vec::new() };
    while !lexer.tokens.last().is_some_and(|token| token.is(&Lexeme::End)) {
        let comment = lexer.skip_blanks();
        let (start, starts_line) = (lexer.cursor.at(), lexer.cursor.starts_line());
        let lexeme = lexer.cursor.count_token(lexer.tokens.len()).and_then(|()| lexer.next());
        let lexeme = lexeme.map_err(|flaw| lexer.cursor.flawed(start, flaw));
        lexer.tokens.push(Token { lexeme, span: lexer.cursor.since(start), starts_line, comment });
    }
    lexer.tokens
}

impl<'a> Lexer<'a> {
    /// Returns the first comment.
    fn skip_blanks(&mut self) -> Option<String> {
        let mut first = None;
        loop {
            self.cursor.take_while(char::is_whitespace);
            if let Some(comment) = self.comment() {
                first.get_or_insert_with(|| comment.trim().to_owned());
            } else if self.dialect.has_braces()
                || !(self.cursor.eat_constraint_note() || self.eat_rule_number())
            {
                return first;
            }
        }
    }

    fn comment(&mut self) -> Option<&'a str> {
        let cursor = &mut self.cursor;
        if self.dialect == Dialect::Bnf && cursor.peek() == Some(';') {
            return cursor.eat_line(";");
        }
        if cursor.peek() == Some('#') && !cursor.at_code() {
            return cursor.eat_line("#");
        }
        cursor.eat_between("/*", "*/").or_else(|| cursor.eat_line("//")).or_else(|| self.nested_comment())
    }

    /// ISO's comments nest. One in which that does not work out ends at its first `*)`.
    fn nested_comment(&mut self) -> Option<&'a str> {
        let (start, inside) = (self.cursor.at(), self.cursor.rest.strip_prefix("(*")?);
        let first = self.cursor.eat_between("(*", "*)")?.len();
        let mut closes = inside.match_indices("*)").map(|(at, _)| at).take(64).enumerate();
        let end = closes
            .find(|&(closed, at)| inside[..at].matches("(*").count() == closed)
            .map_or(first, |(_, at)| at);
        self.cursor.go_to(start + end + 4);
        Some(&inside[..end])
    }

    /// Passes the `[12a]` of `[12a] name ::=`.
    fn eat_rule_number(&mut self) -> bool {
        let start = self.cursor.at();
        let cursor = &mut self.cursor;
        let is_number = cursor.starts_line()
            && cursor.eat("[")
            && cursor
                .take_while(|c| c.is_ascii_alphanumeric() || c == '.')
                .contains(|c: char| c.is_ascii_digit())
            && cursor.eat("]");
        let end = cursor.at();
        let is_before_rule = is_number && {
            cursor.take_while(|c| c != '\n' && c.is_whitespace());
            (cursor.angled_name().is_some() || !cursor.name().is_empty())
                && cursor.rest.trim_start().starts_with("::=")
        };
        cursor.go_to(if is_before_rule { end } else { start });
        is_before_rule
    }

    fn next(&mut self) -> Result<Lexeme, Flaw> {
        let (cursor, has_braces) = (&mut self.cursor, self.dialect.has_braces());
        let Some(first) = cursor.peek() else { return Ok(Lexeme::End) };
        let is_own = |sign: &&str| self.defining.is_none_or(|own| own == *sign);
        if let Some(sign) = DEFINING.into_iter().filter(is_own).find(|sign| cursor.eat(sign)) {
            self.defining = Some(sign);
            return Ok(Lexeme::Defines);
        }
        if !cursor.rest.starts_with("(/*")
            && let Some((_, sign)) = DIGRAPHS.into_iter().find(|(pair, _)| has_braces && cursor.eat(pair))
        {
            return Ok(Lexeme::Punctuation(sign));
        }
        if cursor.eat("<?TOKENS?>") {
            return Ok(Lexeme::Directive("TOKENS".to_owned()));
        }
        if cursor.eat("...") || cursor.eat("..") || cursor.eat("…") {
            return Ok(Lexeme::Ellipsis);
        }
        if let Some(name) = cursor.angled_name() {
            return match self.dialect {
                Dialect::Gbnf => {
                    flaw("a model's token is not supported", "only llama.cpp knows what it stands for")
                }
                _ if name.starts_with('?') => flaw(format!("`<{name}>` is not supported"), REX),
                _ => Ok(Lexeme::Name(name.trim().to_owned())),
            };
        }
        if is_name_start(first) {
            let word = cursor.name();
            return Ok(if ["ε", "ϵ"].contains(&word) {
                Lexeme::Text(String::new())
            } else {
                Lexeme::Word(word.into())
            });
        }
        if first.is_ascii_digit() {
            let number = cursor
                .take_while(|c| c.is_ascii_digit())
                .parse()
                .ok()
                .filter(|&count| count <= 1_000_000_000);
            return number.map_or_else(
                || flaw("this number is too large", "the limit is 1000000000"),
                |count| Ok(Lexeme::Number(count)),
            );
        }
        if cursor.eat("#x") {
            return Ok(Lexeme::Text(scalar(cursor.code()?)?.to_string()));
        }
        if let Some(words) = self.prose() {
            return Ok(Lexeme::Prose(words.to_owned()));
        }
        let cursor = &mut self.cursor;
        if cursor.eat("/*") || cursor.eat("(*") {
            cursor.take_while(|_| true);
            return flaw("this comment has no end", "close it with `*/` or `*)`");
        }
        cursor.take(first.len_utf8());
        match first {
            '"' | '\'' => self.quoted(first).map(Lexeme::Text),
            '`' if has_braces => Ok(Lexeme::Text(cursor.take_while(|c| c != '`' && c != '\n').to_owned()))
                .and_then(|text| {
                    if cursor.eat("`") {
                        Ok(text)
                    } else {
                        flaw("this text has no closing quote", "close it on the same line")
                    }
                }),
            '[' if !has_braces => cursor.class().map(Lexeme::Class),
            '@' if cursor.rest.starts_with(is_name_start) => Ok(Lexeme::Directive(cursor.name().to_owned())),
            '^' if cursor.rest.starts_with(is_name_start) => {
                flaw(format!("the token context `^{}` is not supported", cursor.name()), REX)
            }
            '$' => flaw("`$` for the end of the input is not supported", REX),
            '&' | '!' => flaw(
                format!("the lookahead `{first}` is not supported"),
                "a grammar here is context-free; `a - b` leaves texts out",
            ),
            '/' => flaw(
                "`/` is not supported",
                "write `|` between alternatives, and a regular expression as classes and repetitions",
            ),
            _ => match PUNCTUATION.into_iter().find(|each| each.starts_with(first)) {
                Some(punctuation) => Ok(Lexeme::Punctuation(punctuation)),
                None => flaw(format!("unexpected character {first:?}"), "text to be written goes in quotes"),
            },
        }
    }

    /// Reads `? words ?`. A `?` that touches an item makes that optional.
    fn prose(&mut self) -> Option<&'a str> {
        let ends_item = |token: &&Token| match &token.lexeme {
            Ok(Lexeme::Punctuation(sign)) => [")", "]", "}"].contains(sign),
            _ => !token.is(&Lexeme::Defines),
        };
        let touches =
            self.tokens.last().filter(ends_item).is_some_and(|token| token.span.end == self.cursor.at());
        (self.dialect.has_braces() && !touches).then(|| self.cursor.eat_between("?", "?"))?
    }

    /// Reads on from the opening `quote`.
    fn quoted(&mut self, quote: char) -> Result<String, Flaw> {
        let cursor = &mut self.cursor;
        if self.dialect == Dialect::Bnf && cursor.eat(&format!("\n{quote}")) {
            return Ok("\n".to_owned());
        }
        let mut text = cursor.quoted(quote)?;
        // Wirth writes a quote as `""""`, and others as `"""`.
        while self.dialect != Dialect::W3c && self.dialect != Dialect::Gbnf && cursor.peek() == Some(quote) {
            cursor.take(1);
            text.push(quote);
            if text.len() == 1
                && cursor.peek().is_none_or(|next| next.is_whitespace() || "|,;.)]}".contains(next))
            {
                break;
            }
            text += &cursor.quoted(quote)?;
        }
        Ok(text)
    }
}

const REX: &str = "it is a private extension of the REx parser generator; take it out of a copy";
