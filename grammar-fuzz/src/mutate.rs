//! The `mutate` verb.

use anyhow::{Result, ensure};
use grammar_campaign::input;
use grammar_runtime::{Mutator, Options, Tree};

use crate::arguments::Mutate;
use crate::console::{Reported, tell};
use crate::load;
use crate::outputs::{self, OutputSource};

#[derive(Clone)]
struct Mutants<'a> {
    mutator: Mutator,
    parents: &'a [Tree],
    has_reader: bool,
}

impl OutputSource for Mutants<'_> {
    fn seed(&self) -> u64 {
        self.mutator.seed()
    }

    fn keeps_line_break(&self) -> bool {
        self.has_reader
    }

    fn tree(&mut self, index: u64) -> &Tree {
        self.mutator.seek(index);
        self.mutator.mutate(&self.parents[(index % self.parents.len() as u64) as usize])
    }
}

/// A file that does not parse is reported. The other files are still mutated, and so are its good parts.
pub fn mutate(arguments: &Mutate) -> Result<()> {
    arguments.outputs.grammar.check_stdin_is_read_once(&arguments.files)?;
    let (options, grammar) = (options(arguments)?, load::unconstrained(&arguments.outputs.grammar)?);
    // Only the mutants must meet the constraints, so the inputs are parsed without them.
    let mut mutator = load::constrained(grammar.clone(), &arguments.outputs.grammar)?.mutator(&options)?;
    let (mut parser, mut parents, mut has_faulty) = (grammar.parser()?, Vec::new(), false);
    for path in &arguments.files {
        let (tree, error) = input::parse_partly(&mut parser, path, &input::read(path)?);
        if let Some(error) = error {
            let note = if tree.is_some() {
                "\nnote: the parts of this input that parse are still mutated"
            } else {
                ""
            };
            tell(format_args!("error: {error}{note}"));
            has_faulty = true;
        }
        parents.extend(tree);
    }
    if parents.len() > 1 {
        for parent in &parents {
            mutator.add_to_pool(parent);
        }
    }
    if !parents.is_empty() {
        let mutants = Mutants { mutator, parents: &parents, has_reader: grammar.has_reader() };
        outputs::write(&arguments.outputs, &grammar, mutants)?;
    }
    if has_faulty { Err(Reported::NegativeAnswer.into()) } else { Ok(()) }
}

fn options(arguments: &Mutate) -> Result<Options> {
    let [min, max] = [arguments.min_mutations, arguments.max_mutations].map(|count| count.map(usize::from));
    ensure!(min.zip(max).is_none_or(|(min, max)| min <= max), "--min-mutations is above --max-mutations");
    let options = outputs::options(&arguments.outputs)?.keep_layout();
    let options = min.into_iter().fold(options, Options::min_mutations);
    Ok(max.into_iter().fold(options, Options::max_mutations))
}
