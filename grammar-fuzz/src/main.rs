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
mod learn;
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
mod unique;

use std::process::ExitCode;

use clap::Parser;

use arguments::{Command, Verb};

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
        Verb::Learn(arguments) => learn::learn(&arguments),
        Verb::Check(arguments) => check::check(&arguments),
        Verb::Convert(arguments) => convert::convert(&arguments),
        Verb::Completions { shell } => completions::print(shell),
    };
    console::exit_code(outcome).into()
}
