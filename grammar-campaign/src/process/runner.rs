//! Runs a command on one input at a time.

use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result};

use super::child::{ExitKind, Process};
use super::work_dir::WorkDir;
use crate::limits::Limits;

/// In a command, this stands for the path of the input.
pub const PLACEHOLDER: &str = "@@";

/// Runs commands on an input in a temporary file, and leaves no process behind.
pub struct Runner {
    pub(crate) work_dir: WorkDir,
    pub(crate) input_file: PathBuf,
}

impl Runner {
    /// The input's file is called `file_name`, because many tools choose the language by the name's ending.
    ///
    /// # Errors
    ///
    /// If `file_name` is not a plain name, or no temporary folder can be made.
    pub fn new(file_name: impl AsRef<Path>) -> Result<Self> {
        let (work_dir, name) = (WorkDir::new()?, file_name.as_ref());
        anyhow::ensure!(name.file_name() == Some(name.as_os_str()), "{} is not a file name", name.display());
        Ok(Self { input_file: work_dir.path().join(name), work_dir })
    }

    /// Runs `command`, which is a program and its arguments. `@@` in it becomes the path of the input.
    /// Without `@@`, the input goes to standard input.
    ///
    /// Returns how the command has ended, and what it has printed on both streams, without colour codes.
    ///
    /// # Errors
    ///
    /// If the command cannot be started, or is [`Stopped`](crate::Stopped).
    pub fn run(&self, command: &[OsString], input: &[u8], limits: &Limits) -> Result<(ExitKind, String)> {
        let words: Vec<_> = command.iter().map(|word| fill_in(word, self.input_file.as_os_str())).collect();
        let mut filled = Command::new(words.first().context("give a command after `--`")?);
        filled.args(&words[1..]);
        self.run_prepared(filled, words != command, None, input, limits)
    }

    /// Runs a command whose arguments are final. `has_path` says whether they name the input's file.
    /// If `stdout` is given, standard output goes there and is not part of the returned text.
    pub(crate) fn run_prepared(
        &self,
        mut command: Command,
        has_path: bool,
        stdout: Option<Stdio>,
        input: &[u8],
        limits: &Limits,
    ) -> Result<(ExitKind, String)> {
        limits.stop.check()?;
        // The previous command may have changed, replaced or removed the file or its folder.
        let _ = fs::remove_file(&self.input_file);
        fs::create_dir_all(self.work_dir.path())
            .and_then(|()| fs::write(&self.input_file, input))
            .with_context(|| format!("cannot write {}", self.input_file.display()))?;
        command.stdin(if has_path { Stdio::null() } else { File::open(&self.input_file)?.into() });
        let mut process = Process::spawn(command, stdout, &self.work_dir)?;
        let exit = process.wait(Instant::now(), limits)?;
        Ok((exit, anstream::adapter::strip_str(&process.finish()).to_string()))
    }

    /// Removes the temporary folder from the paths in `output`. Its name is random, and would otherwise make
    /// equal failures look different.
    pub(crate) fn without_folder(&self, output: &str) -> String {
        output.replace(&format!("{}/", self.work_dir.path().display()), "")
    }
}

fn fill_in(word: &OsStr, path: &OsStr) -> OsString {
    let Some(word) = word.to_str() else { return word.to_owned() };
    word.split(PLACEHOLDER).map(OsStr::new).collect::<Vec<_>>().join(path)
}
