//! Varies a grammar's weights at random, for swarm testing.
//!
//! Features compete for the room in an output. With some nearly off, the others meet each other far more often.

use grammar_dsl::plan::{Odds, Op, Plan, threshold};

use crate::mutate::Dice;

/// What a weight is multiplied by. None becomes 0, because a guard or a limit may leave no other way.
const FACTORS: [f64; 8] = [0.01, 0.01, 0.01, 1.0, 1.0, 1.0, 1.0, 4.0];

/// What the odds of another round are multiplied by.
const LIST_FACTORS: [f64; 4] = [0.25, 1.0, 1.0, 4.0];

pub fn vary(plan: &Plan, seed: u64) -> Plan {
    let (mut plan, mut dice) = (plan.clone(), Dice::new(seed, 0));
    // Leaps have the old weights built in.
    plan.rules.iter_mut().for_each(|rule| rule.entrances.clear());
    for op in &mut plan.ops {
        match op {
            Op::Choice(choice) => {
                // The root evens the weights out, so that rare alternatives get their turn.
                let evens_out = dice.one_in(4);
                for weight in &mut choice.weights {
                    let base = if evens_out { weight.sqrt() } else { *weight };
                    *weight = base * FACTORS[dice.below(FACTORS.len())];
                }
                choice.odds = Odds::new(&choice.weights);
            }
            Op::Repeat(repeat) => {
                let more = repeat.chance() * LIST_FACTORS[dice.below(LIST_FACTORS.len())];
                repeat.stop = threshold(more / (more + 1.0 - repeat.chance()));
            }
            // So do tables and runs.
            Op::Tuned { fast, plain } => *fast = *plain,
            _ => {}
        }
    }
    plan
}
