//! Finds the grammar that an argument names.

use std::io;
use std::path::Path;
use std::sync::OnceLock;

use anyhow::{Result, anyhow};
use grammar_runtime::{Diagnostic, Diagnostics, Error, Grammar, Source};

use crate::arguments::{GrammarChoice, Notation};
use crate::console::tell;

/// The most characters of a warning that its summary shows.
const MAX_QUOTED: usize = 100;

/// A bundled name wins over a file of that name, which is then written `./json`.
pub fn source(argument: &Path, notation: &Notation) -> Result<Source> {
    static STDIN: OnceLock<Source> = OnceLock::new();
    let read = match (argument.to_str(), STDIN.get()) {
        (Some("-"), Some(source)) => Ok(source.clone()),
        (Some("-"), None) => {
            Source::from_stream("<stdin>", io::stdin()).map(|source| STDIN.get_or_init(|| source).clone())
        }
        (name, _) => name.and_then(Source::bundled).map_or_else(|| Source::from_file(argument), Ok),
    };
    let source = read.map_err(|error| {
        let Error::Io { source, .. } = error else { return error.into() };
        let names = grammars::names().collect::<Vec<_>>().join(", ");
        let help = (source.kind() == io::ErrorKind::NotFound)
            .then(|| format!("\nhelp: the bundled grammars are {names}"));
        anyhow!("cannot read {}: {source}{}", argument.display(), help.unwrap_or_default())
    })?;
    let source =
        notation.dialect.iter().try_fold(source, |source, dialect| source.with_dialect(dialect.name()))?;
    let source = notation.odds.iter().try_fold(source, |source, odds| source.with_odds(odds.name()))?;
    Ok(notation.separator.iter().fold(source, |source, text| source.with_separator(text)))
}

fn load(argument: &Path, notation: &Notation) -> Result<Grammar> {
    let name = argument.to_str().filter(|_| notation.is_default());
    name.and_then(generated_fuzzer::bundled).map_or_else(|| interpreted(argument, notation), Ok)
}

/// Reads the grammar from its text, even if it is bundled, and sums up the warnings.
fn interpreted(argument: &Path, notation: &Notation) -> Result<Grammar> {
    let grammar = Grammar::from_source(source(argument, notation)?).map_err(without_warnings)?;
    warn(grammar.warnings());
    Ok(grammar.with_reader(generated_fuzzer::PYTHON_READER))
}

/// Prints one line for all `warnings`. A public grammar can have pages of them, which only `check` shows.
pub fn warn(warnings: &Diagnostics) {
    let Some(Diagnostic { file, line, message, .. }) = warnings.iter().next() else { return };
    let rest = match warnings.iter().count() - 1 {
        0 => "says more".to_owned(),
        more => format!("shows this and {more} more"),
    };
    let cut = if message.chars().count() > MAX_QUOTED { "…" } else { "" };
    tell(format_args!("warning: {file}:{line}: {message:.MAX_QUOTED$}{cut} (`grammar-fuzz check` {rest})"));
}

/// Drops the warnings from the messages about a grammar that has errors.
pub fn without_warnings(error: Error) -> Error {
    if let Error::Grammar(diagnostics) = error { Error::Grammar(diagnostics.errors()) } else { error }
}

pub fn chosen(choice: &GrammarChoice) -> Result<Grammar> {
    constrained(unconstrained(choice)?, choice)
}

pub fn constrained(grammar: Grammar, choice: &GrammarChoice) -> Result<Grammar> {
    Ok(choice.constraints.iter().try_fold(grammar, |grammar, text| grammar.with_constraint(text))?)
}

/// The grammar with its options set, and with the start that was asked for.
pub fn unconstrained(choice: &GrammarChoice) -> Result<Grammar> {
    with_settings(load(choice.name(), &choice.notation)?, choice)
}

/// Sets the options and the start that were asked for.
pub fn with_settings(grammar: Grammar, choice: &GrammarChoice) -> Result<Grammar> {
    let enabled = choice.enable.iter().map(|name| (name, true));
    let mut settings = enabled.chain(choice.disable.iter().map(|name| (name, false)));
    let grammar = settings.try_fold(grammar, |grammar, (name, on)| grammar.with_option(name, on))?;
    Ok(choice.start.iter().try_fold(grammar, |grammar, rule| grammar.with_start(rule))?)
}
