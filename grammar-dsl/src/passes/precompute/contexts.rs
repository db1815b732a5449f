//! Encodes what a path does with the context, for `layout`. Equal parts are stored once.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::network::{Inserted, Network};
use super::path::Path;
use crate::plan::{
    Action, Cell, ContextTables, Expansion, FrameChange, Insert, Names, Outcome, Plan, Requirement, TableId,
    alias_columns,
};

/// An insert that is no name still adds nothing to two sets. Grammars are least likely to use these, so it seldom has to
/// wait for a name that is being added.
const SPARE_SETS: [u8; 2] = [30, 31];

/// The tables, and the index of each part that they have.
pub struct Contexts {
    pub tables: ContextTables,
    requirements: FxHashMap<(Requirement, Vec<Action>), u16>,
    changes: FxHashMap<[FrameChange; ContextTables::MAX_RETURNS + 1], u16>,
    inserts: FxHashMap<Option<Inserted>, u16>,
    /// The index of the first cell of each table.
    cells: FxHashMap<TableId, u32>,
}

/// The number of `key`. For a new key, `add` is called to store its value.
fn number<K: Hash + Eq>(numbers: &mut FxHashMap<K, u16>, key: K, add: impl FnOnce(&K)) -> Option<u16> {
    let next = numbers.len().try_into().ok()?;
    Some(*numbers.entry(key).or_insert_with_key(|key| {
        add(key);
        next
    }))
}

/// A mask of all ones if `is_on`, and else 0.
fn mask(is_on: bool) -> u64 {
    u64::from(is_on).wrapping_neg()
}

impl Contexts {
    pub fn new() -> Self {
        let tables = ContextTables {
            inserts: vec![nothing()],
            cells: vec![Cell::default()],
            picks: vec![0],
            ..ContextTables::default()
        };
        Self {
            tables,
            requirements: FxHashMap::default(),
            changes: FxHashMap::default(),
            inserts: FxHashMap::from_iter([(None, 0)]),
            cells: FxHashMap::default(),
        }
    }

    /// Adds the parts of the next expansion, which is that of `path`, and notes their indices in it. `returns` has the
    /// change for each state that it pushes. Returns `None` if there are too many parts.
    pub fn add(
        &mut self,
        plan: &Plan,
        path: &Path,
        returns: impl Iterator<Item = FrameChange>,
        fallback: Option<Outcome>,
        expansion: &mut Expansion,
    ) -> Option<()> {
        let Self { tables, requirements, changes, inserts, cells } = self;
        tables.fallbacks.push(fallback);
        let key = (path.requirement, path.actions.clone());
        expansion.requirement = number(requirements, key, |(requirement, actions)| {
            let (first, unusual) = (tables.actions.len() as u32, mask(!actions.is_empty()));
            tables.actions.extend(actions);
            let value = requirement.value | Requirement::HAS_ACTIONS & unusual;
            tables.requirements.push(Requirement {
                value,
                actions: (first, tables.actions.len() as u32),
                ..*requirement
            });
        })?;
        let mut key = [FrameChange::NONE; _];
        let used = returns.chain((path.end != Network::RETURN).then_some(path.change));
        key.iter_mut().zip(used).for_each(|(slot, change)| *slot = change);
        expansion.changes = number(changes, key, |key| tables.changes.push(*key))?;
        expansion.insert = number(inserts, path.insert, |inserted| {
            let mut words = |table: TableId| {
                let first = *cells.entry(table).or_insert_with(|| add_cells(tables, plan, table));
                Insert { first, count: plan[table].odds.count, table: Some(table), ..nothing() }
            };
            let insert = match *inserted {
                None => nothing(),
                Some(Inserted::Newline(blanks)) => Insert { newline_mask: u32::MAX, blanks, ..nothing() },
                Some(Inserted::Word(table)) => words(table),
                Some(Inserted::Name(op, names)) => {
                    Insert { names: Some((op, names)), ..with_sets(words(names.table), names) }
                }
            };
            tables.inserts.push(insert);
        })?;
        Some(())
    }
}

/// The insert whose only cell is empty.
fn nothing() -> Insert {
    Insert { count: 1, not: SPARE_SETS[0] - 1, into: SPARE_SETS, ..Insert::default() }
}

/// `insert` with the sets that a pick of `names` tests and fills.
fn with_sets(insert: Insert, Names { from, not, into, .. }: Names) -> Insert {
    if from | not | into == 0 {
        return insert;
    } else if from != 0 || not.count_ones() > 1 || !(1..=2).contains(&into.count_ones()) {
        return Insert { name_mask: u64::MAX, general_mask: u64::MAX, ..insert };
    }
    Insert {
        name_mask: u64::MAX,
        not_mask: mask(not != 0),
        not: not.checked_ilog2().map_or(insert.not, |set| set as u8),
        into: [into.trailing_zeros() as u8, into.ilog2() as u8],
        ..insert
    }
}

/// Adds the cells and the picks of `table`, and returns the index of the first.
fn add_cells(tables: &mut ContextTables, plan: &Plan, table: TableId) -> u32 {
    let first = tables.cells.len() as u32;
    for spelling in plan[table].spellings() {
        let mut cell = Cell::default();
        cell.0.iter_mut().zip(spelling).for_each(|(place, byte)| *place = *byte);
        cell.0[Cell::WIDTH - 1] = spelling.len() as u8;
        tables.cells.push(cell);
    }
    let packed = |(threshold, alias)| u64::from(threshold) << 32 | alias as u64;
    tables.picks.extend(alias_columns(&plan[table].odds.chances()).into_iter().map(packed));
    first
}
