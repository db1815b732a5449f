//! Computes an [`Estimate`] for each entry that `discover` has just added to a [`Chart`]: the lengths or counts that it
//! can have, how likely it is, and its fewest steps.
//!
//! An *entry* stands for a part of the grammar that leads from one state of a regular expression to another. It is
//! derived by any one of its productions, and a production consists of up to two other entries. So a production adds up
//! the *amounts* (lengths or counts) of its parts and multiplies their chances, and an entry takes the union of its
//! productions' amounts and, roughly, the best of their chances. Recursive rules make this cyclic, so a work list
//! iterates to a fixed point. Each value only ever moves in one direction, so the order of the work does not affect the
//! result.
//!
//! For example, the lengths of `list ::= "x" | "x," list` grow from {1} to {1, 3}, {1, 3, 5} and so on, until
//! [`Amounts::widened`] drops the upper bound.

use std::collections::VecDeque;

use grammar_dsl::plan::{Op, Plan, Size, text_op};

use super::discover::COUNTED_ROUNDS;
use super::{Amounts, Chart, Entry, Estimate, Inputs, Measure, Production};

/// The floor for products of chances. Two such values can still be multiplied without underflow.
const LEAST_CHANCE: f64 = 1e-150;

impl Estimate {
    /// The starting value, for something with no known derivation.
    pub(super) const NONE: Self =
        Self { amounts: Amounts::NONE, chance: 0.0, count_chance: 0.0, steps: u32::MAX };
}

/// Finishes the entries from index `first` on.
///
/// It first sorts productions and rows by their content, so that random draws do not depend on what the chart already
/// held. It then computes the estimates, shortens chains of entries, and sums the chances.
pub(super) fn estimate(chart: &mut Chart, first: usize, inputs: &Inputs) {
    let new = first..chart.entries.len();
    let fingerprint =
        |chart: &Chart, entry: u32| inputs.regexes.fingerprint(chart.entries[entry as usize].to);
    let mut users = vec![Vec::new(); new.len()];
    for entry in new.clone() {
        let mut productions = std::mem::take(&mut chart.entries[entry].productions);
        productions
            .sort_unstable_by_key(|each| (each.pick, each.parts[0].map(|part| fingerprint(chart, part))));
        let parts = productions.iter().flat_map(|production| production.parts).flatten();
        for part in parts.filter(|&part| part as usize >= first) {
            users[part as usize - first].push(entry);
        }
        chart.entries[entry].productions = productions;
    }
    let mut rows = std::mem::take(&mut chart.rows);
    let is_new = |row: &&mut Vec<u32>| row.first().is_none_or(|&entry| entry as usize >= first);
    for row in rows.iter_mut().rev().take_while(is_new) {
        row.sort_unstable_by_key(|&entry| fingerprint(chart, entry));
    }
    chart.rows = rows;

    let (mut is_queued, mut queue) = (vec![true; new.len()], new.collect::<VecDeque<_>>());
    while let Some(entry) = queue.pop_front() {
        is_queued[entry - first] = false;
        for index in 0..chart.entries[entry].productions.len() {
            let estimate = chart.estimate_production(&chart.entries[entry].productions[index]);
            chart.entries[entry].productions[index].estimate = estimate;
        }
        let estimate = chart.estimate_entry(&chart.entries[entry], inputs.plan);
        if std::mem::replace(&mut chart.entries[entry].estimate, estimate) != estimate {
            let users = users[entry - first].iter();
            queue.extend(users.filter(|&&user| !std::mem::replace(&mut is_queued[user - first], true)));
        }
    }
    for entry in first..chart.entries.len() {
        for index in 0..chart.entries[entry].productions.len() {
            let parts = chart.entries[entry].productions[index].parts;
            let parts = parts.map(|part| Some(chart.shortcut(part?, inputs.plan)));
            chart.entries[entry].productions[index].parts = parts;
        }
    }
    for entry in &mut chart.entries[first..] {
        let sum =
            |chance: fn(&Estimate) -> f64| entry.productions.iter().map(|each| chance(&each.estimate)).sum();
        entry.total_chances = [sum(|estimate| estimate.chance), sum(|estimate| estimate.count_chance)];
    }
}

