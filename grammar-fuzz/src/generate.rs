//! The `generate` verb.

use std::io::Write;
use std::ops::Range;

use anyhow::{Context, Result};
use grammar_runtime::{Generator, Grammar, Options};
use indicatif::ProgressBar;

use crate::arguments::Generate;
use crate::batches::{self, Batch};
use crate::destination::Destination;
use crate::{load, tell};

/// About how much one thread makes before it is written.
const BATCH_BYTES: u64 = 1 << 18;

/// How many outputs show how long they are.
const SAMPLE: u64 = 16;

pub fn generate(arguments: &Generate) -> Result<()> {
    let grammar = grammar(arguments)?;
    let mut generator = grammar.generator(&options(arguments))?;
    let end = arguments.skip.checked_add(arguments.count).context("--skip plus --count is too large")?;
    let make = |generator: &mut Generator, indices: Range<u64>, batch: &mut Batch| {
        fill(arguments, generator, indices, batch)
    };

    let mut sample = Batch::default();
    let sampled = arguments.skip..end.min(arguments.skip.saturating_add(SAMPLE));
    make(&mut generator, sampled.clone(), &mut sample)?;

    let mut destination = Destination::open(arguments, &grammar, generator.seed())?;
    if arguments.seed.is_none() {
        tell(format_args!("seed: {}", generator.seed()));
    }
    let progress =
        if destination.is_terminal() { ProgressBar::hidden() } else { ProgressBar::new(arguments.count) };
    destination.write(&sample)?;
    let batch_size = (BATCH_BYTES * SAMPLE / (sample.bytes.len() as u64 + 1)).clamp(1, 4096);
    let written =
        batches::in_order(&generator, sampled.end..end, batch_size, arguments.jobs.into(), make, |batch| {
            progress.inc(batch.ends.len() as u64);
            destination.write(batch)
        });
    progress.finish_and_clear();
    written
}

fn grammar(arguments: &Generate) -> Result<Grammar> {
    let enabled = arguments.enable.iter().map(|name| (name, true));
    let mut settings = enabled.chain(arguments.disable.iter().map(|name| (name, false)));
    Ok(settings
        .try_fold(load::load(&arguments.grammar)?, |grammar, (name, on)| grammar.with_option(name, on))?)
}

fn options(arguments: &Generate) -> Options {
    let options = Options::new().min_len(arguments.min_len);
    let options = arguments.start.iter().fold(options, Options::start);
    let options = arguments.seed.into_iter().fold(options, Options::seed);
    let options = arguments.max_len.into_iter().fold(options, Options::max_len);
    arguments.max_depth.into_iter().fold(options, Options::max_depth)
}

fn fill(
    arguments: &Generate,
    generator: &mut Generator,
    indices: Range<u64>,
    batch: &mut Batch,
) -> Result<()> {
    batch.restart(indices.start);
    generator.seek(indices.start);
    for _ in indices {
        if arguments.ast {
            let ast = generator
                .generate_tree()
                .ast()
                .context("--ast needs a grammar that declares an AST view with `@node`")?;
            write!(
                batch.bytes,
                "{}",
                arguments.indent.into_iter().fold(ast, |ast, spaces| ast.indent(spaces.into()))
            )?;
        } else {
            batch.bytes.extend_from_slice(generator.generate());
        }
        batch.end_output(if arguments.null { b'\0' } else { b'\n' });
    }
    Ok(())
}
