//! Finds weights under which every alternative gets its turn, and outputs end by themselves at a useful length.
//!
//! With `uses(a)` for the expected number of times that one output takes the alternative `a`, the weights maximise
//!
//! ```text
//! sum of importance(a) * log uses(a)   -   price * mean of (length of an output)²
//! ```
//!
//! The logarithm rewards a rare alternative far more than one that is already frequent. So an alternative gets the more
//! weight the more others lie behind it. The squared length makes long alternatives rarer, and above all those that
//! would make a few outputs huge. Two additions keep outputs natural. What stays rare because it is long gains
//! importance. And a decision that is made more often than its alternatives need is pulled towards its preferred odds.
//!
//! The search is a gradient ascent with multiplicative steps. All decisions on a cycle of rules move together, so near
//! an explosion small steps have a large effect. The steps shrink when they do.

use super::decisions::{Decision, Decisions};
use super::flow::Flows;
use super::importance::{self, Preference};
use super::room::needed_length;
use crate::passes::damp::damp;
use crate::passes::expect::{Lengths, Moments, allowed_without_styles, rounds};
use crate::plan::{Graph, Op, OpId, Plan, Repeat};

const STEPS: u32 = 400;

/// The size of the first step, from which it falls to zero. A step of 0.1 changes a weight by up to a fifth.
const STEP_SIZE: f64 = 0.2;

/// Steps on a cycle shrink after one that has changed the estimates by more than this fraction.
const MAX_CHANGE: f64 = 0.08;

/// They keep at least this fraction of their size.
const MIN_PACE: f64 = 0.02;

/// The search starts far from an explosion, with weights that have been damped at this many bytes.
const FIRST_SCALE: f64 = 64.0;

/// A part whose mean is this many times the length of an output loses weight, even if it is too rare to cost much.
/// Otherwise rules that are seldom reached would be driven to explode.
const MAX_MEAN: f64 = 2.5;

/// An output that ignores all limits should have about this many bytes times the square root of the total importance.
const BYTES_PER_ROOT: f64 = 22.0;

/// The bounds of that length. Longer outputs are made of many such parts.
const LENGTHS: (f64, f64) = (30.0, 450.0);

/// But it is at least this many times what nearly any alternative needs.
const NEEDED_LENGTHS: f64 = 1.5;

/// By how much rarity can multiply or divide an importance.
const MAX_BONUS: f64 = 8.0;

/// A repetition goes on with at most this chance, so that no list is one construct repeated.
const MAX_CHANCE: f64 = 0.8;

/// No chance falls below this, and no divisor.
const TINY: f64 = 1e-12;

/// Facts about the result, for the grammar's start.
pub struct Outcome {
    /// The mean length of an output that ignores all limits.
    pub mean: f64,
    /// The length that nearly any alternative fits into.
    pub needed: f64,
    /// The total importance, which is about the number of constructs in the grammar.
    pub importance: f64,
}

/// One outcome of a decision.
struct Branch {
    preference: Preference,
    /// The importance, with the bonus for rarity.
    importance: f64,
    /// The positive and the negative part of the gradient, with respect to the logarithm of the weight.
    gain: f64,
    loss: f64,
}

struct Search<'a> {
    plan: &'a mut Plan,
    flows: Flows<'a>,
    /// The total importance.
    importance: f64,
    /// The root of the mean squared length that an output should have.
    length: f64,
    /// What one unit of the mean squared length costs.
    price: f64,
    /// The importance for each use at which a branch gets no bonus.
    usual_rarity: f64,
}

/// Changes the weights of the `decisions` in `plan`. The start has its way, and the other roots decide the rest.
pub fn optimise(plan: &mut Plan, decisions: &Decisions) -> Outcome {
    let (start, others) = decisions.roots.split_at(1);
    let uses = plan.use_counts(start.iter().copied(), |op| plan.children(op).to_vec());
    let (own, rest): (Vec<_>, _) =
        decisions.all.iter().partition(|each| each.ops.iter().any(|op| uses[op.index()] > 0));
    let outcome = optimise_for(plan, &own, start);
    if !others.is_empty() && !rest.is_empty() {
        optimise_for(plan, &rest, others);
    }
    outcome
}

