//! Several commands as one target, which fails where they disagree.

use std::fmt::Write;
use std::fs::{self, File};
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use super::{Failure, Run, Target, Verdict, shell, symptoms};
use crate::arguments::TargetChoice;
use crate::process::{Ending, Limits, Output, Process, Sandbox, last_lines};
use crate::runner::PLACEHOLDER;

/// How much of each stream of each command a finding keeps.
const DETAIL_BYTES: usize = 4000;

pub struct Comparison {
    choice: TargetChoice,
    file_name: String,
    sandbox: Sandbox,
    /// For each command, whether it has ever succeeded or printed something.
    has_answered: Vec<bool>,
}

/// What one command has done with one program.
struct Outcome {
    ending: Ending,
    digest: u64,
    printed: String,
    errors: String,
    /// Why it has not exited with 0.
    fault: Option<Failure>,
}

impl Comparison {
    pub fn new(choice: &TargetChoice, extension: &str) -> Result<Self> {
        Ok(Self {
            choice: choice.clone(),
            file_name: format!("input.{extension}"),
            sandbox: Sandbox::new()?,
            has_answered: vec![false; choice.compared.len()],
        })
    }

    fn outcome(&self, line: &str, program: &[u8], limits: Limits) -> Result<Outcome> {
        let input = self.sandbox.write(self.file_name.as_ref(), program)?;
        let folder = self.sandbox.folder().join("work");
        let _ = fs::remove_dir_all(&folder);
        fs::create_dir(&folder).with_context(|| format!("cannot create {}", folder.display()))?;

        let (output, pipe) = Output::new().context("cannot create a pipe")?;
        let script = shell::anchored(line).replace(PLACEHOLDER, &shell::quoted(input.as_os_str()));
        let mut command = Command::new("/bin/sh");
        command.args(["-c", &script]).current_dir(&folder).stdout(pipe);
        command.stdin(if line.contains(PLACEHOLDER) { Stdio::null() } else { File::open(&input)?.into() });
        let mut process = Process::spawn(command, &self.sandbox, |command, pipe| {
            command.stderr(pipe);
            Ok(())
        })?;
        let ending = process.wait(Instant::now(), limits)?;
        let errors = without_folder(&process.finish(), self.sandbox.folder());
        let fault = fault(ending, limits, &errors, program);
        Ok(Outcome { ending, printed: output.rest(), digest: output.digest(), errors, fault })
    }

    fn details(&self, outcomes: &[Outcome]) -> String {
        let mut details = String::new();
        for ((line, outcome), number) in self.choice.compared.iter().zip(outcomes).zip(1..) {
            let _ = writeln!(details, "Command {number}, {}: {line}", outcome.ending_name());
            for (name, text) in [("output", &outcome.printed), ("error", &outcome.errors)] {
                if !text.is_empty() {
                    let shown = last_lines(text, DETAIL_BYTES).replace('\n', "\n    ");
                    let _ = writeln!(details, "  Standard {name}:\n    {shown}");
                }
            }
        }
        details
    }
}

impl Target for Comparison {
    fn run(&mut self, programs: &[Vec<u8>], timeout: Duration) -> Result<Run> {
        let limits = self.choice.limits(timeout);
        let outcomes = self.choice.compared.iter().map(|line| self.outcome(line, &programs[0], limits));
        let outcomes: Vec<_> = outcomes.collect::<Result<_>>()?;
        for (has_answered, outcome) in self.has_answered.iter_mut().zip(&outcomes) {
            *has_answered |= outcome.fault.is_none() || !outcome.printed.is_empty();
        }
        let failure = |(cause, message)| Failure { cause, message, details: self.details(&outcomes) };
        let verdict = match (difference(&outcomes), &outcomes[0].fault) {
            (Some(difference), _) => Verdict::Failed(failure(difference)),
            (None, Some(fault)) => Verdict::Refused(failure((fault.cause.clone(), fault.message.clone()))),
            (None, None) => Verdict::Passed,
        };
        Ok(Run { verdict, news: Vec::new(), words: Vec::new() })
    }

    fn has_shown_to_work(&self) -> bool {
        self.has_answered.iter().all(|&has_answered| has_answered)
    }
}

impl Outcome {
    fn ending_name(&self) -> &str {
        self.fault.as_ref().map_or("success", |fault| &fault.cause)
    }

    /// A shell reports a signal as 128 plus its number.
    fn status(&self) -> Result<Option<i32>, Ending> {
        match self.ending {
            Ending::Exited(status) => Ok(status.code().or(status.signal().map(|signal| 128 + signal))),
            other => Err(other),
        }
    }
}

fn without_folder(text: &str, folder: &Path) -> String {
    anstream::adapter::strip_str(text).to_string().replace(&format!("{}/", folder.display()), "")
}

fn fault(ending: Ending, limits: Limits, errors: &str, program: &[u8]) -> Option<Failure> {
    let code = if let Ending::Exited(status) = ending { status.code() } else { None };
    if code == Some(0) {
        return None;
    }
    let diagnosed = symptoms::diagnose(ending, limits, errors, &String::from_utf8_lossy(program));
    let mut fault = diagnosed.unwrap_or_else(|| symptoms::exit(code.unwrap_or_default(), errors));
    // A place in a traceback can be in the program, and then moves as that is reduced.
    if errors.contains(symptoms::TRACEBACK) {
        fault.cause.truncate(fault.cause.find(" at ").unwrap_or(fault.cause.len()));
    }
    Some(fault)
}

/// The commands that are alike in `key`, each group as its first outcome and the numbers of all.
fn groups<K: PartialEq>(outcomes: &[Outcome], key: impl Fn(&Outcome) -> K) -> Vec<(&Outcome, String)> {
    let mut groups: Vec<(&Outcome, String)> = Vec::new();
    for (outcome, number) in outcomes.iter().zip(1..) {
        match groups.iter_mut().find(|(first, _)| key(first) == key(outcome)) {
            Some((_, numbers)) => _ = write!(numbers, " and {number}"),
            None => groups.push((outcome, number.to_string())),
        }
    }
    groups
}

/// Its cause and its message. The cause has every ending, so a reduction cannot trade one for another.
fn difference(outcomes: &[Outcome]) -> Option<(String, String)> {
    if groups(outcomes, Outcome::status).len() > 1 {
        let mut endings = groups(outcomes, |outcome| (outcome.status(), outcome.ending_name().to_owned()));
        endings.sort_by_key(|(outcome, _)| (outcome.ending != Ending::TimedOut, outcome.fault.is_none()));
        let names =
            endings.iter().map(|(outcome, numbers)| format!("{} in {numbers}", outcome.ending_name()));
        let message = endings[0].0.fault.as_ref().map(|fault| fault.message.clone());
        return Some((names.collect::<Vec<_>>().join(", "), message.unwrap_or_default()));
    }
    // How far a command gets before it is ended is chance.
    let outputs = groups(outcomes, |outcome| outcome.status().map(|_| outcome.digest));
    let [(one, _), (other, _), ..] = outputs[..] else { return None };
    let sides: Vec<_> = outputs.iter().map(|(_, numbers)| numbers.as_str()).collect();
    let after = one.fault.as_ref().map(|fault| format!(", then {}", fault.cause)).unwrap_or_default();
    let [ones, others] = [one, other].map(|outcome| outcome.printed.split_inclusive('\n').chain([""]));
    let lines = ones.zip(others).find(|(one, other)| one != other);
    let message = lines.map(|(one, other)| format!("{one:?} against {other:?}")).unwrap_or_default();
    Some((format!("output of {}{after}", sides.join(" against ")), message))
}
