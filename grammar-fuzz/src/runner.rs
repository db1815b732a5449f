//! Runs a command on one input at a time.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result};

use crate::process::{Ending, Limits, Process, Sandbox};

pub const PLACEHOLDER: &str = "@@";

pub struct Runner {
    program: OsString,
    arguments: Vec<OsString>,
    takes_path: bool,
    file_name: OsString,
    sandbox: Sandbox,
}

impl Runner {
    /// The input's file is called `file_name`, since tools go by the extension.
    pub fn new(command: &[OsString], file_name: &OsStr) -> Result<Self> {
        let sandbox = Sandbox::new()?;
        let input = sandbox.folder().join(file_name);
        let filled: Vec<_> = command.iter().map(|word| fill_in(word, input.as_os_str())).collect();
        let (program, arguments) = filled.split_first().context("give a command after `--`")?;
        Ok(Self {
            program: program.clone(),
            arguments: arguments.to_vec(),
            takes_path: filled != command,
            file_name: file_name.to_owned(),
            sandbox,
        })
    }

    /// The temporary folder that holds the input.
    pub fn folder(&self) -> &Path {
        self.sandbox.folder()
    }

    /// Returns how the command has ended, and what it has printed on both streams, without colours.
    pub fn run(&self, input: &[u8], limits: Limits) -> Result<(Ending, String)> {
        let path = self.sandbox.write(&self.file_name, input)?;
        let mut command = Command::new(&self.program);
        command.args(&self.arguments);
        command.stdin(if self.takes_path { Stdio::null() } else { File::open(path)?.into() });
        let mut process = Process::spawn(command, &self.sandbox, |command, pipe| {
            command.stdout(pipe.try_clone()?).stderr(pipe);
            Ok(())
        })?;
        let ending = process.wait(Instant::now(), limits)?;
        Ok((ending, anstream::adapter::strip_str(&process.finish()).to_string()))
    }
}

fn fill_in(word: &OsStr, path: &OsStr) -> OsString {
    let Some(word) = word.to_str() else { return word.to_owned() };
    word.split(PLACEHOLDER).map(OsStr::new).collect::<Vec<_>>().join(path)
}
