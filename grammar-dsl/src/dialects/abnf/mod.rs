//! Parses ABNF, as in RFC 5234 and RFC 7405, with the `#` lists of HTTP. `detect` calls [`read`].
//!
//! The parser is a recursive descent directly over the characters. A rule ends where the next `name =` begins, and
//! after an error the parser resumes at the next line that starts a rule. `implied` then adjusts the result to what
//! ABNF implies.
//!
//! ```text
//! ABNF:    id = "x" 1*digit [%x2E]
//! native:  id ::= %i"x" DIGIT+ "."?
//!          DIGIT ::= [0-9]
//! ```

mod implied;

use super::{Attempt, deeper};
use crate::charset::CharSet;
use crate::diagnostic::{Diagnostic, Parsed, fail};
use crate::syntax::scanner::Scanner;
use crate::syntax::{Alternative, Bounds, Expr, Kind, Name, Rule};

/// The hint for syntax errors.
const FORM: &str = r#"an ABNF rule looks like `name = 1*DIGIT / "text" [other]`"#;

/// The core rules of RFC 5234, which every grammar may use. Each comes before the rules that it calls, so that
/// adding them takes only one pass.
const CORE: &str = r"
    LWSP = *(WSP / CRLF WSP)   WSP = SP / HTAB   CRLF = CR LF   HEXDIG = DIGIT / %x41-46 / %x61-66
    ALPHA = %x41-5A / %x61-7A   BIT = %x30-31   CHAR = %x01-7F   CR = %x0D   CTL = %x00-1F / %x7F
    DIGIT = %x30-39   DQUOTE = %x22   HTAB = %x09   LF = %x0A   OCTET = %x00-FF   SP = %x20   VCHAR = %x21-7E
";

/// The state of the parser.
#[derive(Default)]
struct Reader<'a> {
    scanner: Scanner<'a>,
    attempt: Attempt,
    /// The largest character code that the file has had so far, as in `%x41`.
    highest: u32,
    /// The name of the latest rule, which a `=/` without a name continues.
    latest: Option<Name>,
}

pub fn read(text: &str, source: usize) -> Attempt {
    let Reader { mut attempt, highest, .. } = Reader::run(text, source);
    implied::apply(&mut attempt, Reader::run(CORE, 0).attempt.grammar.rules, highest);
    attempt
}

impl<'a> Reader<'a> {
    /// Parses all of `text`, and returns the parser's final state.
    fn run(text: &'a str, source: usize) -> Self {
        let mut reader = Self { scanner: Scanner::new(text, source, false), ..Self::default() };
        while !reader.is_at_end() {
            if let Err(error) = reader.rule() {
                reader.attempt.errors.push(error);
                reader.scanner.take_while(|c| c != '\n');
                while !reader.is_at_boundary() {
                    reader.scanner.take_while(|c| c != '\n');
                }
            }
        }
        reader
    }

    /// Skips white space, comments and page breaks, and returns whether the text then ends.
    fn is_at_end(&mut self) -> bool {
        self.scanner.take_while(char::is_whitespace);
        while self.scanner.eat_line(";").is_some() || self.eat_page_break() {
            self.scanner.take_while(char::is_whitespace);
        }
        self.scanner.rest.is_empty()
    }

