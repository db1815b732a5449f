//! The `generate` verb.

use std::io::Write;
use std::ops::Range;

use anyhow::{Context, Result, ensure};
use grammar_runtime::{Generator, Options};
use indicatif::ProgressBar;

use crate::arguments::Generate;
use crate::batches::{self, Batch};
use crate::destination::Destination;
use crate::{load, tell};

/// About how much one thread makes before it is written.
const BATCH_BYTES: usize = 1 << 18;

const SAMPLE: usize = 64;

pub fn generate(arguments: &Generate) -> Result<()> {
    ensure!(arguments.max_len.is_none_or(|max| arguments.min_len <= max), "--min-len is above --max-len");
    let grammar = load::chosen(&arguments.grammar)?;
    let mut generator = grammar.generator(&options(arguments))?;
    let end = arguments.skip.checked_add(arguments.count).context("--skip plus --count is too large")?;
    let make = |generator: &mut Generator, indices: Range<u64>, batch: &mut Batch| {
        fill(arguments, generator, indices, batch)
    };

    // The first outputs show any fault before a folder is made, and how long outputs are.
    let (mut sample, mut next) = (Batch::starting_at(arguments.skip), arguments.skip);
    while next < end && sample.ends.len() < SAMPLE && sample.bytes.len() < BATCH_BYTES {
        make(&mut generator, next..next + 1, &mut sample)?;
        next += 1;
    }

    let mut destination = Destination::open(arguments, &grammar, generator.seed())?;
    if arguments.seed.is_none() {
        tell(format_args!("seed: {}", generator.seed()));
    }
    let progress =
        if destination.is_terminal() { ProgressBar::hidden() } else { ProgressBar::new(arguments.count) };
    let batch_size = (BATCH_BYTES * sample.ends.len() / (sample.bytes.len() + 1)).clamp(1, 4096);
    let mut write = |batch: &Batch| {
        progress.inc(batch.ends.len() as u64);
        destination.write(batch)
    };
    let written = write(&sample).and_then(|()| {
        batches::in_order(&generator, next..end, batch_size, arguments.jobs.into(), make, write)
    });
    progress.finish_and_clear();
    written
}

fn options(arguments: &Generate) -> Options {
    let options = Options::new().min_len(arguments.min_len);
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
