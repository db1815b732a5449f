//! What a constraint means: typed, and with a quantifier for each variable, free rule and step of a path.

use dashu_int::IBig;

use super::Check;
use super::regex::Regex;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct FormulaId(pub usize);

/// The nodes that go by one name.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Sort(pub usize);

/// Stands for a node.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Var(pub usize);

impl Var {
    pub const ROOT: Self = Self(0);
}

/// Where something was written.
#[derive(Clone, Copy)]
pub struct Origin {
    pub constraint: usize,
    pub start: usize,
    pub end: usize,
}

#[derive(Clone)]
pub struct Formula {
    pub kind: Kind,
    pub origin: Origin,
}

#[derive(Clone)]
pub enum Kind {
    /// With the variables in it.
    Atom(Atom, Vec<Var>),
    Not(FormulaId),
    /// `and` if it needs all, and else `or`.
    Junction {
        needs_all: bool,
        parts: Vec<FormulaId>,
    },
    Iff(FormulaId, FormulaId),
    Quantified(Quantifier),
}

#[derive(Clone)]
pub struct Quantifier {
    pub is_universal: bool,
    pub var: Var,
    pub sort: Sort,
    pub scope: Var,
    pub reach: Reach,
    pub pattern: Option<Vec<Element>>,
    pub body: FormulaId,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    /// The scope and all inside it.
    Within,
    /// The child with so many others of its sort before it.
    Child(usize),
}

/// A part of a match expression.
#[derive(Clone)]
pub enum Element {
    Text(Vec<u8>),
    Node(Sort, Option<Var>),
    /// So many of the next elements can be left out together.
    Optional(usize),
}

/// It is false if a term in it has no value.
#[derive(Clone)]
pub enum Atom {
    Constant(bool),
    Compare(Int, Relation, Int),
    CompareText(Text, TextRelation, Text),
    Matches(Text, Regex),
    Placed(Var, Position, Var),
    Passes(Var, Check),
}

/// The orderings for which a comparison holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Relation {
    pub less: bool,
    pub equal: bool,
    pub greater: bool,
}

impl Relation {
    pub const EQUAL: Self = Self { less: false, equal: true, greater: false };

    pub fn negated(self) -> Self {
        Self { less: !self.less, equal: !self.equal, greater: !self.greater }
    }

    pub fn mirrored(self) -> Self {
        Self { less: self.greater, greater: self.less, ..self }
    }

    pub fn allows(self, ordering: std::cmp::Ordering) -> bool {
        [self.less, self.equal, self.greater][(ordering as i8 + 1) as usize]
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum TextRelation {
    Equals,
    StartsWith,
    EndsWith,
    Contains,
    SortsBefore,
}

#[derive(Clone, Copy)]
pub enum Position {
    Inside,
    Child,
    Before,
    Same,
    Adjacent,
    /// With so many others of its sort before it.
    Nth(usize),
    /// For each of the two, whether it must or must not be in a node of the sort that the other is not in.
    Level(Sort, [Option<bool>; 2]),
}

#[derive(Clone)]
pub enum Int {
    Constant(IBig),
    Length(Text),
    Value(Text),
    Code(Text),
    Count(Var, Sort),
    IndexOf(Box<(Text, Text, Int)>),
    Abs(Box<Int>),
    Arithmetic(Box<(Int, Operator, Int)>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
}

#[derive(Clone)]
pub enum Text {
    Constant(Vec<u8>),
    Node(Var),
    Joined(Vec<Text>),
    /// From an index, with a length.
    Slice(Box<(Text, Int, Int)>),
    /// So many times at most.
    Replaced(Box<[Text; 3]>, usize),
    Decimal(Box<Int>),
    Character(Box<Int>),
}

impl Int {
    pub fn uses(&self, filter: &impl Fn(Var) -> bool) -> bool {
        match self {
            Self::Constant(_) => false,
            Self::Length(text) | Self::Value(text) | Self::Code(text) => text.uses(filter),
            Self::Count(var, _) => filter(*var),
            Self::IndexOf(terms) => terms.0.uses(filter) || terms.1.uses(filter) || terms.2.uses(filter),
            Self::Abs(int) => int.uses(filter),
            Self::Arithmetic(terms) => terms.0.uses(filter) || terms.2.uses(filter),
        }
    }
}

impl Text {
    pub fn uses(&self, filter: &impl Fn(Var) -> bool) -> bool {
        match self {
            Self::Constant(_) => false,
            Self::Node(var) => filter(*var),
            Self::Joined(parts) => parts.iter().any(|part| part.uses(filter)),
            Self::Slice(terms) => terms.0.uses(filter) || terms.1.uses(filter) || terms.2.uses(filter),
            Self::Replaced(terms, _) => terms.iter().any(|term| term.uses(filter)),
            Self::Decimal(int) | Self::Character(int) => int.uses(filter),
        }
    }
}