    /// Skips the footer or the header of a page of an RFC, if one comes next.
    fn eat_page_break(&mut self) -> bool {
        let in_first_column = self.scanner.text[..self.scanner.at()].ends_with(['\n', '\x0C']);
        let line = in_first_column
            .then(|| self.scanner.rest.lines().next())
            .flatten()
            .unwrap_or_default()
            .trim_end();
        let is_break = line.ends_with(']') && line.contains("  [Page ")
            || line.strip_prefix("RFC ").is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()));
        is_break && self.scanner.eat_line("").is_some()
    }

    /// Skips blanks, and returns whether the next rule or the end of the text follows.
    fn is_at_boundary(&mut self) -> bool {
        self.is_at_end() || self.latest.is_some() && self.sees_leading_addition() || {
            let start = self.scanner.at();
            let is_rule = self.name().is_some()
                && !self.is_at_end()
                && self.scanner.rest.starts_with('=')
                && (!self.sees_leading_addition() || self.is_aligned_with_rules(start));
            self.scanner.go_to(start);
            is_rule
        }
    }

    /// Whether `=/` follows as the first thing in its line. RFC 2812 continues a rule in that way.
    fn sees_leading_addition(&self) -> bool {
        self.scanner.rest.starts_with("=/") && self.scanner.starts_line()
    }

    /// Whether the name at the offset `start` is indented no further than the latest rule. If not, it is the last item
    /// of that rule, even though a `=/` follows it.
    fn is_aligned_with_rules(&self, start: usize) -> bool {
        let before = |at: usize| self.scanner.text[..at].rsplit('\n').next().unwrap_or_default();
        self.latest.as_ref().is_none_or(|latest| {
            before(start).trim().is_empty() && before(start).len() <= before(latest.span.start).len()
        })
    }

    fn eat(&mut self, text: &str) -> bool {
        !self.is_at_end() && self.scanner.eat(text)
    }

    fn name(&mut self) -> Option<Name> {
        let start = self.scanner.at();
        self.scanner.peek().filter(char::is_ascii_alphabetic)?;
        let text = self.scanner.take_while(|c| c.is_ascii_alphanumeric() || "-_".contains(c));
        Some(Name::new(text, self.scanner.since(start)))
    }

    /// Parses `name = ...`, or `name =/ ...`, which adds alternatives. Without the name, they go to the latest rule.
    fn rule(&mut self) -> Parsed<()> {
        let name = if self.sees_leading_addition() { self.latest.clone() } else { self.name() };
        let name = name.ok_or_else(|| self.scanner.expected("a rule", FORM))?;
        if !self.eat("=") {
            return Err(self.scanner.expected("`=`", FORM));
        }
        let adds = self.scanner.eat("/");
        self.latest = Some(name.clone());
        let alternatives = self.alternatives(0)?;
        if !self.is_at_boundary() {
            return Err(self.scanner.expected("an item or the next rule", FORM));
        }
        self.attempt.grammar.rules.push(Rule { adds, ..Rule::new(name, alternatives) });
        Ok(())
    }

    fn alternatives(&mut self, depth: usize) -> Parsed<Vec<Alternative>> {
        let mut alternatives = Vec::new();
        while alternatives.is_empty() || self.eat("/") {
            let mut items = Vec::new();
            while !self.is_at_boundary() && !self.scanner.rest.starts_with(['/', ')', ']']) {
                items.push(self.repetition(depth)?);
            }
            if items.is_empty() {
                return Err(self.scanner.expected("an item before this", FORM));
            }
            alternatives.push(Alternative::new(1.0, items));
        }
        Ok(alternatives)
    }

    /// Reads a number. Returns `None` if no digit follows.
    fn number(&mut self, radix: u32) -> Parsed<Option<u32>> {
        let start = self.scanner.at();
        let digits = self.scanner.take_while(|c| c.is_digit(radix));
        let number = u32::from_str_radix(digits, radix).ok().filter(|&number| number <= 1_000_000_000);
        let too_large = || Diagnostic::error(self.scanner.since(start), "this number is too large", FORM);
        if digits.is_empty() { Ok(None) } else { number.map(Some).ok_or_else(too_large) }
    }

    /// Parses an element with an optional count in front: `3a`, `1*5a`, `*a`, or `1#a` for a list with commas.
    fn repetition(&mut self, depth: usize) -> Parsed<Expr> {
        let start = self.scanner.at();
        let least = self.number(10)?;
        let is_list = self.scanner.eat("#");
        let bounds: Option<Bounds> = if is_list || self.scanner.eat("*") {
            Some((least.unwrap_or(0), self.number(10)?))
        } else {
            least.map(|count| (count, Some(count)))
        };
        if bounds.is_some_and(|(min, max)| max.is_some_and(|max| max < min)) {
            return fail(self.scanner.since(start), "the fewest rounds are more than the most", FORM);
        }
        self.scanner.take_while(|c| c == ' ');
        let first_prose = self.attempt.grammar.prose.len();
        let mut expr = self.element(depth)?;
        let span = self.scanner.since(start);
        if bounds == Some((0, Some(0))) {
            // An element that occurs zero times, as in `0<pchar>`, needs no definition.
            self.attempt.grammar.prose.truncate(first_prose);
            return Ok(Kind::Text(String::new()).at(span));
        }
        expr = bounds.into_iter().fold(expr, Expr::repeated);
        if let (Kind::Repeat(repeat), true) = (&mut expr.kind, is_list) {
            let blanks =
                || Kind::Class(CharSet::of(' ').union(&CharSet::of('\t'))).at(span).repeated((0, None));
            repeat.separator =
                Some(Expr::sequence(vec![blanks(), Kind::Text(",".into()).at(span), blanks()], span));
        }
        Ok(Expr { span, ..expr })
    }

    /// Parses a name, `<prose>`, a `(group)`, an `[optional part]`, character codes or quoted text.
    fn element(&mut self, depth: usize) -> Parsed<Expr> {
        let start = self.scanner.at();
        if let Some(name) = self.name() {
            return Ok(Expr::call(name.text, name.span));
        }
        if let Some(words) = self.prose() {
            return Ok(self.attempt.prose_call(words, self.scanner.since(start)));
        }
        for (open, close) in [("(", ")"), ("[", "]")] {
            if self.scanner.eat(open) {
                let opening = self.scanner.since(start);
                let alternatives = self.alternatives(deeper(depth, opening)?)?;
                if !self.eat(close) {
                    return fail(opening, format!("this `{open}` is never closed"), FORM);
                }
                let group = Expr::group(alternatives, self.scanner.since(start));
                return Ok(if open == "[" { group.repeated((0, Some(1))) } else { group });
            }
        }
        let base = self.scanner.eat("%").then(|| self.scanner.next_in_line().map(|c| c.to_ascii_lowercase()));
        let kind = match base.map(Option::unwrap_or_default) {
            Some('x') => self.values(16, start)?,
            Some('d') => self.values(10, start)?,
            Some('b') => self.values(2, start)?,
            None | Some('s' | 'i') if self.scanner.eat("\"") => {
                let text = self.scanner.quoted('"').map_err(|error| self.scanner.locate(start, error))?;
                if base == Some(Some('s')) { Kind::Text(text) } else { Kind::caseless(text) }
            }
            _ => return Err(self.unsupported_element(start)),
        };
        Ok(kind.at(self.scanner.since(start)))
    }

    /// Consumes `<prose>` if it comes next, and returns the words. They may go on in later lines, unless those look
    /// like rules.
    fn prose(&mut self) -> Option<&'a str> {
        let inside = self.scanner.rest.strip_prefix('<')?;
        let mut is_first_line = true;
        let length = inside.find(|c| {
            is_first_line &= c != '\n';
            c == '>' || c == '=' && !is_first_line
        })?;
        inside[length..].starts_with('>').then(|| &self.scanner.take(length + 2)[1..=length])
    }

    /// The error for text at `start` that begins no element. It names the construct, if that is known from other
    /// notations.
    fn unsupported_element(&mut self, start: usize) -> Diagnostic {
        self.scanner.go_to(start);
        let what = match self.scanner.peek() {
            Some('&' | '!') => "a lookahead",
            Some('\\') => "a back reference",
            Some('\'') => "text in single quotes",
            Some('|') => "`|` for `/`",
            _ => return self.scanner.expected("an item", FORM),
        };
        self.scanner.take(1);
        Diagnostic::error(self.scanner.since(start), format!("{what} is not supported in ABNF"), FORM)
    }

    /// Reads one character code.
    fn value(&mut self, radix: u32) -> Parsed<u32> {
        let hint = "write `%x41`, `%x41-5A` or `%x0D.0A`";
        let value = self.number(radix)?.ok_or_else(|| self.scanner.expected("a digit", hint))?;
        self.highest = self.highest.max(value);
        Ok(value)
    }

    /// Parses the codes after `%x`, `%d` or `%b`: a range such as `41-5A`, or a sequence such as `0D.0A`.
    fn values(&mut self, radix: u32, start: usize) -> Parsed<Kind> {
        let mut values = vec![self.value(radix)?];
        let hint = "codes go up to 10FFFF, without surrogates";
        let no_characters = |span| Diagnostic::error(span, "this is no character, or no range of them", hint);
        if self.scanner.eat("-") {
            let (low, high) = (values[0], self.value(radix)?);
            let class =
                Some(CharSet::new(vec![(low, high)])).filter(|class| low <= high && !class.is_empty());
            return class.map(Kind::Class).ok_or_else(|| no_characters(self.scanner.since(start)));
        }
        while self.scanner.eat(".") {
            values.push(self.value(radix)?);
        }
        let text: Option<String> = values.into_iter().map(char::from_u32).collect();
        text.map(Kind::Text).ok_or_else(|| no_characters(self.scanner.since(start)))
    }
}
