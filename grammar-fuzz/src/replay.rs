//! The `replay` verb.

use std::io::{self, Write};

use anyhow::{Context, Result};
use grammar_campaign::text::printable;
use grammar_campaign::{Verdict, input};

use crate::arguments::Replay;
use crate::console::Reported;

pub fn replay(arguments: &Replay) -> Result<()> {
    let (choice, mut has_failed) = (arguments.target.clone().comparing(arguments.cmd.clone())?, false);
    let limits = choice.interruptible_limits()?;
    for path in &arguments.files {
        let suffix =
            arguments.suffix.or(&format!(".{}", path.extension().unwrap_or("txt".as_ref()).display()));
        let program = input::read(path)?;
        let outcome = match choice.new_target(&suffix)?.verdict(&program, &limits)? {
            Verdict::Refused(refusal) => format!("no finding, but {}", refusal.headline()),
            Verdict::Failed(failure) => {
                has_failed = true;
                format!("{}\n{}", failure.headline(), printable(&failure.details))
            }
            _ => "passes".to_owned(),
        };
        writeln!(io::stdout(), "{}: {}", input::name(path), outcome.trim_end())
            .context("cannot write to standard output")?;
    }
    if has_failed { Err(Reported::NegativeAnswer.into()) } else { Ok(()) }
}
