//! Checks the JSON of a tree-sitter rule, and gives it a type.

use super::super::deeper;
use super::super::json::{Json, Value};
use crate::diagnostic::{Diagnostic, Parsed, fail};
use crate::source::Span;
use crate::syntax::Name;

/// The hint for a file of the wrong shape.
const HINT: &str = "give the `src/grammar.json` that `tree-sitter generate` writes";

/// A part of a rule.
pub struct Node {
    pub shape: Shape,
    /// The place of the node's name or text, or else of its type. A whole node can take many lines.
    pub span: Span,
}

pub enum Shape {
    Blank,
    Text(String),
    Pattern {
        source: String,
        is_caseless: bool,
    },
    Symbol(String),
    Sequence(Vec<Node>),
    Choice(Vec<Node>),
    /// A repetition, with the fewest rounds.
    Repeat(u32, Box<Node>),
    Token {
        is_immediate: bool,
        content: Box<Node>,
    },
    /// A node under another name. Renaming it to a text, which hides it, gives `None`.
    Alias(Option<String>, Box<Node>),
    Field(String, Box<Node>),
    Precedence(Precedence, Associativity, Box<Node>),
    /// A node with a dynamic precedence, which only chooses among the trees of a text.
    Transparent(Box<Node>),
    /// A node in which the set of reserved words with this name holds.
    Reserved(String, Box<Node>),
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Precedence {
    Number(i32),
    Named(String),
}

impl Precedence {
    /// The name is made plain, because it becomes that of a level.
    pub fn named(name: &str) -> Self {
        Self::Named(name.replace(|c: char| !c.is_alphanumeric(), "_"))
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Associativity {
    None,
    Left,
    Right,
}

impl Node {
    pub fn symbol(&self) -> Option<&String> {
        if let Shape::Symbol(name) = &self.shape { Some(name) } else { None }
    }

    pub fn children(&self) -> &[Self] {
        match &self.shape {
            Shape::Blank | Shape::Text(_) | Shape::Pattern { .. } | Shape::Symbol(_) => &[],
            Shape::Sequence(members) | Shape::Choice(members) => members,
            Shape::Repeat(_, content)
            | Shape::Token { content, .. }
            | Shape::Alias(_, content)
            | Shape::Field(_, content)
            | Shape::Precedence(_, _, content)
            | Shape::Transparent(content)
            | Shape::Reserved(_, content) => std::slice::from_ref(content),
        }
    }

    pub fn is_token(&self) -> bool {
        matches!(self.shape, Shape::Text(_) | Shape::Pattern { .. } | Shape::Token { .. })
    }

    pub fn is_immediate(&self) -> bool {
        matches!(self.shape, Shape::Token { is_immediate: true, .. })
    }

    /// Whether this is a text, or a token that means the same.
    pub fn is_plain_text(&self) -> bool {
        match &self.shape {
            Shape::Token { is_immediate: false, content } => matches!(content.shape, Shape::Text(_)),
            shape => matches!(shape, Shape::Text(_)),
        }
    }

    /// The lexer's priority for a token, which is the precedence directly inside it.
    pub fn priority(&self) -> i32 {
        match (&self.shape, self.children()) {
            (
                Shape::Token { .. },
                [Self { shape: Shape::Precedence(Precedence::Number(priority), ..), .. }],
            ) => *priority,
            _ => 0,
        }
    }
}

pub fn required<'a>(json: &'a Json, key: &str) -> Parsed<&'a Json> {
    json.member(key).ok_or_else(|| {
        Diagnostic::error(start_of(json), format!("this should be an object with `{key}`"), HINT)
    })
}

/// Reads each value of an object, and pairs it with its key.
pub fn members<T>(json: &Json, read: impl Fn(&Json) -> Parsed<T>) -> Parsed<Vec<(Name, T)>> {
    let Value::Object(members) = &json.value else {
        return fail(start_of(json), "this should be an object", HINT);
    };
    members.iter().map(|[key, value]| Ok((Name::new(name(key)?, key.span), read(value)?))).collect()
}

pub fn list(json: &Json) -> Parsed<Vec<Node>> {
    list_at(json, 0)
}

pub fn read(json: &Json) -> Parsed<Node> {
    read_at(json, 0)
}

fn list_at(json: &Json, depth: usize) -> Parsed<Vec<Node>> {
    let items =
        json.list().ok_or_else(|| Diagnostic::error(start_of(json), "this should be a list", HINT))?;
    items.iter().map(|item| read_at(item, depth)).collect()
}

fn read_at(json: &Json, depth: usize) -> Parsed<Node> {
    let kind = required(json, "type")?;
    let content = || read_at(required(json, "content")?, deeper(depth, kind.span)?).map(Box::new);
    let members = || list_at(required(json, "members")?, deeper(depth, kind.span)?);
    let shape = match text(kind)?.as_str() {
        "BLANK" => Shape::Blank,
        "STRING" => Shape::Text(text(required(json, "value")?)?),
        "PATTERN" => {
            let is_caseless =
                json.member("flags").and_then(Json::text).is_some_and(|flags| flags.contains('i'));
            Shape::Pattern { source: text(required(json, "value")?)?, is_caseless }
        }
        "SYMBOL" => Shape::Symbol(name(required(json, "name")?)?),
        "SEQ" => Shape::Sequence(members()?),
        "CHOICE" => Shape::Choice(members()?),
        "REPEAT" => Shape::Repeat(0, content()?),
        "REPEAT1" => Shape::Repeat(1, content()?),
        "TOKEN" => Shape::Token { is_immediate: false, content: content()? },
        "IMMEDIATE_TOKEN" => Shape::Token { is_immediate: true, content: content()? },
        "ALIAS" => {
            let is_named = matches!(required(json, "named")?.value, Value::Boolean(true));
            Shape::Alias(name(required(json, "value")?).ok().filter(|_| is_named), content()?)
        }
        "FIELD" => Shape::Field(name(required(json, "name")?)?, content()?),
        "PREC" => Shape::Precedence(precedence(json)?, Associativity::None, content()?),
        "PREC_LEFT" => Shape::Precedence(precedence(json)?, Associativity::Left, content()?),
        "PREC_RIGHT" => Shape::Precedence(precedence(json)?, Associativity::Right, content()?),
        "PREC_DYNAMIC" => Shape::Transparent(content()?),
        "RESERVED" => Shape::Reserved(text(required(json, "context_name")?)?, content()?),
        other => return fail(kind.span, format!("tree-sitter has no rules of the type `{other}`"), HINT),
    };
    let place = ["name", "value"].into_iter().find_map(|key| json.member(key)).unwrap_or(kind);
    Ok(Node { shape, span: place.span })
}

fn precedence(json: &Json) -> Parsed<Precedence> {
    let value = required(json, "value")?;
    Ok(match value.value {
        // The lowest number has no negative, so the native syntax could not write it.
        Value::Number(number) => Precedence::Number((number as i32).max(-i32::MAX)),
        _ => Precedence::named(&text(value)?),
    })
}

fn text(json: &Json) -> Parsed<String> {
    json.text()
        .map(str::to_owned)
        .ok_or_else(|| Diagnostic::error(start_of(json), "this should be a string", HINT))
}

/// A string that can be the name of a rule in the native syntax too.
fn name(json: &Json) -> Parsed<String> {
    let name = text(json)?;
    let is_plain =
        !name.is_empty() && name.chars().all(|each| each.is_alphanumeric() || "_-$.".contains(each));
    if is_plain {
        Ok(name)
    } else {
        fail(json.span, "this cannot be a name", "a name has letters, digits and `_`")
    }
}

fn start_of(json: &Json) -> Span {
    Span { end: json.span.start + 1, ..json.span }
}
