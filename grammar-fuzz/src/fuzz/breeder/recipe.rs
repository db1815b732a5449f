//! The grammar and the limits that a campaign's arguments name.

use anyhow::Result;
use grammar_runtime::{Generator, Grammar, Options};

use crate::arguments::{Fuzz, GrammarChoice};
use crate::{destination, load, outputs};

/// What the programs are made from.
pub struct Recipe {
    pub choice: GrammarChoice,
    pub grammar: Grammar,
    pub unconstrained: Grammar,
    pub extension: &'static str,
    pub seed: u64,
    pub(super) options: Options,
    pub(super) min_len: usize,
    pub(super) max_len: Option<usize>,
}

impl Recipe {
    /// `python` is the minor version of the target's interpreter.
    pub fn new(arguments: &Fuzz, python: Option<u32>) -> Result<Self> {
        let mut choice = arguments.plan.grammar.clone();
        choice.grammar = choice.grammar.or(python.map(|minor| format!("python3.{}", minor.min(14)).into()));
        let unconstrained = load::unconstrained(&choice)?;
        let grammar = load::constrained(unconstrained.clone(), &choice)?;
        let options = outputs::options(&arguments.plan.sizes, arguments.plan.seed)?;
        Ok(Self {
            seed: grammar.generator(&options)?.seed(),
            extension: destination::extension(&choice, &grammar),
            min_len: arguments.plan.sizes.min_len,
            max_len: arguments.plan.sizes.max_len,
            choice,
            grammar,
            unconstrained,
            options,
        })
    }

    pub fn generator(&self, seed: u64) -> Result<Generator> {
        Ok(self.grammar.generator(&self.options.clone().seed(seed))?)
    }
}
