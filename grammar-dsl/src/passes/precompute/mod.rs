//! Builds the expansion tables, with which one random draw makes many choices. The distribution of outputs stays the
//! same.
//!
//! An *expansion* is the precomputed result of several consecutive choices. For `list ::= "x" | "[" list "]"`, one draw
//! may pick among `x`, `[x]` and "write `[[`, and go on". [`ExpansionTables`](crate::plan::ExpansionTables) describes
//! the result.
//!
//! - `unfold` turns the rules into the graph of `network`, which has no flags. `bytes` adds its character classes.
//! - `grow` finds the expansions that start at one position of that graph.
//! - `layout` gives each such position a state and an alias table, whose size depends on the estimate of `traffic`.
//!
//! Only rules that use neither name sets nor indentation can have tables. They are built from the start rule if it
//! qualifies, and otherwise from each qualifying rule that nests (has recursion that is more than a loop). Those rules
//! get *entry states*, at which generation can switch to the tables, and so do some nesting rules that they call. A
//! grammar whose tables would be too large, or could run into a failing guard, gets none.

mod bytes;
mod grow;
mod layout;
mod network;
mod traffic;
mod unfold;

use self::layout::Layout;
use super::dependencies::{self, Dependencies};
use crate::plan::{ByteClasses, EntryState, OpId, Plan, RuleId};

/// Fills in `Plan::expansion_tables` and `Rule::entry_states`, or leaves them empty.
pub fn precompute(plan: &mut Plan) {
    let dependencies = dependencies::find(plan);
    let Some(network) = unfold::unfold(plan, &dependencies, &roots(plan, &dependencies)) else { return };
    let Some(Layout { tables, entry_states, .. }) = Layout::tuned(&network) else { return };
    plan.expansion_tables = tables;
    plan.expansion_tables.classes = ByteClasses::new(&network.classes);
    for (&(rule, flags, _), state) in network.entries.iter().zip(entry_states) {
        let rule = &mut plan.rules[rule.index()];
        let reads = dependencies[rule.body.index()].flags_read;
        rule.entry_states.push(EntryState { reads, flags, state });
    }
}

impl Plan {
    /// For each expansion, the alternatives that it takes and the tables that its holes stand for, each with its offset
    /// in the text. Only a report on the used alternatives needs this, so it is worked out again and not stored.
    pub fn expansion_marks(&self) -> Vec<Vec<(u8, OpId)>> {
        let dependencies = dependencies::find(self);
        let network = unfold::unfold(self, &dependencies, &roots(self, &dependencies));
        network.and_then(|network| Some(Layout::tuned(&network)?.marks)).unwrap_or_default()
    }
}

/// The rules to build tables for: the start if it qualifies, and else every qualifying rule that nests. To qualify, a
/// rule must also be able to finish with the flags that hold at the start.
fn roots(plan: &Plan, dependencies: &[Dependencies]) -> Vec<RuleId> {
    let qualifies = |rule: &RuleId| {
        let body = plan[*rule].body;
        !dependencies[body.index()].has_state && plan.condition(body).holds(plan.flags)
    };
    let start = plan.generator_of(plan.start);
    if qualifies(&start) {
        return vec![start];
    }
    plan.rule_ids().filter(|rule| qualifies(rule) && plan.size(plan[*rule].body).nests).collect()
}
