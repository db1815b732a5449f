//! The rows of a typed grammar's tables.
//!
//! Each table is a stack, and one log says to which table each row went. So a point in time is the length of the log,
//! and both backtracking and the end of a scope just pop rows.
//!
//! Most tables are small, and most searches know the value of some column. So the first 64 rows have an index: for each
//! column and each hash of a value, a mask of the rows. One `and` for each known value then leaves the candidates.

use grammar_dsl::plan::{MAX_NAME_SETS, Typed};

use super::values::{Frame, RESERVED, Value};
use crate::context::bits;

/// How many rows of a table have an index.
const INDEXED_ROWS: usize = u64::BITS as usize;

#[derive(Clone, Default)]
struct Table {
    /// For each column, and each [bucket](Value::bucket), the mask of the rows whose value is in that bucket.
    index: Vec<[u64; 256]>,
    /// The values of all rows, one row after the other.
    cells: Vec<Value>,
    columns: usize,
    rows: usize,
    /// The rows before this one are hidden by an assignment such as `{var = none}`.
    first_row: usize,
    /// The mask of the rows that have an index and are not hidden.
    visible: u64,
}

#[derive(Clone)]
pub struct Tables {
    tables: [Table; MAX_NAME_SETS],
    /// The table of each row, in the order in which the rows were added.
    log: Vec<u8>,
}

impl Tables {
    pub(super) fn new(typed: &Typed) -> Self {
        let columns = |index: usize| typed.tables.get(index).map_or(0, |table| table.columns as usize);
        let tables = std::array::from_fn(|index| Table {
            index: vec![[0; _]; columns(index)],
            cells: Vec::with_capacity(RESERVED * columns(index)),
            columns: columns(index),
            ..Table::default()
        });
        Self { tables, log: Vec::with_capacity(16 * RESERVED) }
    }

    /// The first visible row of `table`, and the number of all its rows.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn visible(&self, table: u32) -> (usize, usize) {
        let table = &self.tables[table as usize];
        (table.first_row, table.rows)
    }

    /// A mask that has each of the first rows whose `column` holds `value`, and perhaps a few others.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn candidates(&self, table: u32, column: u32, value: Value) -> u64 {
        self.tables[table as usize].index[column as usize][value.bucket()]
    }

    /// Whether one of the `candidates` is visible, or the table has rows that the index does not know.
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[expect(clippy::needless_bitwise_bool, reason = "a branch here could not be predicted")]
    pub fn may_have(&self, table: u32, candidates: u64) -> bool {
        let table = &self.tables[table as usize];
        (candidates & table.visible != 0) | (table.rows > INDEXED_ROWS)
    }

    /// The mask of the visible rows, if the index has all rows of the table.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn indexed(&self, table: u32) -> Option<u64> {
        let table = &self.tables[table as usize];
        (table.rows <= INDEXED_ROWS).then_some(table.visible)
    }

    /// The value at `position`, which is the row's index times the number of columns, plus the column.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn cell(&self, table: u32, position: usize) -> Value {
        self.tables[table as usize].cells[position]
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn record(&mut self, table: u32, row: &[Value]) -> Option<()> {
        (!row.contains(&Value::INVALID)).then(|| {
            self.push_unlogged(table, row);
            self.log.push(table as u8);
        })
    }

    /// Adds a row that only [`pop`](Self::pop) takes away. This is for a parser, which keeps its own history.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn push_unlogged(&mut self, table: u32, row: &[Value]) {
        let table = &mut self.tables[table as usize];
        table.cells.extend_from_slice(row);
        table.visible ^= flip(&mut table.index, row, table.rows);
        table.rows += 1;
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn pop(&mut self, table: u32) {
        let table = &mut self.tables[table as usize];
        table.rows -= 1;
        table.visible ^= flip(&mut table.index, &table.cells[table.rows * table.columns..], table.rows);
        table.cells.truncate(table.rows * table.columns);
    }

    /// How many rows all tables have.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn count(&self) -> usize {
        self.log.len()
    }

    /// Drops the rows that have been added to the tables in `mask` since all tables had `count` rows.
    pub(super) fn drop_since(&mut self, count: usize, mask: u32) {
        let mut kept = count;
        for index in count..self.log.len() {
            let table = self.log[index];
            if mask >> table & 1 == 1 {
                self.pop(table.into());
            } else {
                self.log[kept] = table;
                kept += 1;
            }
        }
        self.log.truncate(kept);
    }

    /// Hides the rows of `table`, and adds copies of the visible rows of `sources`. Returns what to pass to
    /// [`show`](Self::show) after those have been dropped.
    pub(super) fn assign(&mut self, table: u32, sources: u32) -> usize {
        let (target, hidden) = (table as usize, self.tables[table as usize].rows);
        for source in bits(sources.into()) {
            let Table { first_row, columns, rows, .. } = self.tables[source];
            for row in first_row..if source == target { hidden } else { rows } {
                let mut copy = Frame::default();
                copy[..columns].copy_from_slice(&self.tables[source].cells[row * columns..][..columns]);
                self.record(table, &copy[..columns]);
            }
        }
        let before = self.tables[target].first_row;
        self.show(table, hidden);
        before
    }

    /// Makes the rows from `first_row` on the visible ones.
    pub(super) fn show(&mut self, table: u32, first_row: usize) {
        let table = &mut self.tables[table as usize];
        let from = |row: usize| u64::MAX.unbounded_shl(row.min(INDEXED_ROWS) as u32);
        (table.first_row, table.visible) = (first_row, from(first_row) & !from(table.rows));
    }
}

/// Adds the row with this `number` to the index, or takes it out again. Returns its bit, if it has one.
#[cfg_attr(not(debug_assertions), inline(always))]
fn flip(index: &mut [[u64; 256]], row: &[Value], number: usize) -> u64 {
    let bit = 1u64.unbounded_shl(number.min(INDEXED_ROWS) as u32);
    row.iter().zip(index).for_each(|(value, masks)| masks[value.bucket()] ^= bit);
    bit
}
