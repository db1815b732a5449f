//! Runs a command on one input at a time.

use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result};

use super::child::{ExitKind, Process};
use super::excerpt::{IsWanted, without_colours};
use super::work_dir::WorkDir;
use crate::limits::Limits;
use crate::text::is_plain_for_shell;

/// In a command, this stands for the path of the input.
pub const PLACEHOLDER: &str = "@@";

/// Runs commands on an input in a temporary file, and leaves no process behind.
pub struct Runner {
    pub(crate) work_dir: WorkDir,
    input_file: PathBuf,
    /// The path that is put into a longer word, which may be a script for a shell. It is `input_file`, or else a copy
    /// whose name has `_` for each character that a shell would act on.
    pub(crate) plain_file: PathBuf,
    /// Picks the parts of a long output that are kept, beside its start and its end.
    pub(crate) is_wanted: Option<IsWanted>,
    /// Where commands run, if not in our own working directory.
    current_dir: Option<PathBuf>,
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
        let plain_name = name.to_string_lossy().replace(|each| !is_plain_for_shell(each), "_");
        let (input_file, plain_file) = (work_dir.path().join(name), work_dir.path().join(plain_name));
        Ok(Self { work_dir, input_file, plain_file, is_wanted: None, current_dir: None })
    }

    /// Makes commands run in a stand-in for the working directory, in which the input is at `relative`. Every other
    /// entry is a link to the real one. This serves a command that opens the input by its name.
    #[doc(hidden)]
    #[cfg(unix)]
    pub fn mirror_working_directory(&mut self, relative: &Path) -> Result<()> {
        let root = self.work_dir.path().join("working-directory");
        let (mut real, mut mirror) = (std::env::current_dir()?, root.clone());
        for part in relative {
            fs::create_dir(&mirror).with_context(|| format!("cannot create {}", mirror.display()))?;
            for entry in fs::read_dir(&real).with_context(|| format!("cannot read {}", real.display()))? {
                let name = entry?.file_name();
                if name != part {
                    std::os::unix::fs::symlink(real.join(&name), mirror.join(&name))?;
                }
            }
            real.push(part);
            mirror.push(part);
        }
        (self.input_file, self.current_dir) = (mirror, Some(root));
        Ok(())
    }

    /// Runs `command`, which is a program and its arguments. `@@` in it becomes the path of the input.
    /// Without `@@`, the input goes to standard input.
    ///
    /// Where `@@` is part of a longer word, the file's name has `_` for each character that a shell would act on.
    ///
    /// Returns how the command has ended, and what it has printed on both streams, without colour codes.
    ///
    /// # Errors
    ///
    /// If the command cannot be started, or is [`Stopped`](crate::Stopped).
    pub fn run(&self, command: &[OsString], input: &[u8], limits: &Limits) -> Result<(ExitKind, String)> {
        let words: Vec<_> = command.iter().map(|word| self.fill_in(word)).collect();
        let mut filled = Command::new(words.first().context("give a command after `--`")?);
        filled.args(&words[1..]);
        if let Some(folder) = &self.current_dir {
            filled.current_dir(folder).env("PWD", folder);
        }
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
        write_anew(&self.input_file, input)?;
        if self.plain_file != self.input_file {
            write_anew(&self.plain_file, input)?;
        }
        command.stdin(if has_path { Stdio::null() } else { File::open(&self.input_file)?.into() });
        let mut process = Process::spawn(command, stdout, self.is_wanted.clone(), &self.work_dir)?;
        let exit = process.wait(Instant::now(), limits)?;
        Ok((exit, without_colours(&process.finish())))
    }

    /// The name of the input's file.
    pub(crate) fn file_name(&self) -> &str {
        self.plain_file.file_name().and_then(OsStr::to_str).unwrap_or_default()
    }

    /// Removes the temporary folder from the paths in `output`. Its name is random, and would otherwise make
    /// equal failures look different.
    pub(crate) fn without_folder(&self, output: &str) -> String {
        output.replace(&format!("{}/", self.work_dir.path().display()), "")
    }

    fn fill_in(&self, word: &OsStr) -> OsString {
        match word.to_str() {
            Some(PLACEHOLDER) => self.input_file.clone().into(),
            Some(word) => {
                word.split(PLACEHOLDER).map(OsStr::new).collect::<Vec<_>>().join(self.plain_file.as_os_str())
            }
            None => word.to_owned(),
        }
    }
}

/// The previous command may have changed, replaced or removed the file or its folder.
fn write_anew(file: &Path, content: &[u8]) -> Result<()> {
    let _ = fs::remove_file(file);
    let written = file.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| fs::write(file, content));
    written.with_context(|| format!("cannot write {}", file.display()))
}
