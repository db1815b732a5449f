//! Prepares each choice for drawing.
//!
//! Afterwards the shortest alternative comes first, so draws of zero finish an output soonest.

use crate::plan::{Graph, Odds, Op, OpId, Plan, text_op, wrapper_op};

/// Comparing every pair of alternatives is only worth it for a few.
const MAX_EXCLUSIVE: usize = 8;

fn only_guards(plan: &Plan, op: OpId) -> bool {
    match plan[op] {
        Op::Guard { .. } => true,
        Op::Sequence(_) | Op::Choice(_) => plan.children(op).iter().all(|&child| only_guards(plan, child)),
        text_op!() | Op::Newline | Op::Name(_) | Op::Repeat(_) | wrapper_op!() => false,
    }
}

pub fn weigh(plan: &mut Plan) {
    let silent: Vec<bool> = plan.ids().map(|op| only_guards(plan, op)).collect();
    let Plan { ops, sizes, conditions, .. } = plan;
    for (op, silent) in ops.iter_mut().zip(silent) {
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
            silent || conditions.len() <= MAX_EXCLUSIVE && (1..conditions.len()).all(excludes_earlier);
    }
}
