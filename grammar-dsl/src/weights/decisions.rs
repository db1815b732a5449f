//! Lists the *decisions* of a lowered grammar whose weights may change: its choices and its repetitions.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::lexical::lexical_rules;
use super::numbers::{percentages, rounded_chance};
use crate::layout;
use crate::lower::Lowered;
use crate::plan::{Op, OpId, Plan, WeightId, threshold};
use crate::syntax::Grammar;

/// Chosen weights have this many significant digits.
const DIGITS: usize = 2;

/// A choice or a repetition, as it was written.
pub struct Decision {
    /// The weight of each alternative, or the one chance of a repetition.
    pub ids: Vec<WeightId>,
    /// The operations that draw with those weights. A list with a separator has two.
    pub ops: Vec<OpId>,
    /// Whether the decision only spells a token.
    pub is_lexical: bool,
}

pub struct Decisions {
    pub all: Vec<Decision>,
    /// Where generation can begin: at the start, and then at rules that no earlier root leads to.
    pub roots: Vec<OpId>,
}

/// `prepared` is what `written` has become before it was lowered.
pub fn find(written: &Grammar, prepared: &Grammar, lowered: &Lowered) -> Decisions {
    let (plan, lexical) = (&lowered.plan, lexical_rules(written));
    // The weights of these rules have already gone into automata and into the tables of names.
    let settled = prepared.calls().reach(layout::spelling_rules(prepared));
    let mut by_ids = BTreeMap::<_, Decision>::new();
    for (rule, op, ids) in &lowered.decisions {
        let name = plan[*rule].name.as_str();
        // Inside a token, only recursion is a reason to change a weight.
        if !settled.contains(name) && (!lexical.contains(name) || plan.size(*op).recursive) {
            let new = || Decision { ids: ids.clone(), ops: Vec::new(), is_lexical: lexical.contains(name) };
            by_ids.entry(ids).or_insert_with(new).ops.push(*op);
        }
    }
    Decisions { all: by_ids.into_values().collect(), roots: roots(plan, prepared, &lexical) }
}

fn roots(plan: &Plan, prepared: &Grammar, lexical: &HashSet<String>) -> Vec<OpId> {
    let (calls, mut reached, mut roots) = (prepared.calls(), HashSet::new(), Vec::new());
    let used = calls.used();
    let others = plan.rules.iter().filter(|rule| !lexical.contains(&rule.name));
    let (called, uncalled): (Vec<_>, Vec<_>) = others.partition(|rule| used.contains(rule.name.as_str()));
    for rule in [&plan[plan.start]].into_iter().chain(uncalled).chain(called) {
        if !reached.contains(rule.name.as_str()) {
            reached.extend(calls.reach_through([rule.name.as_str()], |rule| !reached.contains(rule)));
            roots.push(rule.entry);
        }
    }
    roots
}

impl Decision {
    /// The chance of each alternative, or those of stopping and of going on.
    pub fn chances(&self, plan: &Plan) -> Vec<f64> {
        if let Op::Repeat(repeat) = &plan[self.ops[0]] {
            return vec![1.0 - repeat.chance(), repeat.chance()];
        }
        let Op::Choice(choice) = &plan[self.ops[0]] else { return Vec::new() };
        let total: f64 = choice.weights.iter().sum();
        choice.weights.iter().map(|weight| weight / total).collect()
    }

    /// Gives all its operations weights like those that [`chances`](Self::chances) returns. For a repetition only the
    /// chance of going on counts.
    pub fn set(&self, plan: &mut Plan, weights: &[f64]) {
        for op in &self.ops {
            if let Op::Choice(choice) = &mut plan.ops[op.index()] {
                choice.weights.copy_from_slice(weights);
            } else if let Op::Repeat(repeat) = &mut plan.ops[op.index()] {
                repeat.stop = threshold(weights[1]);
            }
        }
    }
}

/// Rounds the weights in `plan` to what can be printed, and returns them.
pub fn round(plan: &mut Plan, decisions: &[Decision]) -> HashMap<WeightId, f64> {
    let mut all = HashMap::new();
    for decision in decisions {
        let chances = decision.chances(plan);
        if let [id] = decision.ids[..] {
            let chance = rounded_chance(chances[1], DIGITS);
            decision.set(plan, &[1.0 - chance, chance]);
            all.insert(id, chance);
        } else {
            let weights = percentages(&chances, DIGITS);
            decision.set(plan, &weights);
            all.extend(decision.ids.iter().copied().zip(weights));
        }
    }
    all
}
