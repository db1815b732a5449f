//! Varies a grammar's weights at random, for swarm testing.
//!
//! Features compete for the room in an output. With some nearly off, the others meet each other far more often.

use grammar_dsl::plan::Plan;

use crate::generate::Rng;

/// What a weight is multiplied by. None becomes 0, because a guard or a limit may leave no other way.
const FACTORS: [f64; 8] = [0.01, 0.01, 0.01, 1.0, 1.0, 1.0, 1.0, 4.0];

/// What the odds of another round are multiplied by.
const LIST_FACTORS: [f64; 4] = [0.25, 1.0, 1.0, 4.0];

/// The plan, tuned for weights that `seed` has varied.
pub fn vary(plan: &Plan, seed: u64) -> Plan {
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
    plan.with_weights(&weights)
}
