//! A command as a target, with one process for each run.

use std::time::Duration;

use anyhow::Result;

use super::{Failure, Run, Target, Verdict, symptoms};
use crate::arguments::TargetChoice;
use crate::process::Ending;
use crate::runner::Runner;

pub struct Command {
    runner: Runner,
    choice: TargetChoice,
}

impl Command {
    pub fn new(choice: &TargetChoice, extension: &str) -> Result<Self> {
        let runner = Runner::new(&choice.command, format!("input.{extension}").as_ref())?;
        Ok(Self { runner, choice: choice.clone() })
    }

    /// A pattern's groups are part of the cause.
    fn matched_pattern(&self, output: &str) -> Option<Failure> {
        self.choice.fail_pattern.iter().find_map(|pattern| {
            let found = pattern.captures(output)?;
            let groups: Vec<_> = found.iter().skip(1).flatten().map(|group| group.as_str()).collect();
            let cause = format!("output that matches `{pattern}` {}", groups.join(" "));
            let line_start = output[..found.get(0)?.start()].rfind('\n').map_or(0, |end| end + 1);
            Some(symptoms::failure(cause.trim_end(), output[line_start..].lines().next()?, output))
        })
    }
}

impl Target for Command {
    fn run(&mut self, programs: &[Vec<u8>], timeout: Duration) -> Result<Run> {
        let limits = self.choice.limits(timeout);
        let (ending, output) = self.runner.run(&programs[0], limits)?;
        let output = output.replace(&format!("{}/", self.runner.folder().display()), "");
        let failure = symptoms::diagnose(ending, limits, &output, &String::from_utf8_lossy(&programs[0]));
        let verdict = match (failure.or_else(|| self.matched_pattern(&output)), ending) {
            (Some(failure), _) => Verdict::Failed(failure),
            (None, Ending::Exited(status)) => match status.code().unwrap_or_default() {
                code if self.choice.fail_code.contains(&code) => {
                    Verdict::Failed(symptoms::exit(code, &output))
                }
                code if code == 0 || self.choice.pass_code.contains(&code) => Verdict::Passed,
                code => Verdict::Refused(symptoms::exit(code, &output)),
            },
            (None, _) => Verdict::Passed,
        };
        Ok(Run { verdict, news: Vec::new(), words: Vec::new() })
    }
}
