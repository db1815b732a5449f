//! A position in the text of a grammar, with the basic steps that the lexers of all dialects share.
//!
//! A method called `eat...` consumes something if it comes next, and otherwise returns `false` or `None` and stays
//! where it is. `literal` adds the methods that read quoted text and character classes.

use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// The most tokens that a file may have. This bounds memory, as each takes up to 200 bytes during parsing.
const MAX_TOKENS: usize = 1_000_000;

/// How many bytes [`Scanner::eat_constraint_note`] searches for the end of a note.
const MAX_NOTE: usize = 500;

/// What is wrong with a token, and what to do about it. The caller knows where the token began, and adds the span.
#[derive(Debug, Clone)]
pub struct LexError {
    pub message: String,
    pub hint: &'static str,
}

/// The result of reading a token or a part of one.
pub type Scanned<T> = Result<T, LexError>;

pub fn lex_error<T>(message: impl Into<String>, hint: &'static str) -> Scanned<T> {
    Err(LexError { message: message.into(), hint })
}

/// A position in the text of one source.
#[derive(Default)]
pub struct Scanner<'a> {
    /// The whole text.
    pub text: &'a str,
    /// The end of `text` that has not been consumed yet.
    pub rest: &'a str,
    /// The index of the source, for spans.
    source: usize,
    /// Whether a backslash starts an escape. W3C EBNF has no escapes: there `'\'` is a backslash.
    pub escapes: bool,
    /// Closing delimiters, each with an offset after which it does not occur. Without this, a file with many unclosed
    /// comments would take quadratic time.
    failed_searches: Vec<(&'static str, usize)>,
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a str, source: usize, escapes: bool) -> Self {
        Self { text, rest: text, source, escapes, failed_searches: Vec::new() }
    }

    /// The current offset in bytes.
    pub fn at(&self) -> usize {
        self.text.len() - self.rest.len()
    }

    pub fn go_to(&mut self, at: usize) {
        self.rest = &self.text[at..];
    }

    /// The span from the offset `start` to the current position.
    pub fn since(&self, start: usize) -> Span {
        Span { source: self.source, start, end: self.at() }
    }

    pub fn peek(&self) -> Option<char> {
        self.rest.chars().next()
    }

    /// Whether only white space comes before the current position in its line.
    pub fn starts_line(&self) -> bool {
        let before = self.text[..self.at()].trim_end_matches(|c: char| c != '\n' && c.is_whitespace());
        before.is_empty() || before.ends_with('\n')
    }

    pub fn eat(&mut self, prefix: &str) -> bool {
        self.rest.strip_prefix(prefix).inspect(|rest| self.rest = rest).is_some()
    }

    /// Consumes and returns the next `length` bytes.
    pub fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest;
        taken
    }

    pub fn take_while(&mut self, keep: impl Fn(char) -> bool) -> &'a str {
        self.take(self.rest.find(|c| !keep(c)).unwrap_or(self.rest.len()))
    }

    /// Consumes the next character. Returns `None` at the end of a line or of the text.
    pub fn next_in_line(&mut self) -> Option<char> {
        let next = self.peek().filter(|&c| c != '\n')?;
        self.take(next.len_utf8());
        Some(next)
    }

    /// Consumes everything from `open` to the next `close`, and returns the text between them.
    pub fn eat_between(&mut self, open: &str, close: &'static str) -> Option<&'a str> {
        let inside = self.rest.strip_prefix(open)?;
        let from = self.at() + open.len();
        if self.failed_searches.iter().any(|&(missing, after)| missing == close && after <= from) {
            return None;
        }
        let Some(length) = inside.find(close) else {
            self.failed_searches.push((close, from));
            return None;
        };
        self.take(open.len() + length + close.len());
        Some(&inside[..length])
    }

    /// Consumes the rest of the line if it starts with `mark`, and returns the text after the mark.
    pub fn eat_line(&mut self, mark: &str) -> Option<&'a str> {
        self.eat(mark).then(|| self.take_while(|c| c != '\n'))
    }

    /// Consumes a name, which may be empty. A hyphen or a dot only counts if a letter, a digit or `_` follows it.
    pub fn name(&mut self) -> &'a str {
        let start = self.rest;
        self.take_while(is_name_part);
        while self.rest.strip_prefix(['-', '.']).is_some_and(|rest| rest.starts_with(is_name_part)) {
            self.take(1);
            self.take_while(is_name_part);
        }
        &start[..start.len() - self.rest.len()]
    }

    /// Consumes `<a name>` if one comes next, and returns the text between the brackets.
    pub fn angled_name(&mut self) -> Option<&'a str> {
        let after = self.rest.strip_prefix('<').filter(|after| !after.starts_with(char::is_whitespace))?;
        let length = after.find(['<', '>', '\n']).filter(|&end| end > 0 && after[end..].starts_with('>'))?;
        self.take(length + 2);
        Some(&after[..length])
    }

    /// Skips a note such as `[WFC: Unique Att Spec]`, which W3C EBNF allows after a rule.
    pub fn eat_constraint_note(&mut self) -> bool {
        let Some(inside) = self.rest.strip_prefix('[') else { return false };
        let is_note = |kind: &&str| inside.trim_start_matches(' ').starts_with(kind);
        let kind = ["wfc: ", "vc: ", "WFC: ", "VC: "].into_iter().find(is_note);
        let end = kind.and_then(|_| inside.bytes().take(MAX_NOTE).position(|byte| b"]\n".contains(&byte)));
        end.filter(|&end| inside[end..].starts_with(']')).map(|end| self.take(end + 2)).is_some()
    }

    /// Fails if `count` tokens have reached the limit and more text follows. All that text is then consumed, so that
    /// the lexer ends.
    pub fn check_token_limit(&mut self, count: usize) -> Scanned<()> {
        if count < MAX_TOKENS || self.take(self.rest.len()).is_empty() {
            return Ok(());
        }
        let hint = "move some rules to a file that this one extends";
        lex_error(format!("a file has at most {MAX_TOKENS} words and signs"), hint)
    }

    /// The span of the next character, which is empty at the end of the text.
    pub fn next_span(&self) -> Span {
        Span { source: self.source, start: self.at(), end: self.at() + self.peek().map_or(0, char::len_utf8) }
    }

    /// An error at the next character, which says that `what` was expected.
    pub fn expected(&self, what: &str, hint: &str) -> Diagnostic {
        Diagnostic::error(self.next_span(), format!("expected {what}"), hint)
    }

    /// Turns `error` into a diagnostic about the text from `start` to the current position.
    pub fn locate(&self, start: usize, error: LexError) -> Diagnostic {
        Diagnostic::error(self.since(start), error.message, error.hint)
    }
}

pub fn is_name_start(c: char) -> bool {
    c.is_alphabetic() || c == '_'
}

pub fn is_name_part(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}
