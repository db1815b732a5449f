//! Builds the expansion tables, with which one random draw makes many choices. The distribution of outputs stays the
//! same.
//!
//! An *expansion* is the precomputed result of several consecutive choices. For `list ::= "x" | "[" list "]"`, one draw
//! may pick among `x`, `[x]` and "write `[[`, and go on". [`ExpansionTables`] describes the result.
//!
//! A rule that uses name sets or layout needs tables with frames. Those are several times faster than the interpreter,
//! but slower than compiled code, which would have to use them too, to write the same bytes. So they are built only for
//! what compiled code cannot do. Otherwise such a grammar gets tables for just those rules that nest (have recursion that
//! is more than a loop) and use neither.
//!
//! - `unfold` turns the rules into the graph of `network`. `reads` tells it which flags matter where, `guards` adds the
//!   tests of the context, and `bytes` the character classes.
//! - `path` follows that graph to find one expansion.
//! - `layout` gives each position at which a path starts a state and an alias table, whose size depends on the estimate
//!   of `traffic`. `contexts` and `tree_parts` encode the rest of each path.
//! - `shortest` finds the quickest way to finish from each state.

mod bytes;
mod contexts;
mod guards;
mod layout;
mod network;
mod path;
mod reads;
mod shortest;
mod traffic;
mod tree_parts;
mod unfold;

pub use self::layout::Marks;
use self::path::Search;
use self::traffic::Traffic;
use crate::plan::{ExpansionTables, Graph, Plan, RuleId, TableKey};

/// In a network of at most this many nodes, even a state that is hardly used gets a share of [`MIN_SHARE`].
const SMALL_NETWORK: usize = 1 << 15;
const MIN_SHARE: f64 = 6.0;

/// A rule gets no entry state if its outputs have at most this many bytes. Other code starts on those sooner.
const MAX_UNLISTED: u64 = 16;

impl Plan {
    /// The key of the tables for the grammar's own start and flags.
    pub fn default_table_key(&self) -> TableKey {
        TableKey {
            root: self.generator_of(self.start),
            flags: self.flags,
            max_depth: None,
            may_use_frames: false,
        }
    }

    fn is_worth_an_entry(&self, rule: RuleId) -> bool {
        self.size(self[rule].body).longest > MAX_UNLISTED
    }

    /// For each rule, whether it can have an entry state in tables without frames that have the grammar's own start.
    pub fn rules_with_entries(&self) -> Vec<bool> {
        let (roots, _) = roots(self, self.default_table_key(), |_| true);
        let uses =
            self.use_counts(roots.iter().map(|&root| self[root].entry), |op| self.children(op).to_vec());
        self.rule_ids()
            .map(|rule| uses[self[rule].body.index()] > 0 && self.is_worth_an_entry(rule))
            .collect()
    }

    /// Builds the tables for `key`. Returns `None` for a typed grammar, and if they would be too large.
    pub fn expansion_tables(&self, key: TableKey) -> Option<ExpansionTables> {
        Some(precompute(self, key, false)?.0)
    }

    /// For each expansion of those tables, the alternatives that it takes and the tables that its holes stand for. Only a
    /// report on the used alternatives needs this, so it is worked out again and not stored.
    pub fn expansion_marks(&self, key: TableKey) -> Marks {
        precompute(self, key, true).unwrap_or_default().1
    }
}

fn precompute(plan: &Plan, key: TableKey, keeps_marks: bool) -> Option<(ExpansionTables, Marks)> {
    let (roots, needs_frames) = roots(plan, key, |rule| plan.condition(plan[rule].body).holds(key.flags));
    (plan.typed.is_none() && !roots.is_empty()).then_some(())?;
    let network = unfold::unfold(plan, key, &roots, needs_frames)?;
    let mut search = Search { plan, network: &network, votes: vec![0; network.nodes.len()], keeps_marks };
    let traffic =
        Traffic::new(&mut search, if network.nodes.len() <= SMALL_NETWORK { MIN_SHARE } else { 1.0 });
    layout::lay_out(&search, &traffic)
}

/// The rules to build tables for, among those that `can_finish`, and whether they need frames.
fn roots(plan: &Plan, key: TableKey, can_finish: impl Fn(RuleId) -> bool) -> (Vec<RuleId>, bool) {
    let dependencies = plan.dependencies();
    let has_state = |rule: RuleId| dependencies[plan[rule].body.index()].has_state;
    let qualifies = |rule: &RuleId| plan.is_worth_an_entry(*rule) && can_finish(*rule);
    if key.may_use_frames || !has_state(key.root) {
        return (
            Vec::from_iter(Some(key.root).filter(qualifies)),
            has_state(key.root) || key.max_depth.is_some(),
        );
    }
    let is_root = |rule: &RuleId| !has_state(*rule) && plan.size(plan[*rule].body).nests && qualifies(rule);
    (plan.rule_ids().filter(is_root).collect(), false)
}
