//! Prepares each choice for random draws.
//!
//! The pass sorts the alternatives so that the shortest comes first, because draws of zero then finish an output
//! soonest. It turns the weights into [`Odds`]. It also marks a choice as *exclusive* if it needs no draw: in
//! `&Loop "break" | !Loop "pass"`, the flags alone decide.

use crate::plan::{Graph, Odds, Op, OpId, Plan, text_op, wrapper_op};

/// The most alternatives that are tested for excluding each other. The test compares every pair.
const MAX_EXCLUSIVE: usize = 8;

/// Whether `op` consists of nothing but guards, so that it does the same whichever of its alternatives is taken.
fn only_guards(plan: &Plan, op: OpId) -> bool {
    match plan[op] {
        Op::Guard { .. } => true,
        Op::Sequence(_) | Op::Choice(_) => plan.children(op).iter().all(|&child| only_guards(plan, child)),
        text_op!() | Op::Newline | Op::Gap { .. } | Op::Name(_) | Op::Repeat(_) | wrapper_op!() => false,
    }
}

/// Sorts every choice, and sets its `odds` and `exclusive`. Sizes and conditions must be up to date.
pub fn weigh(plan: &mut Plan) {
    let guards_only: Vec<bool> = plan.ids().map(|op| only_guards(plan, op)).collect();
    let Plan { ops, sizes, conditions, .. } = plan;
    for (op, guards_only) in ops.iter_mut().zip(guards_only) {
        let Op::Choice(choice) = op else { continue };
        let mut weighted: Vec<(OpId, f64)> =
            choice.alternatives.iter().copied().zip(choice.weights.clone()).collect();
        weighted.sort_by_key(|(op, _)| (sizes[op.index()].shortest, sizes[op.index()].steps));
        (choice.alternatives, choice.weights) = weighted.into_iter().unzip();
        choice.odds = Odds::new(&choice.weights);

        let conditions: Vec<_> = choice.alternatives.iter().map(|op| &conditions[op.index()]).collect();
        let excludes_earlier =
            |at: usize| conditions[..at].iter().all(|earlier| earlier.excludes(conditions[at]));
        choice.exclusive =
            guards_only || conditions.len() <= MAX_EXCLUSIVE && (1..conditions.len()).all(excludes_earlier);
    }
}