fn optimise_for(plan: &mut Plan, decisions: &[&Decision], roots: &[OpId]) -> Outcome {
    let branch = |preference: Preference| Branch { preference, importance: 0.0, gain: 0.0, loss: 0.0 };
    let branches =
        importance::find(plan, decisions).into_iter().map(|each| each.into_iter().map(branch).collect());
    let mut all: Vec<(&Decision, Vec<Branch>)> = decisions.iter().copied().zip(branches).collect();
    let importance = all.iter().flat_map(|(_, branches)| branches).map(|each| each.preference.importance);
    let importance = importance.sum::<f64>().max(TINY);
    let for_each_root = importance / roots.len() as f64;
    let length = (BYTES_PER_ROOT * for_each_root.sqrt()).clamp(LENGTHS.0, LENGTHS.1);
    let needed = needed_length(plan, decisions, roots);
    let length = length.max(NEEDED_LENGTHS * needed);

    let mut is_decision = vec![false; plan.ops.len()];
    for op in decisions.iter().flat_map(|decision| &decision.ops) {
        is_decision[op.index()] = true;
    }
    let mut lengths = Lengths::new(plan, roots.iter().copied(), allowed_without_styles(plan));
    damp(plan, &mut lengths, FIRST_SCALE, |op| is_decision[op.index()]);
    let flows = Flows::new(plan, lengths, roots, &is_decision);
    let price = for_each_root / (2.0 * length * length);
    let mut search = Search { plan, flows, importance, length, price, usual_rarity: 1.0 };
    search.run(&mut all);

    let Search { plan, flows: Flows { mut lengths, .. }, .. } = search;
    if !lengths.solve(plan) {
        damp(plan, &mut lengths, FIRST_SCALE, |op| is_decision[op.index()]);
    }
    Outcome { mean: lengths.moments[roots[0].index()].mean, needed, importance }
}

