//! Finds the expansion of each state that finishes soonest, with which an output ends once it is long enough.
//!
//! The cost of an expansion is its length, a little for the step itself, and the costs of the states that it leaves to
//! do. If its fallback costs more, that counts, so the way is short whatever the flags are. Costs start as unknown, and
//! fall in sweeps over all states. Each choice leads to states of lower cost, so following them always ends.

use crate::plan::{Cell, ExpansionTables, Outcome, State};

/// After this many sweeps, the states that are left keep drawing at random.
const MAX_SWEEPS: usize = 32;

/// A byte costs as much as this many steps.
const BYTE: u32 = 4;

/// The value of `ExpansionTables::shortest`, for `states` with these outcomes.
pub fn outcomes(tables: &ExpansionTables, states: &[(State, Vec<Outcome>)]) -> Vec<Option<Outcome>> {
    let (mut shortest, mut costs) = (vec![None; tables.columns.len()], vec![u32::MAX; tables.columns.len()]);
    costs[State::RETURN.first_column()] = 0;
    for _ in 0..MAX_SWEEPS {
        let mut has_changed = false;
        for (state, outcomes) in states.iter().rev() {
            let position = state.first_column();
            for &outcome in outcomes {
                let cost = cost(tables, &costs, outcome, costs[position]);
                if cost < costs[position] {
                    (costs[position], shortest[position], has_changed) = (cost, Some(outcome), true);
                }
            }
        }
        if !has_changed {
            break;
        }
    }
    shortest
}

/// The cost of `outcome`, or any number from `enough` up if it is at least that.
fn cost(tables: &ExpansionTables, costs: &[u32], outcome: Outcome, enough: u32) -> u32 {
    let expansion = &tables.expansions[outcome.expansion()];
    let mut own = costs[outcome.next().first_column()].saturating_add(1 + BYTE * u32::from(expansion.length));
    for state in &expansion.returns[..outcome.stack_change().max(0) as usize] {
        own = own.saturating_add(costs[state.first_column()]);
    }
    let Some(context) = tables.context.as_ref().filter(|_| own < enough) else { return own };
    let insert = &context.inserts[usize::from(expansion.insert)];
    let inserted = u32::from(context.cells[insert.first as usize].0[Cell::WIDTH - 1])
        + (insert.newline_mask & (1 + insert.blanks));
    let own = own.saturating_add(BYTE * inserted);
    context.fallbacks[outcome.expansion()]
        .map_or(own, |fallback| own.max(cost(tables, costs, fallback, enough)))
}
