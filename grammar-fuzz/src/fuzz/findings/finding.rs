//! One distinct failure, as it is stored.

use serde::{Deserialize, Serialize};

use super::shape::Shape;
use crate::process::printable;
use crate::targets::Failure;

const LABEL_BYTES: usize = 48;

/// What is not skipped is in `finding.json`.
#[derive(Clone, Serialize, Deserialize)]
pub struct Finding {
    /// That of its folder.
    #[serde(skip)]
    pub name: String,
    #[serde(skip)]
    pub input: Vec<u8>,
    #[serde(skip)]
    pub reduced: Vec<u8>,
    pub extension: String,
    /// That of the reduced program.
    #[serde(flatten)]
    pub failure: Failure,
    /// Until the reduction has ended, there is none.
    pub shape: Option<Shape>,
    pub replay: String,
    /// When the campaign found it.
    pub seconds: f64,
    pub run: u64,
}

/// The start of a cause, as a part of a file's name.
pub fn label(cause: &str) -> String {
    let words = cause.split(|each: char| !each.is_ascii_alphanumeric() && each != '_');
    let label = words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("-");
    label[..label.len().min(LABEL_BYTES)].trim_end_matches('-').to_owned()
}

impl Finding {
    pub fn number(&self) -> &str {
        self.name.split('-').next().unwrap_or_default()
    }

    pub fn sizes(&self) -> String {
        let unfinished =
            if self.shape.is_some() { "" } else { ", and not finished: resume to reduce it further" };
        format!("Reduced from {} to {} bytes{unfinished}", self.input.len(), self.reduced.len())
    }

    /// The text of `report.txt`.
    pub fn report(&self) -> String {
        let [program, details] =
            [&*String::from_utf8_lossy(&self.reduced), &self.failure.details].map(printable);
        let (headline, replay, run) = (self.failure.headline(), &self.replay, self.run);
        let text = format!(
            "{headline}\n\nFound by run {run}. {}:\n\n{}\n\nReplay:\n{replay}\n\n{details}",
            self.sizes(),
            program.trim_end()
        );
        format!("{}\n", text.trim_end())
    }
}
