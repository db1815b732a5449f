//! The `generate` verb.

use anyhow::Result;
use grammar_runtime::{Error, Generator, Options, Tree};

use crate::arguments::Generate;
use crate::outputs::{self, OutputSource};
use crate::{load, stats};

pub fn generate(Generate { outputs: arguments, mean_len, stats }: &Generate) -> Result<()> {
    let (options, grammar) = (outputs::options(arguments)?, load::chosen(&arguments.grammar)?);
    let options = mean_len.get().into_iter().fold(options, Options::mean_len);
    let generator = grammar.generator(&options)?;
    let again = stats.then(|| generator.clone());
    outputs::write(arguments, &grammar, generator)?;
    again.map_or(Ok(()), |generator| stats::report(arguments, generator))
}

impl OutputSource for Generator {
    fn seed(&self) -> u64 {
        self.seed()
    }

    fn repeats(&self) -> u64 {
        self.stand_ins()
    }

    fn failure(&mut self, index: u64) -> Option<Error> {
        self.seek(index);
        self.try_generate().err()
    }

    fn tree(&mut self, index: u64) -> &Tree {
        self.seek(index);
        self.generate_tree()
    }

    fn text(&mut self, index: u64) -> &[u8] {
        self.seek(index);
        self.generate()
    }
}
