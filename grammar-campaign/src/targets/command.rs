//! A command as a target, with one process for each run.

use std::ffi::OsString;
use std::sync::Arc;

use anyhow::Result;
use regex::Regex;

use super::diagnose::{self, Transcript};
use crate::process::Runner;
use crate::target::{Failure, Feedback, Input, Target, Verdict};

/// Starts a command for each program. It gives no coverage.
///
/// A run fails if it reaches a limit, dies of a signal, or prints the crash report of a compiler, a language's runtime
/// or a sanitizer. Otherwise exit code 0 is a pass, and any other code is a refusal.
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
            let line_start = output[..found.get_match().start()].rfind('\n').map_or(0, |end| end + 1);
            let line = output[line_start..].lines().next().unwrap_or_default();
            Some(Failure::printed_at(cause.trim_end(), line, output, found.get_match().end()))
        })
    }
}

impl Target for CommandTarget {
    fn run(&mut self, input: &Input, feedback: &mut Feedback) -> Result<Verdict> {
        let patterns = self.fail_patterns.clone();
        self.runner.is_wanted = Some(Arc::new(move |text| {
            diagnose::has_report(text) || patterns.iter().any(|pattern| pattern.is_match(text))
        }));
        let (exit, output) = self.runner.run(&self.command, input.program, input.limits)?;
        let output = self.runner.without_folder(&output);
        let transcript =
            Transcript { output: &output, program: input.program, file_name: self.runner.file_name() };
        // A code that the user has declared normal does not stand for a signal.
        let crash = if exit.code().is_some_and(|code| self.pass_codes.contains(&code)) {
            diagnose::reported_crash(&transcript)
        } else {
            diagnose::crash(exit, input.limits, &transcript)
        };
        if let Some(failure) = crash.or_else(|| self.matched_pattern(&output)) {
            return Ok(Verdict::Failed(failure));
        }
        Ok(match exit.code().unwrap_or_default() {
            code if self.fail_codes.contains(&code) => Verdict::Failed(diagnose::exit_code(exit, &output)),
            code if code == 0 || self.pass_codes.contains(&code) => Verdict::Passed,
            _ => {
                feedback.help = "\nhelp: if that exit status is normal, name it with --pass-code\n\
                                 help: if it means a crash, name it with --fail-code, or the message with --fail-pattern";
                Verdict::Refused(diagnose::exit_code(exit, &output))
            }
        })
    }
}