impl Search<'_> {
    fn run(&mut self, all: &mut [(&Decision, Vec<Branch>)]) {
        let mut pace: f64 = 0.2;
        self.flows.settle(self.plan);
        for steps_left in (1..=STEPS).rev() {
            self.reward_rarity(all);
            let is_calm = self.flows.settle(self.plan) <= MAX_CHANGE;
            pace = if is_calm { (1.1 * pace).min(1.0) } else { (pace / 2.0).max(MIN_PACE) };
            let full = STEP_SIZE * f64::from(steps_left) / f64::from(STEPS);
            let visits: f64 = all.iter().map(|(decision, _)| self.visits(decision)).sum();
            // All pulls together are as strong as all importance.
            let pull = self.importance / visits.max(TINY);
            for (decision, branches) in &mut *all {
                let size = if self.plan.size(decision.ops[0]).recursive { pace * full } else { full };
                self.step(decision, branches, pull * self.visits(decision), size);
            }
        }
    }

    fn visits(&self, decision: &Decision) -> f64 {
        decision.ops.iter().map(|&op| self.flows.visits(op)).sum()
    }

    /// Moves importance from the branches that are used often to those that are not.
    fn reward_rarity(&mut self, all: &mut [(&Decision, Vec<Branch>)]) {
        let mut total = TINY;
        for (decision, branches) in &mut *all {
            let visits = self.visits(decision);
            for (branch, chance) in branches.iter_mut().zip(decision.chances(self.plan)) {
                let rarity = branch.preference.importance / (visits * chance).max(TINY);
                let bonus = (rarity / self.usual_rarity).clamp(1.0 / MAX_BONUS, MAX_BONUS);
                branch.importance = branch.preference.importance * bonus;
                total += branch.importance;
            }
        }
        self.usual_rarity = (self.usual_rarity * total / self.importance).clamp(TINY, 1.0 / TINY);
        for (decision, branches) in all {
            let mut own = 0.0;
            for branch in branches {
                branch.importance *= self.importance / total;
                own += branch.importance;
            }
            for op in &decision.ops {
                self.flows.importance[op.index()] = own / decision.ops.len() as f64;
            }
        }
    }

    /// Moves the weights of one decision along the gradient. `pull` is the strength of its preferred odds.
    fn step(&mut self, decision: &Decision, branches: &mut [Branch], pull: f64, size: f64) {
        let mut chances = decision.chances(self.plan);
        let total = pull + branches.iter().map(|branch| branch.importance).sum::<f64>();
        for (branch, chance) in branches.iter_mut().zip(&chances) {
            (branch.gain, branch.loss) =
                (branch.importance + pull * branch.preference.chance, total * chance);
        }
        for &op in &decision.ops {
            if let Op::Repeat(repeat) = &self.plan[op] {
                self.add_rounds(op, repeat, &mut branches[1]);
            } else {
                self.add_alternatives(op, branches);
            }
        }
        for (branch, chance) in branches.iter().zip(&mut chances) {
            let step = size * (branch.gain - branch.loss) / (branch.gain + branch.loss + TINY);
            *chance = (*chance * (1.0 + step) / (1.0 - step)).max(TINY);
        }
        if let ([_], [stop, go_on]) = (&decision.ids[..], &mut chances[..]) {
            *go_on = (*go_on / (*stop + *go_on)).min(MAX_CHANCE.max(branches[1].preference.chance));
        }
        decision.set(self.plan, &chances);
    }

    /// Adds what the alternatives of the choice `op` lead to, and what they cost, to the gradient.
    fn add_alternatives(&self, op: OpId, branches: &mut [Branch]) {
        let (plan, flows, lengths) = (&*self.plan, &self.flows, &self.flows.lengths);
        let cost = |part: OpId| self.price * flows.cost(op, lengths.moments[part.index()]);
        let (mut mean_value, mut mean_cost, mut flat_cost, mut flat_chance) = (0.0, 0.0, 0.0, TINY);
        lengths.for_alternatives(plan, op, |_, part, chance| {
            mean_value += chance * flows.value(op, part);
            mean_cost += chance * cost(part);
            if !plan.size(part).recursive {
                (flat_cost, flat_chance) = (flat_cost + chance * cost(part), flat_chance + chance);
            }
        });
        lengths.for_alternatives(plan, op, |index, part, chance| {
            // Alternatives without recursion share their cost. Otherwise the shortest would win most draws.
            let cost = if plan.size(part).recursive { cost(part) } else { flat_cost / flat_chance };
            // More weight for one alternative takes runs away from all others, with their value and their cost.
            branches[index].gain += chance * (flows.value(op, part) + mean_cost);
            branches[index].loss += chance * (cost + mean_value);
            branches[index].loss += branches[index].gain * self.excess(part);
        });
    }

    /// Adds what more rounds of the repetition `op` lead to, and what they cost, to the gradient.
    fn add_rounds(&self, op: OpId, repeat: &Repeat, go_on: &mut Branch) {
        /// The derivatives are differences over this change of the logarithm of the odds.
        const STEP: f64 = 1e-3;
        let (chance, body) =
            (self.flows.lengths.chance(repeat), self.flows.lengths.moments[repeat.body.index()]);
        let (old, new) = (rounds(repeat, chance), rounds(repeat, chance + STEP * chance * (1.0 - chance)));
        let more = (new.mean - old.mean) / STEP;
        let more_pairs = (new.square - old.square) / STEP - more;
        let square = more * body.square + more_pairs * body.mean * body.mean;
        go_on.gain += more * self.flows.value(op, repeat.body);
        go_on.loss += self.price * self.flows.cost(op, Moments { mean: more * body.mean, square });
        go_on.loss += go_on.gain * self.excess(repeat.body);
    }

    /// A factor that is near 0, unless `part` tends to be far too long. It is then added to the loss, times the gain.
    fn excess(&self, part: OpId) -> f64 {
        let growth = self.flows.lengths.moments[part.index()].mean - self.plan.size(part).shortest as f64;
        let square = growth * growth / (MAX_MEAN * MAX_MEAN * self.length * self.length);
        square * square
    }
}
