//! The rules of a *typed* grammar, which has variables and tables, as the *steps* that generation and parsing run.
//!
//! Whether a part of such a grammar can finish depends on values, so no pass can say that in advance. A step can
//! therefore fail, and the choice around it then takes another alternative. `use($t) ::= &var($v, $t) $v` becomes:
//!
//! ```text
//! Sequence[Query[Row(var, [Bind(1), Equal(Variable(0))])], Write(1)]
//! ```
//!
//! The plan's operations describe the same grammar without its data. They give the tags, and bounds on the lengths.

#![expect(missing_docs, reason = "each variant's line explains its fields")]

use nanoserde::{DeBin, SerBin};

use super::{Effect, RuleId, StepId, TagId, WeightId};

/// How many variables an alternative of a rule may have, with the parameters and the result.
pub const MAX_VARIABLES: usize = 15;
/// The most alternatives of one [`Step::Choice`], so that a set of them fits in a word. Longer choices are nested.
pub const MAX_ALTERNATIVES: usize = 64;
/// The greatest integer. The least is its negative.
pub const MAX_INTEGER: i64 = 999_999_999_999_999_999;

/// The position of a variable among those of its rule. The parameters come first.
pub type Slot = u8;

/// All steps of a grammar.
#[derive(Debug, Clone, Default, SerBin, DeBin)]
pub struct Typed {
    pub steps: Vec<Step>,
    /// In the order of [`Plan::rules`](super::Plan::rules).
    pub rules: Vec<Rule>,
    /// The tables, in the order of their declarations. A name set is a table with one column.
    pub tables: Vec<Table>,
    /// The texts and the names of constructors that terms mention.
    pub constants: Vec<Vec<u8>>,
    /// For each step that can fail for lack of a value, its rule and its `file:line`. This is sorted.
    pub places: Vec<(StepId, RuleId, String)>,
}

#[derive(Debug, Clone, SerBin, DeBin)]
pub struct Rule {
    pub body: StepId,
    /// The node and the call with which an output of this rule begins.
    pub entry: StepId,
    pub parameters: u8,
    /// The variable after `->`.
    pub result: Option<Slot>,
    /// The least depth to which calls nest in a call of this rule.
    pub depth: u32,
}

#[derive(Debug, Clone, SerBin, DeBin)]
pub struct Table {
    pub name: String,
    pub columns: u32,
}

/// One step of a rule. Variables, rows and the text pass along from left to right.
#[derive(Debug, Clone, SerBin, DeBin)]
#[repr(u8)] // A plain tag is quicker to match than one that is packed into a field.
pub enum Step {
    /// Writes these bytes.
    Text(Vec<u8>),
    /// Writes one character of these inclusive ranges.
    Chars(Vec<(u32, u32)>),
    /// Writes a line break and the current indentation.
    Newline,
    /// Fails unless the flags of `on` are on and those of `off` are off.
    Guard { on: u64, off: u64 },
    /// Finds values with which all goals hold, or fails.
    Query(Vec<Goal>),
    /// Adds a row to a table.
    Record { table: u32, terms: Vec<Term> },
    /// Writes the value of a variable.
    Write(Slot),
    /// Writes an integer of an inclusive range.
    Integer { low: Term, high: Term },
    /// Writes the constant with this index and a number, such that no other step of this kind writes the same.
    Fresh(u32),
    /// Runs each item in turn.
    Sequence(Vec<StepId>),
    /// Runs one alternative that does not fail.
    Choice(Choice),
    /// Runs a body some number of times.
    Repeat(Repeat),
    /// Runs `body` once for each way in which the goals hold, in the order of the rows.
    Each { goals: Vec<Goal>, body: StepId, separator: Option<StepId> },
    /// Runs a rule's body.
    Call(Call),
    /// Makes what `body` writes a node of the derivation tree.
    Node { tag: TagId, body: StepId },
    /// Runs `body` with other flags or more indentation.
    Effect { effect: Effect, body: StepId },
    /// As [`Op::Bracket`](super::Op::Bracket).
    Bracket { bare: u32, open: Vec<u8>, close: Vec<u8>, body: StepId },
    /// Gives a variable the text that `body` writes.
    Capture { slot: Slot, body: StepId },
    /// Runs this step again while it fails, a limited number of times.
    Retry(StepId),
    /// Runs `body`, and then drops the rows that it has added to the tables of this mask.
    Scope { tables: u32, body: StepId },
    /// Runs `body` while a table has just the rows of the tables in the mask `sources`.
    Assign { table: u32, sources: u32, body: StepId },
    /// Runs `first` and then `front`, but puts the text of `front` before that of `first`.
    First { first: StepId, front: StepId },
}

