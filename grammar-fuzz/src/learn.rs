//! The `learn` verb.

use std::io::{self, Write};

use anyhow::{Context, Result, ensure};
use grammar_campaign::input;

use crate::arguments::Learn;
use crate::console::{Reported, tell};
use crate::load;

/// A file that does not parse is reported, and the weights come from the other files and from its good parts.
pub fn learn(arguments: &Learn) -> Result<()> {
    let choice = &arguments.grammar;
    choice.check_stdin_is_read_once(&arguments.files)?;
    let mut learner =
        load::source(choice.name(), &choice.notation)?.learner().map_err(load::without_warnings)?;
    load::warn(learner.grammar().warnings());
    let grammar =
        load::with_settings(learner.grammar().with_reader(generated_fuzzer::PYTHON_READER), choice)?;
    let (mut parser, mut learnt, mut faulty) = (load::constrained(grammar, choice)?.parser()?, 0, 0);
    for path in input::files_in(&arguments.files)? {
        let (tree, error) = input::parse_partly(&mut parser, &path, &input::read(&path)?);
        if let Some(error) = error {
            tell(format_args!("error: {error}"));
            faulty += 1;
        }
        if let Some(tree) = tree {
            learner.add(&tree);
            learnt += 1;
        }
    }
    if learnt > 0 {
        let text = if arguments.invert { learner.inverted() } else { learner.weighted() }?;
        io::stdout().write_all(text.as_bytes()).context("cannot write to standard output")?;
    }
    ensure!(faulty == 0, Reported::NegativeAnswer);
    ensure!(learnt > 0, "there is no file to learn from");
    Ok(())
}
