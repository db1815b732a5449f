//! Estimates how often each state of the expansion tables is used, so that `layout` can give the busy ones more room.
//!
//! `sample` runs the tables for a while without writing any text, and counts the draws in each state. Unlike an exact
//! calculation, such a sample works even for a grammar whose outputs never end by themselves. The random numbers are
//! fixed, so the same grammar always gets the same tables.

use std::collections::HashMap;

use crate::plan::{ExpansionTables, State};

/// Sampling ends with the walk that reaches this many draws in all.
const DRAWS: u32 = 1 << 13;

/// A walk is abandoned after this many draws, and the next one starts.
const MAX_WALK: usize = 1 << 10;

/// Roughly the fraction of draws that happen in each state, in random walks from each of `entry_states` in turn.
pub fn sample(tables: &ExpansionTables, entry_states: &[State]) -> HashMap<State, f64> {
    let (mut shares, mut draw, mut taken) = (HashMap::new(), 1u64, 0);
    for &(mut state) in entry_states.iter().cycle() {
        let mut returns: Vec<State> = Vec::new();
        for _ in 0..MAX_WALK {
            *shares.entry(state).or_default() += 1.0 / f64::from(DRAWS);
            // Knuth's linear congruential generator.
            (draw, taken) = (draw.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1), taken + 1);
            let outcome = tables.outcome(state.0.into(), draw);
            returns.extend(
                &tables.expansions[outcome.expansion()].returns[..outcome.stack_change().max(0) as usize],
            );
            state = outcome.next();
            if state == State::RETURN {
                let Some(caller) = returns.pop() else { break };
                state = caller;
            }
        }
        if taken >= DRAWS {
            break;
        }
    }
    shares
}
