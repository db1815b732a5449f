//! The `replay` verb.

use std::io::{self, Write};

use anyhow::{Context, Result};

use crate::arguments::Replay;
use crate::process::{self, printable};
use crate::targets::Verdict;
use crate::{Reported, input};

pub fn replay(arguments: &Replay) -> Result<()> {
    process::catch_interrupts()?;
    let (choice, mut has_failed) = (arguments.target.clone().comparing(arguments.cmd.clone())?, false);
    for path in &arguments.files {
        let extension = path.extension().unwrap_or("txt".as_ref()).to_string_lossy();
        let (program, mut target) = (input::read(path)?, choice.start(&extension, false)?);
        let outcome = match target.verdict(&program, choice.limits.timeout)? {
            Verdict::Passed => "passes".to_owned(),
            Verdict::Refused(refusal) => format!("no finding, but {}", refusal.headline()),
            Verdict::Failed(failure) => {
                has_failed = true;
                format!("{}\n{}", failure.headline(), printable(&failure.details))
            }
        };
        writeln!(io::stdout(), "{}: {}", input::name(path), outcome.trim_end())
            .context("cannot write to standard output")?;
    }
    if has_failed { Err(Reported::NegativeAnswer.into()) } else { Ok(()) }
}
