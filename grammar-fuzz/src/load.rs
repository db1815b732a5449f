//! Finds the grammar that an argument names.

use std::io::{self, Write};
use std::path::Path;

use anyhow::{Context, Result, bail};
use grammar_runtime::{Error, Grammar, Options};

use crate::arguments::GrammarChoice;
use crate::tell;

/// A bundled name wins over a file of that name, which is then written `./json`.
pub fn load(argument: &Path) -> Result<Grammar> {
    let loaded = match argument.to_str() {
        Some("-") => Grammar::from_reader("<stdin>", io::stdin()),
        name => name.and_then(generated_fuzzer::bundled).map_or_else(|| Grammar::from_file(argument), Ok),
    };
    if let Err(error @ Error::Io { source, .. }) = &loaded
        && source.kind() == io::ErrorKind::NotFound
    {
        bail!("{error}\nhelp: the bundled grammars are {}", grammars::names().collect::<Vec<_>>().join(", "));
    }
    let grammar = loaded?.with_reader(generated_fuzzer::PYTHON_READER);
    if !grammar.warnings().is_empty() {
        tell(format_args!("{:#}\n", grammar.warnings()));
    }
    Ok(grammar)
}

pub fn chosen(choice: &GrammarChoice) -> Result<Grammar> {
    constrained(unconstrained(choice)?, choice)
}

pub fn constrained(grammar: Grammar, choice: &GrammarChoice) -> Result<Grammar> {
    Ok(choice.constraints.iter().try_fold(grammar, |grammar, text| grammar.with_constraint(text))?)
}

/// The grammar with its options set, and with the start that was asked for.
pub fn unconstrained(choice: &GrammarChoice) -> Result<Grammar> {
    let enabled = choice.enable.iter().map(|name| (name, true));
    let mut settings = enabled.chain(choice.disable.iter().map(|name| (name, false)));
    let grammar =
        settings.try_fold(load(choice.name())?, |grammar, (name, on)| grammar.with_option(name, on))?;
    Ok(choice.start.iter().try_fold(grammar, |grammar, rule| grammar.with_start(rule))?)
}

/// The `check` verb. Making a generator finds the faults that only show in an expansion.
pub fn check(argument: &Path) -> Result<()> {
    let grammar = load(argument)?;
    grammar.generator(&Options::new())?;
    let rules = grammar.rules().len();
    let plural = if rules == 1 { "" } else { "s" };
    writeln!(io::stdout(), "{}: {rules} rule{plural}, no errors", argument.display())
        .context("cannot write to standard output")
}
