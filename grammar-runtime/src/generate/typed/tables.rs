//! The rows of a typed grammar's tables.
//!
//! Each table is a stack, and one log says to which table each row went. So a point in time is the length of the log,
//! and both backtracking and the end of a scope just pop rows.

use grammar_dsl::plan::{MAX_NAME_SETS, Typed};

use super::Value;
use crate::context::bits;

#[derive(Clone, Default)]
struct Table {
    /// The values of all rows, one row after the other.
    cells: Vec<Value>,
    columns: usize,
    rows: usize,
    /// The rows before this one are hidden by an assignment such as `{var = none}`.
    first_row: usize,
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
        let tables = std::array::from_fn(|index| Table { columns: columns(index), ..Table::default() });
        Self { tables, log: Vec::new() }
    }

    /// The first visible row of `table`, and the number of visible rows.
    #[inline(always)]
    pub(super) fn visible(&self, table: u32) -> (usize, usize) {
        let table = &self.tables[table as usize];
        (table.first_row, table.rows - table.first_row)
    }

    /// The value at `position`, which is the row's index times the number of columns, plus the column.
    #[inline(always)]
    pub fn cell(&self, table: u32, position: usize) -> Value {
        self.tables[table as usize].cells[position]
    }

    #[inline(always)]
    pub fn record(&mut self, table: u32, row: &[Value]) -> Option<()> {
        (!row.contains(&Value::INVALID)).then(|| {
            self.push_unlogged(table, row);
            self.log.push(table as u8);
        })
    }

    /// Adds a row that only [`truncate`](Self::truncate) takes away. This is for a parser, which keeps its own history.
    #[inline(always)]
    pub(crate) fn push_unlogged(&mut self, table: u32, row: &[Value]) {
        let table = &mut self.tables[table as usize];
        table.cells.extend_from_slice(row);
        table.rows += 1;
    }

    /// Keeps the first `rows` rows of a table.
    #[inline(always)]
    pub(crate) fn truncate(&mut self, table: u32, rows: usize) {
        let table = &mut self.tables[table as usize];
        table.rows = rows;
        table.cells.truncate(rows * table.columns);
    }

    /// How many rows all tables have.
    #[inline(always)]
    pub(super) fn count(&self) -> usize {
        self.log.len()
    }

    /// Drops the rows that have been added to the tables in `mask` since all tables had `count` rows.
    pub(super) fn drop_since(&mut self, count: usize, mask: u32) {
        let mut kept = count;
        for index in count..self.log.len() {
            let table = self.log[index];
            if mask >> table & 1 == 1 {
                self.truncate(table.into(), self.tables[usize::from(table)].rows - 1);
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
        let ends: [usize; MAX_NAME_SETS] = std::array::from_fn(|source| self.tables[source].rows);
        for source in bits(sources.into()) {
            let (first, columns) = (self.tables[source].first_row, self.tables[source].columns);
            for position in first * columns..ends[source] * columns {
                let cell = self.tables[source].cells[position];
                self.tables[target].cells.push(cell);
            }
            self.tables[target].rows += ends[source] - first;
            self.log.extend(std::iter::repeat_n(table as u8, ends[source] - first));
        }
        std::mem::replace(&mut self.tables[target].first_row, hidden)
    }

    pub(super) fn show(&mut self, table: u32, first_row: usize) {
        self.tables[table as usize].first_row = first_row;
    }
}
