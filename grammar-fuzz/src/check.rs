//! The `check` verb.

use std::io::{self, Write};

use anyhow::{Context, Result};

use crate::arguments::GrammarFile;
use crate::load;

pub fn check(arguments: &GrammarFile) -> Result<()> {
    let description = load::interpreted(&arguments.grammar, &arguments.notation)?.describe()?;
    writeln!(io::stdout(), "{}: {description}", arguments.grammar.display())
        .context("cannot write to standard output")
}