/// A weighted choice. Alternatives that cannot recurse come first, and in both groups the shorter ones.
#[derive(Debug, Clone, SerBin, DeBin)]
pub struct Choice {
    pub alternatives: Vec<Alternative>,
    /// The weight of each alternative. One of weight 0 is only parsed. Their sum fits in 31 bits.
    pub weights: Vec<u32>,
    /// The mask of the alternatives that can recurse.
    pub recursive: u64,
}

#[derive(Debug, Clone, SerBin, DeBin)]
pub struct Alternative {
    pub step: StepId,
    /// The flags that the guards at its start need on, and those that they need off.
    pub on: u64,
    pub off: u64,
    /// What its first query needs, as far as that is quick to test before the draw.
    pub needs: Vec<Need>,
    /// The number of its weight, if the grammar lists this alternative.
    pub weight_id: Option<WeightId>,
}

/// A condition without which an alternative cannot work. Its terms are constants and variables.
#[derive(Debug, Clone, SerBin, DeBin)]
pub enum Need {
    /// The table's index has a candidate for these keys. See [`Goal::Row`].
    Row { table: u32, keys: Vec<(u32, Term)> },
    /// As [`Goal::Ordered`].
    Ordered { low: Term, high: Term, gap: i64 },
    /// Whether the values are equal is `holds`.
    Equal { left: Term, right: Term, holds: bool },
    /// The value has this constructor.
    Constructor { value: Term, name: u32 },
}

/// As [`Repeat`](super::Repeat), with a separator before each round but the first.
#[derive(Debug, Clone, Copy, SerBin, DeBin)]
pub struct Repeat {
    pub body: StepId,
    pub separator: Option<StepId>,
    pub min: u32,
    pub max: u32,
    pub stop: u32,
    pub weight_id: Option<WeightId>,
}

#[derive(Debug, Clone, SerBin, DeBin)]
pub struct Call {
    pub rule: RuleId,
    pub arguments: Vec<Term>,
    /// The variable that gets the rule's result.
    pub result: Option<Slot>,
    /// How many steps enclose this one in its own rule. The sum over all open calls is limited, to bound the stack.
    pub nesting: u32,
}

/// One test of a query. It can hold in several ways, each of which gives its new variables other values.
#[derive(Debug, Clone, SerBin, DeBin)]
pub enum Goal {
    /// A row of the table matches the patterns. `keys` repeats the values that are known before the search, each with
    /// its column, so that an index can find the rows.
    Row { table: u32, patterns: Vec<Pattern>, keys: Vec<(u32, Term)> },
    /// The value matches the pattern.
    Match { value: Term, pattern: Pattern },
    /// Both are integers, and `high` is at least `gap` above `low`.
    Ordered { low: Term, high: Term, gap: i64 },
    /// The variable gets an integer of an inclusive range.
    Between { slot: Slot, low: Term, high: Term },
    /// These goals have no solution.
    Not(Vec<Goal>),
}

/// An expression whose variables all have values.
#[derive(Debug, Clone, SerBin, DeBin)]
pub enum Term {
    Integer(i64),
    /// An index into [`Typed::constants`].
    Constant(u32),
    Variable(Slot),
    /// The constant that names a constructor, and its arguments.
    Construct(u32, Vec<Term>),
    Arithmetic(Box<Term>, Operator, Box<Term>),
}

