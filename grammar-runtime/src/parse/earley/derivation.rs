//! Follows the traces back from the end of the input, and so finds the tree from right to left.

use super::states::Action;
use super::{Chart, Link, NONE, Stop};
use crate::tree::{Record, make_preorder};

enum Task {
    Trace(u32),
    /// The record at this position has all its descendants behind it.
    Finish(usize),
}

impl Chart {
    pub(super) fn derive(&self, trace: u32, records: &mut Vec<Record>, limit: usize) -> Result<(), Stop> {
        records.clear();
        let (mut tasks, mut chain, mut visits) = (vec![Task::Trace(trace)], Vec::new(), 0);
        while let Some(task) = tasks.pop() {
            let link = match task {
                Task::Trace(NONE) => continue,
                Task::Trace(link) => self.links[link as usize],
                Task::Finish(position) => {
                    records[position].after = records.len() as u32;
                    continue;
                }
            };
            self.tail_chain(link, &mut chain);
            visits += chain.len();
            if visits > limit {
                return Err(Stop::TooLarge(link.end as usize, limit));
            }
            while let Some((edge, start)) = chain.pop() {
                let caller = self.edges[edge as usize].caller;
                tasks.push(Task::Trace(caller.trace));
                if let Action::Call { tag: Some(tag), .. } = self.states.all[caller.state as usize].action {
                    tasks.push(Task::Finish(records.len()));
                    records.push(Record { tag, start, end: link.end, after: 0 });
                }
            }
            tasks.push(Task::Trace(link.inner));
        }
        records.reverse();
        let count = records.len() as u32;
        for record in &mut *records {
            *record = Record::postorder(record.tag, record.start..record.end, count - record.after);
        }
        make_preorder(records);
        Ok(())
    }

    /// The edges that `link` returned along, from the innermost, each with where its callee began.
    fn tail_chain(&self, link: Link, chain: &mut Vec<(u32, u32)>) {
        let mut frame = link.bottom;
        loop {
            let inner = &self.frames[frame as usize];
            let Some(caller) = self.tail_caller(frame).filter(|_| inner.callers != link.edge) else {
                return chain.push((link.edge, inner.origin));
            };
            chain.push((inner.callers, inner.origin));
            frame = caller;
        }
    }
}
