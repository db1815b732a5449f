//! The programs that a campaign may make: its grammar, within its constraints and size limits.

use anyhow::Result;
use grammar_runtime::{Generator, Grammar, Options};

use crate::config::Config;

/// The search's lengths are chosen for a grammar in which a quarter of the outputs are shorter than this.
const USUAL_BYTES: usize = 256;
const LENGTH_SAMPLES: usize = 64;

/// A grammar can give this name to the style for forms that it avoids only because some tool gets them wrong. A
/// campaign looks for just such forms, so it turns the style on unless the user has set it.
const KNOWN_BUGS: &str = "KnownBugs";

pub struct SearchSpace<'a> {
    pub config: &'a Config,
    /// The grammar without the constraints, which parses the parents of mutants.
    pub unconstrained: Grammar,
    /// The grammar with the constraints.
    pub grammar: Grammar,
    pub options: Options,
    /// The seed from the configuration, or the one that was drawn.
    pub seed: u64,
    /// The search multiplies its lengths by this. It is above 1 for a grammar whose programs are long.
    pub length_scale: usize,
}

impl<'a> SearchSpace<'a> {
    pub fn new(config: &'a Config) -> Result<Self> {
        let mut known_bugs = config.grammar.open_styles().filter(|&style| style == KNOWN_BUGS);
        let unconstrained =
            known_bugs.try_fold(config.grammar.clone(), |grammar, style| grammar.with_option(style, true))?;
        let grammar = config
            .constraints
            .iter()
            .try_fold(unconstrained.clone(), |all, text| all.with_constraint(text))?;
        let options = config.seed.into_iter().fold(Options::new().min_len(config.min_len), Options::seed);
        let options = config.max_len.into_iter().fold(options, Options::max_len);
        let options = config.mean_len.into_iter().fold(options, Options::mean_len);
        let options = config.max_depth.into_iter().fold(options, Options::max_depth);
        let seed = grammar.generator(&options)?.seed();

        let mut sampler = config.grammar.generator(&Options::new().seed(0))?;
        let mut lengths: Vec<_> = (0..LENGTH_SAMPLES).map(|_| sampler.generate().len()).collect();
        let length_scale = 1 + *lengths.select_nth_unstable(LENGTH_SAMPLES / 4).1 / USUAL_BYTES;
        Ok(Self { config, unconstrained, grammar, options, seed, length_scale })
    }

    pub fn generator(&self, seed: u64) -> Result<Generator> {
        Ok(self.grammar.generator(&self.options.clone().seed(seed))?)
    }
}
