//! Differential testing: several commands as one target, which fails where they disagree.
//!
//! Each command runs the program in turn. First the ways in which they have ended are compared, and then
//! their standard output. For example, if the second of three commands prints something else than the other
//! two, the cause is `output of 1 and 3 against 2`.

use std::fmt::Write;
use std::fs;
use std::os::unix::process::ExitStatusExt;
use std::path::{self, Path};
use std::process::Command;
use std::sync::Arc;

use anyhow::{Context, Result};

use super::diagnose::{self, Transcript};
use crate::limits::Limits;
use crate::process::{ExitKind, Output, PLACEHOLDER, Runner};
use crate::target::{Failure, Feedback, Input, Target, Verdict};
use crate::text::{last_lines, needs_quotes, shell_word};

/// How much of each stream of each command a finding keeps.
const DETAIL_BYTES: usize = 4000;

/// Runs each program under several commands. A run fails if they differ in how they end or in their standard
/// output, or if a compiler crashes. It is refused if they all fail in the same way. It gives no coverage.
pub struct DiffTarget {
    commands: Vec<String>,
    runner: Runner,
    /// For each command, whether it has ever succeeded or printed something.
    has_answered: Vec<bool>,
}

/// What one command has done with one program.
struct Outcome {
    exit: ExitKind,
    /// A hash of all standard output. `stdout` may lack the middle.
    digest: u64,
    stdout: String,
    stderr: String,
    /// Why the command has not exited with 0.
    failure: Option<Failure>,
    compiler_crash: Option<Failure>,
}

impl DiffTarget {
    /// Each command is a line for `sh`, and runs in an empty folder. `@@` in it becomes the path of the
    /// program. Without `@@`, the program goes to standard input.
    pub fn new(commands: Vec<String>, mut runner: Runner) -> Self {
        runner.is_wanted = Some(Arc::new(diagnose::has_report));
        Self { has_answered: vec![false; commands.len()], commands, runner }
    }

    fn outcome(&self, line: &str, &Input { program, limits, .. }: &Input) -> Result<Outcome> {
        let folder = self.runner.work_dir.path().join("work");
        let _ = fs::remove_dir_all(&folder);
        fs::create_dir_all(&folder).with_context(|| format!("cannot create {}", folder.display()))?;

        let (output, pipe) = Output::new(None).context("cannot create a pipe")?;
        let script = with_absolute_paths(line).replace(PLACEHOLDER, &shell_word(&self.runner.plain_file));
        let mut command = Command::new("/bin/sh");
        command.args(["-c", &script]).current_dir(&folder);
        let (exit, stderr) = self.runner.run_prepared(
            command,
            line.contains(PLACEHOLDER),
            Some(pipe.into()),
            program,
            limits,
        )?;
        let stderr = self.runner.without_folder(&stderr);
        let transcript = Transcript { output: &stderr, program, file_name: self.runner.file_name() };
        let failure = (exit.code() != Some(0)).then(|| describe_failure(exit, limits, &transcript));
        let compiler_crash = diagnose::compiler_crash(&transcript);
        Ok(Outcome {
            exit,
            stdout: output.wait_for_text(),
            digest: output.digest(),
            stderr,
            failure,
            compiler_crash,
        })
    }

    fn details(&self, outcomes: &[Outcome]) -> String {
        let mut details = String::new();
        for ((line, outcome), number) in self.commands.iter().zip(outcomes).zip(1..) {
            let _ = writeln!(details, "Command {number}, {}: {line}", outcome.exit_name());
            for (name, text) in [("output", &outcome.stdout), ("error", &outcome.stderr)] {
                if !text.is_empty() {
                    let shown = last_lines(text, DETAIL_BYTES).replace('\n', "\n    ");
                    let _ = writeln!(details, "  Standard {name}:\n    {shown}");
                }
            }
        }
        details
    }
}