impl Chart {
    /// Follows entries that only forward to one other entry, and returns the first that does more. This saves steps in
    /// expansion. It stops at an entry that expansion might hand to the interpreter as a whole.
    fn shortcut(&self, mut number: u32, plan: &Plan) -> u32 {
        loop {
            let entry = &self.entries[number as usize];
            let [Production { pick: 0, parts: [Some(next), None], .. }] = entry.productions[..] else {
                return number;
            };
            let only_forwards = matches!(plan[entry.op], Op::Tuned { .. } | Op::Call(_) | Op::Sequence(_));
            let steers_length = !entry.estimate.amounts.is_single() && self.measure == Measure::Length;
            if !only_forwards || entry.takes_any_text && !steers_length {
                return number;
            }
            number = next;
        }
    }

    /// Combines the current estimates of a production's parts.
    fn estimate_production(&self, production: &Production) -> Estimate {
        let amounts = Amounts::only(production.amount);
        let mut estimate = Estimate { amounts, chance: production.odds, count_chance: 0.0, steps: 1 };
        for part in production.parts.iter().flatten().map(|&part| self.estimate(part)) {
            let some = (estimate.count_chance * part.chance).max(estimate.chance * part.count_chance);
            estimate = Estimate {
                amounts: estimate.amounts.plus(part.amounts),
                chance: (estimate.chance * part.chance).max(LEAST_CHANCE),
                count_chance: if some > 0.0 { some.max(LEAST_CHANCE) } else { 0.0 },
                steps: estimate.steps.saturating_add(part.steps),
            };
        }
        if production.amount > 0 {
            (estimate.count_chance, estimate.steps) = (estimate.chance, u32::MAX);
        }
        estimate
    }

    /// Combines the current estimates of an entry's productions.
    fn estimate_entry(&self, entry: &Entry, plan: &Plan) -> Estimate {
        let (mut best, mut leaves) = (Estimate::NONE, 0.0);
        for production in &entry.productions {
            let own = production.estimate;
            // Chances are summed over productions of plain text, which cannot be on a cycle. Among the other
            // productions, the likeliest one stands for all.
            let is_leaf = |part: u32| {
                matches!(plan[self.entries[part as usize].op], Op::Text(_) | Op::Gap { .. } | Op::Chars(_))
            };
            leaves += if production.parts.into_iter().flatten().all(is_leaf) { own.chance } else { 0.0 };
            best = Estimate {
                amounts: best.amounts.or(own.amounts),
                chance: best.chance.max(own.chance).max(leaves).min(1.0),
                count_chance: best.count_chance.max(own.count_chance),
                steps: best.steps.min(own.steps),
            };
        }
        // A part that leaves the state unchanged, and may be any text or of any length, counts as certain. Going by
        // its likeliest production alone would make every such part as short as possible.
        let size = plan.size(entry.op);
        if entry.keeps_state && (entry.takes_any_text || size.longest == Size::UNBOUNDED) {
            best.chance = 1.0;
        }
        let can_cycle = match plan[entry.op] {
            Op::Repeat(repeat) => repeat.max > COUNTED_ROUNDS,
            Op::Call(rule) => size.recursive || plan[rule].spare.is_some() || self.measure != Measure::Length,
            Op::Name(_) => true,
            text_op!()
            | Op::Newline
            | Op::Gap { .. }
            | Op::Guard { .. }
            | Op::Sequence(_)
            | Op::Choice(_)
            | Op::Node { .. }
            | Op::Effect { .. }
            | Op::Bracket { .. }
            | Op::Tuned { .. } => false,
        };
        Estimate { amounts: if can_cycle { best.amounts.widened() } else { best.amounts }, ..best }
    }
}
