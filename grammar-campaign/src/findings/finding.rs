//! One distinct failure, as it is stored and reported.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::shape::Shape;
use crate::target::Failure;
use crate::text::printable;

const LABEL_BYTES: usize = 48;

/// A cause with this many findings gets no more, because its shapes clearly fail to tell its bugs apart.
pub const MAX_FINDINGS_PER_CAUSE: usize = 16;

/// A confirmed failure that differs from the other findings. It has a folder of its own under `findings`.
// The fields that serde does not skip make up `finding.json`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Finding {
    /// The name of its folder, such as `001-SIGSEGV`.
    #[serde(skip)]
    pub name: String,
    /// The program as the search has found it.
    #[serde(skip)]
    pub input: Vec<u8>,
    /// The smallest program found that fails for the same cause.
    #[serde(skip)]
    pub reduced: Vec<u8>,
    /// The file that holds the reduced program.
    #[serde(skip)]
    pub reduced_file: PathBuf,
    /// The suffix of the programs' files, without its dot.
    pub(crate) extension: String,
    /// How the reduced program fails.
    #[serde(flatten)]
    pub failure: Failure,
    /// `None` until the reduction has finished.
    pub(crate) shape: Option<Shape>,
    /// A shell command that repeats the failure. It may be empty.
    pub(crate) replay: String,
    /// The campaign's time and its number of runs when the failure was confirmed.
    pub(crate) seconds: f64,
    pub(crate) run: u64,
}

/// Turns the start of a cause into a part of a file name: `panic at a.rs:3` gives `panic-at-a-rs-3`.
pub fn label(cause: &str) -> String {
    let words = cause.split(|each: char| !each.is_ascii_alphanumeric() && each != '_');
    let label = words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("-");
    label[..label.len().min(LABEL_BYTES)].trim_end_matches('-').to_owned()
}

impl Finding {
    /// The number at the start of its name, such as `001`.
    pub fn number(&self) -> &str {
        self.name.split('-').next().unwrap_or_default()
    }

    /// Whether this looks like another bug than each of `known`, which have the same cause.
    pub(crate) fn is_distinct_from(&self, known: &[Self]) -> bool {
        let Some(shape) = &self.shape else { return false };
        let is_same = |other: &Self| {
            other.reduced == self.reduced
                || other.shape.as_ref().is_some_and(|other| other.resembles(shape) || other.explains(shape))
        };
        known.len() < MAX_FINDINGS_PER_CAUSE && !known.iter().any(is_same)
    }

    /// A sentence for the reports that says how far the program has been reduced.
    pub(crate) fn sizes(&self) -> String {
        let unfinished =
            if self.shape.is_some() { "" } else { ", and not finished: resume to reduce it further" };
        format!("Reduced from {} to {} bytes{unfinished}", self.input.len(), self.reduced.len())
    }

    /// The text of `report.txt`.
    pub(crate) fn report(&self) -> String {
        let [program, details] =
            [&*String::from_utf8_lossy(&self.reduced), &self.failure.details].map(printable);
        let replay =
            if self.replay.is_empty() { String::new() } else { format!("Replay:\n{}\n\n", self.replay) };
        let (headline, run, sizes, program) =
            (self.failure.headline(), self.run, self.sizes(), program.trim_end());
        let text = format!("{headline}\n\nFound by run {run}. {sizes}:\n\n{program}\n\n{replay}{details}");
        format!("{}\n", text.trim_end())
    }
}
