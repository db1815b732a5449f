//! A command as a target, with one process for each run.

use std::ffi::OsString;

use anyhow::Result;
use regex::Regex;

use super::diagnose;
use crate::process::Runner;
use crate::target::{Failure, Feedback, Input, Target, Verdict};

/// Starts a command for each program. It gives no coverage.
///
/// A run fails if it reaches a limit, dies of a signal, or prints a Rust panic, a Python traceback or a
/// sanitizer's summary. Otherwise exit code 0 is a pass, and any other code is a refusal.
pub struct CommandTarget {
    /// Output that is a failure too. The text that a pattern's groups match becomes part of the cause.
    pub fail_patterns: Vec<Regex>,
    /// Exit codes that are a failure.
    pub fail_codes: Vec<i32>,
    /// Exit codes that are a pass, as 0 is.
    pub pass_codes: Vec<i32>,
    command: Vec<OsString>,
    runner: Runner,
}

impl CommandTarget {
    /// `command` is a program and its arguments, as for [`Runner::run`].
    pub fn new(command: Vec<OsString>, runner: Runner) -> Self {
        Self { fail_patterns: Vec::new(), fail_codes: Vec::new(), pass_codes: Vec::new(), command, runner }
    }

    fn matched_pattern(&self, output: &str) -> Option<Failure> {
        self.fail_patterns.iter().find_map(|pattern| {
            let found = pattern.captures(output)?;
            let groups: Vec<_> = found.iter().skip(1).flatten().map(|group| group.as_str()).collect();
            let cause = format!("output that matches `{pattern}` {}", groups.join(" "));
            let line_start = output[..found.get(0)?.start()].rfind('\n').map_or(0, |end| end + 1);
            Some(Failure::new(cause.trim_end(), output[line_start..].lines().next()?, output))
        })
    }
}

impl Target for CommandTarget {
    fn run(&mut self, input: &Input, feedback: &mut Feedback) -> Result<Verdict> {
        let (exit, output) = self.runner.run(&self.command, input.program, input.limits)?;
        let output = self.runner.without_folder(&output);
        let crash = diagnose::crash(exit, input.limits, &output, input.program);
        if let Some(failure) = crash.or_else(|| self.matched_pattern(&output)) {
            return Ok(Verdict::Failed(failure));
        }
        Ok(match exit.code().unwrap_or_default() {
            code if self.fail_codes.contains(&code) => Verdict::Failed(diagnose::exit_code(exit, &output)),
            code if code == 0 || self.pass_codes.contains(&code) => Verdict::Passed,
            _ => {
                feedback.help = "\nhelp: if that exit status is normal, name it with --pass-code";
                Verdict::Refused(diagnose::exit_code(exit, &output))
            }
        })
    }
}
