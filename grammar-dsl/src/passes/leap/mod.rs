//! Precomputes expansions of many choices, and keeps the distribution as it is.
//!
//! This is for rules that use neither name sets nor layout. Afterwards the start, or else each such
//! rule that nests, has entrances to `Plan::leaps`. A grammar whose tables would be too large has none.

mod bytes;
mod grow;
mod layout;
mod network;
mod traffic;

use self::layout::Layout;
use self::network::Network;
use super::solve::solve;
use crate::plan::{ByteClasses, Entrance, LEVEL_BITS, Op, OpId, Plan, RuleId};

pub fn leap(plan: &mut Plan) {
    let reads = solve(plan, 0, |op, known| reads(plan, op, known));
    let Some(network) = Network::new(plan, &reads, &roots(plan)) else { return };
    let Some(Layout { leaps, entrances, .. }) = Layout::tuned(&network) else { return };
    plan.leaps = leaps;
    plan.leaps.classes = ByteClasses::new(&network.classes);
    for (&(rule, flags, _), state) in network.entrances.iter().zip(entrances) {
        let rule = &mut plan.rules[rule.index()];
        rule.entrances.push(Entrance { reads: reads[rule.body.index()], flags, state });
    }
}

/// The flags that can change what `op` does.
fn reads(plan: &Plan, op: OpId, known: &[u64]) -> u64 {
    let inside = plan.children(op).iter().fold(0, |flags, child| flags | known[child.index()]);
    match plan[op] {
        Op::Guard { on, off } => on | off,
        Op::Flags { clear, set, .. } => inside & !(clear | set),
        Op::Count { .. } if inside & plan.counters != 0 => inside | plan.counters,
        Op::Bracket { .. } => inside | LEVEL_BITS,
        _ => inside,
    }
}

fn roots(plan: &Plan) -> Vec<RuleId> {
    let has_memory = solve(plan, false, |op, known| {
        matches!(plan[op], Op::Name(_) | Op::Scope { .. } | Op::Newline | Op::Indent { .. })
            || plan.children(op).iter().any(|child| known[child.index()])
    });
    let suits = |rule: &RuleId| {
        let body = plan[*rule].body;
        !has_memory[body.index()] && plan.condition(body).holds(plan.flags)
    };
    if suits(&plan.start) {
        return vec![plan.start];
    }
    let rules = (0..plan.rules.len() as u32).map(RuleId);
    rules.filter(|rule| suits(rule) && plan.size(plan[*rule].body).nests).collect()
}
