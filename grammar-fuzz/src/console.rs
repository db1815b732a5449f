//! How the command talks to its user: messages, exit codes and Ctrl-C.

use std::fmt;
use std::io::{self, Write};

use anyhow::{Context, Result};
use grammar_campaign::Limits;
use grammar_runtime::Error;

/// The exit code that shells use for an end by Ctrl-C.
const INTERRUPTED: u8 = 130;

/// An error whose message has already been written. Only its exit code is left to report.
#[derive(Debug, Clone, Copy)]
pub enum Reported {
    NegativeAnswer = 1,
    UsageError = 2,
}

impl fmt::Display for Reported {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "exit {}", *self as u8)
    }
}

impl std::error::Error for Reported {}

/// Writes a line to standard error, with colours only on a terminal. Unlike `eprintln!`, it never panics.
pub fn tell(message: fmt::Arguments) {
    let _ = writeln!(anstream::stderr(), "{message}");
}

/// Returns default limits whose stop flag is set by Ctrl-C or `SIGTERM`. Those signals then no longer kill
/// the command, so it can still save and print its results.
pub fn interruptible_limits() -> Result<Limits> {
    let limits = Limits::default();
    let stop = limits.stop.clone();
    ctrlc::set_handler(move || stop.request()).context("cannot listen for Ctrl-C")?;
    Ok(limits)
}

/// Writes the error of a verb, if it has one, and returns the exit code.
pub fn exit_code(outcome: Result<()>) -> u8 {
    let Err(error) = outcome else { return 0 };
    if error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe) {
        return 0;
    }
    if let Some(&reported) = error.downcast_ref::<Reported>() {
        return reported as u8;
    }
    if error.is::<grammar_campaign::Stopped>() {
        return INTERRUPTED;
    }
    let cause = error.downcast_ref::<Error>();
    match cause {
        Some(Error::Grammar(diagnostics)) => tell(format_args!("{diagnostics:#}")),
        _ => tell(format_args!("error: {error:#}")),
    }
    let is_negative = matches!(cause, Some(Error::Grammar(_) | Error::Impossible(_)));
    (if is_negative { Reported::NegativeAnswer } else { Reported::UsageError }) as u8
}
