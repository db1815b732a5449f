//! Writes N outputs of `grammar.ebnf`, each ended by NUL: `cargo run --release -- N`.

#![forbid(unsafe_code)]

use std::error::Error;
use std::io::{self, BufWriter, Write};
use std::process::ExitCode;

use grammar_runtime::{Generator, Options, grammar};

grammar!(mod language, path = "grammar.ebnf");

fn main() -> ExitCode {
    run().map_or_else(
        |error| {
            eprintln!("error: {error}");
            ExitCode::from(2)
        },
        |()| ExitCode::SUCCESS,
    )
}

fn run() -> Result<(), Box<dyn Error>> {
    let count = std::env::args_os().nth(1).and_then(|count| count.to_str()?.parse().ok());
    let count = count.ok_or("give the number of outputs, as in `cargo run --release -- 10`")?;
    let mut generator = language::grammar().generator(&Options::new().seed(1))?;
    match write(&mut generator, count) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}

fn write(generator: &mut Generator, count: u64) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    for _ in 0..count {
        out.write_all(generator.generate())?;
        out.write_all(b"\0")?;
    }
    out.flush()
}
