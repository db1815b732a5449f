//! ABNF, as in RFC 5234 and RFC 7405, with the `#` lists of HTTP.

use std::collections::HashMap;

use super::Attempt;
use super::cursor::{Cursor, Read, deeper};
use crate::charset::CharSet;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::{Alternative, Bounds, Expr, Grammar, Kind, Name, Rule};

const FORM: &str = r#"an ABNF rule looks like `name = 1*DIGIT / "text" [other]`"#;

/// The rules that every grammar has. One that others use comes after them.
const CORE: &str = r"
    LWSP = *(WSP / CRLF WSP)   WSP = SP / HTAB   CRLF = CR LF   HEXDIG = DIGIT / %x41-46 / %x61-66
    ALPHA = %x41-5A / %x61-7A   BIT = %x30-31   CHAR = %x01-7F   CR = %x0D   CTL = %x00-1F / %x7F
    DIGIT = %x30-39   DQUOTE = %x22   HTAB = %x09   LF = %x0A   OCTET = %x00-FF   SP = %x20   VCHAR = %x21-7E
";

struct Reader<'a> {
    cursor: Cursor<'a>,
    attempt: Attempt,
    /// The largest number that stands for a character.
    highest: u32,
}

pub fn read(text: &str, source: usize) -> Attempt {
    let Reader { mut attempt, highest, .. } = Reader::run(text, source);
    let grammar = &mut attempt.grammar;
    let own = grammar.rules.len();
    add_core_rules(grammar);
    // A grammar that never counts beyond 255 is about bytes.
    grammar.rules.iter_mut().skip(if highest > 0xFF { own } else { 0 }).for_each(count_in_bytes);
    spell_names_alike(grammar);
    attempt
}

fn add_core_rules(grammar: &mut Grammar) {
    for mut core in Reader::run(CORE, 0).attempt.grammar.rules {
        let is_core = |name: &&Name| name.text.eq_ignore_ascii_case(&core.name.text);
        let first_use = grammar.rules.iter().flat_map(Rule::calls).find(is_core).map(|name| name.span);
        if let Some(span) = first_use.filter(|_| !grammar.rules.iter().any(|rule| is_core(&&rule.name))) {
            core.name.span = span;
            core.change_parts(|expr| {
                expr.span = span;
                if let Kind::Call(name) = &mut expr.kind {
                    name.span = span;
                }
            });
            grammar.prose.retain(|(name, _)| !name.text.eq_ignore_ascii_case(&core.name.text));
            grammar.rules.push(core);
        }
    }
}

fn count_in_bytes(rule: &mut Rule) {
    rule.change_parts(|expr| match &expr.kind {
        Kind::Class(class) if let [(low, high @ 0x80..)] = *class.ranges() => {
            expr.kind = Kind::Bytes(low as u8, high as u8);
        }
        Kind::Text(text) if !text.is_ascii() && text.chars().all(|each| each <= '\u{FF}') => {
            let byte = |each: char| Kind::Bytes(each as u8, each as u8).at(expr.span);
            *expr = Expr::sequence(text.chars().map(byte).collect(), expr.span);
        }
        _ => {}
    });
}

/// Case does not matter in names, so each gets the spelling of its definition or its first use.
fn spell_names_alike(grammar: &mut Grammar) {
    let mut spellings = HashMap::new();
    let mut respell = |name: &mut Name| {
        name.text.clone_from(spellings.entry(name.text.to_lowercase()).or_insert_with(|| name.text.clone()));
    };
    grammar.rules.iter_mut().for_each(|rule| respell(&mut rule.name));
    grammar.prose.iter_mut().for_each(|(name, _)| respell(name));
    for rule in &mut grammar.rules {
        rule.change_parts(|expr| {
            if let Kind::Call(name) = &mut expr.kind {
                respell(name);
            }
        });
    }
}

