//! Builds a grammar's expansion tables when they are first needed, and shares them among its generators.
//!
//! Tables depend on the options and the styles, and on whether there is a limit on depth. `grammar!` has built those for
//! the grammar's own settings, which then only need to be decoded.

use std::sync::{Arc, Mutex, PoisonError};

use grammar_dsl::plan::{ExpansionTables, Plan, TableKey};

use super::Setup;

/// The tables for so many keys are kept. Those of a large grammar take a few megabytes.
const MAX_KEPT: usize = 8;

/// Expansion tables, and what they were built for.
#[derive(Clone)]
pub struct KeyedTables {
    pub key: TableKey,
    pub tables: Arc<ExpansionTables>,
    /// Whether compiled code enters these tables wherever the interpreter does.
    pub suit_compiled_code: bool,
}

/// The expansion tables of one plan.
#[derive(Default)]
pub struct TableCache {
    /// The encoded tables for the plan's default key, which are empty if it gets none. `None` if they are not known.
    encoded: Option<&'static [u8]>,
    /// Whether no compiled code can exist for the plan.
    is_varied: bool,
    /// What has been built, the newest last.
    built: Mutex<Vec<(TableKey, Option<Arc<ExpansionTables>>)>>,
}

impl TableCache {
    pub fn new(encoded: Option<&'static [u8]>) -> Self {
        Self { encoded, ..Self::default() }
    }

    /// The cache for a plan whose weights have been varied.
    pub fn for_varied_weights() -> Self {
        Self { is_varied: true, ..Self::default() }
    }

    /// The tables to generate `setup` with. Most starts share those of the grammar's own.
    pub fn for_setup(
        &self,
        plan: &Plan,
        Setup { rule, flags, max_depth, .. }: &Setup,
    ) -> Option<KeyedTables> {
        let (root, may_use_frames) = (plan.generator_of(*rule), self.is_varied || max_depth.is_some());
        let own = TableKey { root, flags: *flags, max_depth: *max_depth, may_use_frames };
        if may_use_frames {
            return self.get(plan, own, false);
        }
        let settings = plan.option_bits() | plan.style_bits;
        let usual = TableKey { flags: flags & settings | plan.flags & !settings, ..plan.default_table_key() };
        let shared = self.get(plan, usual, true)?;
        let lacks_root = shared.tables.entry_state(usual.root, usual.flags).is_some()
            && shared.tables.entry_state(root, *flags).is_none();
        if lacks_root { self.get(plan, own, false) } else { Some(shared) }
    }

    fn get(&self, plan: &Plan, key: TableKey, suit_compiled_code: bool) -> Option<KeyedTables> {
        // The lock is held while building, so that threads which start together do that only once.
        let mut built = self.built.lock().unwrap_or_else(PoisonError::into_inner);
        let known =
            built.iter().position(|(known, _)| *known == key).map(|position| built.remove(position).1);
        let tables = known.unwrap_or_else(|| {
            let encoded = self.encoded.filter(|_| key == plan.default_table_key());
            encoded.map_or_else(|| plan.expansion_tables(key), ExpansionTables::from_bytes).map(Arc::new)
        });
        if built.len() == MAX_KEPT {
            built.remove(0);
        }
        built.push((key, tables.clone()));
        Some(KeyedTables { key, tables: tables?, suit_compiled_code })
    }
}
