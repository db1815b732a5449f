//! All coverage points that a campaign has reached.
//!
//! A point is either a plain number, or a line of a source file. Both guide the search in the same way. Lines
//! are stored in `coverage.json` with a fingerprint of their file, which shows later whether they are still
//! valid. Nothing could show that for plain points, so they are not stored, and a resumed campaign gets them
//! back by running its corpus.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::fs;

use serde::{Deserialize, Serialize};

use crate::target::CoveredLines;
use crate::text::fingerprint;

#[derive(Default, Serialize, Deserialize)]
pub struct Coverage {
    /// The key is the file's path.
    pub files: BTreeMap<String, SourceFile>,
    #[serde(skip)]
    pub points: HashSet<u64>,
}

#[derive(Default, Serialize, Deserialize)]
pub struct SourceFile {
    fingerprint: String,
    pub is_standard: bool,
    pub covered: BTreeSet<u32>,
    /// All lines that could be covered, including those that are.
    pub runnable: BTreeSet<u32>,
    #[serde(skip)]
    pub source: String,
}

fn read_source(path: &str) -> String {
    String::from_utf8_lossy(&fs::read(path).unwrap_or_default()).into_owned()
}

impl Coverage {
    /// Adds what one run has covered, and returns whether any of it is new.
    pub fn add(&mut self, points: Vec<u64>, lines: Vec<CoveredLines>) -> bool {
        let mut has_grown = false;
        for point in points {
            has_grown |= self.points.insert(point);
        }
        for CoveredLines { path, covered, runnable, is_standard } in lines {
            let file = self.files.entry(path).or_insert_with_key(|path| {
                let source = read_source(path);
                SourceFile {
                    fingerprint: fingerprint(source.as_bytes()),
                    is_standard,
                    source,
                    ..Default::default()
                }
            });
            has_grown |= covered.iter().any(|line| !file.covered.contains(line));
            file.covered.extend(&covered);
            file.runnable.extend(covered.into_iter().chain(runnable));
        }
        has_grown
    }

    /// Reads the source files again, drops those that have changed, and returns whether there were any.
    pub fn forget_changed_files(&mut self) -> bool {
        let before = self.files.len();
        self.files.retain(|path, file| {
            file.source = read_source(path);
            file.fingerprint == fingerprint(file.source.as_bytes())
        });
        self.files.len() < before
    }

    pub fn count(&self) -> usize {
        self.points.len() + self.files.values().map(|file| file.covered.len()).sum::<usize>()
    }

    pub fn standard_library_lines(&self) -> usize {
        self.files.values().filter(|file| file.is_standard).map(|file| file.covered.len()).sum()
    }
}
