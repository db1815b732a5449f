//! The `grammar-fuzz` command.

mod arguments;
mod batches;
mod destination;
mod generate;
mod load;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::Parser;
use grammar_runtime::Error;

use arguments::{Command, Verb};

const NEGATIVE_ANSWER: u8 = 1;
const WRONG_CALL: u8 = 2;

fn main() -> ExitCode {
    let outcome = match Command::parse().verb {
        Verb::Generate(arguments) => generate::generate(&arguments),
        Verb::Check { grammar } => load::check(&grammar),
    };
    outcome.map_or_else(|error| report(&error), |()| ExitCode::SUCCESS)
}

fn report(error: &anyhow::Error) -> ExitCode {
    if error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe) {
        return ExitCode::SUCCESS;
    }
    let cause = error.downcast_ref::<Error>();
    match cause {
        Some(Error::Grammar(diagnostics)) => tell(format_args!("{diagnostics:#}")),
        _ => tell(format_args!("error: {error:#}")),
    }
    ExitCode::from(if matches!(cause, Some(Error::Grammar(_) | Error::Impossible(_))) {
        NEGATIVE_ANSWER
    } else {
        WRONG_CALL
    })
}

/// Writes a line to standard error, in colour only where that is wanted. It cannot panic.
fn tell(message: std::fmt::Arguments) {
    let _ = writeln!(anstream::stderr(), "{message}");
}
