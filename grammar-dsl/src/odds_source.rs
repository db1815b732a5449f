//! Where the odds of a grammar's choices come from.

use std::str::FromStr;

/// The value of `--odds` and of `@odds`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum OddsSource {
    /// Weights are chosen when the grammar is compiled.
    Auto,
    /// The grammar's own weights hold, which are even where it has none.
    Written,
}

impl OddsSource {
    /// The word that users write.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Written => "written",
        }
    }
}

impl FromStr for OddsSource {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        let mut all = [Self::Auto, Self::Written].into_iter();
        all.find(|each| each.name() == name).ok_or("the odds are `auto` or `written`")
    }
}
