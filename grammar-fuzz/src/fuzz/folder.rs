//! A campaign's folder: who may use it, and where each thing is.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use serde::de::DeserializeOwned;

use super::coverage::Coverage;
use super::findings::Finding;
use super::seeds;
use super::summary::{FORMAT_VERSION, Identity, Summary};
use super::whole_files::Stage;
use crate::input;

pub const SUMMARY: &str = "summary.json";
pub const COVERAGE: &str = "coverage.json";
pub const REPORT: &str = "report.html";
const CORPUS: &str = "corpus";
const FINDINGS: &str = "findings";
pub const UNCONFIRMED: &str = "unconfirmed";
const RECORD: &str = "finding.json";

pub struct Folder {
    pub path: PathBuf,
    extension: &'static str,
    stage: Stage,
    /// The system releases it however the command ends.
    _lock: File,
}

/// FNV-1a, since names and records must stay the same in every release.
pub fn fingerprint(bytes: &[u8]) -> String {
    let step = |hash: u64, &byte| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
    format!("{:016x}", bytes.iter().fold(0xcbf2_9ce4_8422_2325, step))
}

impl Folder {
    /// With `adopts`, the folder may have had another identity.
    pub fn open(
        path: &Path,
        extension: &'static str,
        identity: Identity,
        adopts: bool,
    ) -> Result<(Self, Summary)> {
        let (name, opened) = (path.display(), fs::create_dir_all(path).and_then(|()| File::open(path)));
        let lock = opened.with_context(|| format!("cannot create the folder {name}"))?;
        match lock.try_lock() {
            Err(TryLockError::WouldBlock) => {
                bail!("another campaign is running in {name}; --jobs adds workers to one")
            }
            locked => locked.with_context(|| format!("cannot lock the folder {name}"))?,
        }
        let summary = if let Some(summary) = read_summary(&path.join(SUMMARY))? {
            ensure!(
                adopts || summary.identity == identity,
                "{name} holds another campaign, for {}\nhelp: choose another folder, or go on in it with --adopt",
                summary.identity
            );
            summary
        } else if let Some(other) =
            [REPORT, COVERAGE, FINDINGS].iter().find(|own| !adopts && path.join(own).exists())
        {
            bail!(
                "{name} has `{other}` but no {SUMMARY}\nhelp: choose another folder, or go on in it with --adopt"
            )
        } else {
            Summary::default()
        };
        let folder = Self { path: path.to_owned(), extension, stage: Stage::new(path), _lock: lock };
        Ok((folder, Summary { format_version: FORMAT_VERSION, identity, ..summary }))
    }

    pub fn write(&self, name: &str, content: &[u8]) -> Result<()> {
        self.stage.write_file(&self.path.join(name), content)
    }

    /// A file that cannot be read is no loss, since the corpus gives the coverage again.
    pub fn coverage(&self) -> Option<Coverage> {
        read_json(&self.path.join(COVERAGE)).ok()?
    }

    pub fn corpus(&self) -> Result<Vec<Vec<u8>>> {
        let mut files = Vec::new();
        seeds::list(&self.subfolder(CORPUS)?, &mut files)?;
        files.iter().map(|file| input::read(file)).collect()
    }

    /// Says whether the corpus lacked it.
    pub fn add_to_corpus(&self, program: &[u8]) -> Result<bool> {
        let name = format!("{CORPUS}/{}.{}", fingerprint(program), self.extension);
        if self.path.join(&name).exists() { Ok(false) } else { self.write(&name, program).map(|()| true) }
    }

    /// It keeps one program for each cause.
    pub fn add_unconfirmed(&self, label: &str, program: &[u8]) -> Result<()> {
        self.write(&format!("{UNCONFIRMED}/{label}.{}", self.extension), program)
    }

    /// Those in order, and the highest number that any entry of the folder has.
    pub fn findings(&self) -> Result<(Vec<Finding>, usize)> {
        let (parent, mut findings, mut highest) = (self.subfolder(FINDINGS)?, Vec::new(), 0);
        for entry in fs::read_dir(&parent).with_context(|| format!("cannot read {}", parent.display()))? {
            let folder = entry?.path();
            let name = folder.file_name().unwrap_or_default().to_string_lossy().into_owned();
            highest = highest.max(name.split('-').next().and_then(|number| number.parse().ok()).unwrap_or(0));
            if folder.is_dir()
                && let Some(finding) = read_json::<Finding>(&folder.join(RECORD))?
            {
                let read = |stem| input::read(&folder.join(format!("{stem}.{}", finding.extension)));
                findings.push(Finding { input: read("input")?, reduced: read("reduced")?, name, ..finding });
            }
        }
        findings.sort_by(|one, other| one.name.cmp(&other.name));
        Ok((findings, highest))
    }

    pub fn reduced_file(&self, finding: &Finding) -> PathBuf {
        self.path.join(FINDINGS).join(&finding.name).join(format!("reduced.{}", finding.extension))
    }

    /// The record comes last, so that a finding only counts as reduced once all its files say so.
    pub fn save(&self, finding: &Finding) -> Result<()> {
        let folder = self.path.join(FINDINGS).join(&finding.name);
        let files = [
            (format!("input.{}", finding.extension), finding.input.clone()),
            (format!("reduced.{}", finding.extension), finding.reduced.clone()),
            ("report.txt".to_owned(), finding.report().into_bytes()),
            (RECORD.to_owned(), serde_json::to_vec_pretty(finding)?),
        ];
        if folder.exists() {
            files[1..]
                .iter()
                .try_for_each(|(name, content)| self.stage.write_file(&folder.join(name), content))
        } else {
            self.stage.write_folder(&folder, &files)
        }
    }

    fn subfolder(&self, name: &str) -> Result<PathBuf> {
        let path = self.path.join(name);
        fs::create_dir_all(&path).with_context(|| format!("cannot create the folder {}", path.display()))?;
        Ok(path)
    }
}

fn read_summary(path: &Path) -> Result<Option<Summary>> {
    let version = read_json::<serde_json::Value>(path)?.and_then(|any| any.get("format_version")?.as_u64());
    if let Some(newer) = version.filter(|&version| version > FORMAT_VERSION) {
        bail!("{} has format {newer}, and this release reads up to {FORMAT_VERSION}", path.display());
    }
    read_json(path)
}

fn read_json<T: DeserializeOwned>(path: &Path) -> Result<Option<T>> {
    match fs::read(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        bytes => {
            let bytes = bytes.with_context(|| format!("cannot read {}", path.display()))?;
            let parsed = serde_json::from_slice(bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes));
            parsed.map(Some).with_context(|| format!("{} is not as a campaign writes it", path.display()))
        }
    }
}
