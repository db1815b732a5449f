//! Compares the grammar `c-run` with Csmith. gcc judges whether the programs of both compile.

use std::process::Command;
use std::time::Instant;

use generated_fuzzer::c_run;

use crate::Result;
use crate::generating::ours;
use crate::process::run;
use crate::race::{Lap, Race, Tool};

/// How many programs Csmith writes in a round. It starts a process for each, as its users must.
const PROGRAMS: usize = 8;

/// Where Debian's `libcsmith-dev` puts the header that Csmith's programs include.
const INCLUDES: &str = "-I/usr/include/csmith";

/// The race, or none if Csmith is not installed.
pub fn races() -> Result<Vec<Race>> {
    if csmith(0).is_err() {
        eprintln!("The table of C programs needs `csmith` on the path.");
        return Ok(Vec::new());
    }
    let mut tools = ours(&c_run::grammar(), "@extend c-run")?;
    tools.push(Tool::new("Csmith", |round| {
        let started = Instant::now();
        let programs =
            (round * PROGRAMS..).take(benches::sized(PROGRAMS, 1)).map(csmith).collect::<Result<_>>()?;
        Ok(Lap::of(programs, started.elapsed().as_secs_f64()))
    }));
    let compiles = |program: &&Vec<u8>| {
        run(Command::new("gcc").args(["-w", "-fsyntax-only", INCLUDES, "-x", "c", "-"]), program).is_ok()
    };
    let judge = Box::new(move |programs: &[Vec<u8>]| Ok(programs.iter().filter(compiles).count()));
    Ok(vec![Race { title: "C", yardstick: tools.len() - 1, tools, judge: Some(judge) }])
}

fn csmith(seed: usize) -> Result<Vec<u8>> {
    // Csmith leaves a file in its working directory.
    let mut command = Command::new("csmith");
    command.args(["--seed", &seed.to_string()]).current_dir(env!("CARGO_TARGET_TMPDIR"));
    Ok(run(&mut command, b"")?.into_bytes())
}
