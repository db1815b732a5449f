//! The native syntax, and the tree of what was written in it.

mod cursor;
mod directive;
mod expression;
mod lex;
mod literal;
mod parse;

pub use parse::parse;

use crate::charset::CharSet;
use crate::plan::{Constant, Shape};
use crate::source::Span;

#[derive(Debug, Clone)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

/// One file, or several after `load` has merged them.
#[derive(Debug, Default)]
pub struct Grammar {
    pub base: Option<Base>,
    pub start: Option<Name>,
    pub rules: Vec<Rule>,
    pub removals: Vec<Name>,
    pub declarations: Vec<Declaration>,
}

#[derive(Debug)]
pub enum Base {
    Bundled(Name),
    File(Name),
}

#[derive(Debug)]
pub enum Declaration {
    Entry(Name),
    /// A rule, and those that go by its name too.
    Alias(Name, Vec<Name>),
    Flag(Name),
    Counter(Name, u32),
    Option(Name, bool),
    NameSet(Name),
    /// Levels from the loosest to the tightest.
    Precedence(Vec<Name>),
    DefaultLevel(Name),
    Brackets(String, String),
    Node(Node),
    Reader(Name),
}

#[derive(Debug)]
pub struct Node {
    pub name: Name,
    pub fields: Vec<Field>,
}

#[derive(Debug)]
pub struct Field {
    pub name: Name,
    pub shape: Shape,
    pub default: Option<Constant>,
    pub wrapper: Option<Name>,
    pub option: Option<Name>,
}

#[derive(Debug)]
pub struct Rule {
    pub name: Name,
    /// The node or converter after `->`.
    pub view: Option<Name>,
    /// Written with `|=`.
    pub adds: bool,
    pub alternatives: Vec<Alternative>,
}

#[derive(Debug)]
pub struct Alternative {
    pub weight: f64,
    /// Written `?:`. It has weight 0, but is generated where a constraint needs it.
    pub is_spare: bool,
    pub level: Option<Name>,
    pub items: Vec<Expr>,
}

#[derive(Debug)]
pub struct Expr {
    pub kind: Kind,
    pub span: Span,
}

#[derive(Debug)]
pub enum Kind {
    Text(String),
    Bytes(u8, u8),
    Class(CharSet),
    Newline,
    Call(Name),
    Guard { flag: Name, on: bool },
    Group(Vec<Alternative>),
    Repeat(Box<Repeat>),
    Except(Box<Expr>, Box<Expr>),
    Label(Name, Box<Expr>),
    Constant(Name, Constant),
    Demand(Box<Expr>, Name),
    Modify(Box<Expr>, Vec<Modifier>),
}

#[derive(Debug)]
pub struct Repeat {
    pub body: Expr,
    pub separator: Option<Expr>,
    pub min: u32,
    pub max: Option<u32>,
    pub chance: f64,
}

#[derive(Debug)]
pub enum Modifier {
    Raise(Name, u32),
    Clear(Name),
    Indent(String),
    Assign(Name, Vec<Name>),
    Names(NameUse, Name),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum NameUse {
    Fresh,
    From,
    Not,
    Into,
}

impl Alternative {
    pub fn new(weight: f64, items: Vec<Expr>) -> Self {
        Self { weight, is_spare: false, level: None, items }
    }
}

impl Rule {
    /// The rules that this one names, whatever their weight.
    pub fn calls(&self) -> Vec<&Name> {
        let mut calls = Vec::new();
        let mut pending: Vec<&Expr> = self.alternatives.iter().flat_map(|each| &each.items).collect();
        while let Some(expr) = pending.pop() {
            match &expr.kind {
                Kind::Call(name) => calls.push(name),
                Kind::Group(alternatives) => pending.extend(alternatives.iter().flat_map(|each| &each.items)),
                Kind::Repeat(repeat) => pending.extend(repeat.separator.iter().chain([&repeat.body])),
                Kind::Except(left, right) => pending.extend([&**left, right]),
                Kind::Label(_, inner) | Kind::Demand(inner, _) | Kind::Modify(inner, _) => {
                    pending.push(inner);
                }
                Kind::Text(_)
                | Kind::Bytes(..)
                | Kind::Class(_)
                | Kind::Newline
                | Kind::Guard { .. }
                | Kind::Constant(..) => {}
            }
        }
        calls
    }
}
