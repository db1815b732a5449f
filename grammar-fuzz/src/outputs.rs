//! Writes numbered outputs, for `generate` and `mutate`.

use std::io::Write;
use std::ops::Range;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use anyhow::{Context, Result};
use grammar_runtime::{Error, Grammar, Options, Tree};
use indicatif::ProgressBar;

use crate::arguments::Outputs;
use crate::batches::{self, Batch};
use crate::console::tell;
use crate::destination::Destination;

/// A thread makes about this much before handing it over. With smaller batches, waking the threads costs
/// several percent of the time.
const BATCH_BYTES: usize = 1 << 20;
const MAX_BATCH_OUTPUTS: u64 = 1 << 14;

/// How many outputs are made first, on one thread, to choose the size of the batches.
const SAMPLE: usize = 64;

/// Makes outputs that depend only on its seed and on their index.
pub trait OutputSource: Clone + Send {
    fn seed(&self) -> u64;

    fn tree(&mut self, index: u64) -> &Tree;

    /// How often a search has given up so far, and repeated an earlier output instead.
    fn repeats(&self) -> u64 {
        0
    }

    /// Why the search for this output gives up, if it does.
    fn failure(&mut self, _index: u64) -> Option<Error> {
        None
    }

    /// Whether an output keeps the last line break of the file that it comes from.
    fn keeps_line_break(&self) -> bool {
        false
    }

    fn text(&mut self, index: u64) -> &[u8] {
        self.tree(index).source()
    }
}

/// The outputs for which a search has given up, on any thread.
struct Repeats {
    count: AtomicU64,
    /// The lowest index among them.
    first: AtomicU64,
}

pub fn options(Outputs { sizes, seed, .. }: &Outputs) -> Result<Options> {
    sizes.check()?;
    let options = Options::new().min_len(sizes.min_len);
    let options = seed.iter().copied().fold(options, Options::seed);
    let options = sizes.max_len.into_iter().fold(options, Options::max_len);
    Ok(sizes.max_depth.into_iter().fold(options, Options::max_depth))
}

pub fn write<M: OutputSource>(arguments: &Outputs, grammar: &Grammar, mut source: M) -> Result<()> {
    let end = arguments.skip.checked_add(arguments.count).context("--skip plus --count is too large")?;
    let repeats = Repeats { count: AtomicU64::new(0), first: AtomicU64::new(u64::MAX) };
    let make = |source: &mut M, indices: Range<u64>, batch: &mut Batch| {
        fill(arguments, source, indices, batch, &repeats)
    };

    // Make a few outputs first. An error then comes before the folder is created, and their lengths tell us
    // how many outputs fit in a batch.
    let (mut sample, mut next) = (Batch::starting_at(arguments.skip), arguments.skip);
    while next < end && sample.ends.len() < SAMPLE && sample.bytes.len() < BATCH_BYTES {
        make(&mut source, next..next + 1, &mut sample)?;
        next += 1;
    }

    let mut destination = Destination::open(arguments, grammar, source.seed())?;
    if arguments.seed.is_none() {
        tell(format_args!("seed: {}", source.seed()));
    }
    let progress =
        if destination.is_terminal() { ProgressBar::hidden() } else { ProgressBar::new(arguments.count) };
    let job_share = (end - next).div_ceil(arguments.jobs.into()).clamp(1, MAX_BATCH_OUTPUTS) as usize;
    let batch_size = (BATCH_BYTES * sample.ends.len() / (sample.bytes.len() + 1)).clamp(1, job_share);
    let mut write = |batch: &Batch| {
        progress.inc(batch.ends.len() as u64);
        destination.write(batch)
    };
    let written = write(&sample)
        .and_then(|()| batches::in_order(&source, next..end, batch_size, arguments.jobs.into(), make, write));
    progress.finish_and_clear();
    if let count @ 1.. = repeats.count.into_inner() {
        tell(format_args!(
            "warning: the search gave up on {count} of the outputs, and one that it had found stands in for each"
        ));
        let first = repeats.first.into_inner();
        if let Some(reason) = source.failure(first) {
            tell(format_args!("note: for output {first}, it {reason}"));
        }
    }
    written
}

fn fill(
    arguments: &Outputs,
    source: &mut impl OutputSource,
    indices: Range<u64>,
    batch: &mut Batch,
    repeats: &Repeats,
) -> Result<()> {
    // On standard output, such an output does not get a second line break.
    let shares_terminator = source.keeps_line_break() && !arguments.null && arguments.output.is_none();
    for index in indices {
        let before = source.repeats();
        if arguments.ast {
            let ast = source
                .tree(index)
                .ast()
                .context("--ast needs a grammar that declares an AST view with `@node`")?;
            write!(
                batch.bytes,
                "{}",
                arguments.indent.into_iter().fold(ast, |ast, spaces| ast.indent(spaces.into()))
            )?;
        } else {
            let text = source.text(index);
            batch
                .bytes
                .extend_from_slice(text.strip_suffix(b"\n").filter(|_| shares_terminator).unwrap_or(text));
        }
        batch.end_output(if arguments.null { b'\0' } else { b'\n' });
        if source.repeats() > before {
            repeats.count.fetch_add(1, Relaxed);
            repeats.first.fetch_min(index, Relaxed);
        }
    }
    Ok(())
}
