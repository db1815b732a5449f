//! The `replay` verb.

use std::io::{self, Write};

use anyhow::{Context, Result};

use crate::arguments::Replay;
use crate::process::{self, printable};
use crate::targets::Verdict;
use crate::{Reported, input};

pub fn replay(arguments: &Replay) -> Result<()> {
    process::catch_interrupts()?;
    let mut has_failed = false;
    for path in &arguments.files {
        let extension = path.extension().unwrap_or("txt".as_ref()).to_string_lossy();
        let (program, mut target) = (input::read(path)?, arguments.target.start(&extension, false)?);
        let outcome = match target.verdict(&program, arguments.target.timeout)? {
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
