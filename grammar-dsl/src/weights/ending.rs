//! Decides whether a grammar's outputs end by themselves under its present weights.
//!
//! Without guards, they do if their mean length is finite. With guards that depends on the flags at each place, so some
//! outputs are walked through, without any text. The random numbers are fixed, so a grammar always gets the same answer.

use crate::passes::expect::Lengths;
use crate::plan::{Op, OpId, Plan, RuleId};

/// A walk that has this many calls around it, beyond one for each rule, is taken to have no end.
const MAX_DEPTH: usize = 400;

/// The most steps of one walk, and of all.
const MAX_WALK: usize = 20_000;
const MAX_STEPS: usize = 300_000;

impl Plan {
    /// Whether the outputs of `rule` end by themselves under the plan's weights.
    pub fn ends_by_itself(&self, rule: RuleId) -> bool {
        let entry = self[rule].entry;
        if self.ops.iter().any(|op| matches!(op, Op::Guard { .. })) {
            return !self.size(entry).recursive || walks_end(self, entry);
        }
        Lengths::new(self, [entry], vec![true; self.ops.len()]).solve(self)
    }
}

/// Name sets are taken to have the names that are needed.
fn walks_end(plan: &Plan, entry: OpId) -> bool {
    let (mut state, mut pending) = (1u64, Vec::new());
    let mut fraction = || {
        // Knuth's linear congruential generator.
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 11) as f64 / (1u64 << 53) as f64
    };
    for step in 0..MAX_STEPS {
        pending.truncate(if step % MAX_WALK == 0 { 0 } else { usize::MAX });
        let (op, mut flags, mut depth) = pending.pop().unwrap_or((entry, plan.flags, 0));
        let allows = |op: OpId| plan.condition(op).holds(flags);
        let mut parts = plan.children(op);
        if let Op::Choice(choice) = &plan[op] {
            let allowed = || (0..parts.len()).filter(|&index| allows(choice.alternatives[index]));
            let mut rest = fraction() * allowed().map(|index| choice.weights[index]).sum::<f64>();
            let taken = allowed().find(|&index| {
                rest -= choice.weights[index];
                rest < 0.0
            });
            parts = taken.map_or(&[], |index| &choice.alternatives[index..=index]);
        } else if let Op::Repeat(repeat) = &plan[op] {
            let mut rounds = repeat.min.min(MAX_WALK as u32);
            while rounds < repeat.max.min(MAX_WALK as u32)
                && allows(repeat.body)
                && fraction() < repeat.chance()
            {
                rounds += 1;
            }
            pending.extend((0..rounds).map(|_| (repeat.body, flags, depth)));
            parts = &[];
        } else if let Op::Effect { effect, .. } = &plan[op] {
            flags = effect.flags_inside(flags);
        } else if let Op::Call(_) = plan[op] {
            depth += 1;
        }
        if depth > MAX_DEPTH + plan.rules.len() {
            return false;
        }
        pending.extend(
            parts.iter().filter(|part| plan.size(**part).recursive).map(|&part| (part, flags, depth)),
        );
    }
    true
}
