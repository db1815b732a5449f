//! Says how much each alternative and each repetition matters, and which odds a decision should have where nothing else
//! speaks against them.
//!
//! Both follow the weights that the search starts from. If every alternative counted alike, though, outputs would
//! consist of what grammars list at length, or mention in many places:
//!
//! - The *words* of a long list, such as the keywords that can also be names, share a little importance. Where a name or
//!   a number can stand in their place, it is preferred.
//! - Parts that call the same rules, such as `annotation*` before each kind of declaration, share their importance.
//! - An optional part that can nest is mostly absent, as it is in real programs.

use std::collections::{HashMap, HashSet};

use super::decisions::Decision;
use crate::plan::{Graph, Op, OpId, Plan, RuleId, Size};

/// Up to this many words of one choice count in full.
const FEW_WORDS: f64 = 4.0;

/// Together, the words of a long list are this many times as likely as a name or a number that can stand for them.
const WORDS_FOR_TOKEN: f64 = 0.3;

/// The importance of an alternative that can nest. Those are the constructs of a language, and cost many bytes.
const NESTING: f64 = 2.0;

/// The importance of a repetition's stopping, and of its going on.
const REPETITION: f64 = 0.4;

/// The odds of another round, if that can nest.
const NESTING_ROUND: f64 = 0.4;

/// One outcome of a decision: an alternative, or the stopping or going on of a repetition.
#[derive(Clone, Copy)]
pub struct Preference {
    /// About 1 for an ordinary alternative.
    pub importance: f64,
    /// The chances of a decision's outcomes add up to 1.
    pub chance: f64,
}

/// The preferences of each of the `decisions`.
pub fn find(plan: &Plan, decisions: &[&Decision]) -> Vec<Vec<Preference>> {
    let mut mentions = HashMap::<_, f64>::new();
    for &part in decisions.iter().flat_map(|each| plan.children(each.ops[0])) {
        *mentions.entry(callees(plan, part)).or_default() += 1.0;
    }
    let words = count_words(plan);
    let of_decision = |decision: &&Decision| {
        let (parts, chances) = (plan.children(decision.ops[0]), decision.chances(plan));
        let sharers = |part: OpId| if plan.size(part).nests { mentions[&callees(plan, part)] } else { 1.0 };
        // For each outcome, the factors for its importance and for its chance.
        let factors = match *parts {
            _ if decision.is_lexical => vec![(0.0, 1.0); chances.len()],
            [body] => {
                let (importance, nests) = (REPETITION / sharers(body), plan.size(body).nests);
                vec![
                    (importance, 1.0),
                    (importance, if nests { NESTING_ROUND / sharers(body).sqrt() } else { 1.0 }),
                ]
            }
            _ => {
                let shared = |(&part, factors)| {
                    if plan.size(part).nests { (NESTING / sharers(part), 1.0) } else { factors }
                };
                parts.iter().zip(word_factors(plan, parts, &words)).map(shared).collect()
            }
        };
        let total: f64 = factors.iter().zip(&chances).map(|(factors, chance)| factors.1 * chance).sum();
        let preference = |(&(importance, factor), &chance): (&(f64, f64), &f64)| Preference {
            importance: importance * chance * chances.len() as f64,
            chance: factor * chance / total,
        };
        factors.iter().zip(&chances).map(preference).collect()
    };
    decisions.iter().map(of_decision).collect()
}

/// The factors for the importance and the chance of each of the `alternatives`, which are below 1 for many words.
fn word_factors(plan: &Plan, alternatives: &[OpId], words: &[f64]) -> Vec<(f64, f64)> {
    let is_bounded = |op: &&OpId| plan.size(**op).longest != Size::UNBOUNDED;
    let is_word = |op: &&OpId| is_bounded(op) && callees(plan, **op).len() <= 1;
    let (listed, all) = alternatives
        .iter()
        .filter(is_word)
        .fold((0.0, 0.0), |sum, op| (sum.0 + 1.0, sum.1 + words[op.index()]));
    let has_open_token = alternatives.iter().any(|op| !is_bounded(&op) && !plan.size(*op).nests);
    let chance = if has_open_token && all > FEW_WORDS { WORDS_FOR_TOKEN / listed } else { 1.0 };
    let importance = (FEW_WORDS / listed).min(1.0).sqrt();
    alternatives.iter().map(|op| if is_word(&op) { (importance, chance) } else { (1.0, 1.0) }).collect()
}

/// For each operation that leads to no cycle, about how many alternatives it lists.
fn count_words(plan: &Plan) -> Vec<f64> {
    let mut words = vec![1.0; plan.ops.len()];
    for op in plan.postorder(|_| true) {
        let inner = plan.children(op).iter().map(|child| words[child.index()]);
        let is_list = matches!(&plan[op], Op::Choice(choice) if choice.is_written);
        words[op.index()] = if is_list { inner.sum::<f64>().min(1e9) } else { inner.fold(1.0, f64::max) };
    }
    words
}

/// The rules that `part` calls directly.
fn callees(plan: &Plan, part: OpId) -> Vec<RuleId> {
    let (mut callees, mut pending) = (Vec::new(), vec![part]);
    let mut seen = HashSet::new();
    while let Some(op) = pending.pop() {
        if let Op::Call(rule) = plan[op] {
            callees.push(rule);
        } else {
            pending.extend(plan.children(op).iter().filter(|&&child| seen.insert(child)));
        }
    }
    callees
}
