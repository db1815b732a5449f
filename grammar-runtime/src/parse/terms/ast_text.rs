//! Reads `Name(field=value, list=[...])`, without recursion.

use grammar_dsl::plan::Shape;

use super::{Fault, MAX_QUOTED, STRING, Terms, WORD, did_you_mean};
use crate::error::quoting::shortened;

/// A constructor or a list whose end has not been read.
enum Open {
    /// Its fields so far.
    Constructor(Vec<String>),
    /// The field that its items go to.
    List(String),
}

struct Reader<'a> {
    text: &'a [u8],
    at: usize,
    terms: &'a mut Terms,
    ignored_fields: &'a [&'a str],
    open: Vec<Open>,
}

pub fn read(text: &[u8], ignored_fields: &[&str], terms: &mut Terms) -> Result<(), Fault> {
    let mut reader = Reader { text, at: 0, terms, ignored_fields, open: Vec::new() };
    let mut is_first = reader.value("", None)?;
    while let Some(open) = reader.open.last() {
        let list = if let Open::List(field) = open { Some(field.clone()) } else { None };
        let end = if list.is_some() { b']' } else { b')' };
        let goes_on = is_first || reader.eat(b',');
        is_first = if reader.eat(end) {
            if let Some(Open::Constructor(_)) = reader.open.pop() {
                reader.terms.close();
            }
            false
        } else if !goes_on {
            return Err(reader.unexpected(&["\",\"", &format!("\"{}\"", char::from(end))]));
        } else if let Some(field) = list {
            reader.value(&field, Some(Shape::One))?
        } else {
            reader.field()?
        };
    }
    if reader.peek().is_some() { Err(reader.unexpected(&["the end of the input"])) } else { Ok(()) }
}

impl<'a> Reader<'a> {
    fn peek(&mut self) -> Option<u8> {
        self.at += self.text[self.at..].iter().take_while(|byte| byte.is_ascii_whitespace()).count();
        self.text.get(self.at).copied()
    }

    fn eat(&mut self, byte: u8) -> bool {
        let found = self.peek() == Some(byte);
        self.at += usize::from(found);
        found
    }

    /// An empty message stands for "unexpected", and whatever is there.
    fn unexpected(&self, expected: &[&str]) -> Fault {
        let expected = expected.iter().map(|&each| each.into()).collect();
        Fault { message: String::new(), at: self.at, expected }
    }

    /// Passes a name and `mark`, if both come next.
    fn name_before(&mut self, mark: u8) -> Option<&'a str> {
        let start = self.peek().map(|_| self.at)?;
        let in_name = |byte: &&u8| byte.is_ascii_alphanumeric() || !byte.is_ascii() || b"_-.".contains(byte);
        self.at += self.text[start..].iter().take_while(in_name).count();
        let name =
            str::from_utf8(&self.text[start..self.at]).ok().filter(|name| !name.is_empty() && self.eat(mark));
        self.at = if name.is_some() { self.at } else { start };
        name
    }

    /// Reads `field=value`, or a value for the next field. Says whether it opened something.
    fn field(&mut self) -> Result<bool, Fault> {
        let at = self.peek().map_or(self.text.len(), |_| self.at);
        let written = self.name_before(b'=');
        let (Some(kind), Some(Open::Constructor(seen))) = (self.terms.parent(), self.open.last_mut()) else {
            return Ok(false);
        };
        let shown = || kind.fields.iter().filter(|field| !field.is_hidden());
        let name = written.or_else(|| Some(&shown().nth(seen.len())?.name)).unwrap_or_default().to_owned();
        let shape = shown().find(|field| field.name == name).map(|field| field.shape);
        let fault = match shape {
            _ if seen.contains(&name) => format!("the field `{name}` is given twice"),
            _ if self.ignored_fields.contains(&name.as_str()) => {
                seen.push(name);
                return self.skip_value().map(|()| false);
            }
            Some(shape) => {
                seen.push(name.clone());
                return self.value(&name, Some(shape));
            }
            None if written.is_none() => format!("the node `{}` has no further field", kind.name),
            None => {
                let hint = did_you_mean(&name, shown().map(|field| field.name.as_str()));
                format!("the node `{}` has no field `{}`{hint}", kind.name, shortened(&name, MAX_QUOTED))
            }
        };
        Err(Fault::new(fault, at))
    }

    /// Says whether the value opened a constructor or a list. The whole text has no `shape`.
    fn value(&mut self, field: &str, shape: Option<Shape>) -> Result<bool, Fault> {
        let at = self.peek().map_or(self.text.len(), |_| self.at);
        if shape.is_none_or(|shape| shape == Shape::List) && self.eat(b'[') {
            self.open.push(Open::List(field.to_owned()));
            return Ok(true);
        }
        if shape == Some(Shape::List) {
            return Err(self.unexpected(&["\"[\""]));
        }
        if let Some(kind) = self.name_before(b'(') {
            self.terms.open(field, kind, at as u32);
            self.open.push(Open::Constructor(Vec::new()));
            return self.terms.take_fault().map(|()| true);
        }
        let first_string_end = self.plain_value()?;
        let spelling = self.text[at..self.at].trim_ascii_end();
        if spelling.is_empty() {
            return Err(self.unexpected(&["a node", "a plain value"]));
        }
        let is_string = first_string_end == Some(at + spelling.len()) && string_quotes(spelling) == Some(1);
        self.terms.push_plain(field, if is_string { STRING } else { WORD }, spelling, at as u32);
        Ok(false)
    }

    /// Passes all up to a comma or a bracket outside quotes, and returns the end of the first string.
    fn plain_value(&mut self) -> Result<Option<usize>, Fault> {
        let mut first_end = None;
        while self.text.get(self.at).is_some_and(|byte| !b",()[]=\n".contains(byte)) {
            let Some(width) = string_quotes(&self.text[self.at..]) else {
                self.at += 1;
                continue;
            };
            let (start, quotes) = (self.at, &self.text[self.at..self.at + width]);
            self.at += width;
            while !self.text[self.at..].starts_with(quotes) {
                self.at += if self.text.get(self.at) == Some(&b'\\') { 2 } else { 1 };
                if self.at >= self.text.len() {
                    return Err(Fault::new("this string is never closed".to_owned(), start));
                }
            }
            self.at += width;
            first_end.get_or_insert(self.at);
        }
        Ok(first_end)
    }

    fn skip_value(&mut self) -> Result<(), Fault> {
        let mut depth = 0_usize;
        loop {
            self.plain_value()?;
            match self.text.get(self.at) {
                Some(b'(' | b'[') => depth += 1,
                Some(b',' | b')' | b']') if depth == 0 => return Ok(()),
                Some(b')' | b']') => depth -= 1,
                Some(_) => {}
                None => return Ok(()),
            }
            self.at += 1;
        }
    }
}

/// How many quotes open the string at the start of `text`.
fn string_quotes(text: &[u8]) -> Option<usize> {
    let quote = *text.first().filter(|quote| b"'\"".contains(quote))?;
    Some(if text.starts_with(&[quote; 3]) { 3 } else { 1 })
}
