//! Precomputes expansions of many choices, and keeps the distribution as it is.
//!
//! This is for rules that use neither name sets nor layout. Afterwards the start, or else each such
//! rule that nests, has entrances to `Plan::tables`. A grammar whose tables would be too large has none.

mod bytes;
mod grow;
mod layout;
mod network;
mod traffic;
mod unfold;

use self::layout::Layout;

use super::dependencies::{self, Dependencies};
use crate::plan::{ByteClasses, EntryState, Plan, RuleId};

pub fn precompute(plan: &mut Plan) {
    let dependencies = dependencies::find(plan);
    let Some(network) = unfold::unfold(plan, &dependencies, &roots(plan, &dependencies)) else { return };
    let Some(Layout { tables, entry_states, .. }) = Layout::tuned(&network) else { return };
    plan.expansion_tables = tables;
    plan.expansion_tables.classes = ByteClasses::new(&network.classes);
    for (&(rule, flags, _), state) in network.entry_states.iter().zip(entry_states) {
        let rule = &mut plan.rules[rule.index()];
        rule.entry_states.push(EntryState {
            reads: dependencies[rule.body.index()].flags_read,
            flags,
            state,
        });
    }
}

fn roots(plan: &Plan, dependencies: &[Dependencies]) -> Vec<RuleId> {
    let suits = |rule: &RuleId| {
        let body = plan[*rule].body;
        !dependencies[body.index()].has_state && plan.condition(body).holds(plan.flags)
    };
    if suits(&plan.start) {
        return vec![plan.start];
    }
    plan.rule_ids().filter(|rule| suits(rule) && plan.size(plan[*rule].body).nests).collect()
}
