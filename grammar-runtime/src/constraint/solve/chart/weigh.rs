//! Finds the worth of new entries. Each value only moves one way, so the order of the work does not matter.

use std::collections::VecDeque;

use grammar_dsl::plan::{Op, Plan, Size, text_op};

use super::discover::COUNTED_ROUNDS;
use super::{Amounts, Chart, Entry, Material, Measure, Way, Worth};

/// Products of chances stop here, and two of them still multiply.
const LEAST_CHANCE: f64 = 1e-150;

impl Worth {
    pub(super) const NONE: Self =
        Self { amounts: Amounts::NONE, chance: 0.0, chance_of_some: 0.0, steps: u32::MAX };
}

pub(super) fn weigh(chart: &mut Chart, first: usize, material: &Material) {
    let new = first..chart.entries.len();
    let fingerprint =
        |chart: &Chart, entry: u32| material.regexes.fingerprint(chart.entries[entry as usize].to);
    let mut users = vec![Vec::new(); new.len()];
    for entry in new.clone() {
        let mut ways = std::mem::take(&mut chart.entries[entry].ways);
        ways.sort_unstable_by_key(|way| (way.pick, way.parts[0].map(|part| fingerprint(chart, part))));
        let parts = ways.iter().flat_map(|way| way.parts).flatten();
        for part in parts.filter(|&part| part as usize >= first) {
            users[part as usize - first].push(entry);
        }
        chart.entries[entry].ways = ways;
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
        for index in 0..chart.entries[entry].ways.len() {
            let worth = chart.worth_of(&chart.entries[entry].ways[index]);
            chart.entries[entry].ways[index].worth = worth;
        }
        let worth = chart.best_of(&chart.entries[entry], material.plan);
        if std::mem::replace(&mut chart.entries[entry].worth, worth) != worth {
            let users = users[entry - first].iter();
            queue.extend(users.filter(|&&user| !std::mem::replace(&mut is_queued[user - first], true)));
        }
    }
    for entry in first..chart.entries.len() {
        for index in 0..chart.entries[entry].ways.len() {
            let parts = chart.entries[entry].ways[index].parts;
            let parts = parts.map(|part| Some(chart.shortcut(part?, material.plan)));
            chart.entries[entry].ways[index].parts = parts;
        }
    }
    for entry in &mut chart.entries[first..] {
        let sum = |chance: fn(&Worth) -> f64| entry.ways.iter().map(|each| chance(&each.worth)).sum();
        entry.total_chances = [sum(|worth| worth.chance), sum(|worth| worth.chance_of_some)];
    }
}

impl Chart {
    /// Passes the entries that only lead to one other, and that expansion would not leave to the interpreter.
    fn shortcut(&self, mut number: u32, plan: &Plan) -> u32 {
        loop {
            let entry = &self.entries[number as usize];
            let [Way { pick: 0, parts: [Some(next), None], .. }] = entry.ways[..] else { return number };
            let only_forwards = matches!(plan[entry.op], Op::Tuned { .. } | Op::Call(_) | Op::Sequence(_));
            let steers_length = !entry.worth.amounts.is_single() && self.measure == Measure::Length;
            if !only_forwards || entry.takes_any_text && !steers_length {
                return number;
            }
            number = next;
        }
    }

    fn worth_of(&self, way: &Way) -> Worth {
        let mut worth =
            Worth { amounts: Amounts::only(way.amount), chance: way.odds, chance_of_some: 0.0, steps: 1 };
        for part in way.parts.iter().flatten().map(|&part| self.worth(part)) {
            let some = (worth.chance_of_some * part.chance).max(worth.chance * part.chance_of_some);
            worth = Worth {
                amounts: worth.amounts.plus(part.amounts),
                chance: (worth.chance * part.chance).max(LEAST_CHANCE),
                chance_of_some: if some > 0.0 { some.max(LEAST_CHANCE) } else { 0.0 },
                steps: worth.steps.saturating_add(part.steps),
            };
        }
        if way.amount > 0 {
            (worth.chance_of_some, worth.steps) = (worth.chance, u32::MAX);
        }
        worth
    }

    fn best_of(&self, entry: &Entry, plan: &Plan) -> Worth {
        let (mut best, mut leaves) = (Worth::NONE, 0.0);
        for way in &entry.ways {
            let own = way.worth;
            // Chances add up where no cycle can be, and elsewhere the best way stands for all.
            let is_leaf =
                |part: u32| matches!(plan[self.entries[part as usize].op], Op::Text(_) | Op::Chars(_));
            leaves += if way.parts.into_iter().flatten().all(is_leaf) { own.chance } else { 0.0 };
            best = Worth {
                amounts: best.amounts.or(own.amounts),
                chance: best.chance.max(own.chance).max(leaves).min(1.0),
                chance_of_some: best.chance_of_some.max(own.chance_of_some),
                steps: best.steps.min(own.steps),
            };
        }
        // The best way alone would make every part that achieves nothing as short as can be.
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
            | Op::Guard { .. }
            | Op::Sequence(_)
            | Op::Choice(_)
            | Op::Node { .. }
            | Op::Effect { .. }
            | Op::Bracket { .. }
            | Op::Tuned { .. } => false,
        };
        Worth { amounts: if can_cycle { best.amounts.widened() } else { best.amounts }, ..best }
    }
}
