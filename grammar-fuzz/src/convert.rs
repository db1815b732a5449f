//! The `convert` verb.

use std::io::{self, Write};

use anyhow::{Context, Result};

use crate::arguments::GrammarFile;
use crate::load;

pub fn convert(arguments: &GrammarFile) -> Result<()> {
    let (text, warnings) =
        load::source(&arguments.grammar, &arguments.notation)?.convert().map_err(load::without_warnings)?;
    load::warn(&warnings);
    io::stdout().write_all(text.as_bytes()).context("cannot write to standard output")
}
