//! The steps with which compiled code builds a tree, and gives nodes their regions of a fuzzer's bytes.
//!
//! The same functions serve attempts with and without a tree, so each step tests whether it is wanted.

use grammar_dsl::plan::{Op, OpId, Plan, Run, Table, TableId, TagId};

use super::regions::Region;
use super::{Cursor, GenerationState, RepeatedRun, Writer};
use crate::tree::Record;

impl Writer<'_> {
    /// Starts a node, if a tree is wanted. Returns what [`close`](Self::close) needs.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn open(&mut self, tag: u32) -> usize {
        if self.state.with_tree { self.start_node(TagId(tag)) } else { 0 }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn close(&mut self, node: usize) {
        if self.state.with_tree {
            self.close_node(node);
        }
    }

    /// The length of the output so far, as the `start` of the next steps.
    #[inline(always)]
    pub fn position(&self) -> u32 {
        self.length()
    }

    /// Adds a node that has no children, and whose text has just been written.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn leaf(&mut self, tag: u32, start: u32) {
        if self.state.with_tree {
            let (end, after) = (self.length(), self.state.records.len() as u32 + 1);
            self.state.records.push(Record { tag: TagId(tag), start, end, after });
        }
    }

    /// Adds the nodes inside spelling number `index` of a table, which has just been written.
    #[inline(always)]
    pub fn spelling(&mut self, table: u32, index: usize, start: u32) {
        if self.state.with_tree {
            spelling(self.state, TableId(table), index, start);
        }
    }

    /// As [`run`](Self::run), for the operation `op`, whose items have nodes.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn run_with_nodes(&mut self, op: u32, run: RepeatedRun) {
        self.observed_run(run, |writer, index, offset, counting| {
            if writer.state.with_tree && counting > 0 {
                cell(writer.state, writer.cursor, OpId(op), [index, offset, counting]);
            }
        });
    }

    /// Gives the next node a region of a fuzzer's bytes, if the draws are those.
    #[inline(always)]
    pub fn open_region(&mut self) -> Option<Region> {
        if !self.takes_bytes() {
            return None;
        }
        std::hint::cold_path();
        self.state.enter_region()
    }

    #[inline(always)]
    pub fn close_region(&mut self, rest: Option<Region>) {
        if let Some(rest) = rest {
            std::hint::cold_path();
            self.state.leave_region(rest);
        }
    }
}

#[inline(never)]
fn spelling(state: &mut GenerationState, table: TableId, index: usize, start: u32) {
    let GenerationState { plan, records, .. } = state;
    add_spelling(records, &plan[table], index, start);
}

#[inline(never)]
fn cell(state: &mut GenerationState, cursor: Cursor, op: OpId, [index, offset, counting]: [usize; 3]) {
    let start = state.length(cursor) + offset as u32;
    let GenerationState { plan, records, .. } = state;
    if let Op::Run(run) = &plan[op] {
        for (item, start) in items_of_cell(plan, run, index, start).take(counting) {
            add_spelling(records, &plan[run.items], item, start);
        }
    }
}

/// Adds the nodes of the table's spelling `index`, which was written at the offset `start`.
#[inline(always)]
pub(super) fn add_spelling(records: &mut Vec<Record>, table: &Table, index: usize, start: u32) {
    for &node in &table.nodes[index] {
        records.push(Record::of_table(node, start, records.len() as u32));
    }
}

/// The index and the offset of each item in the run's cell `index`, which was written at the offset `start`. The cell's
/// index has one digit for each item, in base "number of spellings", with the first item's digit highest.
#[inline(always)]
pub(super) fn items_of_cell(
    plan: &Plan,
    run: &Run,
    index: usize,
    start: u32,
) -> impl Iterator<Item = (usize, u32)> + use<> {
    let (items, per_cell) = (&plan[run.items], run.per_cell);
    let (base, length) = (items.odds.count, u32::from(items.same_length.unwrap_or(0)));
    (0..per_cell).map(move |position| {
        let item = if per_cell == 1 {
            index as u32
        } else {
            index as u32 / base.pow(per_cell - 1 - position) % base
        };
        (item as usize, start + position * length)
    })
}
