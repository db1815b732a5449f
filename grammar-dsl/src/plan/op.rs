//! Operations: the parts of rules as generation runs them.
//!
//! `lower` builds them from the syntax tree, and they refer to their children by index. `"a" | b*` is a `Choice` of a
//! `Text` and a `Repeat`, whose body is a `Node` around a `Call`. The pass `tabulate` later adds `Tuned`, `Table` and
//! `Run`, which do the same work faster. A *draw* is one random 32-bit number.

use nanoserde::{DeBin, SerBin};

use super::{Effect, Odds, OpId, RuleId, TableId, TagId};

/// One step of generation. Flags pass down into a `body`. Name sets and the output pass along from left to right.
#[derive(Debug, Clone, SerBin, DeBin)]
#[expect(missing_docs, reason = "each variant's line explains its fields")]
#[repr(u8)] // A plain tag is quicker to match than one that is packed into a field.
pub enum Op {
    /// Writes these bytes.
    Text(Vec<u8>),
    /// Writes one character of these inclusive ranges, whose characters all have the same length in UTF-8.
    Chars(Vec<(u32, u32)>),
    /// Writes a line break and the current indentation.
    Newline,
    /// Writes nothing, and fails unless the flags of `on` are on and those of `off` are off.
    Guard { on: u64, off: u64 },
    /// A place for layout between two tokens. Runs `body` if the condition of `rule` holds, and else writes `plain`.
    /// Both are the call of a layout rule, until tuning joins the gap with its neighbours. Analyses and steering see
    /// only `plain`, so that layout never serves to reach a length or to meet a constraint.
    Gap { plain: Vec<u8>, rule: OpId, body: OpId },
    /// Writes a name, which is picked according to the name sets.
    Name(Names),
    /// Runs each item in turn.
    Sequence(Vec<OpId>),
    /// Runs one alternative.
    Choice(Choice),
    /// Runs a body some number of times.
    Repeat(Repeat),
    /// Runs a rule's body.
    Call(RuleId),
    /// Makes what `body` writes a node of the derivation tree. Its `tag` identifies this place in the grammar.
    Node { tag: TagId, body: OpId },
    /// Runs `body` in a changed context.
    Effect { effect: Effect, body: OpId },
    /// Writes `open` and `close` around `body`, unless `bare` has the bit of the precedence level that is demanded.
    Bracket { bare: u32, open: Vec<u8>, close: Vec<u8>, body: OpId },
    /// Runs `fast` where no limit on the output is near, and else `plain`, whose choices can be steered to fit the
    /// limit. Both have the same distribution.
    Tuned { fast: OpId, plain: OpId },
    /// Writes one entry of a table.
    Table(TableId),
    /// Repeats a table without a branch for each item.
    Run(Run),
}

/// A weighted choice. In a finished plan, the shortest alternative comes first.
#[derive(Debug, Clone, SerBin, DeBin)]
pub struct Choice {
    /// The alternatives.
    pub alternatives: Vec<OpId>,
    /// The weight of each alternative, which is above zero.
    pub weights: Vec<f64>,
    /// The weights, prepared for drawing.
    pub odds: Odds,
    /// Whether no draw is needed, because the flags allow at most one alternative, or all alternatives are only guards.
    pub exclusive: bool,
    /// Whether the grammar lists these alternatives, unlike those into which a class or an automaton is lowered.
    pub(crate) is_written: bool,
}

/// A repetition.
#[derive(Debug, Clone, Copy, SerBin, DeBin)]
pub struct Repeat {
    /// What is repeated.
    pub body: OpId,
    /// The fewest times.
    pub min: u32,
    /// The most times, where `u32::MAX` means no limit.
    pub max: u32,
    /// Between `min` and `max`, another round follows when a draw is above this threshold.
    pub stop: u32,
}

/// A repetition of a table, written in batches. One draw decides how many items a batch has. The engine writes the most
/// that it could have, and advances only past those that count.
#[derive(Debug, Clone, SerBin, DeBin)]
pub struct Run {
    /// The table that is repeated.
    pub items: TableId,
    /// The table that is drawn from: `items` itself, or every sequence of `per_cell` of its entries.
    pub cells: TableId,
    /// How many items an entry of `cells` holds.
    pub per_cell: u32,
    /// The fewest items in the first batch.
    pub min: u32,
    /// A batch has one more item for each of these thresholds that its draw is above.
    pub stops: Vec<u32>,
    /// Whether another batch follows a full one.
    pub endless: bool,
}

/// How a name is picked. Each mask has a bit for each name set. A name set in turn has a bit for each entry of `table`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, SerBin, DeBin)]
pub struct Names {
    /// The rule that generates the names.
    pub rule: RuleId,
    /// The likeliest outputs of that rule, at most 64.
    pub table: TableId,
    /// The name is in one of these sets, if any is given.
    pub from: u32,
    /// The name is in none of these sets.
    pub not: u32,
    /// The name is added to these sets.
    pub into: u32,
}

impl Repeat {
    /// The chance of another round, between `min` and `max`.
    pub fn chance(&self) -> f64 {
        super::chance_above(self.stop)
    }
}
