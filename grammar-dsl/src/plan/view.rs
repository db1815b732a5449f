//! How a derivation tree reads as an abstract syntax tree.

use nanoserde::{DeBin, SerBin};

use super::RuleId;

/// What a tree node stands for.
#[derive(Debug, Clone, SerBin, DeBin)]
pub struct Tag {
    /// The rule that was called, if any.
    pub rule: Option<RuleId>,
    /// The field that its value goes to.
    pub label: Option<String>,
    /// Its value.
    pub value: Value,
}

/// What a tree node adds to the AST view.
#[derive(Debug, Clone, PartialEq, Eq, SerBin, DeBin)]
pub enum Value {
    /// The values of its children.
    Children,
    /// The constructor at this position of `Plan::nodes`.
    Node(u32),
    /// Its text, converted.
    Converted(Converter),
    /// A value that the grammar states.
    Constant(Constant),
}

/// How text becomes a value.
#[derive(Debug, Clone, Copy, PartialEq, Eq, SerBin, DeBin)]
pub enum Converter {
    /// A string of that text.
    String,
    /// A string, where the text's backslash escapes keep their meaning.
    Escaped,
    /// The text as it is, for a literal.
    Verbatim,
    /// The number of characters.
    Length,
    /// The number of the line where it starts.
    Line,
}

/// A value that stands in the grammar.
#[derive(Debug, Clone, PartialEq, Eq, SerBin, DeBin)]
pub enum Constant {
    /// A word or a number, shown as it is.
    Word(String),
    /// A string.
    Text(String),
}

/// A constructor, declared with `@node`.
#[derive(Debug, Clone, SerBin, DeBin)]
pub struct NodeKind {
    /// Its name.
    pub name: String,
    /// Its fields, in the order in which they are shown.
    pub fields: Vec<Field>,
}

/// A field of a constructor.
#[derive(Debug, Clone, SerBin, DeBin)]
pub struct Field {
    /// Its name, which labels refer to.
    pub name: String,
    /// How many values it holds.
    pub shape: Shape,
    /// Its value when no label gives one.
    pub default: Option<Constant>,
    /// The constructor that takes each run of strings in this list, as its first field.
    pub wrapper: Option<u32>,
    /// The options without which the field does not exist.
    pub options: u64,
}

impl Field {
    /// Whether only a reader fills it, with a spelling to keep or a hint.
    pub fn is_hidden(&self) -> bool {
        self.name.starts_with('_')
    }

    /// Whether neighbouring strings in it become one.
    pub fn joins_text(&self) -> bool {
        self.shape != Shape::List || self.wrapper.is_some()
    }
}

/// How many values a field holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, SerBin, DeBin)]
pub enum Shape {
    /// One.
    One,
    /// One, or the field is not shown.
    Optional,
    /// Any number.
    List,
}
