//! The totals of a campaign, which are stored in `summary.json`.

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};

use crate::coverage::Coverage;

/// The version of the whole folder's format. Every later release must be able to open this one.
pub const FORMAT_VERSION: u64 = 1;

/// When the history reaches this length, every second entry is dropped.
const MAX_HISTORY: usize = 1000;

/// The totals over all campaigns that have run in one folder.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Summary {
    pub(crate) format_version: u64,
    /// How many programs the search has run. Runs that confirm or reduce a failure do not count.
    pub runs: u64,
    /// How many findings the folder holds.
    pub findings: usize,
    /// How long the campaigns have run.
    pub seconds: f64,
    /// How many coverage points have been reached. For a Python function, these are lines.
    #[serde(rename = "covered_lines")]
    pub coverage: usize,
    /// How many programs the corpus holds.
    pub corpus: usize,
    /// How many runs the target has refused with an ordinary error.
    pub refused_runs: u64,
    /// How many runs were ended before their time-out, to limit the time that a known hang takes.
    #[serde(default)]
    pub runs_cut_short: u64,
    /// How many programs were not run, because they would probably have repeated a hang or a slow crash.
    #[serde(default)]
    pub skipped_programs: u64,
    /// How many failures did not repeat on a restarted target.
    pub unconfirmed: u64,
    /// The seed of the latest campaign.
    pub seed: u64,
    #[serde(flatten)]
    pub(crate) identity: Identity,
    /// How many runs have failed for each cause.
    pub(crate) hits: BTreeMap<String, u64>,
    pub(crate) history: Vec<Sample>,
    /// How many of the coverage points are lines of Python's standard library.
    #[serde(skip)]
    pub standard_library_lines: usize,
    /// Whether a failure is being confirmed or reduced at this moment.
    #[serde(skip)]
    pub is_reducing: bool,
}

/// The coverage at one moment.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Sample {
    pub seconds: f64,
    pub runs: u64,
    #[serde(rename = "lines")]
    pub coverage: usize,
}

/// What a campaign tests. A folder stores this, so that the results for two targets are not mixed by mistake.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Identity {
    /// The name of the target.
    pub target: String,
    /// For a Python function, Python's version, such as `3.13`.
    pub python: Option<String>,
    /// The name or the path of the grammar.
    pub grammar: String,
    /// The start rule, if it is not the grammar's own.
    pub start: Option<String>,
}

impl Summary {
    pub(crate) fn sample(&self) -> Sample {
        Sample { seconds: self.seconds, runs: self.runs, coverage: self.coverage }
    }

    pub(crate) fn record_coverage(&mut self, coverage: &Coverage) {
        (self.coverage, self.standard_library_lines) = (coverage.count(), coverage.standard_library_lines());
        if self.history.len() >= MAX_HISTORY {
            self.history = self.history.iter().copied().step_by(2).collect();
        }
        self.history.push(self.sample());
    }
}

impl fmt::Display for Identity {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let python =
            self.python.as_ref().map(|version| format!(" under Python {version}")).unwrap_or_default();
        let start = self.start.as_ref().map(|rule| format!(" from {rule}")).unwrap_or_default();
        write!(formatter, "{}{python}, with the grammar {}{start}", self.target, self.grammar)
    }
}
