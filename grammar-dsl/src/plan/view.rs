//! The AST view, which shows a derivation tree as an abstract syntax tree.
//!
//! `@node` declares constructors with their fields, and labels send values to those fields. With `@node Neg(operand)`
//! and `Neg ::= "-" operand:word`, the text `-x` has the view `Neg(operand='x')`. Each node of the derivation tree has
//! a [`Tag`], which says what value the node gives, and to which field.

use nanoserde::{DeBin, SerBin};

use super::RuleId;

/// What a tree node stands for. Each call of a rule and each label in the grammar has a tag of its own, except that a
/// label on a call shares the tag of that call.
#[derive(Debug, Clone, SerBin, DeBin)]
pub struct Tag {
    /// The rule that was called, or `None` for a label on anything but a call, and for a [scope](Self::is_scope).
    pub rule: Option<RuleId>,
    /// The field that the node's value goes to.
    pub label: Option<String>,
    /// The value that the node gives.
    pub value: Value,
    /// If the node is the layout in a gap between tokens, the gap's plain text. The AST view has that in its place.
    pub plain: Option<String>,
}

impl Tag {
    /// Whether the node only marks the extent of a scope in a repetition, as in `(stmt+{known = none})*`. Users do not
    /// see such a node, and its children count as those of its parent.
    #[inline]
    pub fn is_scope(&self) -> bool {
        self.rule.is_none() && self.label.is_none()
    }
}

/// What a tree node adds to the AST view.
#[derive(Debug, Clone, PartialEq, Eq, SerBin, DeBin)]
pub enum Value {
    /// The values of its children.
    Children,
    /// The constructor at this position of `Plan::nodes`.
    Node(u32),
    /// The node's text, converted.
    Converted(Converter),
    /// A value that the grammar states.
    Constant(Constant),
}

/// How text becomes a value.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, SerBin, DeBin)]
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
    /// The constructor's name.
    pub name: String,
    /// The fields, in the order in which they are shown.
    pub fields: Vec<Field>,
}

/// A field of a constructor.
#[derive(Debug, Clone, SerBin, DeBin)]
pub struct Field {
    /// The name, which labels refer to.
    pub name: String,
    /// How many values the field holds.
    pub shape: Shape,
    /// The value that the field has when no label gives one.
    pub default: Option<Constant>,
    /// If the default is a constructor without fields, its index. `default` then has its spelling.
    pub default_node: Option<u32>,
    /// For `field* as Node`, the index of the constructor `Node`. Neighbouring strings in the list are joined, and
    /// become its first field.
    pub wrapper: Option<u32>,
    /// The options without which the field does not exist.
    pub options: u64,
}

impl Field {
    /// Whether the view leaves the field out. An outside parser (see `@reader`) uses such a field to pass on a spelling
    /// or a hint.
    pub fn is_hidden(&self) -> bool {
        self.name.starts_with('_')
    }

    /// Whether neighbouring strings in the field are joined into one.
    pub fn joins_text(&self) -> bool {
        self.shape != Shape::List || self.wrapper.is_some()
    }
}

/// How many values a field holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, SerBin, DeBin)]
pub enum Shape {
    /// Exactly one value.
    One,
    /// One value, or none, in which case the field is not shown.
    Optional,
    /// Any number of values.
    List,
}
