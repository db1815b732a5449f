//! ANTLR 4. Its lexer rules become `@lexer` lines, and what is code for its target is left out.

mod elements;
mod link;
mod literals;
mod rules;

use super::Attempt;
use super::cursor::{Cursor, Read};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::Name;
use crate::syntax::literal::{is_name_part, is_name_start};

pub use link::link;

const FORM: &str = "an ANTLR rule looks like `name : 'text' OTHER ;`";

struct Reader<'a> {
    cursor: Cursor<'a>,
    attempt: Attempt,
    mode: Option<String>,
    /// The grammar's `caseInsensitive`, and that of the current rule.
    is_caseless: bool,
    rule_is_caseless: bool,
    in_lexer_rule: bool,
    /// The code that has been passed: actions, and predicates.
    actions: Vec<Span>,
    predicates: Vec<Span>,
}

/// Whether it starts with `grammar Name;`, or as a lexer or a parser does.
pub fn has_header(text: &str) -> bool {
    let mut reader = Reader::new(text, 0);
    match reader.name().as_ref().map(|first| first.text.as_str()) {
        Some("lexer" | "parser") => reader.eat_word("grammar"),
        Some("grammar") => reader.name().is_some() && reader.sees(";"),
        _ => false,
    }
}

/// Whether it starts with `name :`, and ends some rule with `;`.
pub fn starts_with_rule(text: &str) -> bool {
    let mut reader = Reader::new(text, 0);
    reader.name().is_some()
        && reader.sees(":")
        && !reader.sees("::")
        && !reader.sees(":=")
        && text.contains(';')
}

pub fn read(text: &str, source: usize) -> Attempt {
    let mut reader = Reader::new(text, source);
    while !reader.is_at_end() {
        let start = reader.cursor.at();
        if let Err(error) = reader.statement() {
            reader.attempt.errors.push(error);
            reader.recover(start);
        }
    }
    let Reader { mut attempt, actions, predicates, .. } = reader;
    for (spans, what, hint) in [
        (actions, "action", "code for ANTLR's target cannot run here; what it does to tokens is missing"),
        (predicates, "predicate", "each counts as true, so outputs can be what the real parser refuses"),
    ] {
        let Some(&first) = spans.first() else { continue };
        let message = match spans.len() - 1 {
            0 => format!("this {what} is ignored"),
            more => format!("this {what} and {more} more are ignored"),
        };
        attempt.warnings.push(Diagnostic::warning(Span { end: first.start + 1, ..first }, message, hint));
    }
    attempt
}

impl<'a> Reader<'a> {
    fn new(text: &'a str, source: usize) -> Self {
        let (attempt, actions, predicates) = Default::default();
        let (is_caseless, rule_is_caseless, in_lexer_rule) = Default::default();
        let cursor = Cursor::new(text, source, true);
        Self {
            cursor,
            attempt,
            mode: None,
            is_caseless,
            rule_is_caseless,
            in_lexer_rule,
            actions,
            predicates,
        }
    }

    /// Goes on behind the next `;` that ends a line.
    fn recover(&mut self, start: usize) {
        let from = self.cursor.at().max(start);
        let rest = &self.cursor.text[from..];
        self.cursor.go_to(from + rest.find(";\n").map_or(rest.len(), |at| at + 1));
    }

    /// Passes blanks and comments, and returns where it then is.
    fn next(&mut self) -> usize {
        self.cursor.take_while(char::is_whitespace);
        while self.cursor.eat_between("/*", "*/").or_else(|| self.cursor.eat_line("//")).is_some() {
            self.cursor.take_while(char::is_whitespace);
        }
        self.cursor.at()
    }

    fn is_at_end(&mut self) -> bool {
        self.next() == self.cursor.text.len()
    }

    fn sees(&mut self, text: &str) -> bool {
        self.next();
        self.cursor.rest.starts_with(text)
    }

    fn eat(&mut self, text: &str) -> bool {
        self.sees(text) && self.cursor.eat(text)
    }

    fn expect(&mut self, text: &str) -> Read<()> {
        if self.eat(text) { Ok(()) } else { Err(self.cursor.expected(&format!("`{text}`"), FORM)) }
    }

    fn name(&mut self) -> Option<Name> {
        let start = self.next();
        self.cursor.peek().filter(|&first| is_name_start(first))?;
        let text = self.cursor.take_while(is_name_part);
        Some(Name::new(text, self.cursor.since(start)))
    }

    fn expect_name(&mut self) -> Read<Name> {
        self.name().ok_or_else(|| self.cursor.expected("a name", FORM))
    }

    /// Reads `word`, unless it is the name of a rule that is being defined.
    fn eat_word(&mut self, word: &str) -> bool {
        let start = self.next();
        let found = self.name().is_some_and(|name| name.text == word) && !self.sees(":");
        if !found {
            self.cursor.go_to(start);
        }
        found
    }

    /// Passes code in another language, from `open` to the `close` that belongs to it.
    fn code(&mut self, open: char, close: char) -> Read<Span> {
        let (start, mut depth) = (self.next(), 0usize);
        self.expect(open.encode_utf8(&mut [0; 4]))?;
        while !self.is_at_end() {
            let (at, next) = (self.cursor.at(), self.cursor.peek().unwrap_or(close));
            self.cursor.take(next.len_utf8());
            match next {
                _ if next == close && depth == 0 => return Ok(self.cursor.since(start)),
                _ if next == close => depth -= 1,
                _ if next == open => depth += 1,
                '\\' => _ = self.cursor.next_in_line(),
                '"' | '\'' if !self.passes_string(next) => self.cursor.go_to(at + 1),
                _ => {}
            }
        }
        let opening = Span { end: start + 1, ..self.cursor.since(start) };
        Err(Diagnostic::error(opening, format!("this `{open}` is never closed"), format!("add `{close}`")))
    }

    fn passes_string(&mut self, quote: char) -> bool {
        while let Some(next) = self.cursor.next_in_line() {
            match next {
                '\\' => _ = self.cursor.next_in_line(),
                _ if next == quote => return true,
                _ => {}
            }
        }
        false
    }
}
