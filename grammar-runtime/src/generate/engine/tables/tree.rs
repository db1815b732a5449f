//! Builds the nodes of a run of the expansion tables, from the log of its expansions.
//!
//! It goes from the last expansion back to the first, so that the end of a node is known before its start. A node is the
//! sum of its template and two slots of a stack, which hold the positions that its start and its end are relative to. The
//! compiler turns that sum into a few vector instructions. [`TreePart`]'s module explains the stack.

use grammar_dsl::plan::{NodeGroup, NodeTemplate, Table, TagId, TreePart};

use crate::generate::engine::interpret::trace_spelling;
use crate::generate::engine::{GenerationState, Traced};
use crate::tree::Record;

/// A template's slot is a byte, so it needs no bounds check in a window of this size.
const SLOT_WINDOW: usize = 256;

/// The nodes of a group. The padding of a group may be written this far before the first node.
const GROUP: usize = size_of::<NodeGroup>() / size_of::<NodeTemplate>();

/// An expansion that has run.
#[derive(Clone, Copy, Default)]
pub struct Logged {
    pub expansion: u32,
    /// The offset of its text in the output.
    pub start: u32,
    /// The index of the spelling that its insert has written.
    pub cell: u32,
}

/// Numbers to add to the four fields of a node.
#[derive(Clone, Copy, Default)]
#[repr(align(16))]
struct Slot([u32; 4]);

/// The buffers for building nodes. They only grow, and what they hold is overwritten without being cleared.
#[derive(Clone, Default)]
pub struct TreeBuilder {
    log: Vec<Logged>,
    /// The stack of the places at which groups of nodes end.
    slots: Vec<Slot>,
    /// The nodes of the run, after [`GROUP`] spare ones.
    nodes: Vec<Record>,
}

impl TreeBuilder {
    /// Room for `count` entries of the log, after the first `logged`.
    #[inline(always)]
    pub fn log_from(&mut self, logged: usize, count: usize) -> &mut [Logged] {
        &mut grown(&mut self.log, logged + count, Logged::default())[logged..][..count]
    }
}

/// `buffer` with at least `length` items.
#[inline(always)]
fn grown<T: Copy>(buffer: &mut Vec<T>, length: usize, filler: T) -> &mut [T] {
    #[cold]
    fn grow<T: Copy>(buffer: &mut Vec<T>, length: usize, filler: T) {
        buffer.resize(length.next_power_of_two(), filler);
    }
    if buffer.len() < length {
        grow(buffer, length, filler);
    }
    buffer
}

impl GenerationState {
    /// Adds the nodes of the first `logged` expansions of the log. Their text ends at the offset `end`.
    #[inline(never)]
    pub(super) fn build_nodes(&mut self, logged: usize, mut end: u32) {
        let Self { tables: Some(tables), table_runner, records, plan, trace, .. } = self else { return };
        let TreeBuilder { log, slots, nodes } = &mut table_runner.tree;
        let (log, parts) = (&log[..logged], &tables.tree_parts[..]);
        let table_of = |logged: &Logged| {
            let insert = tables.expansions[logged.expansion as usize].insert;
            Some(&plan[tables.context.as_ref()?.inserts[usize::from(insert)].table?])
        };
        if let Some(trace) = trace {
            for each in log {
                trace.push(Traced::Expansion(each.expansion as usize, each.start));
                if let Some(table) = table_of(each) {
                    trace_spelling(trace, table, each.cell as usize);
                }
            }
        }

        let mut count = 0;
        for each in log {
            let part = &parts[each.expansion as usize];
            count += usize::from(part.nodes);
            if part.has_name_nodes {
                count += table_of(each).map_or(0, |table| table.nodes[each.cell as usize].len());
            }
        }
        let nodes = grown(nodes, GROUP + count, Record { tag: TagId(0), start: 0, end: 0, after: 0 });
        let slots = grown(slots, SLOT_WINDOW + TreePart::MAX_CLOSES * logged + 1, Slot::default());
        // `left` counts the nodes that are still to be written, and `top` is the position of the innermost open group.
        let (first, mut left, mut top) = (records.len() as u32, count, 0);
        slots[0] = Slot([0, 0, end, first + count as u32]);
        for each in log.iter().rev() {
            let part = &parts[each.expansion as usize];
            if part.has_name_nodes
                && let Some(table) = table_of(each)
            {
                left = add_name_nodes(&mut nodes[GROUP..], left, first, table, each.cell as usize, end);
            }
            let (mut written_from, start) = (GROUP + left, each.start);
            (left, top) = (left - usize::from(part.nodes), top - usize::from(part.fences));
            let slots: &mut [Slot; SLOT_WINDOW] =
                slots[top..].first_chunk_mut().expect("the stack has grown");
            let position = first + left as u32;
            let bases = [[0, 0, start, position], [0, 0, end, position], [0, start, 0, 0], [0, end, 0, 0]];
            slots[TreePart::END_SLOT.into()..][..4].copy_from_slice(&bases.map(Slot));
            for group in &tables.node_groups[part.first_group as usize..] {
                written_from -= GROUP;
                for (node, template) in nodes[written_from..][..GROUP].iter_mut().zip(group) {
                    let [Slot(starts), Slot(ends)] = template.slots.map(|slot| slots[usize::from(slot)]);
                    let [tag, start, end, after] = std::array::from_fn(|field| {
                        u32::from(template.fields[field]) + starts[field] + ends[field]
                    });
                    *node = Record { tag: TagId(tag), start, end, after };
                }
                if written_from <= GROUP + left {
                    break;
                }
            }
            for (close, slot) in part.closes.iter().zip(1..) {
                let from = std::hint::select_unpredictable(close.slot == TreePart::END_SLOT, start, end);
                slots[slot] = Slot([0, 0, from + u32::from(close.bytes), position + u32::from(close.nodes)]);
            }
            (top, end) = (top + usize::from(part.close_count), start);
        }
        records.extend_from_slice(&nodes[GROUP..][..count]);
    }
}

/// Writes the nodes inside a name just before position `left` of `nodes`, and returns where they start. The name is
/// spelling number `index` of `table`, and ends at the offset `end`. In the tree, `nodes` will start at `first`.
#[cold]
fn add_name_nodes(
    nodes: &mut [Record],
    left: usize,
    first: u32,
    table: &Table,
    index: usize,
    end: u32,
) -> usize {
    let start = end - table.spellings().nth(index).map_or(0, <[u8]>::len) as u32;
    let left = left - table.nodes[index].len();
    for (position, &node) in (left..).zip(&table.nodes[index]) {
        nodes[position] = Record::of_table(node, start, first + position as u32);
    }
    left
}
