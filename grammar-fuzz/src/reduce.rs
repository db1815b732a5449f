//! The `reduce` verb.

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use grammar_campaign::text::{counted, last_lines};
use grammar_campaign::{ExitKind, Limits, Runner, input};
use grammar_runtime::{Grammar, Reducer};
use indicatif::{ProgressBar, ProgressStyle};

use crate::arguments::Reduce;
use crate::console::{self, Reported, tell};
use crate::load;

/// Without `--timeout`, the first check gets this long. Each later one gets a multiple of what the first one
/// took, but at least the minimum.
const FIRST_TIMEOUT: Duration = Duration::from_mins(5);
const TIMEOUT_FACTOR: u32 = 10;
const MIN_TIMEOUT: Duration = Duration::from_secs(5);

const HOW_TO_CALL: &str = "the command should read the file that `@@` names, or else standard input";

/// The user's command, which exits 0 for an interesting input, and counts of how it has answered.
struct Check<'a> {
    arguments: &'a Reduce,
    runner: Runner,
    limits: Limits,
    count: u64,
    timeouts: u64,
    has_refused: bool,
}

pub fn reduce(arguments: &Reduce) -> Result<()> {
    arguments.grammar.check_stdin_is_read_once(std::slice::from_ref(&arguments.file))?;
    let (grammar, original) = (load::chosen(&arguments.grammar)?, input::read(&arguments.file)?);
    let reducer = grammar.reducer(&original)?;
    let mut limits = console::interruptible_limits()?;
    (limits.timeout, limits.memory) = (arguments.timeout.unwrap_or(FIRST_TIMEOUT), None);
    let runner = Runner::new(file_name(arguments, &grammar))?;
    let mut check = Check { arguments, runner, limits, count: 1, timeouts: 0, has_refused: false };

    let took = check.original(&original)?;
    check.limits.timeout = arguments.timeout.unwrap_or((TIMEOUT_FACTOR * took).max(MIN_TIMEOUT));
    let (mut reducer, mut outcome) = check.reduce(reducer, original.len());
    if outcome.is_ok() && check.accepts_everything(&reducer) {
        if check.start_reading_by_name(&original)? {
            tell(format_args!(
                "note: the command opens the file by its name, so it runs beside a copy of that name"
            ));
            (reducer, outcome) = check.reduce(grammar.reducer(&original)?, original.len());
        } else {
            tell(format_args!("warning: every input was interesting; {HOW_TO_CALL}"));
        }
    }

    // The best input so far is printed even after an error or Ctrl-C.
    let best = reducer.best().unwrap_or(&original);
    let late =
        if check.timeouts == 0 { String::new() } else { format!(", of which {} timed out", check.timeouts) };
    let checks = counted(check.count, "check");
    tell(format_args!("reduced {} bytes to {} in {checks}{late}", original.len(), best.len()));

    print(best).context("cannot write to standard output")?;
    outcome
}

/// The command gets each candidate under the input's own file name, unless `--suffix` changes its ending.
fn file_name(arguments: &Reduce, grammar: &Grammar) -> PathBuf {
    match (arguments.file.file_name().filter(|&name| name != "-"), &arguments.suffix.chosen) {
        (Some(name), None) => name.into(),
        (Some(name), Some(suffix)) => Path::new(name).with_extension(&suffix[1..]),
        (None, _) => format!("input{}", arguments.suffix.or(input::default_suffix(grammar))).into(),
    }
}

