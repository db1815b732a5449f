//! A copying garbage collector for the calls of Earley's parser, so that checking an input needs memory only for its
//! nesting and not for its length.
//!
//! A [`Frame`] is a call, and its [`Edge`]s lead to its callers. A frame is live if it is the root, if a pending item
//! is in it, or if it has called a live frame. Live frames are copied breadth first, and renumbered. In a long list
//! of statements, for example, the frames of all finished statements are dropped.

use std::cmp::Reverse;

use super::{Chart, Edge, Frame, Item, NONE, ROOT};

/// Fewer edges than this are not worth a collection.
pub const MIN_EDGES: usize = 1 << 14;

impl Chart {
    /// Drops the dead frames and their edges. The traces from which a tree is built refer to calls that have
    /// returned, so this is only for a parse without a tree.
    pub(super) fn collect_garbage(&mut self) {
        self.caller_sets.clear();
        let (old_frames, old_edges) = (std::mem::take(&mut self.frames), std::mem::take(&mut self.edges));
        // `positions` maps an old frame to its new index, and `kept` maps back.
        let (mut positions, mut kept) = (vec![NONE; old_frames.len()], Vec::new());
        let mut keep = |item: Item, kept: &mut Vec<u32>| {
            if positions[item.frame as usize] == NONE {
                positions[item.frame as usize] = kept.len() as u32;
                kept.push(item.frame);
            }
            Item { frame: positions[item.frame as usize], ..item }
        };
        keep(Item { state: 0, frame: ROOT, trace: NONE }, &mut kept);
        self.arrived = self.arrived.iter().map(|&item| keep(item, &mut kept)).collect();
        self.later =
            self.later.iter().map(|&Reverse((at, item))| Reverse((at, keep(item, &mut kept)))).collect();
        while let Some(&frame) = kept.get(self.frames.len()) {
            let (old, mut callers) = (&old_frames[frame as usize], NONE);
            let mut edge = old.callers;
            while let Some(&Edge { caller, older }) = old_edges.get(edge as usize) {
                let newest = std::mem::replace(&mut callers, self.edges.len() as u32);
                self.edges.push(Edge { caller: keep(caller, &mut kept), older: newest });
                edge = older;
            }
            self.frames.push(Frame { callers, top: NONE, ..*old });
        }
        // Waiting until the edges have grown fourfold keeps the total cost of collections linear.
        self.edges_to_collect = 4 * self.edges.len() + MIN_EDGES;
    }
}
