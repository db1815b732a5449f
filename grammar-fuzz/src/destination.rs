//! Where outputs go: to standard output, or each to a file.

use std::fs::{self, File};
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use grammar_campaign::input::default_suffix;
use grammar_runtime::Grammar;

use crate::arguments::Outputs;
use crate::batches::Batch;

pub enum Destination {
    Stdout,
    Folder { path: PathBuf, seed: u64, suffix: String },
}

impl Destination {
    pub fn open(arguments: &Outputs, grammar: &Grammar, seed: u64) -> Result<Self> {
        let Some(path) = &arguments.output else { return Ok(Self::Stdout) };
        fs::create_dir_all(path).with_context(|| format!("cannot create the folder {}", path.display()))?;
        // The AST view is not in the grammar's language, so it does not get the grammar's suffix.
        let suffix = arguments.suffix.or(if arguments.ast { ".txt" } else { default_suffix(grammar) });
        Ok(Self::Folder { path: path.clone(), seed, suffix })
    }

    pub fn is_terminal(&self) -> bool {
        matches!(self, Self::Stdout) && io::stdout().is_terminal()
    }

    pub fn write(&mut self, batch: &Batch) -> Result<()> {
        match self {
            Self::Stdout => {
                let mut stdout = io::stdout().lock();
                stdout
                    .write_all(&batch.bytes)
                    .and_then(|()| stdout.flush())
                    .context("cannot write to standard output")
            }
            Self::Folder { path, seed, suffix } => batch.outputs().try_for_each(|(index, output)| {
                let file = path.join(format!("{seed}-{index:08}{suffix}"));
                write_new(&file, output).with_context(|| format!("cannot write {}", file.display()))
            }),
        }
    }
}

/// Never overwrites a file. One that already has the same content is fine, so a command can be repeated.
fn write_new(path: &Path, content: &[u8]) -> Result<()> {
    match File::create_new(path) {
        Ok(mut file) => file.write_all(content)?,
        Err(error) if error.kind() != io::ErrorKind::AlreadyExists => return Err(error.into()),
        Err(_) if fs::read(path)? == content => {}
        Err(_) => bail!("it exists with other content; choose another folder or seed"),
    }
    Ok(())
}
