//! `generate --stats`: which alternatives a run has never used.

use anyhow::{Context, Result};
use grammar_runtime::{Grammar, Usage};

use crate::arguments::Outputs;
use crate::console::tell;
use crate::load;

/// Prints the alternatives that `count` has not seen used, with the reasons.
pub fn report(arguments: &Outputs, count: impl FnOnce(&mut Usage)) -> Result<()> {
    let choice = &arguments.grammar;
    // A compiled grammar does not know the places of its alternatives, so the text is read again.
    let grammar = Grammar::from_source(load::source(choice.name(), &choice.notation)?)?;
    let mut usage = load::with_settings(grammar, choice)?.usage().context("the grammar has no text")?;
    count(&mut usage);
    tell(format_args!("{usage:#}"));
    Ok(())
}
