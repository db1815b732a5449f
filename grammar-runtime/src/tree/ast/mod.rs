//! The AST view of a derivation tree.

mod build;
mod convert;
mod outline;
mod print;

use grammar_dsl::plan::NodeKind;

pub use convert::quote;

use crate::Node;

/// A tree's constructors and fields. It displays as `Name(field=value, list=[...])`.
#[derive(Debug, Clone)]
#[must_use]
pub struct Ast<'a> {
    terms: Vec<Term<'a>>,
    root: Vec<Item>,
    flags: u64,
    indent: Option<usize>,
}

/// A constructor, with the values of each of its fields.
#[derive(Debug, Clone)]
struct Term<'a> {
    kind: &'a NodeKind,
    fields: Vec<Vec<Item>>,
}

#[derive(Debug, Clone)]
enum Item {
    /// A position in `Ast::terms`.
    Term(usize),
    /// Shown as it is.
    Word(String),
    /// What stands between the quotes of a string.
    Quoted(String),
}

impl Ast<'_> {
    /// Spreads the text over lines, with this many spaces for each level.
    pub fn indent(self, spaces: usize) -> Self {
        Self { indent: Some(spaces), ..self }
    }
}

impl<'a> Node<'a> {
    /// Its AST view, if the grammar declares one with `@node`.
    pub fn ast(self) -> Option<Ast<'a>> {
        let (terms, root) = (!self.tree.plan.nodes.is_empty()).then(|| build::build(self))?;
        Some(Ast { terms, root, flags: self.tree.flags, indent: None })
    }
}
