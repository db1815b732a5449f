//! A campaign's folder: its lock, and the names and formats of its files.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use serde::de::DeserializeOwned;

use super::atomic::AtomicWriter;
use crate::config::Config;
use crate::coverage::Coverage;
use crate::findings::{Finding, Findings};
use crate::input;
use crate::summary::{FORMAT_VERSION, Summary};
use crate::text::fingerprint;

const SUMMARY: &str = "summary.json";
const COVERAGE: &str = "coverage.json";
const REPORT: &str = "report.html";
const CORPUS: &str = "corpus";
const FINDINGS: &str = "findings";
const UNCONFIRMED: &str = "unconfirmed";
const RECORD: &str = "finding.json";

pub struct Folder {
    path: PathBuf,
    /// The suffix for new programs, without its dot. Files from earlier campaigns keep their own.
    pub extension: String,
    writer: AtomicWriter,
    /// The system releases the lock however the process ends.
    _lock: File,
}

impl Folder {
    /// Creates or opens the folder, locks it, and returns its summary. Unless `config.adopt` is set, it
    /// refuses a folder that belongs to another campaign, or in which we would overwrite someone's files.
    pub fn open(config: &Config) -> Result<(Self, Summary)> {
        let suffix = grammar_dsl::file_suffix(&config.suffix).map_err(anyhow::Error::msg)?;
        let (path, extension) = (&config.folder, suffix[1..].to_owned());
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
                config.adopt || summary.identity == config.identity,
                "{name} holds another campaign, for {}\nhelp: choose another folder, or go on in it with --adopt",
                summary.identity
            );
            summary
        } else if let Some(other) =
            [REPORT, COVERAGE, FINDINGS].iter().find(|own| !config.adopt && path.join(own).exists())
        {
            bail!(
                "{name} has `{other}` but no {SUMMARY}\nhelp: choose another folder, or go on in it with --adopt"
            )
        } else {
            Summary::default()
        };
        let folder = Self { path: path.clone(), extension, writer: AtomicWriter::new(path), _lock: lock };
        Ok((folder, Summary { format_version: FORMAT_VERSION, identity: config.identity.clone(), ..summary }))
    }

    pub fn write_summary(&self, summary: &Summary) -> Result<()> {
        self.write(SUMMARY, &serde_json::to_vec_pretty(summary)?)
    }

    pub fn write_checkpoint(&self, summary: &Summary, coverage: &[u8], report: &str) -> Result<()> {
        self.write_summary(summary)?;
        self.write(COVERAGE, coverage)?;
        self.write(REPORT, report.as_bytes())
    }

    fn write(&self, name: &str, content: &[u8]) -> Result<()> {
        self.writer.write_file(&self.path.join(name), content)
    }

    /// A file that cannot be read is not an error, because running the corpus gives the coverage again.
    pub fn coverage(&self) -> Option<Coverage> {
        read_json(&self.path.join(COVERAGE)).ok()?
    }

    pub fn corpus(&self) -> Result<Vec<Vec<u8>>> {
        input::list_files(&self.subfolder(CORPUS)?)?.iter().map(|file| input::read(file)).collect()
    }

    pub fn add_to_corpus(&self, program: &[u8]) -> Result<()> {
        self.write(&format!("{CORPUS}/{}.{}", fingerprint(program), self.extension), program)
    }

    /// A later program with the same label replaces the earlier one.
    pub fn add_unconfirmed(&self, label: &str, program: &[u8]) -> Result<()> {
        self.write(&format!("{UNCONFIRMED}/{label}.{}", self.extension), program)
    }

    /// Reads the stored findings. New ones are numbered after every entry, even one that is not a finding.
    pub fn findings(&self) -> Result<Findings> {
        let (parent, mut findings, mut highest) = (self.subfolder(FINDINGS)?, Vec::new(), 0);
        for entry in fs::read_dir(&parent).with_context(|| format!("cannot read {}", parent.display()))? {
            let folder = entry?.path();
            let name = folder.file_name().unwrap_or_default().to_string_lossy().into_owned();
            highest = highest.max(name.split('-').next().and_then(|number| number.parse().ok()).unwrap_or(0));
            if folder.is_dir()
                && let Some(mut finding) = read_json::<Finding>(&folder.join(RECORD))?
            {
                let read = |stem| input::read(&folder.join(format!("{stem}.{}", finding.extension)));
                (finding.input, finding.reduced, finding.name) = (read("input")?, read("reduced")?, name);
                findings.push(Finding { reduced_file: self.reduced_file(&finding), ..finding });
            }
        }
        findings.sort_by(|one, other| one.name.cmp(&other.name));
        Ok(Findings::new(findings, highest))
    }

    pub fn reduced_file(&self, finding: &Finding) -> PathBuf {
        self.path.join(FINDINGS).join(&finding.name).join(format!("reduced.{}", finding.extension))
    }

    /// Writes a new finding's folder, or updates all its files but the input. `finding.json` goes last, so
    /// that after a kill a finding never counts as reduced while its other files are out of date.
    pub fn save_finding(&self, finding: &Finding) -> Result<()> {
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
                .try_for_each(|(name, content)| self.writer.write_file(&folder.join(name), content))
        } else {
            self.writer.write_folder(&folder, &files)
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
