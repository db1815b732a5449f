//! Calls and returns. A chain of tail calls returns in one step, after Leo, so right recursion is linear.

use super::states::RETURN;
use super::{Chart, Edge, Frame, Item, Link, NONE, ROOT};

impl Chart {
    pub(super) fn predict(&mut self, caller: Item, entry: u32, context: u32, input: &[u8]) {
        let new = self.frames.len() as u32;
        let frame = self.calls.try_add(entry, context, new).unwrap_or_else(|| {
            let origin = self.at as u32;
            self.frames.push(Frame { origin, context, callers: NONE, top: NONE, empty: None });
            self.add(Item { state: entry, frame: new, trace: NONE }, input);
            new
        });
        let (edge, entered) = (self.edges.len() as u32, &mut self.frames[frame as usize]);
        self.edges.push(Edge { caller, older: std::mem::replace(&mut entered.callers, edge) });
        if let Some(inner) = entered.empty {
            self.resume(Link { edge, bottom: frame, inner, end: self.at as u32 }, input);
        }
    }

    pub(super) fn complete(&mut self, Item { frame: bottom, trace: inner, .. }: Item, input: &[u8]) {
        let mut top = bottom;
        if bottom == ROOT {
            self.returned = Some(inner);
        } else if self.frames[bottom as usize].origin as usize == self.at {
            self.frames[bottom as usize].empty = Some(inner);
        } else {
            top = self.top(bottom);
        }
        let mut edge = self.frames[top as usize].callers;
        while edge != NONE {
            self.resume(Link { edge, bottom, inner, end: self.at as u32 }, input);
            edge = self.edges[edge as usize].older;
        }
    }

    #[inline]
    fn resume(&mut self, link: Link, input: &[u8]) {
        let caller = self.edges[link.edge as usize].caller;
        let trace = if self.with_tree { self.links.len() as u32 } else { NONE };
        let item = Item { state: self.states.all[caller.state as usize].next, frame: caller.frame, trace };
        if self.add(item, input) && self.with_tree {
            self.links.push(link);
        }
    }

    /// The one frame that called `frame`, if it has nothing left to do but return.
    pub(super) fn tail_caller(&self, frame: u32) -> Option<u32> {
        let Edge { caller, older } = *self.edges.get(self.frames[frame as usize].callers as usize)?;
        let is_tail = older == NONE && self.states.all[caller.state as usize].next == RETURN;
        (is_tail && caller.frame != ROOT).then_some(caller.frame)
    }

    /// A frame of an earlier position gains no more callers, so the answer can be kept.
    fn top(&mut self, bottom: u32) -> u32 {
        let mut frame = bottom;
        let top = loop {
            match (self.frames[frame as usize].top, self.tail_caller(frame)) {
                (NONE, Some(caller)) => frame = caller,
                (NONE, None) => break frame,
                (known, _) => break known,
            }
        };
        let mut next = Some(bottom);
        while let Some(frame) = next.filter(|&frame| self.frames[frame as usize].top == NONE) {
            self.frames[frame as usize].top = top;
            next = self.tail_caller(frame);
        }
        top
    }
}
