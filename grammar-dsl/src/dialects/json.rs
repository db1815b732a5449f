//! Reads JSON, and keeps the place of each value for messages.

use super::cursor::Read;
use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// A grammar nests four deep.
const MAX_NESTING: usize = 32;

const HINT: &str = "a grammar that starts with `{` is JSON, as `json.dump` writes it";

pub struct Json {
    pub value: Value,
    pub span: Span,
}

pub enum Value {
    Text(String),
    Number(f64),
    List(Vec<Json>),
    /// Keys and values in turn.
    Object(Vec<[Json; 2]>),
    /// `true`, `false` or `null`.
    Word,
}

impl Json {
    pub fn text(&self) -> Option<&str> {
        if let Value::Text(text) = &self.value { Some(text) } else { None }
    }
}

struct Reader<'a> {
    text: &'a str,
    source: usize,
    at: usize,
}

/// The text after any blanks and comments. JSON has none of the latter, but people add them.
pub fn without_blanks(mut text: &str) -> &str {
    loop {
        text = text.trim_start();
        let end = if text.starts_with("/*") { "*/" } else { "\n" };
        if !["/*", "//", "#"].iter().any(|mark| text.starts_with(mark)) {
            return text;
        }
        text = text.split_once(end).map_or("", |(_, rest)| rest);
    }
}

pub fn parse(text: &str, source: usize) -> Read<Json> {
    let mut reader = Reader { text, source, at: 0 };
    let json = reader.json(0)?;
    reader.skip_blanks();
    if reader.rest().is_empty() { Ok(json) } else { Err(reader.expected("the end of the file")) }
}

impl Reader<'_> {
    fn rest(&self) -> &str {
        &self.text[self.at..]
    }

    fn skip_blanks(&mut self) {
        self.at = self.text.len() - without_blanks(self.rest()).len();
    }

    fn eat(&mut self, text: &str) -> bool {
        self.skip_blanks();
        let found = self.rest().starts_with(text);
        self.at += if found { text.len() } else { 0 };
        found
    }

    fn expected(&self, what: &str) -> Diagnostic {
        self.error(format!("expected {what}"))
    }

    fn error(&self, message: String) -> Diagnostic {
        let end = self.at + self.rest().chars().next().map_or(0, char::len_utf8);
        Diagnostic::error(Span { source: self.source, start: self.at, end }, message, HINT)
    }

    fn json(&mut self, depth: usize) -> Read<Json> {
        self.skip_blanks();
        let start = self.at;
        let value = if depth == MAX_NESTING {
            return Err(self.error(format!("this is nested more than {MAX_NESTING} deep")));
        } else if self.eat("\"") {
            Value::Text(self.string()?)
        } else if self.eat("[") {
            Value::List(self.items("]", |reader| reader.json(depth + 1))?)
        } else if self.eat("{") {
            Value::Object(self.items("}", |reader| reader.member(depth + 1))?)
        } else if ["true", "false", "null"].iter().any(|word| self.eat(word)) {
            Value::Word
        } else {
            let rest = self.rest();
            let digits = rest.split(|each: char| !"0123456789+-.eE".contains(each)).next().unwrap_or("");
            let number = digits.parse().map_err(|_| self.expected("a string in double quotes, or a list"))?;
            self.at += digits.len();
            Value::Number(number)
        };
        Ok(Json { value, span: Span { source: self.source, start, end: self.at } })
    }

    fn member(&mut self, depth: usize) -> Read<[Json; 2]> {
        let key = self.json(depth)?;
        if self.eat(":") { Ok([key, self.json(depth)?]) } else { Err(self.expected("`:`")) }
    }

    /// A comma may follow the last item, as in the Python that such a grammar is copied from.
    fn items<T>(&mut self, close: &str, item: impl Fn(&mut Self) -> Read<T>) -> Read<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(close) {
            items.push(item(self)?);
            if !self.eat(",") && !self.rest().starts_with(close) {
                return Err(self.expected(&format!("`,` or `{close}`")));
            }
        }
        Ok(items)
    }

    fn string(&mut self) -> Read<String> {
        let (start, mut units) = (self.at, Vec::new());
        loop {
            let next = self.rest().chars().next().filter(|&next| next != '\n');
            let next = next.ok_or_else(|| self.expected("the closing quote"))?;
            self.at += next.len_utf8();
            match next {
                '"' => break,
                '\\' => units.push(self.escape().ok_or_else(|| self.expected("one of JSON's escapes"))?),
                _ => units.extend_from_slice(next.encode_utf16(&mut [0; 2])),
            }
        }
        String::from_utf16(&units).map_err(|_| {
            let span = Span { source: self.source, start, end: self.at };
            Diagnostic::error(span, "this string has half of a surrogate pair", "UTF-8 cannot hold that")
        })
    }

    fn escape(&mut self) -> Option<u16> {
        let (unit, length) = match self.rest().bytes().next()? {
            b'u' => (u16::from_str_radix(self.rest().get(1..5)?, 16).ok()?, 5),
            letter => {
                (b"\"\\/\x08\x0C\n\r\t"[br#""\/bfnrt"#.iter().position(|&each| each == letter)?].into(), 1)
            }
        };
        self.at += length;
        Some(unit)
    }
}
