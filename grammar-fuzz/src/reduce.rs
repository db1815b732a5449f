//! The `reduce` verb.

use std::ffi::OsStr;
use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use grammar_runtime::{Parser, Reducer};
use indicatif::{ProgressBar, ProgressStyle};

use crate::arguments::Reduce;
use crate::process::{self, Ending, Limits};
use crate::runner::Runner;
use crate::{Reported, destination, input, load, tell};

/// Without `--timeout`: the time for the first check, and for each later one a multiple of what that took.
const FIRST_TIMEOUT: Duration = Duration::from_mins(5);
const PATIENCE: u32 = 10;
const LEAST_TIMEOUT: Duration = Duration::from_secs(5);

#[derive(Default)]
struct Tally {
    checks: u64,
    has_refused: bool,
    timeouts: u64,
}

pub fn reduce(arguments: &Reduce) -> Result<()> {
    input::check_stdin_is_read_once(std::slice::from_ref(&arguments.file), &arguments.grammar)?;
    let (grammar, original) = (load::chosen(&arguments.grammar)?, input::read(&arguments.file)?);
    ensure!(original.len() <= Parser::MAX_INPUT, "the input is too long: the limit is 1 GiB");
    let mut reducer = grammar.reducer(&original)?;
    let stdin_name = format!("input.{}", destination::extension(&arguments.grammar, &grammar));
    let file_name = arguments.file.file_name().filter(|&name| name != "-").unwrap_or(OsStr::new(&stdin_name));
    process::catch_interrupts()?;
    let runner = Runner::new(&arguments.command, file_name)?;

    let took = check_original(&runner, &original, arguments)?;
    reducer.report(true);
    let timeout = arguments.timeout.unwrap_or((PATIENCE * took).max(LEAST_TIMEOUT));
    let (progress, mut tally) = (progress_bar(original.len())?, Tally { checks: 1, ..Tally::default() });
    let ending = search(&mut reducer, &runner, timeout, &progress, &mut tally);
    progress.finish_and_clear();

    // However the search has ended, what it has found is not lost.
    let best = reducer.best().unwrap_or(&original);
    summarise(original.len(), best.len(), &tally);
    let takes_all =
        || matches!(runner.run(b"", within(timeout)), Ok((Ending::Exited(status), _)) if status.success());
    if ending.is_ok() && !tally.has_refused && (best.is_empty() || takes_all()) {
        tell(format_args!(
            "warning: every input was interesting; the command should read `@@`, or else standard input"
        ));
    }
    print(best).context("cannot write to standard output")?;
    ending
}

fn within(time: Duration) -> Limits {
    Limits { time, memory: None }
}

/// Returns how long the check took.
fn check_original(runner: &Runner, original: &[u8], arguments: &Reduce) -> Result<Duration> {
    let (started, timeout) = (Instant::now(), arguments.timeout.unwrap_or(FIRST_TIMEOUT));
    let (ending, printed) = runner.run(original, within(timeout))?;
    let cause = match ending {
        Ending::Exited(status) if status.success() => return Ok(started.elapsed()),
        Ending::Exited(status) => format!("the command must exit 0 for it, and ended with {status}"),
        _ => format!("the command took more than {timeout:?}; --timeout gives it longer"),
    };
    tell(format_args!("error: {} is not interesting: {cause}", input::name(&arguments.file)));
    let printed = process::last_lines(&printed, 2000);
    if !printed.is_empty() {
        tell(format_args!("the command printed:\n{printed}"));
    }
    Err(Reported::NegativeAnswer.into())
}

fn search(
    reducer: &mut Reducer,
    runner: &Runner,
    timeout: Duration,
    progress: &ProgressBar,
    tally: &mut Tally,
) -> Result<()> {
    let mut was_textual = false;
    while let Some(candidate) = reducer.candidate() {
        if reducer.is_textual() && !std::mem::replace(&mut was_textual, true) {
            let cause = if tally.checks == 1 {
                "does not parse"
            } else {
                "is not interesting once its tree is printed"
            };
            progress.suspend(|| {
                tell(format_args!("note: the input {cause}, so it is reduced by lines and tokens"));
            });
        }
        let (ending, _) = runner.run(candidate, within(timeout))?;
        let is_interesting = matches!(ending, Ending::Exited(status) if status.success());
        tally.timeouts += u64::from(ending == Ending::TimedOut);
        reducer.report(is_interesting);
        tally.checks += 1;
        tally.has_refused |= !is_interesting;
        let left = reducer.best().map_or(0, <[u8]>::len) as u64;
        progress.set_position(progress.length().unwrap_or(0).saturating_sub(left));
        progress.set_message(format!("{left} bytes left, {} checks", tally.checks));
    }
    Ok(())
}

fn progress_bar(bytes: usize) -> Result<ProgressBar> {
    let style = ProgressStyle::with_template("{wide_bar} {msg}, {elapsed}")?;
    Ok(ProgressBar::new(bytes as u64).with_style(style).with_message(format!("{bytes} bytes left, 1 check")))
}

/// A file or a pipe gets exactly the bytes that were checked.
fn print(best: &[u8]) -> io::Result<()> {
    let mut stdout = io::stdout().lock();
    stdout.write_all(best)?;
    if stdout.is_terminal() && !best.ends_with(b"\n") {
        stdout.write_all(b"\n")?;
    }
    stdout.flush()
}

fn summarise(before: usize, after: usize, tally: &Tally) {
    let Tally { checks, timeouts, .. } = tally;
    let late = if *timeouts == 0 { String::new() } else { format!(", of which {timeouts} timed out") };
    let plural = if *checks == 1 { "" } else { "s" };
    tell(format_args!("reduced {before} bytes to {after} in {checks} check{plural}{late}"));
}
