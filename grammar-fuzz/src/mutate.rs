//! The `mutate` verb.

use anyhow::{Result, ensure};
use grammar_runtime::{Mutator, Options, Tree};

use crate::arguments::Mutate;
use crate::outputs::{self, Maker};
use crate::{Reported, input, load, tell};

#[derive(Clone)]
struct Mutants<'a> {
    mutator: Mutator,
    parents: &'a [Tree],
}

impl Maker for Mutants<'_> {
    fn seed(&self) -> u64 {
        self.mutator.seed()
    }

    fn tree(&mut self, index: u64) -> &Tree {
        self.mutator.seek(index);
        self.mutator.mutate(&self.parents[(index % self.parents.len() as u64) as usize])
    }
}

/// A file that does not parse is reported, and does not keep the others from being mutated.
pub fn mutate(arguments: &Mutate) -> Result<()> {
    input::check_stdin_is_read_once(&arguments.files, &arguments.outputs.grammar)?;
    let (options, grammar) = (options(arguments)?, load::unconstrained(&arguments.outputs.grammar)?);
    // A parent need not meet the constraints.
    let mut mutator = load::constrained(grammar.clone(), &arguments.outputs.grammar)?.mutator(&options)?;
    let (mut parser, mut parents) = (grammar.parser()?, Vec::new());
    for path in &arguments.files {
        parents.extend(
            input::parse(&mut parser, path, &input::read(path)?)
                .inspect_err(|error| tell(format_args!("error: {error}"))),
        );
    }
    if parents.len() > 1 {
        for parent in &parents {
            mutator.add_to_pool(parent);
        }
    }
    if !parents.is_empty() {
        outputs::write(&arguments.outputs, &grammar, Mutants { mutator, parents: &parents })?;
    }
    if parents.len() < arguments.files.len() { Err(Reported::NegativeAnswer.into()) } else { Ok(()) }
}

fn options(arguments: &Mutate) -> Result<Options> {
    let [min, max] = [arguments.min_mutations, arguments.max_mutations].map(|count| count.map(usize::from));
    ensure!(min.zip(max).is_none_or(|(min, max)| min <= max), "--min-mutations is above --max-mutations");
    let options = min
        .into_iter()
        .fold(outputs::options(&arguments.outputs.sizes, arguments.outputs.seed)?, Options::min_mutations);
    Ok(max.into_iter().fold(options, Options::max_mutations))
}
