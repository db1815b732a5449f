//! The lines of the target that have run.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;

use serde::{Deserialize, Serialize};

use super::folder::fingerprint;
use crate::targets::NewLines;

#[derive(Default, Serialize, Deserialize)]
pub struct Coverage {
    /// By their paths.
    pub files: BTreeMap<String, File>,
}

#[derive(Serialize, Deserialize)]
pub struct File {
    fingerprint: String,
    pub is_standard: bool,
    pub covered: BTreeSet<u32>,
    /// It includes the covered lines.
    pub runnable: BTreeSet<u32>,
    #[serde(skip)]
    pub source: String,
}

fn source(path: &str) -> String {
    String::from_utf8_lossy(&fs::read(path).unwrap_or_default()).into_owned()
}

impl Coverage {
    /// Says whether any line is new.
    pub fn add(&mut self, news: Vec<NewLines>) -> bool {
        let mut has_grown = false;
        for NewLines { path, covered, runnable, is_standard } in news {
            let file = self.files.entry(path).or_insert_with_key(|path| {
                let (source, covered, runnable) = (source(path), BTreeSet::new(), BTreeSet::new());
                File { fingerprint: fingerprint(source.as_bytes()), is_standard, covered, runnable, source }
            });
            let before = file.covered.len();
            file.covered.extend(&covered);
            file.runnable.extend(covered.into_iter().chain(runnable));
            has_grown |= file.covered.len() > before;
        }
        has_grown
    }

    /// Reads the files again, forgets those that have changed, and says whether there were none.
    pub fn is_current(&mut self) -> bool {
        let before = self.files.len();
        self.files.retain(|path, file| {
            file.source = source(path);
            file.fingerprint == fingerprint(file.source.as_bytes())
        });
        self.files.len() == before
    }

    pub fn lines(&self) -> usize {
        self.files.values().map(|file| file.covered.len()).sum()
    }

    pub fn lines_outside_the_standard_library(&self) -> usize {
        self.files.values().filter(|file| !file.is_standard).map(|file| file.covered.len()).sum()
    }
}
