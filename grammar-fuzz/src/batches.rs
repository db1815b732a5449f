//! Makes a range of outputs on several threads, and hands them over in order.
//!
//! The range is cut into batches, which are dealt out to the threads in turn. With two threads, the first
//! makes batches 0, 2, 4 and so on, and the second 1, 3, 5. The caller reads from the threads in the same
//! rotation, so no sorting is needed.

use std::ops::{ControlFlow, Range};
use std::sync::mpsc::channel;
use std::thread;

use anyhow::{Context, Result};

/// How many buffers each thread owns. A written batch is sent back to its thread, which fills it again.
const BATCHES_PER_JOB: usize = 4;

/// Outputs in their order, each followed by a terminator.
#[derive(Default)]
pub struct Batch {
    pub bytes: Vec<u8>,
    /// The index of each output, and the offset of its terminator in `bytes`.
    pub ends: Vec<(u64, usize)>,
}

impl Batch {
    fn clear(&mut self) {
        self.bytes.clear();
        self.ends.clear();
    }

    pub fn end_output(&mut self, index: u64, terminator: u8) {
        self.ends.push((index, self.bytes.len()));
        self.bytes.push(terminator);
    }

    /// Each output with its index, and without its terminator.
    pub fn outputs(&self) -> impl Iterator<Item = (u64, &[u8])> {
        let starts = std::iter::once(0).chain(self.ends.iter().map(|(_, end)| end + 1));
        starts.zip(&self.ends).map(|(start, &(index, end))| (index, &self.bytes[start..end]))
    }

    /// Drops the outputs that fail `test`.
    pub fn retain(&mut self, mut test: impl FnMut(&[u8]) -> bool) {
        let (mut start, mut kept) = (0, 0);
        self.ends.retain_mut(|(_, end)| {
            let output = std::mem::replace(&mut start, *end + 1)..*end;
            let is_kept = test(&self.bytes[output.clone()]);
            if is_kept {
                self.bytes.copy_within(output.start..=output.end, kept);
                *end = kept + output.len();
                kept = *end + 1;
            }
            is_kept
        });
        self.bytes.truncate(kept);
    }
}

/// Each of the `jobs` threads has a clone of `state` and takes every `jobs`-th batch. A thread
/// runs at most a few batches ahead of `take`, so memory stays flat. `take` can end the work early.
pub fn in_order<S: Clone + Send>(
    state: &S,
    indices: Range<u64>,
    batch_size: usize,
    jobs: usize,
    make: impl Fn(&mut S, Range<u64>, &mut Batch) -> Result<()> + Sync,
    mut take: impl FnMut(&mut Batch) -> Result<ControlFlow<()>>,
) -> Result<()> {
    let starts = indices.clone().step_by(batch_size);
    let ranges = starts.map(|start| start..indices.end.min(start.saturating_add(batch_size as u64)));
    if jobs == 1 {
        let (mut state, mut batch) = (state.clone(), Batch::default());
        for range in ranges {
            batch.clear();
            make(&mut state, range, &mut batch)?;
            if take(&mut batch)?.is_break() {
                break;
            }
        }
        return Ok(());
    }
    thread::scope(|scope| {
        let mut channels = Vec::new();
        for job in 0..ranges.clone().take(jobs).count() {
            let ((deliver, delivered), (give_back, emptied)) = (channel(), channel());
            let (mut state, make, own) = (state.clone(), &make, ranges.clone().skip(job).step_by(jobs));
            let work = move || {
                let batches = (0..BATCHES_PER_JOB).map(|_| Batch::default()).chain(emptied);
                own.zip(batches).try_for_each(|(range, mut batch)| {
                    batch.clear();
                    deliver.send(make(&mut state, range, &mut batch).map(|()| batch))
                })
            };
            thread::Builder::new().spawn_scoped(scope, work).context("cannot start a thread")?;
            channels.push((delivered, give_back));
        }
        for (delivered, give_back) in channels.iter().cycle() {
            let Some(mut batch) = delivered.recv().ok().transpose()? else { break };
            if take(&mut batch)?.is_break() {
                break;
            }
            // Sending fails if the thread has made its last batch and ended, which is fine.
            _ = give_back.send(batch);
        }
        Ok(())
    })
}
