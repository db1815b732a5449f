//! Earley's steps of prediction and completion, which here are calls and returns on a graph of stacks.
//!
//! A [`Frame`] is one callee (mostly a rule) entered at one position in one context (the flags and the indentation),
//! and each [`Edge`] of it is a caller that waits. A return resumes every caller. If a frame's only caller would
//! itself return at once, the call is a tail call. A chain of those returns in one step (Leo's optimisation), so
//! right recursion takes linear time.
//!
//! With `s ::= "a" s | "a"` on `aaaa`, `s` can return after each letter. Each of those returns goes straight to the
//! caller of the outermost `s`, and not through every frame between.

use super::states::RETURN;
use super::{Chart, Edge, Frame, Item, Link, NONE, ROOT};

impl Chart {
    /// Makes `caller` wait for the callee whose first state is `entry`. Calls at one position in one context share a
    /// frame. If that frame has already returned without reading anything, the caller is resumed at once.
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

    /// Returns from the item's frame, and resumes the callers at the top of its chain of tail calls.
    ///
    /// A frame that began at this position can still gain callers, so its return is kept for them and skips no
    /// frames.
    pub(super) fn complete(&mut self, Item { frame: bottom, trace: inner, .. }: Item, input: &[u8]) {
        let mut top = bottom;
        if bottom == ROOT {
            self.returned = Some(inner);
        } else if self.frames[bottom as usize].origin as usize == self.at {
            self.frames[bottom as usize].empty = Some(inner);
        } else {
            top = self.top(bottom);
            if self.caller_sets.is_used {
                return self.resume_new_callers(top, bottom, inner, input);
            }
        }
        let mut edge = self.frames[top as usize].callers;
        while edge != NONE {
            self.resume(Link { edge, bottom, inner, end: self.at as u32 }, input);
            edge = self.edges[edge as usize].older;
        }
    }

    /// Moves the caller on `link.edge` past its call. The link is kept if a tree is being built and needs it.
    #[inline]
    pub(super) fn resume(&mut self, link: Link, input: &[u8]) {
        let caller = self.edges[link.edge as usize].caller;
        let trace = if self.with_tree { self.forest.trace_of_link(self.links.len() as u32) } else { NONE };
        let item = Item { state: self.states.all[caller.state as usize].next, frame: caller.frame, trace };
        if self.add(item, input) && self.with_tree {
            self.links.push(link);
        }
    }

    /// The frame that called `frame`, if it is the only caller, has nothing left to do but return, and is not the
    /// root.
    pub(super) fn tail_caller(&self, frame: u32) -> Option<u32> {
        let Edge { caller, older } = *self.edges.get(self.frames[frame as usize].callers as usize)?;
        let is_tail = older == NONE && self.states.all[caller.state as usize].next == RETURN;
        (is_tail && caller.frame != ROOT).then_some(caller.frame)
    }

    /// The outermost frame of the chain of tail calls that ends in `bottom`.
    ///
    /// A frame of an earlier position gains no more callers, so the answer is cached in each frame of the chain.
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
