//! What is being tested: a Python function, a command or several, and how one run of it turns out.

mod command;
mod comparison;
mod python;
mod shell;
mod symptoms;

use std::ffi::OsString;
use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

pub use python::{Greeting, Worker};

use crate::arguments::TargetChoice;
use crate::process::Limits;

pub trait Target: Send {
    /// Runs the first of `programs`. It may start on the others, so the next call must begin with them.
    fn run(&mut self, programs: &[Vec<u8>], timeout: Duration) -> Result<Run>;

    /// Makes the next run independent of all before it.
    fn restart(&mut self) {}

    /// Whether its failures so far are no sign of a wrong call, even if it has never passed.
    fn has_shown_to_work(&self) -> bool {
        false
    }

    fn verdict(&mut self, program: &[u8], timeout: Duration) -> Result<Verdict> {
        Ok(self.run(&[program.to_vec()], timeout)?.verdict)
    }
}

pub struct Run {
    pub verdict: Verdict,
    pub news: Vec<NewLines>,
    /// The short strings of the functions that a worker has not run before.
    pub words: Vec<String>,
}

pub enum Verdict {
    Passed,
    /// A command has ended with an error that is no finding.
    Refused(Failure),
    Failed(Failure),
}

/// The lines of one file that a worker has not run before.
#[derive(Deserialize)]
pub struct NewLines {
    pub path: String,
    pub covered: Vec<u32>,
    /// The lines of all its functions, the first time that the file comes up.
    pub runnable: Vec<u32>,
    /// Whether it belongs to the standard library.
    pub is_standard: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Failure {
    /// What has gone wrong and where, without anything of the input.
    pub cause: String,
    pub message: String,
    /// A traceback, or what was printed.
    pub details: String,
}

impl Failure {
    pub fn is_hang(&self) -> bool {
        self.cause.starts_with(symptoms::HANG)
    }

    /// The cause and the start of the message, on one line.
    pub fn headline(&self) -> String {
        let line = self.message.lines().find(|line| !line.trim().is_empty()).unwrap_or_default().trim();
        let start = &line[..line.floor_char_boundary(160)];
        let [colon, dots] = [(line.is_empty(), ": "), (start == line, "...")]
            .map(|(is_spare, text)| if is_spare { "" } else { text });
        crate::process::printable(&format!("{}{colon}{start}{dots}", self.cause))
    }
}

impl TargetChoice {
    /// `extension` is that of a command's input file.
    pub fn start(&self, extension: &str, measures_coverage: bool) -> Result<Box<dyn Target>> {
        Ok(match Worker::new(self, measures_coverage)? {
            Some(worker) => Box::new(worker),
            None if !self.compared.is_empty() => Box::new(comparison::Comparison::new(self, extension)?),
            None => Box::new(command::Command::new(self, extension)?),
        })
    }

    fn limits(&self, time: Duration) -> Limits {
        Limits {
            time,
            memory: Some(self.limits.memory_limit.saturating_mul(1 << 20)).filter(|&bytes| bytes > 0),
        }
    }

    /// The same for any way to spell the path of a Python file.
    pub fn name(&self) -> Result<String> {
        Ok(match &self.python {
            Some(function) => format!("{}:{}", function.canonical_file()?.display(), function.name),
            None if !self.compared.is_empty() => self.compared.join(" against "),
            None => shell::line(self.command.iter().cloned()),
        })
    }

    /// A line for a shell, which runs the target on `file` from anywhere.
    pub fn replay_command(&self, file: &Path) -> Result<String> {
        let own_path = std::env::current_exe().unwrap_or_else(|_| "grammar-fuzz".into());
        let mut words: Vec<OsString> = vec![own_path.into(), "replay".into(), file.into()];
        let mut option = |name: &str, value: String| words.push(format!("--{name}={value}").into());
        option("timeout", self.limits.timeout.as_secs_f64().to_string());
        option("memory-limit", self.limits.memory_limit.to_string());
        self.fail_code.iter().for_each(|code| option("fail-code", code.to_string()));
        self.fail_pattern.iter().for_each(|pattern| option("fail-pattern", pattern.to_string()));
        self.compared.iter().for_each(|line| option("cmd", line.clone()));
        if let Some(function) = &self.python {
            option("python", format!("{}:{}", function.file.display(), function.name));
            option("interpreter", python::interpreter(self).display().to_string());
        } else if self.compared.is_empty() {
            words.extend(["--".into()].into_iter().chain(self.command.iter().cloned()));
        }
        let folder = std::env::current_dir().context("cannot find the working directory")?;
        Ok(format!("{} && {}", shell::line(["cd".into(), folder.into()]), shell::line(words)))
    }
}