/// What a value is matched against.
#[derive(Debug, Clone, SerBin, DeBin)]
pub enum Pattern {
    Any,
    /// Matches any value, and gives it to the variable.
    Bind(Slot),
    Equal(Term),
    /// Matches a value with this constructor, whose arguments match the patterns.
    Construct(u32, Vec<Pattern>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, SerBin, DeBin)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
}

impl Operator {
    pub fn sign(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
        }
    }
}

impl Goal {
    pub(crate) fn row(table: u32, patterns: Vec<Pattern>) -> Self {
        let mut bound = Vec::new();
        Pattern::visit_new_variables(&patterns, &mut |slot| bound.push(slot));
        let key = |(pattern, column): (&Pattern, u32)| match pattern {
            Pattern::Equal(Term::Variable(slot)) if bound.contains(slot) => None,
            Pattern::Equal(term @ (Term::Variable(_) | Term::Constant(_) | Term::Integer(_))) => {
                Some((column, term.clone()))
            }
            _ => None,
        };
        Self::Row { table, keys: patterns.iter().zip(0..).filter_map(key).collect(), patterns }
    }

    /// Calls `visit` for each variable to which `goals` give a value, from left to right.
    pub fn visit_new_variables(goals: &[Self], visit: &mut impl FnMut(Slot)) {
        for goal in goals {
            match goal {
                Self::Row { patterns, .. } => Pattern::visit_new_variables(patterns, visit),
                Self::Match { pattern, .. } => {
                    Pattern::visit_new_variables(std::slice::from_ref(pattern), visit);
                }
                Self::Between { slot, .. } => visit(*slot),
                Self::Ordered { .. } | Self::Not(_) => {}
            }
        }
    }
}

impl Pattern {
    fn visit_new_variables(patterns: &[Self], visit: &mut impl FnMut(Slot)) {
        for pattern in patterns {
            match pattern {
                Self::Bind(slot) => visit(*slot),
                Self::Construct(_, inner) => Self::visit_new_variables(inner, visit),
                Self::Any | Self::Equal(_) => {}
            }
        }
    }
}

impl Step {
    /// The step that this one runs once, if it runs no other.
    pub fn only_child(&self) -> Option<StepId> {
        match *self {
            Self::Node { body, .. }
            | Self::Effect { body, .. }
            | Self::Bracket { body, .. }
            | Self::Capture { body, .. }
            | Self::Retry(body)
            | Self::Scope { body, .. }
            | Self::Assign { body, .. } => Some(body),
            _ => None,
        }
    }

    /// The steps directly inside this one. A call has none.
    pub fn children(&self) -> Vec<StepId> {
        match self {
            Self::Sequence(items) => items.clone(),
            Self::Choice(choice) => choice.alternatives.iter().map(|each| each.step).collect(),
            &(Self::Repeat(Repeat { body, separator, .. }) | Self::Each { body, separator, .. }) => {
                [body].into_iter().chain(separator).collect()
            }
            &Self::First { first, front } => vec![first, front],
            _ => self.only_child().into_iter().collect(),
        }
    }
}

impl Choice {
    /// Scales `weights` to whole numbers. One above 0 stays above 0.
    pub fn whole_weights(weights: &[f64]) -> Vec<u32> {
        let total: f64 = weights.iter().sum();
        weights.iter().map(|weight| (weight / total * f64::from(1 << 30)).ceil() as u32).collect()
    }
}

impl Typed {
    /// The rule and the `file:line` of a step that can fail for lack of a value.
    pub fn place(&self, step: StepId) -> Option<(RuleId, &str)> {
        let index = self.places.binary_search_by_key(&step, |place| place.0).ok()?;
        Some((self.places[index].1, &self.places[index].2))
    }
}

/// The integer that `text` spells in the usual way, if any. Such a text and its integer are one value.
#[inline]
pub fn spelt_integer(text: &[u8]) -> Option<i64> {
    let digits = text.strip_prefix(b"-").unwrap_or(text);
    let is_usual = text == b"0" || matches!(digits, [b'1'..=b'9', ..]) && digits.len() <= 18;
    is_usual.then(|| str::from_utf8(text).ok()?.parse().ok())?
}
