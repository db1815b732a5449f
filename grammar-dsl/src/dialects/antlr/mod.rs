//! Parses ANTLR 4 grammars. `detect` calls [`read`] for each file, and `load` then calls [`link()`] to join the files.
//!
//! Lexer rules, whose names start with a capital, become ordinary rules that are also listed in `@lexer`, unless they
//! are a `fragment`. Code in ANTLR's target language cannot run, so `actions` and `predicates` guess what it does.
//!
//! ```text
//! ANTLR:   list : ID+ EOF ;   ID : [a-z]+ ;   WS : ' ' -> skip ;
//! native:  @lexer ID WS{skip}
//!          list ::= ID+ $end   ID ::= [a-z]+   WS ::= " "
//! ```
//!
//! The parser is a recursive descent directly over the characters. This file has its state and its basic steps. `rules`
//! parses the statements of a file, `elements` the bodies of rules, `literals` quoted text and sets, and
//! `properties` the Unicode properties in those. `implicit_lexer` completes a grammar that has no lexer rules,
//! and `missing_tokens` one that lacks some.

mod actions;
mod elements;
mod implicit_lexer;
mod link;
mod literals;
mod missing_tokens;
mod names;
mod predicates;
mod properties;
mod rules;

use super::Attempt;
use crate::diagnostic::{Diagnostic, Parsed, fail};
use crate::source::Span;
use crate::syntax::Name;
use crate::syntax::scanner::{Scanner, is_name_part, is_name_start};

pub use implicit_lexer::add_implicit_lexer;
pub use link::link;
pub use missing_tokens::leave_out as leave_out_missing_tokens;
pub use predicates::resolve as resolve_predicates;
pub use properties::NEWER;

/// The hint for syntax errors.
const FORM: &str = "an ANTLR rule looks like `name : 'text' OTHER ;`";

/// The state of the parser. Most of its methods skip white space and comments before they look at the text.
#[derive(Default)]
struct Reader<'a> {
    scanner: Scanner<'a>,
    attempt: Attempt,
    /// The lexer mode of the rules that follow. `None` is the default mode.
    mode: Option<String>,
    /// Whether another grammar imports this one, and so decides its `caseInsensitive` option.
    is_import: bool,
    /// The `caseInsensitive` option of the current rule, which may override the grammar's.
    rule_is_caseless: bool,
    in_lexer_rule: bool,
    /// The actions, `{...}`, that have been skipped.
    actions: Vec<Span>,
    /// The code of the actions at the top level of the current lexer rule.
    rule_actions: Vec<Name>,
}

/// Whether `text` starts with `grammar Name;`, `lexer grammar` or `parser grammar`.
pub fn has_header(text: &str) -> bool {
    let mut reader = Reader::new(text, 0);
    match reader.name().as_ref().map(|first| first.text.as_str()) {
        Some("lexer" | "parser") => reader.eat_word("grammar"),
        Some("grammar") => reader.name().is_some() && reader.sees(";"),
        _ => false,
    }
}

/// Whether `text` starts with `name :` and has a `;`, as an ANTLR grammar without a header would.
pub fn starts_with_rule(text: &str) -> bool {
    let mut reader = Reader::new(text, 0);
    let has_colon = reader.name().is_some() && reader.sees(":");
    has_colon && !reader.sees("::") && !reader.sees(":=") && text.contains(';')
}

/// Parses one file. The files that it needs are only listed, in the grammar's `links`. `importer_is_caseless` is given
/// if another grammar imports this one.
pub fn read(text: &str, source: usize, importer_is_caseless: Option<bool>) -> Attempt {
    let mut reader = Reader { is_import: importer_is_caseless.is_some(), ..Reader::new(text, source) };
    reader.attempt.grammar.links.is_caseless = importer_is_caseless.unwrap_or(false);
    while !reader.is_at_end() {
        if let Err(error) = reader.statement() {
            reader.attempt.errors.push(error);
            reader.recover();
        }
    }
    let Reader { mut attempt, actions, .. } = reader;
    if let Some(&first) = actions.iter().min() {
        let message = match actions.len() - 1 {
            0 => "this action is ignored".to_owned(),
            more => format!("this action and {more} more are ignored"),
        };
        let hint = "code for ANTLR's target cannot run here; what it does to tokens is missing";
        attempt.warnings.push(Diagnostic::warning(Span { end: first.start + 1, ..first }, message, hint));
    }
    attempt
}

