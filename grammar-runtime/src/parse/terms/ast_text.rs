//! Parses AST text, as the AST view or Python's `ast.dump` prints it, into [`Terms`], the flat list of an AST's
//! constructors and plain values. `Parser::parse_ast` calls it.
//!
//! A stack of open constructors and lists takes the place of recursion. Field names may be left out, and then follow
//! the order of the `@node` declaration. A plain value is not interpreted: it is all text up to the next comma,
//! bracket, `=` or line break outside quotes. `Call('f', args=[1, 2])` opens a `Call`, and adds the string `'f'` to
//! its first field and the words `1` and `2` to `args`.

use grammar_dsl::plan::Shape;

use super::{Fault, MAX_QUOTED, STRING, Terms, WORD, did_you_mean};
use crate::error::quoting::shortened;

/// A constructor or a list whose end has not been read.
enum Open {
    /// A constructor, with the names of the fields that have been read.
    Constructor(Vec<String>),
    /// A list, with the name of the field that its items go to.
    List(String),
}

struct Reader<'a> {
    text: &'a [u8],
    at: usize,
    terms: &'a mut Terms,
    ignored_fields: &'a [&'a str],
    open: Vec<Open>,
}

/// Adds the terms of `text` to `terms`. Fields that are named in `ignored_fields` are skipped.
pub fn read(text: &[u8], ignored_fields: &[&str], terms: &mut Terms) -> Result<(), Fault> {
    let mut reader = Reader { text, at: 0, terms, ignored_fields, open: Vec::new() };
    // `is_first` says that a constructor or a list has just been opened, so that no comma is needed.
    let mut is_first = reader.value("", None)?;
    while let Some(open) = reader.open.last() {
        let list = if let Open::List(field) = open { Some(field.clone()) } else { None };
        let end = if list.is_some() { b']' } else { b')' };
        let goes_on = is_first || reader.eat(b',');
        is_first = if reader.eat(end) {
            if let Some(Open::Constructor(seen)) = reader.open.pop() {
                reader.add_default_nodes(&seen);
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
    /// Skips white space, and returns the next byte.
    fn peek(&mut self) -> Option<u8> {
        self.at += self.text[self.at..].iter().take_while(|byte| byte.is_ascii_whitespace()).count();
        self.text.get(self.at).copied()
    }

    /// Skips white space, and then `byte` if it is next. Returns whether it was.
    fn eat(&mut self, byte: u8) -> bool {
        let found = self.peek() == Some(byte);
        self.at += usize::from(found);
        found
    }

    /// An error at the current offset. Its message is empty, so the caller will name the character that stands
    /// there.
    fn unexpected(&self, expected: &[&str]) -> Fault {
        let expected = expected.iter().map(|&each| each.into()).collect();
        Fault { message: String::new(), at: self.at, expected, replaced: None }
    }

    /// Reads a name and the `mark` after it. Unless both come next, it reads nothing and gives `None`.
    fn name_before(&mut self, mark: u8) -> Option<&'a str> {
        let start = self.peek().map(|_| self.at)?;
        let in_name = |byte: &&u8| byte.is_ascii_alphanumeric() || !byte.is_ascii() || b"_-.".contains(byte);
        self.at += self.text[start..].iter().take_while(in_name).count();
        let name =
            str::from_utf8(&self.text[start..self.at]).ok().filter(|name| !name.is_empty() && self.eat(mark));
        self.at = if name.is_some() { self.at } else { start };
        name
    }

    /// Gives each field of the innermost constructor that is not among `seen` its default, if that is a constructor.
    fn add_default_nodes(&mut self, seen: &[String]) {
        let plan = self.terms.plan.clone();
        let kind =
            self.terms.open.last().and_then(|&open| plan.nodes.get(self.terms.get(open).kind as usize));
        for (index, field) in (0..).zip(kind.iter().flat_map(|kind| &kind.fields)) {
            if let Some(node) = field.default_node.filter(|_| !seen.contains(&field.name)) {
                self.terms.push(index, node, self.at as u32 - 1, self.terms.spellings.len());
            }
        }
    }

    /// Reads `field=value`, or a value for the next field. Returns whether the value opened a constructor or a list.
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

    /// Reads a plain value, or the opening of a constructor or a list, and returns `true` for an opening. `shape` is
    /// what the field holds. It is `None` for the outermost value, which may be a list or not.
    fn value(&mut self, field: &str, shape: Option<Shape>) -> Result<bool, Fault> {
        let at = self.peek().map_or(self.text.len(), |_| self.at);
        if shape.is_none_or(|shape| shape == Shape::List) && self.eat(b'[') {
            self.open.push(Open::List(field.to_owned()));
            return Ok(true);
        }
        if shape == Some(Shape::List) {
            return Err(self.unexpected(&["\"[\""]));
        }
        let field = self.terms.field_index(field, at as u32);
        if let Some(kind) = self.name_before(b'(') {
            let kind = self.terms.kind_index(kind, at as u32);
            self.terms.open_kind(field, kind, at as u32);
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

    /// Moves past a plain value. Returns the end of the first quoted string in it, if there is one.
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

    /// Moves past a value of any kind, with all that is nested in it.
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

/// How many quotes open the string at the start of `text`: 1 or 3, or `None` if no string starts there.
fn string_quotes(text: &[u8]) -> Option<usize> {
    let quote = *text.first().filter(|quote| b"'\"".contains(quote))?;
    Some(if text.starts_with(&[quote; 3]) { 3 } else { 1 })
}
