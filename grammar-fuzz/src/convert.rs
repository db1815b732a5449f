//! The `convert` verb.

use std::io::{self, Write};

use anyhow::{Context, Result};

use crate::arguments::GrammarFile;
use crate::console::{Reported, tell};
use crate::load;

pub fn convert(arguments: &GrammarFile) -> Result<()> {
    let source = load::source(&arguments.grammar, &arguments.notation)?;
    let (text, report) = grammar_dsl::convert(source, grammars::BUNDLED);
    for message in report.render(true) {
        tell(format_args!("{message}\n"));
    }
    let text = text.ok_or(Reported::NegativeAnswer)?;
    io::stdout().write_all(text.as_bytes()).context("cannot write to standard output")
}
