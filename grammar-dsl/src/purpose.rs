//! Whether a grammar is being lowered for generating or for parsing.

/// A grammar is lowered once for each. Both number their tags alike, so they make the same trees.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Generating,
    /// Odds and name sets do not matter, so what is never generated stays.
    Parsing,
}

impl Purpose {
    pub fn odds(self, written: f64) -> f64 {
        if self == Self::Parsing { 0.5 } else { written }
    }
}
