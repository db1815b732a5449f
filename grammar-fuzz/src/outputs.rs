//! Writes numbered outputs, for `generate` and `mutate`.

use std::io::Write;
use std::ops::Range;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use anyhow::{Context, Result, ensure};
use grammar_runtime::{Grammar, Options, Tree};
use indicatif::ProgressBar;

use crate::arguments::{Outputs, Sizes};
use crate::batches::{self, Batch};
use crate::destination::Destination;
use crate::tell;

/// About how much one thread makes before it is written. With less, waking the threads costs several percent.
const BATCH_BYTES: usize = 1 << 20;
const MAX_BATCH_OUTPUTS: u64 = 1 << 14;

const SAMPLE: usize = 64;

/// Makes outputs that depend only on its seed and on their index.
pub trait Maker: Clone + Send {
    fn seed(&self) -> u64;

    fn tree(&mut self, index: u64) -> &Tree;

    /// How many of its outputs so far repeat a first one, because a search gave up.
    fn stand_ins(&self) -> u64 {
        0
    }

    fn text(&mut self, index: u64) -> &[u8] {
        self.tree(index).text()
    }
}

pub fn options(sizes: &Sizes, seed: Option<u64>) -> Result<Options> {
    ensure!(sizes.max_len.is_none_or(|max| sizes.min_len <= max), "--min-len is above --max-len");
    let options = Options::new().min_len(sizes.min_len);
    let options = seed.into_iter().fold(options, Options::seed);
    let options = sizes.max_len.into_iter().fold(options, Options::max_len);
    Ok(sizes.max_depth.into_iter().fold(options, Options::max_depth))
}

pub fn write<M: Maker>(arguments: &Outputs, grammar: &Grammar, mut maker: M) -> Result<()> {
    let end = arguments.skip.checked_add(arguments.count).context("--skip plus --count is too large")?;
    let stand_ins = AtomicU64::new(0);
    let make = |maker: &mut M, indices: Range<u64>, batch: &mut Batch| {
        let before = maker.stand_ins();
        fill(arguments, maker, indices, batch)
            .inspect(|()| _ = stand_ins.fetch_add(maker.stand_ins() - before, Relaxed))
    };

    // The first outputs show any fault before a folder is made, and how long outputs are.
    let (mut sample, mut next) = (Batch::starting_at(arguments.skip), arguments.skip);
    while next < end && sample.ends.len() < SAMPLE && sample.bytes.len() < BATCH_BYTES {
        make(&mut maker, next..next + 1, &mut sample)?;
        next += 1;
    }

    let mut destination = Destination::open(arguments, grammar, maker.seed())?;
    if arguments.seed.is_none() {
        tell(format_args!("seed: {}", maker.seed()));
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
        .and_then(|()| batches::in_order(&maker, next..end, batch_size, arguments.jobs.into(), make, write));
    progress.finish_and_clear();
    if let count @ 1.. = stand_ins.into_inner() {
        tell(format_args!(
            "warning: the search gave up on {count} of the outputs, and one that it had found stands in for each"
        ));
    }
    written
}

fn fill(arguments: &Outputs, maker: &mut impl Maker, indices: Range<u64>, batch: &mut Batch) -> Result<()> {
    for index in indices {
        if arguments.ast {
            let ast = maker
                .tree(index)
                .ast()
                .context("--ast needs a grammar that declares an AST view with `@node`")?;
            write!(
                batch.bytes,
                "{}",
                arguments.indent.into_iter().fold(ast, |ast, spaces| ast.indent(spaces.into()))
            )?;
        } else {
            batch.bytes.extend_from_slice(maker.text(index));
        }
        batch.end_output(if arguments.null { b'\0' } else { b'\n' });
    }
    Ok(())
}
