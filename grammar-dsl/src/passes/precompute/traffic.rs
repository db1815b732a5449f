//! Estimates how busy each state is. A sample works even for a grammar that never ends by itself.

use std::collections::HashMap;

use crate::plan::{ExpansionTables, State};

const LEAPS: u32 = 1 << 13;

/// A longer walk starts over.
const MAX_WALK: usize = 1 << 10;

/// The share of leaps that start in each state, in walks from the `entry_states`.
pub fn sample(tables: &ExpansionTables, entry_states: &[State]) -> HashMap<State, f64> {
    let (mut shares, mut draw, mut taken) = (HashMap::new(), 1u64, 0);
    for &(mut state) in entry_states.iter().cycle() {
        let mut returns: Vec<State> = Vec::new();
        for _ in 0..MAX_WALK {
            *shares.entry(state).or_default() += 1.0 / f64::from(LEAPS);
            // Knuth's linear congruential generator.
            (draw, taken) = (draw.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1), taken + 1);
            let outcome = tables.outcome(state.0.into(), draw);
            returns.extend(&tables.expansions[outcome.expansion()].returns[..outcome.rise().max(0) as usize]);
            let Some(next) =
                Some(outcome.next()).filter(|&next| next != State::RETURN).or_else(|| returns.pop())
            else {
                break;
            };
            state = next;
        }
        if taken >= LEAPS {
            break;
        }
    }
    shares
}