impl Check<'_> {
    fn run(&self, input: &[u8]) -> Result<(ExitKind, String)> {
        self.runner.run(&self.arguments.command, input, &self.limits)
    }

    /// Fails unless the original input is interesting. Returns how long the check took.
    fn original(&self, original: &[u8]) -> Result<Duration> {
        let started = Instant::now();
        let (exit, printed) = self.run(original)?;
        let cause = match exit {
            ExitKind::Exited(status) if status.success() => return Ok(started.elapsed()),
            ExitKind::Exited(status) => format!("the command must exit 0 for it, and ended with {status}"),
            _ => format!("the command took more than {:?}; --timeout gives it longer", self.limits.timeout),
        };
        tell(format_args!("error: {} is not interesting: {cause}", input::name(&self.arguments.file)));
        let printed = last_lines(&printed, 2000);
        if !printed.is_empty() {
            tell(format_args!("the command printed:\n{printed}"));
        }
        Err(Reported::NegativeAnswer.into())
    }

    fn is_interesting(&self, input: &[u8]) -> Result<bool> {
        Ok(self.run(input)?.0.code() == Some(0))
    }

    /// Whether the command has shown no sign of reading its input.
    fn accepts_everything(&self, reducer: &Reducer) -> bool {
        !self.has_refused
            && (reducer.best().is_some_and(<[u8]>::is_empty) || self.is_interesting(b"").unwrap_or(false))
    }

    /// A script for C-Reduce opens the file by its name, so it has seen the original in every check. This puts each
    /// candidate under that name instead, and returns whether the command then tells inputs apart.
    ///
    /// If it does not, a result would mean nothing. That is an error, unless the command is given `@@`.
    fn start_reading_by_name(&mut self, original: &[u8]) -> Result<bool> {
        let Reduce { file, command, .. } = self.arguments;
        let mut is_read = false;
        #[cfg(unix)]
        if let Some(relative) = path_below_working_directory(file) {
            self.runner.mirror_working_directory(&relative)?;
            is_read = self.is_interesting(original)? && !self.is_interesting(b"")?;
        }
        ensure!(
            is_read || command.iter().any(|word| word.to_string_lossy().contains("@@")),
            "every input was interesting, so the command does not look at the candidates\nhelp: {HOW_TO_CALL}, \
             as in `reduce FILE -- ./check.sh @@`"
        );
        Ok(is_read)
    }

    /// Runs a reducer whose original of this many bytes is interesting. It keeps its best input after an error too.
    fn reduce(&mut self, mut reducer: Reducer, bytes: usize) -> (Reducer, Result<()>) {
        reducer.report(true);
        let progress = progress_bar(bytes);
        let outcome = self.candidates(&mut reducer, &progress);
        progress.finish_and_clear();
        (reducer, outcome)
    }

    /// Checks the reducer's candidates until it has no more.
    fn candidates(&mut self, reducer: &mut Reducer, progress: &ProgressBar) -> Result<()> {
        if reducer.is_textual() {
            progress.suspend(|| {
                tell(format_args!("note: the input does not parse, so it is reduced by lines and tokens"));
            });
        }
        while let Some(candidate) = reducer.candidate() {
            let (exit, _) = self.run(candidate)?;
            let is_interesting = exit.code() == Some(0);
            reducer.report(is_interesting);
            self.count += 1;
            self.timeouts += u64::from(exit == ExitKind::TimedOut);
            self.has_refused |= !is_interesting;
            let left = reducer.best().map_or(0, <[u8]>::len) as u64;
            progress.set_position(progress.length().unwrap_or(0).saturating_sub(left));
            progress.set_message(format!("{left} bytes left, {} checks", self.count));
        }
        Ok(())
    }
}

/// The path by which a command would open the file. For a file elsewhere, that is its name alone.
#[cfg(unix)]
fn path_below_working_directory(file: &Path) -> Option<PathBuf> {
    let name = file.file_name().filter(|_| file != "-")?;
    let folder = std::path::absolute(file).ok()?.parent()?.canonicalize().ok()?;
    let working_directory = std::env::current_dir().ok()?;
    Some(folder.strip_prefix(working_directory).unwrap_or("".as_ref()).join(name))
}

fn progress_bar(bytes: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{wide_bar} {msg}, {elapsed}").expect("the template is valid");
    ProgressBar::new(bytes as u64).with_style(style).with_message(format!("{bytes} bytes left, 1 check"))
}

/// Only a terminal gets an added line break. A file or a pipe gets exactly the bytes that were checked.
fn print(best: &[u8]) -> io::Result<()> {
    let mut stdout = io::stdout().lock();
    stdout.write_all(best)?;
    if stdout.is_terminal() && !best.ends_with(b"\n") {
        stdout.write_all(b"\n")?;
    }
    stdout.flush()
}
