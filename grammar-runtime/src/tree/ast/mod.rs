//! The AST view of a derivation tree: the constructors that `@node` declares, with the values that labels give them.
//!
//! ```text
//! @node Call(name, args*)
//! Call ::= name:word "(" args:word* % ", " ")"
//! ```
//!
//! With these rules, `f(x)` has the view `Call(name='f', args=['x'])`. `build` collects the values from the tree,
//! and `convert` turns text into plain values. `print` writes the view as text, and `outline` prepares it for
//! drawing.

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
    /// All constructors. They refer to each other by position, so that nothing recurses on a deep tree.
    terms: Vec<Term<'a>>,
    /// The outermost values. Mostly there is one.
    root: Vec<Item>,
    /// The tree's flags. The `@option`s among them decide which fields are shown.
    flags: u64,
    /// The spaces for each level, or `None` to print on one line.
    indent: Option<usize>,
}

/// A constructor, with the values of each of its fields.
#[derive(Debug, Clone)]
struct Term<'a> {
    kind: &'a NodeKind,
    fields: Vec<Vec<Item>>,
}

/// One value in a field.
#[derive(Debug, Clone)]
enum Item {
    /// A constructor, as a position in `Ast::terms`.
    Term(usize),
    /// A value that is shown as it is, such as a number.
    Word(String),
    /// A string, with its escapes but without its quotes.
    Quoted(String),
}

impl Ast<'_> {
    /// Spreads the text over lines, with this many spaces for each level.
    pub fn indent(self, spaces: usize) -> Self {
        Self { indent: Some(spaces), ..self }
    }
}

impl<'a> Node<'a> {
    /// The AST view of this node, if the grammar declares one with `@node`.
    pub fn ast(self) -> Option<Ast<'a>> {
        let (terms, root) = (!self.tree.plan.nodes.is_empty()).then(|| build::build(self))?;
        Some(Ast { terms, root, flags: self.tree.flags, indent: None })
    }
}
