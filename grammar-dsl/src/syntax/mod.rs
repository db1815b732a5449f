//! The native syntax, and the tree of what was written in it.

mod build;
mod cursor;
mod directive;
mod expression;
mod lex;
pub mod literal;
mod parse;
mod print;
mod walk;

pub use build::{Bounds, bounds};
pub use directive::file_suffix;
pub use parse::{parse, without_escapes};
pub use print::{print, print_body, print_name, quoted};

use crate::Dialect;
use crate::charset::CharSet;
use crate::plan::{Constant, Shape};
pub(crate) use crate::source::Name;
use crate::source::Span;

/// Every later pass recurses over a rule's body, and over nothing else.
pub const MAX_NESTING: usize = 100;

/// One file, or several after `load` has merged them.
#[derive(Debug, Default)]
pub struct Grammar {
    pub base: Option<Base>,
    pub start: Option<Name>,
    pub rules: Vec<Rule>,
    pub removals: Vec<Name>,
    pub declarations: Vec<Declaration>,
    /// The names that a file only describes in words, with those words.
    pub prose: Vec<(Name, String)>,
    /// The ANTLR grammars that it imports, or has its tokens from.
    pub companions: Vec<Name>,
}

#[derive(Debug)]
pub enum Base {
    Bundled(Name),
    File(Name, Option<Dialect>),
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
    /// The ending of file names, with its dot.
    Suffix(String),
    /// What stands between tokens.
    Separator(Expr),
    /// A rule that has no separators inside.
    Token(Name),
    Lexer(LexerRule),
}

/// A rule that the lexer looks for.
#[derive(Debug, Clone)]
pub struct LexerRule {
    pub name: Name,
    /// The lexer starts in the mode without a name.
    pub mode: Option<String>,
    pub is_skipped: bool,
    /// The token that it counts as, if that is not itself.
    pub kind: Option<Name>,
    pub changes: Vec<ModeChange>,
}

#[derive(Debug, Clone)]
pub enum ModeChange {
    Push(Name),
    Set(Name),
    Pop,
}

impl LexerRule {
    pub fn new(name: Name, mode: Option<String>) -> Self {
        Self { name, mode, is_skipped: false, kind: None, changes: Vec::new() }
    }

    pub fn kind(&self) -> &Name {
        self.kind.as_ref().unwrap_or(&self.name)
    }
}

/// What `push` and `mode` call the mode in which the lexer starts.
pub const FIRST_MODE: &str = "DEFAULT_MODE";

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

#[derive(Debug, Clone)]
pub struct Alternative {
    pub weight: f64,
    /// Written `?:`. It has weight 0, but is generated where a constraint needs it.
    pub is_spare: bool,
    pub level: Option<Name>,
    pub items: Vec<Expr>,
}

#[derive(Debug, Clone)]
pub struct Expr {
    pub kind: Kind,
    pub span: Span,
}

#[derive(Debug, Clone)]
pub enum Kind {
    Text(String),
    /// Text whose letters can be in either case.
    Caseless(String),
    Bytes(u8, u8),
    Class(CharSet),
    Newline,
    /// The end of the input.
    End,
    /// Only `tokens` makes these. It is a position in [`Lexing::parts`](crate::tokens::Lexing::parts).
    Lexed(usize),
    Call(Name),
    Guard {
        flag: Name,
        on: bool,
    },
    Group(Vec<Alternative>),
    Repeat(Box<Repeat>),
    Except(Box<Expr>, Box<Expr>),
    Label(Name, Box<Expr>),
    Constant(Name, Constant),
    Demand(Box<Expr>, Name),
    Modify(Box<Expr>, Vec<Modifier>),
}

#[derive(Debug, Clone)]
pub struct Repeat {
    pub body: Expr,
    pub separator: Option<Expr>,
    pub min: u32,
    pub max: Option<u32>,
    pub chance: f64,
    /// Whether the lexer stops at the first end that it finds.
    pub is_lazy: bool,
}

#[derive(Debug, Clone)]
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
