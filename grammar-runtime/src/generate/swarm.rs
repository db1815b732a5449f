//! Varies a grammar's weights at random, for swarm testing. `Grammar::with_varied_weights` calls this.
//!
//! The features of a grammar compete for the space in an output. With some of them nearly off, the others meet each
//! other far more often. So each weight is multiplied by a random factor: `1: a | 1: b | 1: c` may become
//! `0.01: a | 1: b | 4: c`. The odds of repetitions are varied likewise. If outputs would then grow without end,
//! recursion loses weight until they do not, so that generation stays fast.

use grammar_dsl::plan::{Plan, Tuning, Weights};

use crate::generate::Rng;

/// The factors for an alternative's weight. No factor is 0, because a guard or a limit may leave no other
/// alternative.
const FACTORS: [f64; 8] = [0.01, 0.01, 0.01, 1.0, 1.0, 1.0, 1.0, 4.0];

/// The factors for the odds that a repetition goes on.
const LIST_FACTORS: [f64; 4] = [0.25, 1.0, 1.0, 4.0];

/// A copy of the plan with weights that `seed` has varied.
pub fn vary(plan: &Plan, seed: u64, tuning: Tuning) -> Plan {
    let (mut weights, mut rng) = (plan.weights(), Rng::new(seed, 0));
    for (_, alternatives) in &mut weights.choices {
        // Square roots bring the weights closer together, so that rare alternatives get their turn.
        let evens_out = rng.one_in(4);
        for weight in alternatives {
            *weight = if evens_out { weight.sqrt() } else { *weight } * FACTORS[rng.below(FACTORS.len())];
        }
    }
    for (_, chance) in &mut weights.repeats {
        let more = *chance * LIST_FACTORS[rng.below(LIST_FACTORS.len())];
        *chance = more / (more + 1.0 - *chance);
    }
    plan.with_weights(&Weights { must_end: true, ..weights }, tuning)
}
