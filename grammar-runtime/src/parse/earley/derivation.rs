//! Builds the derivation tree after Earley's parser has accepted an input.
//!
//! The parser has stored a [`Link`] for each return from a call. An item's *trace* is the last link that returned to
//! it. A link leads to the trace inside the callee, and through its caller to the trace before the call. Following
//! both from the goal's trace visits every call of the derivation, each before its children and from right to left.
//! Each call that has a tag (the number of its place in the grammar) becomes a [`Record`], which is a node of the
//! tree.
//!
//! For `s ::= a b`, the nodes are found in the order `s`, `b`, `a`. Reversing gives the postorder `a`, `b`, `s`, and
//! [`make_preorder`] turns that into `s`, `a`, `b`.

use super::states::Action;
use super::{Chart, Link, NONE, Stop};
use crate::tree::{Record, make_preorder};

/// An entry of the stack that takes the place of recursion.
enum Task {
    /// Visit the calls of this trace.
    Trace(u32),
    /// All descendants of the record at this position have been added.
    Finish(usize),
}

impl Chart {
    /// Fills `records` with the nodes of `trace`, in preorder. Fails if the derivation has more than `limit` calls.
    pub fn derive(&mut self, trace: u32, records: &mut Vec<Record>, limit: usize) -> Result<(), Stop> {
        records.clear();
        let (mut tasks, mut chain, mut visits) = (vec![Task::Trace(trace)], Vec::new(), 0);
        while let Some(task) = tasks.pop() {
            let link = match task {
                Task::Trace(trace) => match self.forest.chosen_link(trace) {
                    NONE => continue,
                    link => self.links[link as usize],
                },
                Task::Finish(position) => {
                    records[position].after = records.len() as u32;
                    continue;
                }
            };
            chain.extend(self.tail_chain(link));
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
        // A node's descendants ended at `after`, so in the reversed list they begin at `count - after`.
        let count = records.len() as u32;
        for record in &mut *records {
            *record = Record::postorder(record.tag, record.start..record.end, count - record.after);
        }
        make_preorder(records);
        Ok(())
    }

    /// The edges that `link` returned along, from the innermost, each with the offset where its callee began. There are
    /// several if the return skipped a chain of tail calls.
    pub(super) fn tail_chain(&self, link: Link) -> impl Iterator<Item = (u32, u32)> {
        let mut next = Some(link.bottom);
        std::iter::from_fn(move || {
            let (frame, inner) = next.map(|frame| (frame, &self.frames[frame as usize]))?;
            next = self.tail_caller(frame).filter(|_| inner.callers != link.edge);
            Some((if next.is_some() { inner.callers } else { link.edge }, inner.origin))
        })
    }
}
