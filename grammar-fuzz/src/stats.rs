//! `generate --stats`: which alternatives a run has never used.

use anyhow::{Context, Result};
use grammar_runtime::{Generator, Grammar};

use crate::arguments::Outputs;

use crate::console::tell;
use crate::load;

/// Makes the same outputs again, and notes the choices.
pub fn report(arguments: &Outputs, mut generator: Generator) -> Result<()> {
    let choice = &arguments.grammar;
    // A compiled grammar does not know the places of its alternatives, so the text is read again.
    let grammar = Grammar::from_source(load::source(choice.name(), &choice.notation)?)?;
    let grammar = choice.start.iter().try_fold(grammar, |grammar, rule| grammar.with_start(rule))?;
    let mut usage = grammar.usage().context("the grammar has no text")?;
    generator.seek(arguments.skip);
    for _ in 0..arguments.count {
        usage.add_next(&mut generator);
    }

    tell(format_args!("{usage}"));
    Ok(())
}
