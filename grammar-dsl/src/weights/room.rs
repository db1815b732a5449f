//! Finds how long an output must be for most of a grammar to fit into it.
//!
//! In some grammars each construct lies inside many others that are long, as in a format with a fixed header. Short
//! outputs could then use only the outermost ones.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::decisions::Decision;
use crate::plan::{Op, OpId, Plan};

/// One alternative in this many may need more than the result.
const LEFT_OUT_ONE_IN: usize = 10;

/// The length within which some output of the `roots` can use nearly any one alternative or round of the `decisions`.
pub fn needed_length(plan: &Plan, decisions: &[&Decision], roots: &[OpId]) -> f64 {
    // For each operation, the shortest output that runs it. This is Dijkstra's search.
    let mut lengths = vec![None; plan.ops.len()];
    let mut queue: BinaryHeap<_> =
        roots.iter().map(|&root| Reverse((plan.size(root).shortest, root))).collect();
    while let Some(Reverse((length, op))) = queue.pop() {
        if lengths[op.index()].is_some() {
            continue;
        }
        lengths[op.index()] = Some(length);
        let is_decision = matches!(plan[op], Op::Choice(_) | Op::Repeat(_));
        for &child in plan.children(op) {
            let more = if is_decision {
                plan.size(child).shortest.saturating_sub(plan.size(op).shortest)
            } else {
                0
            };
            queue.push(Reverse((length.saturating_add(more), child)));
        }
    }
    let parts = decisions.iter().flat_map(|decision| plan.children(decision.ops[0]));
    let mut needed: Vec<u64> = parts.filter_map(|part| lengths[part.index()]).collect();
    needed.sort_unstable();
    needed.iter().rev().nth(needed.len() / LEFT_OUT_ONE_IN).map_or(0.0, |&length| length as f64)
}
