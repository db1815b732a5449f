//! Where outputs go: to standard output, or each to a file.

use std::fs::{self, File};
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use grammar_runtime::Grammar;

use crate::arguments::{GrammarChoice, Outputs};
use crate::batches::Batch;

pub enum Destination {
    Stdout,
    Folder { path: PathBuf, seed: u64, extension: &'static str },
}

impl Destination {
    pub fn open(arguments: &Outputs, grammar: &Grammar, seed: u64) -> Result<Self> {
        let Some(path) = &arguments.output else { return Ok(Self::Stdout) };
        fs::create_dir_all(path).with_context(|| format!("cannot create the folder {}", path.display()))?;
        let extension = if arguments.ast { "txt" } else { extension(&arguments.grammar, grammar) };
        Ok(Self::Folder { path: path.clone(), seed, extension })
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
            Self::Folder { path, seed, extension } => batch.outputs().try_for_each(|(index, output)| {
                let file = path.join(format!("{seed}-{index:08}.{extension}"));
                write_new(&file, output).with_context(|| format!("cannot write {}", file.display()))
            }),
        }
    }
}

/// Tools pick their files by extension.
pub fn extension(choice: &GrammarChoice, grammar: &Grammar) -> &'static str {
    match choice.name().to_str() {
        Some("json") => "json",
        _ if grammar.rules().any(|rule| ["AsyncFunctionDef", "manager_class"].contains(&rule)) => "py",
        _ => "txt",
    }
}

/// Running a command again is fine, but no other content is ever replaced.
fn write_new(path: &Path, content: &[u8]) -> Result<()> {
    match File::create_new(path) {
        Ok(mut file) => file.write_all(content)?,
        Err(error) if error.kind() != io::ErrorKind::AlreadyExists => return Err(error.into()),
        Err(_) if fs::read(path)? == content => {}
        Err(_) => bail!("it exists with other content; choose another folder or seed"),
    }
    Ok(())
}
