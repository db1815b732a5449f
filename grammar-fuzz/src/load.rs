//! Finds the grammar that an argument names.

use std::io;
use std::path::Path;
use std::sync::OnceLock;

use anyhow::{Result, anyhow};
use grammar_dsl::{Compilation, Source};
use grammar_runtime::{__private, Grammar};
use grammars::BUNDLED;

use crate::arguments::{GrammarChoice, Notation};
use crate::console::tell;

/// A bundled name wins over a file of that name, which is then written `./json`.
pub fn source(argument: &Path, notation: &Notation) -> Result<Source> {
    static STDIN: OnceLock<Source> = OnceLock::new();
    let read = match (argument.to_str(), STDIN.get()) {
        (Some("-"), Some(source)) => Ok(source.clone()),
        (Some("-"), None) => Source::from_stream("<stdin>", io::stdin(), Path::new(""))
            .map(|source| STDIN.get_or_init(|| source).clone()),
        (name, _) => name
            .and_then(|name| Source::bundled(name, BUNDLED))
            .map_or_else(|| Source::from_file(argument), Ok),
    };
    let source = read.map_err(|source| {
        let names = grammars::names().collect::<Vec<_>>().join(", ");
        let help = (source.kind() == io::ErrorKind::NotFound)
            .then(|| format!("\nhelp: the bundled grammars are {names}"));
        anyhow!("cannot read {}: {source}{}", argument.display(), help.unwrap_or_default())
    })?;
    Ok(source.with_dialect(notation.dialect).with_separator(notation.separator.clone()))
}

pub fn compilation(argument: &Path, notation: &Notation) -> Result<Compilation> {
    Ok(grammar_dsl::compile(source(argument, notation)?, BUNDLED))
}

fn load(argument: &Path, notation: &Notation) -> Result<Grammar> {
    let name = argument.to_str().filter(|_| notation.dialect.is_none() && notation.separator.is_none());
    match name.and_then(generated_fuzzer::bundled) {
        Some(grammar) => Ok(grammar),
        None => interpreted(compilation(argument, notation)?),
    }
}

/// Shows the warnings.
pub fn interpreted(compilation: Compilation) -> Result<Grammar> {
    let grammar = __private::compiled(compilation)?.with_reader(generated_fuzzer::PYTHON_READER);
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
    let grammar = settings.try_fold(load(choice.name(), &choice.notation)?, |grammar, (name, on)| {
        grammar.with_option(name, on)
    })?;
    Ok(choice.start.iter().try_fold(grammar, |grammar, rule| grammar.with_start(rule))?)
}
