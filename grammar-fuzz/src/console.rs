//! How the command talks to its user: messages, exit codes and Ctrl-C.

use std::fmt;
use std::io::Write;

use anyhow::{Context, Result};
use grammar_campaign::Limits;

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
