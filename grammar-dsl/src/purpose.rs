//! Whether a grammar is being lowered for generating or for parsing.

/// A grammar is lowered from its syntax tree to operations once for each purpose. Both runs give the same tags (the
/// numbers that identify the calls of rules in a tree), so generating and parsing make the same trees.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// Alternatives and repetitions that have no chance of being chosen are left out.
    Generating,
    /// Weights and name sets do not matter to a parser, so the parts that are never generated are kept.
    Parsing,
}

impl Purpose {
    /// The weight or chance to use in place of the `written` one. For parsing it is never zero.
    pub fn odds(self, written: f64) -> f64 {
        if self == Self::Parsing { 0.5 } else { written }
    }
}
