//! Drops the calls that no item can return to, so that a check needs memory only for the nesting.

use std::cmp::Reverse;

use super::{Chart, Edge, Frame, Item, NONE, ROOT};

/// Fewer edges than this are not worth a collection.
pub const MIN_EDGES: usize = 1 << 14;

impl Chart {
    /// Traces refer to calls that have returned, so this is only for a parse without a tree.
    pub(super) fn collect_garbage(&mut self) {
        let (old_frames, old_edges) = (std::mem::take(&mut self.frames), std::mem::take(&mut self.edges));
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
        self.edges_to_collect = 4 * self.edges.len() + MIN_EDGES;
    }
}