impl Target for DiffTarget {
    fn run(&mut self, input: &Input, feedback: &mut Feedback) -> Result<Verdict> {
        let outcomes: Vec<_> =
            self.commands.iter().map(|line| self.outcome(line, input)).collect::<Result<_>>()?;
        for (has_answered, outcome) in self.has_answered.iter_mut().zip(&outcomes) {
            *has_answered |= outcome.failure.is_none() || !outcome.stdout.is_empty();
        }
        // Once every command has answered, a disagreement is real, and not the sign of a mistyped command.
        feedback.is_set_up = !self.has_answered.contains(&false);
        feedback.help = "\nhelp: each command runs in an empty folder, so give whole paths";
        // A compiler's crash is a bug even if the other commands end in the same way.
        let crash = outcomes.iter().find_map(|outcome| outcome.compiler_crash.clone());
        let fault = difference(&outcomes).or(crash.map(|crash| (crash.cause, crash.message)));
        Ok(match (fault, outcomes.first().and_then(|first| first.failure.clone())) {
            (Some((cause, message)), _) => {
                Verdict::Failed(Failure { cause, message, details: self.details(&outcomes) })
            }
            (None, Some(shared)) => Verdict::Refused(Failure { details: self.details(&outcomes), ..shared }),
            (None, None) => Verdict::Passed,
        })
    }
}

impl Outcome {
    fn exit_name(&self) -> &str {
        self.failure.as_ref().map_or("success", |failure| &failure.cause)
    }

    /// The exit status as a shell reports it, which is 128 plus the number for a signal, or else the limit
    /// that the command has reached.
    fn status(&self) -> Result<Option<i32>, ExitKind> {
        match self.exit {
            ExitKind::Exited(status) => Ok(status.code().or(status.signal().map(|signal| 128 + signal))),
            other => Err(other),
        }
    }
}

/// Makes the paths at the start of a shell line absolute, so that the line works in another folder.
///
/// Words after `@@`, a quote or an operator, and the word after `-o`, may name outputs and stay as they are.
fn with_absolute_paths(line: &str) -> String {
    let (mut words, mut is_start, mut previous) = (Vec::new(), true, "");
    for word in line.split(' ') {
        is_start &= !needs_quotes(word) && !word.contains(PLACEHOLDER);
        let is_file = is_start && previous != "-o" && word.contains(['.', '/']) && Path::new(word).exists();
        words.push(path::absolute(word).ok().filter(|_| is_file).map_or_else(|| word.to_owned(), shell_word));
        previous = word;
    }
    words.join(" ")
}

fn describe_failure(exit: ExitKind, limits: &Limits, transcript: &Transcript) -> Failure {
    let (crash, stderr) = (diagnose::crash(exit, limits, transcript), transcript.output);
    let mut failure = crash.unwrap_or_else(|| diagnose::exit_code(exit, stderr));
    // A traceback's place may be a line of the program itself. That line moves while the program is reduced,
    // so it must not be part of the cause.
    if stderr.contains(diagnose::TRACEBACK) {
        failure.cause.truncate(failure.cause.find(" at ").unwrap_or(failure.cause.len()));
    }
    failure
}

/// Groups the commands that have the same `key`. A group is its first outcome and a label such as `1 and 3`.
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

/// The cause and the message of a disagreement, if there is one. The cause says how every command has ended,
/// so that a reduction cannot drift from one disagreement to another.
fn difference(outcomes: &[Outcome]) -> Option<(String, String)> {
    if groups(outcomes, Outcome::status).len() > 1 {
        let mut exits = groups(outcomes, |outcome| (outcome.status(), outcome.exit_name().to_owned()));
        exits.sort_by_key(|(outcome, _)| (outcome.exit != ExitKind::TimedOut, outcome.failure.is_none()));
        let names = exits.iter().map(|(outcome, numbers)| format!("{} in {numbers}", outcome.exit_name()));
        let message = exits[0].0.failure.as_ref().map(|failure| failure.message.clone());
        return Some((names.collect::<Vec<_>>().join(", "), message.unwrap_or_default()));
    }
    // Output is not compared after a limit, because it depends on the moment at which the command was killed.
    let outputs = groups(outcomes, |outcome| outcome.status().map(|_| outcome.digest));
    let [(one, _), (other, _), ..] = outputs[..] else { return None };
    let sides: Vec<_> = outputs.iter().map(|(_, numbers)| numbers.as_str()).collect();
    let after = one.failure.as_ref().map(|failure| format!(", then {}", failure.cause)).unwrap_or_default();
    let [ones, others] = [one, other].map(|outcome| outcome.stdout.split_inclusive('\n').chain([""]));
    let lines = ones.zip(others).find(|(one, other)| one != other);
    let message = lines.map(|(one, other)| format!("{one:?} against {other:?}")).unwrap_or_default();
    Some((format!("output of {}{after}", sides.join(" against ")), message))
}
