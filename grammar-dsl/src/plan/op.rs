//! The operations of a plan.

use nanoserde::{DeBin, SerBin};

use super::{Effect, Odds, OpId, RuleId, TableId, TagId};

/// One step of generation. Flags pass down to a `body`; name sets and the output pass along.
#[derive(Debug, Clone, SerBin, DeBin)]
#[expect(missing_docs, reason = "each variant's line explains its fields")]
pub enum Op {
    /// Writes these bytes.
    Text(Vec<u8>),
    /// Writes one character of these inclusive ranges, which all take as many bytes.
    Chars(Vec<(u32, u32)>),
    /// Writes a line break and the current indentation.
    Newline,
    /// Can only be passed with the flags of `on` on and those of `off` off.
    Guard { on: u64, off: u64 },
    /// Writes a name, by what the name sets hold.
    Name(Names),
    /// Runs each item in turn.
    Sequence(Vec<OpId>),
    /// Runs one alternative.
    Choice(Choice),
    /// Runs a body some number of times.
    Repeat(Repeat),
    /// Runs a rule's body.
    Call(RuleId),
    /// Makes what `body` writes a node of the derivation tree.
    Node { tag: TagId, body: OpId },
    /// Runs `body` in a changed context.
    Effect { effect: Effect, body: OpId },
    /// Writes `open` and `close` around `body`, unless the demanded level's bit is in `bare`.
    Bracket { bare: u32, open: Vec<u8>, close: Vec<u8>, body: OpId },
    /// Runs `fast` where no limit matters, and else `plain`. Both have the same distribution.
    Tuned { fast: OpId, plain: OpId },
    /// Writes one spelling of a table.
    Table(TableId),
    /// Repeats a table without a branch for each item.
    Run(Run),
}

/// Alternatives, of which the shortest comes first.
#[derive(Debug, Clone, SerBin, DeBin)]
pub struct Choice {
    /// What can be chosen.
    pub alternatives: Vec<OpId>,
    /// The weight of each, above zero.
    pub weights: Vec<f64>,
    /// The weights, prepared for drawing.
    pub odds: Odds,
    /// There is nothing to draw: the flags leave one alternative, or only ones that do the same.
    pub exclusive: bool,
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
    /// Between the two, it goes on when a draw is above this.
    pub stop: u32,
}

/// A repetition of a table, written in bursts.
#[derive(Debug, Clone, SerBin, DeBin)]
pub struct Run {
    /// What is repeated.
    pub items: TableId,
    /// What is drawn: `items`, or every way to put `per_cell` of them in a row.
    pub cells: TableId,
    /// How many items a cell holds.
    pub per_cell: u32,
    /// The items that the first burst has in any case.
    pub min: u32,
    /// A burst has one item more for each of these that its draw is above.
    pub stops: Vec<u32>,
    /// Whether another burst follows a full one.
    pub endless: bool,
}

/// Picks a name. The masks have a bit for each name set, and a set has a bit for each table entry.
#[derive(Debug, Clone, Copy, PartialEq, Eq, SerBin, DeBin)]
pub struct Names {
    /// The rule that spells the names.
    pub rule: RuleId,
    /// Its likeliest spellings, at most 64.
    pub table: TableId,
    /// The name is in one of these sets, if any is given.
    pub from: u32,
    /// It is in none of these.
    pub not: u32,
    /// It is added to these.
    pub into: u32,
}

impl Repeat {
    /// The chance to go on.
    pub fn chance(&self) -> f64 {
        f64::from(!self.stop) / (f64::from(u32::MAX) + 1.0)
    }
}
