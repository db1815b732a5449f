//! Keeps every version of the tables that a parse has come to, so that a state can refer to one by a number.
//!
//! A table is a linked list of rows, which shares its older rows with other versions. Equal lists and equal versions
//! have the same number, so states can be compared and calls cached. Before a query, the machine's own tables are
//! brought to the state's version. That mostly takes one row or none.

use grammar_dsl::plan::Typed;
use rustc_hash::FxHashMap;

use crate::context::bits;
use crate::generate::{Machine, Value};

/// The content of all tables, and the fresh names so far. The default has neither rows nor names.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Version(u32);

/// The last row of a list, as an index into [`History::rows`]. The first entry there stands for the empty list.
type List = u32;

struct Row {
    previous: List,
    /// How many rows the list has, up to this one.
    count: usize,
    values: Box<[Value]>,
}

pub struct History {
    rows: Vec<Row>,
    lists: FxHashMap<(List, Box<[Value]>), List>,
    /// For each version, the list of each table, and last that of the fresh names.
    versions: Vec<Box<[List]>>,
    numbers: FxHashMap<Box<[List]>, Version>,
    /// The version that the machine has, and the rows of each of its tables.
    loaded: (Version, Vec<Vec<List>>),
}

impl History {
    pub fn new(typed: &Typed) -> Self {
        let empty: Box<[List]> = vec![0; typed.tables.len() + 1].into();
        Self {
            rows: vec![Row { previous: 0, count: 0, values: Box::default() }],
            lists: FxHashMap::default(),
            numbers: FxHashMap::from_iter([(empty.clone(), Version(0))]),
            versions: vec![empty],
            loaded: (Version(0), vec![Vec::new(); typed.tables.len()]),
        }
    }

    fn lists(&self, version: Version) -> &[List] {
        &self.versions[version.0 as usize]
    }

    /// The rows of `list`, the newest first.
    fn walk(&self, list: List) -> impl Iterator<Item = List> {
        std::iter::successors(Some(list), |&row| Some(self.rows[row as usize].previous))
            .take_while(|&row| row != 0)
    }

    fn extended(&mut self, previous: List, values: &[Value]) -> List {
        *self.lists.entry((previous, values.into())).or_insert_with(|| {
            self.rows.push(Row {
                previous,
                count: self.rows[previous as usize].count + 1,
                values: values.into(),
            });
            self.rows.len() as List - 1
        })
    }

    fn changed(&mut self, version: Version, change: impl FnOnce(&mut [List])) -> Version {
        let mut lists: Box<[List]> = self.lists(version).into();
        change(&mut lists);
        *self.numbers.entry(lists).or_insert_with_key(|lists| {
            self.versions.push(lists.clone());
            Version(self.versions.len() as u32 - 1)
        })
    }

    pub fn with_row(&mut self, version: Version, table: usize, values: &[Value]) -> Version {
        let list = self.extended(self.lists(version)[table], values);
        self.changed(version, |lists| lists[table] = list)
    }

    /// The version with one more fresh name, unless it has that name already.
    pub fn with_name(&mut self, version: Version, name: Value) -> Option<Version> {
        let names = self.loaded.1.len();
        let is_new =
            self.walk(self.lists(version)[names]).all(|row| self.rows[row as usize].values[0] != name);
        is_new.then(|| self.with_row(version, names, &[name]))
    }

    /// The version in which `table` has just the rows of the tables in the mask `sources`, and how many those are.
    pub fn assigned(&mut self, version: Version, table: usize, sources: u32) -> (Version, usize) {
        let mut list = 0;
        for source in bits(sources.into()) {
            let rows: Vec<_> = self.walk(self.lists(version)[source]).collect();
            for row in rows.into_iter().rev() {
                list = self.extended(list, &self.rows[row as usize].values.clone());
            }
        }
        (self.changed(version, |lists| lists[table] = list), self.rows[list as usize].count)
    }

    /// `version`, in which the tables of `mask` are as they were in `before`.
    pub fn restored(&mut self, version: Version, mask: u32, before: Version) -> Version {
        if version == before {
            return version;
        }
        let (old, tables) = (self.lists(before).to_vec(), self.loaded.1.len());
        self.changed(version, |lists| {
            bits(mask.into()).take_while(|&table| table < tables).for_each(|table| lists[table] = old[table]);
        })
    }

    /// Gives the machine's tables the rows of `version`.
    pub fn load(&mut self, version: Version, machine: &mut Machine) {
        if std::mem::replace(&mut self.loaded.0, version) == version {
            return;
        }
        for table in 0..self.loaded.1.len() {
            let (list, loaded) = (self.lists(version)[table], &self.loaded.1[table]);
            let is_missing = |&row: &List| loaded.get(self.rows[row as usize].count - 1) != Some(&row);
            let missing: Vec<_> = self.walk(list).take_while(is_missing).collect();
            let kept = self.rows[list as usize].count - missing.len();
            self.loaded.1[table].drain(kept..).for_each(|_| machine.tables.pop(table as u32));
            for row in missing.into_iter().rev() {
                self.loaded.1[table].push(row);
                machine.tables.push_unlogged(table as u32, &self.rows[row as usize].values);
            }
        }
    }
}
