//! The `generate` verb.

use anyhow::Result;
use grammar_runtime::{Generator, Tree};

use crate::arguments::Outputs;
use crate::load;
use crate::outputs::{self, Maker};

pub fn generate(arguments: &Outputs) -> Result<()> {
    let (options, grammar) =
        (outputs::options(&arguments.sizes, arguments.seed)?, load::chosen(&arguments.grammar)?);
    outputs::write(arguments, &grammar, grammar.generator(&options)?)
}

impl Maker for Generator {
    fn seed(&self) -> u64 {
        self.seed()
    }

    fn stand_ins(&self) -> u64 {
        self.stand_ins()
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
