//! The typed form of a constraint, which `read` builds and which the evaluator and the solver work on.
//!
//! A [`Formula`] is first-order logic over the nodes of a tree. Its leaves are [`Atom`]s, which test [`Int`] and
//! [`Text`] terms. Every variable but the root has an explicit [`Quantifier`], even where the source text has none: a
//! rule that is mentioned without a quantifier gets one, and so does each step of a path.
//!
//! ```text
//! str.len(<pair>.<key>) = 3
//!
//! forall p: pair, Within the root
//!     forall k: key, Child(0) of p
//!         Compare(Length(Node(k)), EQUAL, Constant(3))
//! ```

use dashu_int::IBig;

use super::Check;
use super::regex::Regex;

/// An index into `Constraints::formulas`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct FormulaId(pub usize);

/// What `<name>` means: all nodes whose rule, constructor or alias has that name. An index into `Constraints::sorts`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Sort(pub usize);

/// A variable that stands for a node. An index into `Constraints::variables`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Var(pub usize);

impl Var {
    /// The variable `start`, which always stands for the whole tree.
    pub const ROOT: Self = Self(0);
}

/// The range of bytes in which a formula was written, and the number of its constraint.
#[derive(Clone, Copy)]
pub struct Origin {
    pub constraint: usize,
    pub start: usize,
    pub end: usize,
}

/// A condition on a tree, with its place in the source text.
#[derive(Clone)]
pub struct Formula {
    pub kind: Kind,
    pub origin: Origin,
}

/// The logical structure of a formula. `implies` and `xor` are expressed through these.
#[derive(Clone)]
pub enum Kind {
    /// An atom, and the distinct variables that it uses.
    Atom(Atom, Vec<Var>),
    Not(FormulaId),
    /// An `and` of the parts if `needs_all` is set, and otherwise an `or`.
    Junction {
        needs_all: bool,
        parts: Vec<FormulaId>,
    },
    Iff(FormulaId, FormulaId),
    Quantified(Quantifier),
}

/// A `forall` or an `exists`. It binds `var` to each node of `sort` that `reach` finds from the node `scope`.
#[derive(Clone)]
pub struct Quantifier {
    /// True for `forall`, and false for `exists`.
    pub is_universal: bool,
    pub var: Var,
    pub sort: Sort,
    pub scope: Var,
    pub reach: Reach,
    /// A match expression. Only nodes that fit it are bound, and it can bind further variables inside them.
    pub pattern: Option<Vec<Element>>,
    pub body: FormulaId,
}

/// Which nodes a quantifier looks at, relative to its scope.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    /// The scope itself and all its descendants.
    Within,
    /// One direct child of the scope: the one with this zero-based index among the children of the sort.
    Child(usize),
}

/// A part of a match expression, such as `"{<name> n} = <value>[;]"`.
#[derive(Clone)]
pub enum Element {
    /// Literal text.
    Text(Vec<u8>),
    /// A node of the sort, and the variable that it is bound to, if any.
    Node(Sort, Option<Var>),
    /// The next so many elements are in `[...]`, and can be left out together.
    Optional(usize),
}

/// A condition without connectives or quantifiers. It is false if one of its terms has no value, as after a division by
/// zero.
#[derive(Clone)]
pub enum Atom {
    Constant(bool),
    Compare(Int, Relation, Int),
    CompareText(Text, TextRelation, Text),
    /// The whole text matches the regular expression.
    Matches(Text, Regex),
    /// The first node has this position relative to the second.
    Placed(Var, Position, Var),
    /// A user's closure accepts the node.
    Passes(Var, Check),
}

/// A comparison of numbers, as the set of orderings for which it holds. For example, `<=` is `less` and `equal`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Relation {
    pub less: bool,
    pub equal: bool,
    pub greater: bool,
}

impl Relation {
    pub const EQUAL: Self = Self { less: false, equal: true, greater: false };

    /// The relation that holds exactly when this one does not: `<` becomes `>=`.
    pub fn negated(self) -> Self {
        Self { less: !self.less, equal: !self.equal, greater: !self.greater }
    }

    /// The same relation with its operands swapped: `<` becomes `>`.
    pub fn mirrored(self) -> Self {
        Self { less: self.greater, greater: self.less, ..self }
    }

    pub fn allows(self, ordering: std::cmp::Ordering) -> bool {
        // `Less`, `Equal` and `Greater` are -1, 0 and 1.
        [self.less, self.equal, self.greater][(ordering as i8 + 1) as usize]
    }
}

/// How the left text of a comparison relates to the right one.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum TextRelation {
    Equals,
    StartsWith,
    EndsWith,
    Contains,
    SortsBefore,
}

/// Where a first node stands relative to a second.
#[derive(Clone, Copy)]
pub enum Position {
    /// The first is the second, or one of its descendants.
    Inside,
    /// The first is a direct child of the second.
    Child,
    /// The first comes before the second, and neither contains the other.
    Before,
    Same,
    /// The first is before the second, with no text between them.
    Adjacent,
    /// The first is inside the second, and has this zero-based index among the nodes of its sort there.
    Nth(usize),
    /// ISLa's `level`. For each of the two nodes, says whether it must (`true`) or must not (`false`) have an ancestor
    /// of the sort that does not contain the other node. `None` allows both.
    Level(Sort, [Option<bool>; 2]),
}

/// A term whose value is an integer of any size.
#[derive(Clone)]
pub enum Int {
    Constant(IBig),
    /// The number of characters.
    Length(Text),
    /// The number that the text spells: `str.to.int`.
    Value(Text),
    /// The code of a single character, or -1 for any other text: `str.to_code`.
    Code(Text),
    /// The number of nodes of the sort in a node, the node itself included.
    Count(Var, Sort),
    /// Where the second text first occurs in the first, searching from an index, or -1.
    IndexOf(Box<(Text, Text, Int)>),
    Abs(Box<Int>),
    Arithmetic(Box<(Int, Operator, Int)>),
}

/// An arithmetic operator. Division and remainder are Euclidean, as in SMT-LIB.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
}

/// A term whose value is a string.
#[derive(Clone)]
pub enum Text {
    Constant(Vec<u8>),
    /// The text of a node.
    Node(Var),
    /// A concatenation.
    Joined(Vec<Text>),
    /// A substring, given by its start and its length in characters.
    Slice(Box<(Text, Int, Int)>),
    /// The first text with the second replaced by the third, at most this many times.
    Replaced(Box<[Text; 3]>, usize),
    /// The digits of a number, or the empty string if it is negative: `str.from_int`.
    Decimal(Box<Int>),
    /// The character with a code, or the empty string if there is none: `str.from_code`.
    Character(Box<Int>),
}

impl Int {
    /// Whether the term contains a variable that passes `filter`.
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
    /// Whether the term contains a variable that passes `filter`.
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
