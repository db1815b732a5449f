//! The `grammar-fuzz` command.

mod arguments;
mod batches;
mod check;
mod completions;
mod convert;
mod destination;
#[cfg(unix)]
mod fuzz;
mod generate;
mod input;
mod load;
mod mutate;
mod outputs;
mod parse;
mod process;
mod reduce;
#[cfg(unix)]
mod replay;
mod runner;
mod stats;
#[cfg(unix)]
mod targets;

use std::fmt;
use std::io::{self, Write};
use std::process::ExitCode;

use clap::Parser;
use grammar_runtime::Error;

use arguments::{Command, Verb};

/// How the command ends after a failure whose message has been written.
#[derive(Debug, Clone, Copy)]
enum Reported {
    NegativeAnswer = 1,
    WrongCall = 2,
    /// As shells report an end by Ctrl-C.
    Interrupted = 130,
}

impl fmt::Display for Reported {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "exit {}", *self as u8)
    }
}

impl std::error::Error for Reported {}

fn main() -> ExitCode {
    let outcome = match Command::parse().verb {
        Verb::Generate(arguments) => generate::generate(&arguments),
        Verb::Parse(arguments) => parse::parse(&arguments),
        Verb::Mutate(arguments) => mutate::mutate(&arguments),
        Verb::Reduce(arguments) => reduce::reduce(&arguments),
        #[cfg(unix)]
        Verb::Fuzz(arguments) => fuzz::fuzz(&arguments),
        #[cfg(unix)]
        Verb::Diff(arguments) => arguments.campaign().and_then(|campaign| fuzz::fuzz(&campaign)),
        #[cfg(unix)]
        Verb::Replay(arguments) => replay::replay(&arguments),
        Verb::Check(arguments) => check::check(&arguments),
        Verb::Convert(arguments) => convert::convert(&arguments),
        Verb::Completions { shell } => completions::print(shell),
    };
    outcome.map_or_else(|error| report(&error), |()| ExitCode::SUCCESS)
}

fn report(error: &anyhow::Error) -> ExitCode {
    if error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe) {
        return ExitCode::SUCCESS;
    }
    if let Some(&reported) = error.downcast_ref::<Reported>() {
        return ExitCode::from(reported as u8);
    }
    let cause = error.downcast_ref::<Error>();
    match cause {
        Some(Error::Grammar(diagnostics)) => tell(format_args!("{diagnostics:#}")),
        _ => tell(format_args!("error: {error:#}")),
    }
    let is_negative = matches!(cause, Some(Error::Grammar(_) | Error::Impossible(_)));
    ExitCode::from(if is_negative { Reported::NegativeAnswer } else { Reported::WrongCall } as u8)
}

/// Writes a line to standard error, in colour only where that is wanted. It cannot panic.
fn tell(message: fmt::Arguments) {
    let _ = writeln!(anstream::stderr(), "{message}");
}
