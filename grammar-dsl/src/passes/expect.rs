//! Computes how long each operation's output is on average, when it is generated with no regard to any limit.
//!
//! The mean lengths solve a linear system in the weights. For `list ::= "x" | "[" list list "]"` with the chance `p`
//! of nesting, the mean `m` is `(1 - p) + p (2 + 2m)`. That has a solution only if `p` is below one half. Otherwise the
//! grammar *explodes*: its outputs tend to grow without end. The means of the squared lengths solve a second such
//! system, and tell whether a few long outputs have most of the bytes.
//!
//! Both systems are solved by sweeps over the operations, children first (Gauss and Seidel's method). Flags are not
//! followed, so the results are estimates. The code uses only arithmetic that is the same on every platform.

use super::measure::own_bytes;
use crate::plan::{Choice, Expected, Graph, Op, OpId, Plan, Repeat, context_op, text_op, wrapper_op};

/// What a choice counts as writing. Without this, recursion that writes nothing would seem to end.
const CHOICE_BYTES: f64 = 1.0 / 64.0;

/// A grammar whose means still grow after this many sweeps is taken to explode.
const MAX_SWEEPS: usize = 300;

/// The means have settled when no sweep raises one by more than this fraction.
const TOLERANCE: f64 = 1e-3;

/// The same two limits for a rough estimate, which is all that steering needs. A campaign makes many of those.
const ROUGH_SWEEPS: usize = 48;
const ROUGH_TOLERANCE: f64 = 0.02;

/// A repetition with more optional rounds than this is treated as if it had no maximum.
const MAX_COUNTED_ROUNDS: u32 = 64;

/// The mean of a random number, and the mean of its square.
#[derive(Clone, Copy, Default)]
pub struct Moments {
    pub mean: f64,
    pub square: f64,
}

/// The moments of the length of each operation that some roots lead to.
pub struct Lengths {
    /// These are zero for the other operations.
    pub moments: Vec<Moments>,
    /// The operations that the roots lead to, each after its children except where a child closes a cycle.
    pub order: Vec<OpId>,
    /// The part of `order` that leads to a cycle. One sweep settles the rest.
    pub cyclic: Vec<OpId>,
    /// Whether each operation counts as allowed where it is an alternative or a round.
    pub allowed: Vec<bool>,
}

/// Fills in `Plan::expected`. Conditions must be up to date.
pub fn expect(plan: &mut Plan) {
    Lengths::rough(plan).0.store(plan);
}

/// For each operation, whether it can finish while no style is on. The defaults of options and styles play no part, so
/// that it makes no difference whether an extension or a user sets them.
pub fn allowed_without_styles(plan: &Plan) -> Vec<bool> {
    let is_allowed = |op| plan.condition(op).terms.iter().any(|term| term.on & plan.style_bits == 0);
    plan.ids().map(is_allowed).collect()
}

/// The moments of the number of rounds, if another one follows with this `chance`.
pub fn rounds(repeat: &Repeat, chance: f64) -> Moments {
    let (optional, min) = (repeat.max - repeat.min, f64::from(repeat.min));
    let mut extra = Moments::default();
    if optional > MAX_COUNTED_ROUNDS {
        let mean = (chance / (1.0 - chance)).min(optional.into());
        extra = Moments { mean, square: mean * (1.0 + 2.0 * mean) };
    } else {
        let mut reached = 1.0;
        for round in 0..optional {
            reached *= chance;
            extra.mean += reached;
            extra.square += f64::from(2 * round + 1) * reached;
        }
    }
    Moments { mean: min + extra.mean, square: min * min + 2.0 * min * extra.mean + extra.square }
}

impl Lengths {
    /// Starts with lengths of zero.
    pub fn new(plan: &Plan, roots: impl IntoIterator<Item = OpId>, allowed: Vec<bool>) -> Self {
        let uses = plan.use_counts(roots, |op| plan.children(op).to_vec());
        let mut order = plan.postorder(|op| uses[op.index()] > 0);
        order.retain(|op| uses[op.index()] > 0);
        let (mut is_finite, mut cyclic) = (vec![false; plan.ops.len()], Vec::new());
        for &op in &order {
            is_finite[op.index()] = plan.children(op).iter().all(|child| is_finite[child.index()]);
            cyclic.extend((!is_finite[op.index()]).then_some(op));
        }
        Self { moments: vec![Moments::default(); plan.ops.len()], order, cyclic, allowed }
    }

