//! The `grammar-fuzz` command.

mod arguments;
mod batches;
mod check;
mod completions;
mod console;
mod convert;
mod destination;
#[cfg(unix)]
mod fuzz;
mod generate;
mod load;
mod mutate;
mod outputs;
mod parse;
mod reduce;
#[cfg(unix)]
mod replay;
mod stats;
#[cfg(unix)]
mod status;
#[cfg(unix)]
mod target;

use std::io;
use std::process::ExitCode;

use clap::Parser;
use grammar_runtime::Error;

use arguments::{Command, Verb};
use console::{Reported, tell};

/// The exit code that shells use for an end by Ctrl-C.
const INTERRUPTED: u8 = 130;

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
    if error.is::<grammar_campaign::Stopped>() {
        return ExitCode::from(INTERRUPTED);
    }
    let cause = error.downcast_ref::<Error>();
    match cause {
        Some(Error::Grammar(diagnostics)) => tell(format_args!("{diagnostics:#}")),
        _ => tell(format_args!("error: {error:#}")),
    }
    let is_negative = matches!(cause, Some(Error::Grammar(_) | Error::Impossible(_)));
    ExitCode::from(if is_negative { Reported::NegativeAnswer } else { Reported::UsageError } as u8)
}
