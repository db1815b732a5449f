//! Varies a grammar's weights at random, for swarm testing. `Grammar::with_varied_weights` calls this.
//!
//! The features of a grammar compete for the space in an output. With some of them nearly off, the others meet each
//! other far more often. So each weight is multiplied by a random factor: `1: a | 1: b | 1: c` may become
//! `0.01: a | 1: b | 4: c`. The odds of repetitions are varied likewise. If outputs would then grow without end,
//! recursion loses weight until they do not, so that generation stays fast.

use grammar_dsl::plan::typed::{Choice, Step};
use grammar_dsl::plan::{Plan, Tuning, Weights, chance_above, threshold};

use crate::generate::Rng;

/// The factors for an alternative's weight. No factor is 0, because a guard or a limit may leave no other
/// alternative.
const FACTORS: [f64; 8] = [0.01, 0.01, 0.01, 1.0, 1.0, 1.0, 1.0, 4.0];

/// The factors for the odds that a repetition goes on.
const LIST_FACTORS: [f64; 4] = [0.25, 1.0, 1.0, 4.0];

/// A copy of the plan with weights that `seed` has varied.
pub fn vary(plan: &Plan, seed: u64, tuning: Tuning) -> Plan {
    let mut rng = Rng::new(seed, 0);
    if plan.typed.is_some() {
        let mut varied = plan.clone();
        varied.typed.iter_mut().flat_map(|typed| &mut typed.steps).for_each(|step| vary_step(step, &mut rng));
        return varied;
    }
    let mut weights = plan.weights();
    weights.choices.iter_mut().for_each(|(_, alternatives)| vary_choice(alternatives, &mut rng));
    weights.repeats.iter_mut().for_each(|(_, chance)| *chance = varied_chance(*chance, &mut rng));
    plan.with_weights(&Weights { must_end: true, ..weights }, tuning)
}

/// Varies a step of a typed grammar. Its outputs end in any case, because they take the shortest way near their limit.
fn vary_step(step: &mut Step, rng: &mut Rng) {
    if let Step::Choice(choice) = step {
        let mut weights: Vec<f64> = choice.weights.iter().map(|&weight| weight.into()).collect();
        vary_choice(&mut weights, rng);
        choice.weights = Choice::whole_weights(&weights);
    } else if let Step::Repeat(repeat) = step {
        repeat.stop = threshold(varied_chance(chance_above(repeat.stop), rng));
    }
}

fn vary_choice(weights: &mut [f64], rng: &mut Rng) {
    // Square roots bring the weights closer together, so that rare alternatives get their turn.
    let evens_out = rng.one_in(4);
    for weight in weights {
        *weight = if evens_out { weight.sqrt() } else { *weight } * FACTORS[rng.below(FACTORS.len())];
    }
}

fn varied_chance(chance: f64, rng: &mut Rng) -> f64 {
    let more = chance * LIST_FACTORS[rng.below(LIST_FACTORS.len())];
    more / (more + 1.0 - chance)
}