    /// A rough estimate for all operations, and whether it has settled.
    pub fn rough(plan: &Plan) -> (Self, bool) {
        let mut lengths = Self::new(plan, plan.ids(), allowed_without_styles(plan));
        let has_settled = lengths.solve_within(plan, ROUGH_SWEEPS, ROUGH_TOLERANCE);
        (lengths, has_settled)
    }

    /// Makes these the plan's `expected` lengths.
    pub fn store(&self, plan: &mut Plan) {
        let expected = |each: &Moments| Expected { mean: each.mean as f32, square: each.square as f32 };
        plan.expected = self.moments.iter().map(expected).collect();
    }

    /// Finds the moments for the plan's weights. Returns `false` if the grammar explodes.
    pub fn solve(&mut self, plan: &Plan) -> bool {
        self.solve_within(plan, MAX_SWEEPS, TOLERANCE)
    }

    fn solve_within(&mut self, plan: &Plan, sweeps: usize, tolerance: f64) -> bool {
        self.moments.fill(Moments::default());
        for index in 0..self.order.len() {
            self.update(plan, self.order[index]);
        }
        let has_settled = (0..sweeps).any(|_| {
            let mut has_settled = true;
            for index in 0..self.cyclic.len() {
                let op = self.cyclic[index];
                let old = self.moments[op.index()].mean;
                self.update(plan, op);
                has_settled &= self.moments[op.index()].mean <= old * (1.0 + tolerance);
            }
            has_settled
        });
        has_settled && self.cyclic.iter().all(|op| self.moments[op.index()].mean < Expected::ENDLESS.into())
    }

    /// Computes the moments of `op` from those of its children.
    pub fn update(&mut self, plan: &Plan, op: OpId) {
        const ENDLESS: f64 = Expected::ENDLESS as f64;
        let Moments { mean, square } = self.combined(plan, op);
        self.moments[op.index()] = Moments { mean: mean.min(ENDLESS), square: square.min(ENDLESS * ENDLESS) };
    }

    /// The chance of another round, which is zero if the round is not allowed.
    pub fn chance(&self, repeat: &Repeat) -> f64 {
        if self.allowed[repeat.body.index()] { repeat.chance() } else { 0.0 }
    }

    /// Calls `visit` with the position and the chance of each alternative of the choice `op` that is allowed. If none is,
    /// all count.
    pub fn for_alternatives(&self, plan: &Plan, op: OpId, mut visit: impl FnMut(usize, OpId, f64)) {
        let Op::Choice(Choice { alternatives, weights, .. }) = &plan[op] else { return };
        let (mut total, mut allowed) = (0.0, 0.0);
        for (alternative, weight) in alternatives.iter().zip(weights) {
            total += weight;
            allowed += if self.allowed[alternative.index()] { *weight } else { 0.0 };
        }
        for (index, &alternative) in alternatives.iter().enumerate() {
            if allowed == 0.0 {
                visit(index, alternative, weights[index] / total);
            } else if self.allowed[alternative.index()] {
                visit(index, alternative, weights[index] / allowed);
            }
        }
    }

    fn combined(&self, plan: &Plan, op: OpId) -> Moments {
        match &plan[op] {
            Op::Choice(_) => {
                let (mut mean, mut square) = (0.0, 0.0);
                self.for_alternatives(plan, op, |_, alternative, chance| {
                    mean += chance * self.moments[alternative.index()].mean;
                    square += chance * self.moments[alternative.index()].square;
                });
                Moments {
                    mean: mean + CHOICE_BYTES,
                    square: square + CHOICE_BYTES * (2.0 * mean + CHOICE_BYTES),
                }
            }
            Op::Repeat(repeat) => {
                let (body, count) = (self.moments[repeat.body.index()], rounds(repeat, self.chance(repeat)));
                let pairs = count.square - count.mean;
                let mean = count.mean * (body.mean + CHOICE_BYTES);
                Moments { mean, square: count.mean * body.square + pairs * body.mean * body.mean }
            }
            text_op!() | context_op!() | wrapper_op!() | Op::Sequence(_) => {
                let (fewest, most) = own_bytes(plan, op);
                let own = (fewest + most) as f64 / 2.0;
                let mut sum = Moments { mean: own, square: own * own };
                for child in plan.children(op) {
                    let next = self.moments[child.index()];
                    sum.square += next.square + 2.0 * sum.mean * next.mean;
                    sum.mean += next.mean;
                }
                sum
            }
        }
    }
}
