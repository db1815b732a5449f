//! What `summary.json` holds.

use std::collections::BTreeMap;
use std::fmt;

use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::breeder::Recipe;
use crate::arguments::Fuzz;
use crate::targets::Greeting;

/// Of the whole folder. Every later release must open it.
pub const FORMAT_VERSION: u64 = 1;

/// The history is thinned out when it has this many points.
const MAX_POINTS: usize = 1000;

/// The numbers add up over all commands that have worked in the folder.
#[derive(Default, Serialize, Deserialize)]
pub struct Summary {
    pub format_version: u64,
    pub runs: u64,
    pub findings: usize,
    pub seconds: f64,
    pub covered_lines: usize,
    pub corpus: usize,
    /// The runs of a command that ended with an error which is no finding.
    pub refused_runs: u64,
    /// The failures that a second run has not shown again.
    pub unconfirmed: u64,
    /// The seed of the last command.
    pub seed: u64,
    #[serde(flatten)]
    pub identity: Identity,
    /// How many runs have failed, by cause.
    pub hits: BTreeMap<String, u64>,
    pub history: Vec<Point>,
}

/// The coverage at one moment.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Point {
    pub seconds: f64,
    pub runs: u64,
    pub lines: usize,
}

/// What makes two commands the same campaign.
#[derive(Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Identity {
    pub target: String,
    pub python: Option<String>,
    pub grammar: String,
    pub start: Option<String>,
}

impl Summary {
    pub fn now(&self) -> Point {
        Point { seconds: self.seconds, runs: self.runs, lines: self.covered_lines }
    }

    pub fn note_coverage(&mut self, lines: usize) {
        self.covered_lines = lines;
        if self.history.len() >= MAX_POINTS {
            self.history = self.history.iter().copied().step_by(2).collect();
        }
        self.history.push(self.now());
    }
}

impl Identity {
    pub fn new(arguments: &Fuzz, recipe: &Recipe, greeting: Option<&Greeting>) -> Result<Self> {
        let name = recipe.choice.name();
        let file = name.canonicalize().ok().filter(|_| grammars::names().all(|bundled| name != bundled));
        Ok(Self {
            target: arguments.target.name()?,
            python: greeting.map(|greeting| format!("3.{}", greeting.minor)),
            grammar: file.as_deref().unwrap_or(name).display().to_string(),
            start: recipe.choice.start.as_ref().map(|rule| rule.trim_matches(['<', '>']).to_owned()),
        })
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