impl<'a> Reader<'a> {
    fn new(text: &'a str, source: usize) -> Self {
        Self { scanner: Scanner::new(text, source, true), ..Self::default() }
    }

    /// After an error, skips past the next `;` that ends a line.
    fn recover(&mut self) {
        let rest = self.scanner.rest;
        self.scanner.take(rest.find(";\n").map_or(rest.len(), |at| at + 1));
    }

    /// Skips white space and comments, and returns the offset of the next token.
    fn skip_blanks(&mut self) -> usize {
        self.scanner.take_while(char::is_whitespace);
        while self.scanner.eat_between("/*", "*/").or_else(|| self.scanner.eat_line("//")).is_some() {
            self.scanner.take_while(char::is_whitespace);
        }
        self.scanner.at()
    }

    fn is_at_end(&mut self) -> bool {
        self.skip_blanks() == self.scanner.text.len()
    }

    fn sees(&mut self, text: &str) -> bool {
        self.skip_blanks();
        self.scanner.rest.starts_with(text)
    }

    fn eat(&mut self, text: &str) -> bool {
        self.sees(text) && self.scanner.eat(text)
    }

    fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.eat(text) { Ok(()) } else { Err(self.scanner.expected(&format!("`{text}`"), FORM)) }
    }

    fn name(&mut self) -> Option<Name> {
        let start = self.skip_blanks();
        self.scanner.peek().filter(|&first| is_name_start(first))?;
        let text = self.scanner.take_while(is_name_part);
        Some(Name::new(text, self.scanner.since(start)))
    }

    fn expect_name(&mut self) -> Parsed<Name> {
        self.name().ok_or_else(|| self.scanner.expected("a name", FORM))
    }

    /// Consumes the keyword `word`, unless a `:` follows and shows that it is the name of a rule.
    fn eat_word(&mut self, word: &str) -> bool {
        let start = self.skip_blanks();
        let found = self.name().is_some_and(|name| name.text == word) && !self.sees(":");
        if !found {
            self.scanner.go_to(start);
        }
        found
    }

    /// Skips code in the target language, from `open` to the matching `close`, and returns its span. Brackets in its
    /// strings and comments do not count.
    fn skip_code(&mut self, open: char, close: char) -> Parsed<Span> {
        let (start, mut depth) = (self.skip_blanks(), 0usize);
        self.expect(open.encode_utf8(&mut [0; 4]))?;
        while !self.is_at_end() {
            let (at, next) = (self.scanner.at(), self.scanner.peek().unwrap_or(close));
            self.scanner.take(next.len_utf8());
            match next {
                _ if next == close && depth == 0 => return Ok(self.scanner.since(start)),
                _ if next == close => depth -= 1,
                _ if next == open => depth += 1,
                '\\' => _ = self.scanner.next_in_line(),
                '"' | '\'' if !self.skip_string(next) => self.scanner.go_to(at + 1),
                _ => {}
            }
        }
        let opening = Span { end: start + 1, ..self.scanner.since(start) };
        fail(opening, format!("this `{open}` is never closed"), format!("add `{close}`"))
    }

    /// Skips a string in such code, whose opening `quote` has been consumed. Returns `false` if the line ends first, in
    /// which case the quote did not start a string.
    fn skip_string(&mut self, quote: char) -> bool {
        while let Some(next) = self.scanner.next_in_line() {
            match next {
                '\\' => _ = self.scanner.next_in_line(),
                _ if next == quote => return true,
                _ => {}
            }
        }
        false
    }
}
