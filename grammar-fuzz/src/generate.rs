//! The `generate` verb.

use anyhow::Result;
use grammar_runtime::{Cover, Error, Generator, Options, Tree};

use crate::arguments::Generate;
use crate::console::tell;
use crate::outputs::{self, OutputSource};
use crate::{load, stats};

pub fn generate(Generate { outputs: arguments, mean_len, cover, stats }: &Generate) -> Result<()> {
    let (options, grammar) = (outputs::options(arguments)?, load::chosen(&arguments.grammar)?);
    if let Some(choices) = *cover {
        let cover = grammar.cover(choices.into(), &options)?;
        outputs::write(arguments, &grammar, &cover)?;
        if *stats || !cover.is_complete() {
            tell(format_args!("{}{cover}", if *stats { "" } else { "warning: only " }));
        }
        return if *stats { stats::report(arguments, |usage| usage.add_cover(&cover)) } else { Ok(()) };
    }
    let options = mean_len.get().into_iter().fold(options, Options::mean_len);
    let mut generator = grammar.generator(&options)?;
    let made = outputs::write(arguments, &grammar, generator.clone())?;
    if *stats {
        // The same outputs are made again, and their choices are noted.
        generator.seek(made.start);
        stats::report(arguments, |usage| made.for_each(|_| usage.add_next(&mut generator)))?;
    }
    Ok(())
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

    fn is_quick(&self) -> bool {
        true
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

impl OutputSource for &Cover {
    fn seed(&self) -> u64 {
        Cover::seed(self)
    }

    fn count(&self) -> Option<u64> {
        Some(self.trees().len() as u64)
    }

    fn tree(&mut self, index: u64) -> &Tree {
        &self.trees()[index as usize]
    }
}