impl<'a> Reader<'a> {
    fn run(text: &'a str, source: usize) -> Self {
        let mut reader =
            Self { cursor: Cursor::new(text, source, false), attempt: Attempt::default(), highest: 0 };
        while !reader.is_at_end() {
            if let Err(error) = reader.rule() {
                reader.attempt.errors.push(error);
                reader.cursor.take_while(|c| c != '\n');
                while !reader.is_at_boundary() {
                    reader.cursor.take_while(|c| c != '\n');
                }
            }
        }
        reader
    }

    fn is_at_end(&mut self) -> bool {
        self.cursor.take_while(char::is_whitespace);
        while self.cursor.eat_line(";").is_some() || self.eat_page_break() {
            self.cursor.take_while(char::is_whitespace);
        }
        self.cursor.rest.is_empty()
    }

    /// Passes the footer or the header of a page of an RFC.
    fn eat_page_break(&mut self) -> bool {
        let is_margin = self.cursor.text[..self.cursor.at()].ends_with(['\n', '\x0C']);
        let line =
            is_margin.then(|| self.cursor.rest.lines().next()).flatten().unwrap_or_default().trim_end();
        let is_break = line.ends_with(']') && line.contains("  [Page ")
            || line.strip_prefix("RFC ").is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()));
        is_break && self.cursor.eat_line("").is_some()
    }

    fn is_at_boundary(&mut self) -> bool {
        self.is_at_end() || {
            let start = self.cursor.at();
            let is_rule = self.name().is_some() && !self.is_at_end() && self.cursor.eat("=");
            self.cursor.go_to(start);
            is_rule
        }
    }

    fn eat(&mut self, text: &str) -> bool {
        !self.is_at_end() && self.cursor.eat(text)
    }

    fn name(&mut self) -> Option<Name> {
        let start = self.cursor.at();
        self.cursor.peek().filter(char::is_ascii_alphabetic)?;
        let text = self.cursor.take_while(|c| c.is_ascii_alphanumeric() || "-_".contains(c));
        Some(Name::new(text, self.cursor.since(start)))
    }

    fn rule(&mut self) -> Read<()> {
        let name = self.name().ok_or_else(|| self.cursor.expected("a rule", FORM))?;
        if !self.eat("=") {
            return Err(self.cursor.expected("`=`", FORM));
        }
        let adds = self.cursor.eat("/");
        let described = self.attempt.grammar.prose.len();
        let alternatives = self.alternatives(0)?;
        if !self.is_at_boundary() {
            return Err(self.cursor.expected("an item or the next rule", FORM));
        }
        self.attempt.define(Rule { adds, ..Rule::new(name, alternatives) }, described);
        Ok(())
    }

    fn alternatives(&mut self, depth: usize) -> Read<Vec<Alternative>> {
        let mut alternatives = Vec::new();
        while alternatives.is_empty() || self.eat("/") {
            let mut items = Vec::new();
            while !self.is_at_boundary() && !self.cursor.rest.starts_with(['/', ')', ']']) {
                items.push(self.repetition(depth)?);
            }
            if items.is_empty() {
                return Err(self.cursor.expected("an item before this", FORM));
            }
            alternatives.push(Alternative::new(1.0, items));
        }
        Ok(alternatives)
    }

    fn number(&mut self, radix: u32) -> Read<Option<u32>> {
        let start = self.cursor.at();
        let digits = self.cursor.take_while(|c| c.is_digit(radix));
        let number = u32::from_str_radix(digits, radix).ok().filter(|&number| number <= 1_000_000_000);
        let too_large = || Diagnostic::error(self.cursor.since(start), "this number is too large", FORM);
        if digits.is_empty() { Ok(None) } else { number.map(Some).ok_or_else(too_large) }
    }

    fn repetition(&mut self, depth: usize) -> Read<Expr> {
        let start = self.cursor.at();
        let least = self.number(10)?;
        let is_list = self.cursor.eat("#");
        let bounds: Option<Bounds> = if is_list || self.cursor.eat("*") {
            Some((least.unwrap_or(0), self.number(10)?))
        } else {
            least.map(|count| (count, Some(count)))
        };
        if bounds.is_some_and(|(min, max)| max.is_some_and(|max| max < min)) {
            return Err(Diagnostic::error(
                self.cursor.since(start),
                "the fewest rounds are more than the most",
                FORM,
            ));
        }
        self.cursor.take_while(|c| c == ' ');
        let described = self.attempt.grammar.prose.len();
        let mut expr = self.element(depth)?;
        let span = self.cursor.since(start);
        if bounds == Some((0, Some(0))) {
            self.attempt.grammar.prose.truncate(described);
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

    fn element(&mut self, depth: usize) -> Read<Expr> {
        let start = self.cursor.at();
        if let Some(name) = self.name() {
            return Ok(Expr::call(name.text, name.span));
        }
        if let Some(words) = self.cursor.angled_name() {
            return Ok(self.attempt.describe(words, self.cursor.since(start)));
        }
        for (open, close) in [("(", ")"), ("[", "]")] {
            if self.cursor.eat(open) {
                let opening = self.cursor.since(start);
                let alternatives = self.alternatives(deeper(depth, opening)?)?;
                if !self.eat(close) {
                    return Err(Diagnostic::error(opening, format!("this `{open}` is never closed"), FORM));
                }
                let group = Expr::group(alternatives, self.cursor.since(start));
                return Ok(if open == "[" { group.repeated((0, Some(1))) } else { group });
            }
        }
        let base = self.cursor.eat("%").then(|| self.cursor.next_in_line().map(|c| c.to_ascii_lowercase()));
        let kind = match base.map(Option::unwrap_or_default) {
            Some('x') => self.values(16, start)?,
            Some('d') => self.values(10, start)?,
            Some('b') => self.values(2, start)?,
            None | Some('s' | 'i') if self.cursor.eat("\"") => {
                let text = self.cursor.quoted('"').map_err(|flaw| self.cursor.flawed(start, flaw))?;
                if base == Some(Some('s')) { Kind::Text(text) } else { Kind::caseless(text) }
            }
            _ => return Err(self.foreign_sign(start)),
        };
        Ok(kind.at(self.cursor.since(start)))
    }

    /// The error about what starts no element.
    fn foreign_sign(&mut self, start: usize) -> Diagnostic {
        self.cursor.go_to(start);
        let what = match self.cursor.peek() {
            Some('&' | '!') => "a lookahead",
            Some('\\') => "a back reference",
            Some('\'') => "text in single quotes",
            Some('|') => "`|` for `/`",
            _ => return self.cursor.expected("an item", FORM),
        };
        self.cursor.take(1);
        Diagnostic::error(self.cursor.since(start), format!("{what} is not supported in ABNF"), FORM)
    }

    fn value(&mut self, radix: u32) -> Read<u32> {
        let hint = "write `%x41`, `%x41-5A` or `%x0D.0A`";
        let value = self.number(radix)?.ok_or_else(|| self.cursor.expected("a digit", hint))?;
        self.highest = self.highest.max(value);
        Ok(value)
    }

    fn values(&mut self, radix: u32, start: usize) -> Read<Kind> {
        let mut values = vec![self.value(radix)?];
        let no_characters = |span: Span| {
            Diagnostic::error(
                span,
                "this is no character, or no range of them",
                "codes go up to 10FFFF, without surrogates",
            )
        };
        if self.cursor.eat("-") {
            let (low, high) = (values[0], self.value(radix)?);
            let class =
                Some(CharSet::new(vec![(low, high)])).filter(|class| low <= high && !class.is_empty());
            return class.map(Kind::Class).ok_or_else(|| no_characters(self.cursor.since(start)));
        }
        while self.cursor.eat(".") {
            values.push(self.value(radix)?);
        }
        let text: Option<String> = values.into_iter().map(char::from_u32).collect();
        text.map(Kind::Text).ok_or_else(|| no_characters(self.cursor.since(start)))
    }
}
