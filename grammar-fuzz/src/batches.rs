//! Makes a range of outputs on several threads, and hands them over in order.
//!
//! The range is cut into batches, which are dealt out to the threads in turn. With two threads, the first
//! makes batches 0, 2, 4 and so on, and the second 1, 3, 5. The caller reads from the threads in the same
//! rotation, so no sorting is needed.

use std::ops::Range;
use std::sync::mpsc::channel;
use std::thread;

use anyhow::{Context, Result};

/// How many buffers each thread owns. A written batch is sent back to its thread, which fills it again.
const BATCHES_PER_JOB: usize = 4;

/// Consecutive outputs, each followed by a terminator.
pub struct Batch {
    first_index: u64,
    pub bytes: Vec<u8>,
    /// The offset of each terminator in `bytes`.
    pub ends: Vec<usize>,
}

impl Batch {
    pub fn starting_at(first_index: u64) -> Self {
        Self { first_index, bytes: Vec::new(), ends: Vec::new() }
    }

    fn restart(&mut self, first_index: u64) {
        self.first_index = first_index;
        self.bytes.clear();
        self.ends.clear();
    }

    pub fn end_output(&mut self, terminator: u8) {
        self.ends.push(self.bytes.len());
        self.bytes.push(terminator);
    }

    /// Each output with its index, and without its terminator.
    pub fn outputs(&self) -> impl Iterator<Item = (u64, &[u8])> {
        let starts = std::iter::once(0).chain(self.ends.iter().map(|end| end + 1));
        let outputs = starts.zip(&self.ends).map(|(start, &end)| &self.bytes[start..end]);
        (self.first_index..u64::MAX).zip(outputs)
    }
}

/// Each of the `jobs` threads has a clone of `state` and takes every `jobs`-th batch. A thread
/// runs at most a few batches ahead of `take`, so memory stays flat.
pub fn in_order<S: Clone + Send>(
    state: &S,
    indices: Range<u64>,
    batch_size: usize,
    jobs: usize,
    make: impl Fn(&mut S, Range<u64>, &mut Batch) -> Result<()> + Sync,
    mut take: impl FnMut(&Batch) -> Result<()>,
) -> Result<()> {
    let starts = indices.clone().step_by(batch_size);
    let mut ranges = starts.map(|start| start..indices.end.min(start.saturating_add(batch_size as u64)));
    if jobs == 1 {
        let (mut state, mut batch) = (state.clone(), Batch::starting_at(indices.start));
        return ranges.try_for_each(|range| {
            batch.restart(range.start);
            make(&mut state, range, &mut batch).and_then(|()| take(&batch))
        });
    }
    thread::scope(|scope| {
        let mut channels = Vec::new();
        for job in 0..ranges.clone().take(jobs).count() {
            let ((deliver, delivered), (give_back, emptied)) = (channel(), channel());
            let (mut state, make, own) = (state.clone(), &make, ranges.clone().skip(job).step_by(jobs));
            let work = move || {
                let batches = (0..BATCHES_PER_JOB).map(|_| Batch::starting_at(0)).chain(emptied);
                own.zip(batches).try_for_each(|(range, mut batch)| {
                    batch.restart(range.start);
                    deliver.send(make(&mut state, range, &mut batch).map(|()| batch))
                })
            };
            thread::Builder::new().spawn_scoped(scope, work).context("cannot start a thread")?;
            channels.push((delivered, give_back));
        }
        for (delivered, give_back) in channels.iter().cycle() {
            let Some(batch) = delivered.recv().ok().transpose()? else { break };
            take(&batch)?;
            // Sending fails if the thread has made its last batch and ended, which is fine.
            _ = give_back.send(batch);
        }
        Ok(())
    })
}
