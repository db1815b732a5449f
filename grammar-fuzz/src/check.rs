//! The `check` verb.

use std::io::{self, Write};

use anyhow::{Context, Result};
use grammar_runtime::Grammar;

use crate::arguments::GrammarFile;
use crate::console::tell;
use crate::load;

pub fn check(arguments: &GrammarFile) -> Result<()> {
    let grammar = Grammar::from_source(load::source(&arguments.grammar, &arguments.notation)?)?;
    if !grammar.warnings().is_empty() {
        tell(format_args!("{:#}\n", grammar.warnings()));
    }
    let description = grammar.describe()?;
    writeln!(io::stdout(), "{}: {description}", arguments.grammar.display())
        .context("cannot write to standard output")
}
