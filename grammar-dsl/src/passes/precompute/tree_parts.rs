//! Turns the events of a path into its [`TreePart`], for `layout`. Equal lists of nodes are stored once.

use rustc_hash::FxHashMap;

use super::network::Event;
use super::path::Offset;
use crate::plan::{Close, NodeGroup, NodeTemplate, TreePart};

#[derive(Default)]
pub struct TreeParts {
    /// See `ExpansionTables::node_groups`.
    pub groups: Vec<NodeGroup>,
    /// Where each list of nodes starts in `groups`.
    firsts: FxHashMap<Vec<NodeTemplate>, u32>,
}

impl TreeParts {
    /// Returns `None` if a tag is too large for a template.
    pub fn add(&mut self, events: &[(Offset, Event)], has_name_nodes: bool) -> Option<TreePart> {
        let mut part = TreePart { has_name_nodes, ..TreePart::default() };
        // `open` has the position of each node that has not ended, with the number of fences before it.
        let (mut nodes, mut open) = (Vec::<NodeTemplate>::new(), Vec::<(usize, u8)>::new());
        for &(offset, event) in events {
            let (bytes, after_insert) = (offset.unwrap_or(0), u8::from(offset.is_none()));
            match event {
                Event::Open(tag) => {
                    open.push((nodes.len(), part.fences));
                    let slots = [TreePart::START_SLOT + after_insert, part.fences];
                    nodes.push(NodeTemplate { fields: [tag.0.try_into().ok()?, bytes.into(), 0, 0], slots });
                }
                Event::Fence => part.fences += 1,
                Event::Close => {
                    let close =
                        Close { slot: TreePart::END_SLOT + after_insert, bytes, nodes: nodes.len() as u8 };
                    while let Some((position, _)) = open.pop_if(|(_, fences)| *fences == part.fences) {
                        let node = &mut nodes[position];
                        (node.fields[2], node.fields[3], node.slots[1]) =
                            (bytes.into(), close.nodes.into(), close.slot);
                    }
                    if part.fences > 0 {
                        part.fences -= 1;
                    } else {
                        part.closes.rotate_right(1);
                        (part.closes[0], part.close_count) = (close, part.close_count + 1);
                    }
                }
            }
        }
        part.nodes = nodes.len() as u8;
        part.first_group = *self.firsts.entry(nodes).or_insert_with_key(|nodes| {
            let (first, mut group) = (self.groups.len() as u32, NodeGroup::default());
            let width = group.len();
            // The engine always writes a first group, so even an empty list has one.
            for chunk in nodes.rchunks(width).chain(nodes.is_empty().then_some(&[][..])) {
                group[width - chunk.len()..].copy_from_slice(chunk);
                self.groups.push(std::mem::take(&mut group));
            }
            first
        });
        Some(part)
    }
}
