//! A small JSON parser for grammars, which keeps the span of each value for messages.
//!
//! It also accepts comments and trailing commas, because these grammars are often copied from Python or edited by hand.

use crate::diagnostic::{Parsed, fail};
use crate::source::Span;
use crate::syntax::literal::starts_with_hex;
use crate::syntax::scanner::Scanner;

/// The hint for syntax errors.
const HINT: &str = "a grammar that starts with `{` is JSON, as `json.dump` writes it";

/// A JSON value and its position.
pub struct Json {
    pub value: Value,
    pub span: Span,
}

/// The content of a JSON value.
pub enum Value {
    Text(String),
    Number(f64),
    List(Vec<Json>),
    /// The members in order, each as a key and a value. Keys are not checked to be strings.
    Object(Vec<[Json; 2]>),
    Boolean(bool),
    Null,
}

impl Json {
    pub fn text(&self) -> Option<&str> {
        if let Value::Text(text) = &self.value { Some(text) } else { None }
    }

    /// The value of `key`, if this is an object that has it.
    pub fn member(&self, key: &str) -> Option<&Self> {
        let Value::Object(members) = &self.value else { return None };
        members.iter().find(|[own, _]| own.text() == Some(key)).map(|[_, value]| value)
    }

    pub fn list(&self) -> Option<&[Self]> {
        if let Value::List(items) = &self.value { Some(items) } else { None }
    }
}

/// Strips leading white space and comments (`/* */`, `//` and `#`) from `text`.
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

/// Parses all of `text` as one value, and stops at the first error. `max_nesting` bounds the recursion.
pub fn parse(text: &str, source: usize, max_nesting: usize) -> Parsed<Json> {
    let scanner = &mut Scanner::new(text, source, true);
    let json = value(scanner, 0, max_nesting)?;
    scanner.rest = without_blanks(scanner.rest);
    if scanner.rest.is_empty() { Ok(json) } else { Err(scanner.expected("the end of the file", HINT)) }
}

/// Skips white space and comments, and then consumes `text` if it comes next.
fn eat(scanner: &mut Scanner, text: &str) -> bool {
    scanner.rest = without_blanks(scanner.rest);
    scanner.eat(text)
}

fn value(scanner: &mut Scanner, depth: usize, max_nesting: usize) -> Parsed<Json> {
    scanner.rest = without_blanks(scanner.rest);
    let start = scanner.at();
    let value = if depth == max_nesting {
        return fail(scanner.next_span(), format!("this is nested more than {max_nesting} deep"), HINT);
    } else if scanner.eat("\"") {
        Value::Text(string(scanner)?)
    } else if scanner.eat("[") {
        Value::List(items(scanner, "]", |scanner| value(scanner, depth + 1, max_nesting))?)
    } else if scanner.eat("{") {
        Value::Object(items(scanner, "}", |scanner| member(scanner, depth + 1, max_nesting))?)
    } else if let Some(word) = ["true", "false", "null"].into_iter().find(|word| scanner.eat(word)) {
        word.parse().map_or(Value::Null, Value::Boolean)
    } else if let Ok(number) = scanner.take_while(|c| "0123456789+-.eE".contains(c)).parse() {
        Value::Number(number)
    } else {
        scanner.go_to(start);
        return Err(scanner.expected("a string in double quotes, or a list", HINT));
    };
    Ok(Json { value, span: scanner.since(start) })
}

fn member(scanner: &mut Scanner, depth: usize, max_nesting: usize) -> Parsed<[Json; 2]> {
    let key = value(scanner, depth, max_nesting)?;
    if eat(scanner, ":") {
        Ok([key, value(scanner, depth, max_nesting)?])
    } else {
        Err(scanner.expected("`:`", HINT))
    }
}

/// Parses items with commas between them, up to and including `close`. A comma may follow the last, as in Python.
fn items<T>(scanner: &mut Scanner, close: &str, item: impl Fn(&mut Scanner) -> Parsed<T>) -> Parsed<Vec<T>> {
    let mut items = Vec::new();
    while !eat(scanner, close) {
        items.push(item(scanner)?);
        if !eat(scanner, ",") && !scanner.rest.starts_with(close) {
            return Err(scanner.expected(&format!("`,` or `{close}`"), HINT));
        }
    }
    Ok(items)
}

/// Parses a string whose opening quote has been consumed. It is collected as UTF-16, because two `\u` escapes can form
/// a surrogate pair.
fn string(scanner: &mut Scanner) -> Parsed<String> {
    let (start, mut units) = (scanner.at(), Vec::new());
    loop {
        match scanner.next_in_line().ok_or_else(|| scanner.expected("the closing quote", HINT))? {
            '"' => break,
            '\\' => {
                units.push(escape(scanner).ok_or_else(|| scanner.expected("one of JSON's escapes", HINT))?);
            }
            other => units.extend_from_slice(other.encode_utf16(&mut [0; 2])),
        }
    }
    let message = "this string has half of a surrogate pair";
    String::from_utf16(&units).or_else(|_| fail(scanner.since(start), message, "UTF-8 cannot hold that"))
}

/// Reads the escape after a backslash as a UTF-16 unit. Returns `None`, and consumes nothing, if it is invalid.
fn escape(scanner: &mut Scanner) -> Option<u16> {
    let (unit, length) = match scanner.peek()? {
        // `from_str_radix` alone would also take a sign.
        'u' if starts_with_hex(&scanner.rest[1..], 4) => {
            (u16::from_str_radix(&scanner.rest[1..5], 16).ok()?, 5)
        }
        // The second string lists the escape letters, and the first has their bytes in the same order.
        letter => (b"\"\\/\x08\x0C\n\r\t"[r#""\/bfnrt"#.find(letter)?].into(), 1),
    };
    scanner.take(length);
    Some(unit)
}
