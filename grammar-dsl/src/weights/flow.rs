//! Estimates how often one output runs each operation, and what one more run would gain and cost. `optimise` makes its
//! gradient from that.
//!
//! All these numbers solve linear systems in the weights. After a small change of the weights they are not solved anew,
//! but improved by a few sweeps from their last values.

use crate::passes::expect::{Lengths, Moments, rounds};
use crate::plan::{Graph, Op, OpId, Plan};

/// The estimates have settled when a sweep changes them by less than this fraction.
const TOLERANCE: f64 = 0.005;

const MAX_SWEEPS: usize = 12;

/// What comes to an operation from those that run it.
#[derive(Clone, Copy, Default)]
struct Flow {
    /// How often one output runs the operation.
    visits: f64,
    /// The sum, over those runs, of the length of the rest of the output.
    outside: f64,
}

/// The estimates for the outputs of some roots, each of which is generated once.
pub struct Flows<'a> {
    pub lengths: Lengths,
    /// For each operation, how much its own decision matters. The caller keeps this up to date.
    pub importance: Vec<f64>,
    roots: &'a [OpId],
    /// The operations that lead to a decision, children first.
    order: Vec<OpId>,
    /// What each operation had been handed at its last turn in a sweep.
    settled: Vec<Flow>,
    /// What each operation has been handed since then.
    pending: Vec<Flow>,
    /// For each operation, how much one more run would raise the sum of logarithms that `optimise` maximises.
    values: Vec<f64>,
    /// The sum of all `outside` lengths. It is the first number to react when outputs tend to explode.
    total: f64,
}

/// Calls `visit` for each child of `op`, with how often one run of `op` runs it, and with the total length of the rest
/// of `op` over those runs.
fn for_children(plan: &Plan, lengths: &Lengths, op: OpId, mut visit: impl FnMut(OpId, f64, f64)) {
    let mean = |op: OpId| lengths.moments[op.index()].mean;
    if let Op::Choice(_) = plan[op] {
        lengths.for_alternatives(plan, op, |_, alternative, chance| visit(alternative, chance, 0.0));
    } else if let Op::Repeat(repeat) = &plan[op] {
        let count = rounds(repeat, lengths.chance(repeat));
        visit(repeat.body, count.mean, (count.square - count.mean) * mean(repeat.body));
    } else {
        for &child in plan.children(op) {
            visit(child, 1.0, (mean(op) - mean(child)).max(0.0));
        }
    }
}

impl<'a> Flows<'a> {
    pub fn new(plan: &Plan, lengths: Lengths, roots: &'a [OpId], is_decision: &[bool]) -> Self {
        let matters = plan.leads_to(|op| is_decision[op.index()]);
        let order = lengths.order.iter().copied().filter(|op| matters[op.index()]).collect();
        let (flows, values) = (vec![Flow::default(); plan.ops.len()], vec![0.0; plan.ops.len()]);
        Self {
            lengths,
            importance: values.clone(),
            roots,
            order,
            pending: flows.clone(),
            settled: flows,
            values,
            total: 0.0,
        }
    }

    /// Brings the estimates up to date with the plan's weights. Returns about what fraction they have changed by.
    pub fn settle(&mut self, plan: &Plan) -> f64 {
        let mut changed = 0.0;
        for _ in 0..MAX_SWEEPS {
            let before = self.total;
            self.sweep_down(plan);
            self.sweep_up(plan);
            let change = (self.total - before).abs() / self.total.max(f64::MIN_POSITIVE);
            changed += change;
            if change < TOLERANCE {
                break;
            }
        }
        changed
    }

    /// How often one output runs `op`.
    pub fn visits(&self, op: OpId) -> f64 {
        self.settled[op.index()].visits
    }

    /// What it would gain if each run of `op` ran `part` once more.
    pub fn value(&self, op: OpId, part: OpId) -> f64 {
        self.visits(op) * self.values[part.index()]
    }

    /// How much the mean squared length of an output would rise if each run of `op` wrote `length` more.
    pub fn cost(&self, op: OpId, length: Moments) -> f64 {
        let Flow { visits, outside } = self.settled[op.index()];
        visits * length.square + 2.0 * outside * length.mean
    }

    /// Improves the flows, from the roots down.
    fn sweep_down(&mut self, plan: &Plan) {
        for root in self.roots {
            self.pending[root.index()].visits += 1.0;
        }
        self.total = 0.0;
        for &op in self.order.iter().rev() {
            let flow = std::mem::take(&mut self.pending[op.index()]);
            self.settled[op.index()] = flow;
            self.total += flow.outside;
            for_children(plan, &self.lengths, op, |child, times, beside| {
                let inflow = &mut self.pending[child.index()];
                inflow.visits += times * flow.visits;
                inflow.outside += times * flow.outside + beside * flow.visits;
            });
        }
    }

    /// Improves the lengths and the values, from the leaves up.
    fn sweep_up(&mut self, plan: &Plan) {
        for &op in &self.order {
            self.lengths.update(plan, op);
            let visits = self.visits(op);
            let mut value = if visits > 0.0 { self.importance[op.index()] / visits } else { 0.0 };
            for_children(plan, &self.lengths, op, |child, times, _| {
                value += times * self.values[child.index()];
            });
            self.values[op.index()] = value;
        }
    }
}
