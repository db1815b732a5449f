//! Writes numbered outputs, for `generate` and `mutate`.

use std::io::Write;
use std::ops::{ControlFlow, Range};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use anyhow::{Context, Result};
use grammar_runtime::{Error, ErrorInjector, Grammar, Options, Tree};
use indicatif::ProgressBar;

use crate::arguments::Outputs;
use crate::batches::{self, Batch};
use crate::console::tell;
use crate::destination::Destination;
use crate::unique::{self, Filter};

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

    /// How many outputs there are, unless the user decides that.
    fn count(&self) -> Option<u64> {
        None
    }

    /// Whether an output takes no tree, unless there are constraints.
    fn is_quick(&self) -> bool {
        false
    }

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

/// What has not gone as asked, on any thread.
struct Shortfalls {
    /// For how many outputs a search has given up, and the lowest index among them.
    repeats: AtomicU64,
    first_repeat: AtomicU64,
    /// How many outputs should have got an error, and are valid.
    unbroken: AtomicU64,
}

pub fn options(Outputs { sizes, seed, .. }: &Outputs) -> Result<Options> {
    sizes.check()?;
    let options = Options::new().min_len(sizes.min_len);
    let options = seed.iter().copied().fold(options, Options::seed);
    let options = sizes.max_len.into_iter().fold(options, Options::max_len);
    Ok(sizes.max_depth.into_iter().fold(options, Options::max_depth))
}

/// Returns the indices of the outputs that were made. With `--unique`, not all of those have been written.
pub fn write<M: OutputSource>(arguments: &Outputs, grammar: &Grammar, source: M) -> Result<Range<u64>> {
    let (skip, count) = (arguments.skip, source.count().unwrap_or(arguments.count));
    let end = skip.checked_add(count).context("--skip plus --count is too large")?;
    let is_quick = source.is_quick()
        && arguments.grammar.constraints.is_empty()
        && !arguments.ast
        && arguments.invalid.share == 0.0;
    let patience = if is_quick { unique::QUICK_PATIENCE } else { unique::SLOW_PATIENCE };
    let mut filter = arguments.unique.then(|| Filter::new(count, patience));
    let last = if arguments.unique && source.count().is_none() && count > 0 { u64::MAX } else { end };

    let injector = |share| {
        grammar.error_injector(share, &options(arguments)?.seed(source.seed())).map_err(anyhow::Error::from)
    };
    let injector = Some(arguments.invalid.share).filter(|&share| share > 0.0).map(injector).transpose()?;
    let (seed, mut makers) = (source.seed(), (source, injector));
    let shortfalls = Shortfalls { repeats: 0.into(), first_repeat: u64::MAX.into(), unbroken: 0.into() };
    let make =
        |(source, injector): &mut (M, Option<ErrorInjector>), indices: Range<u64>, batch: &mut Batch| {
            fill(arguments, source, injector.as_mut(), indices, batch, &shortfalls)
        };

    // Make a few outputs first. An error then comes before the folder is created, and their lengths tell us
    // how many outputs fit in a batch.
    let (mut sample, mut next) = (Batch::default(), skip);
    while next < end && sample.ends.len() < SAMPLE && sample.bytes.len() < BATCH_BYTES {
        make(&mut makers, next..next + 1, &mut sample)?;
        next += 1;
    }

    let mut destination = Destination::open(arguments, grammar, seed)?;
    if arguments.seed.is_none() {
        tell(format_args!("seed: {seed}"));
    }
    let progress = if destination.is_terminal() { ProgressBar::hidden() } else { ProgressBar::new(count) };
    let job_share = (end - next).div_ceil(arguments.jobs.into()).clamp(1, MAX_BATCH_OUTPUTS) as usize;
    let job_share = if arguments.unique { job_share.max(SAMPLE) } else { job_share };
    let batch_size = (BATCH_BYTES * sample.ends.len() / (sample.bytes.len() + 1)).clamp(1, job_share);
    let mut written = skip..skip;
    let mut write = |batch: &mut Batch| {
        if let Some(filter) = &mut filter {
            filter.apply(batch);
        }
        progress.inc(batch.ends.len() as u64);
        written.end = batch.ends.last().map_or(written.end, |(index, _)| index + 1);
        destination.write(batch)?;
        Ok(if filter.as_ref().is_some_and(Filter::is_done) {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        })
    };
    let outcome = write(&mut sample).and_then(|flow: ControlFlow<()>| {
        let rest = next..if flow.is_break() { next } else { last };
        batches::in_order(&makers, rest, batch_size, arguments.jobs.into(), make, write)
    });
    progress.finish_and_clear();
    shortfalls.warn(&mut makers.0);
    if let Some(shortfall) = filter.and_then(|filter| filter.shortfall()) {
        tell(format_args!("warning: {shortfall}"));
    }
    outcome.map(|()| written)
}

impl Shortfalls {
    fn warn(self, source: &mut impl OutputSource) {
        if let count @ 1.. = self.repeats.into_inner() {
            tell(format_args!(
                "warning: the search gave up on {count} of the outputs, and one that it had found stands in for each"
            ));
            let first = self.first_repeat.into_inner();
            if let Some(reason) = source.failure(first) {
                tell(format_args!("note: for output {first}, it {reason}"));
            }
        }
        if let count @ 1.. = self.unbroken.into_inner() {
            tell(format_args!(
                "warning: {count} of the outputs got no error, because each small change within the limits gave a sentence"
            ));
        }
    }
}

fn fill(
    arguments: &Outputs,
    source: &mut impl OutputSource,
    mut injector: Option<&mut ErrorInjector>,
    indices: Range<u64>,
    batch: &mut Batch,
    shortfalls: &Shortfalls,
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
            let text = match injector.as_mut().filter(|injector| injector.is_chosen(index)) {
                Some(injector) => {
                    let tree = source.tree(index);
                    injector.inject(tree, index).unwrap_or_else(|| {
                        shortfalls.unbroken.fetch_add(1, Relaxed);
                        tree.source()
                    })
                }
                None => source.text(index),
            };
            batch
                .bytes
                .extend_from_slice(text.strip_suffix(b"\n").filter(|_| shares_terminator).unwrap_or(text));
        }
        batch.end_output(index, if arguments.null { b'\0' } else { b'\n' });
        if source.repeats() > before {
            shortfalls.repeats.fetch_add(1, Relaxed);
            shortfalls.first_repeat.fetch_min(index, Relaxed);
        }
    }
    Ok(())
}
