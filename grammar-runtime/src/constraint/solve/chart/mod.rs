//! What each part of a grammar can do for a wish: which states of a regular expression it can lead
//! to, with which lengths or counts, and how.
//!
//! This is the product of the grammar and the automaton, built on demand as a chart parser would.
//! It ignores flags and name sets, so it can promise too much.

mod amounts;
mod discover;
mod estimate;

use grammar_dsl::plan::{Op, OpId, Plan};
use rustc_hash::{FxHashMap, FxHashSet};

pub use amounts::Amounts;

use crate::constraint::Constraints;
use crate::constraint::formula::{Element, Sort};
use crate::constraint::regex::{Regex, Regexes};

/// Bounds the memory and the time for one wish.
const MAX_SIZE: usize = 1 << 20;

/// The code of the first sort, above all characters.
const FIRST_SYMBOL: u32 = 1 << 21;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Measure {
    Nothing,
    Length,
    Count(Sort),
    /// Nothing is measured, and a node can also be one symbol for its sort.
    Symbols,
}

/// What is left of an operation after so many of its items or rounds.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Part {
    op: OpId,
    done: u32,
}

/// A part, from one state to one other.
#[derive(Clone)]
pub struct Entry {
    pub op: OpId,
    pub to: Regex,
    /// The whole operation, where any text will do.
    pub takes_any_text: bool,
    keeps_state: bool,
    pub productions: Vec<Production>,
    /// The sums of the two chances of its ways.
    pub total_chances: [f64; 2],
    pub estimate: Estimate,
}

#[derive(Clone, Copy)]
pub struct Production {
    /// The number of an alternative, the first of some characters, or 1 for a round or for brackets.
    pub pick: u32,
    pub characters: u32,
    odds: f64,
    /// What it adds by itself.
    pub amount: u32,
    /// Positions in `Chart::entries`.
    pub parts: [Option<u32>; 2],
    pub estimate: Estimate,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Estimate {
    pub amounts: Amounts,
    /// Estimates how likely free generation is to do the same, and to do so with a count above 0.
    pub chance: f64,
    pub count_chance: f64,
    /// The fewest steps for an amount of 0.
    pub steps: u32,
}

#[derive(Clone)]
pub struct Chart {
    pub measure: Measure,
    /// The state of the grammar's options, if it is known.
    options: Option<u64>,
    pub entries: Vec<Entry>,
    /// The entries of each part from each state.
    rows: Vec<Vec<u32>>,
    row_numbers: FxHashMap<(Part, Regex), u32>,
    size: usize,
    too_large: FxHashSet<(OpId, Regex)>,
    count_chances: Vec<Option<f64>>,
}

/// What a chart is built from.
pub struct Inputs<'a> {
    pub plan: &'a Plan,
    pub constraints: &'a Constraints,
    pub regexes: &'a mut Regexes,
}

impl Chart {
    pub fn new(measure: Measure, options: Option<u64>) -> Self {
        let (entries, rows, row_numbers, too_large, count_chances) = Default::default();
        Self { measure, options, entries, rows, row_numbers, size: 0, too_large, count_chances }
    }

    /// Finds the entries of `op` from a state, unless they are too much work even in an empty chart.
    /// The answer thus does not depend on what was asked before.
    pub fn row(&mut self, op: OpId, from: Regex, inputs: &mut Inputs) -> Option<u32> {
        let key = (Part { op, done: 0 }, from);
        while !self.row_numbers.contains_key(&key) && !self.too_large.contains(&(op, from)) {
            let known = self.entries.len();
            if discover::discover(self, key, inputs) {
                estimate::estimate(self, known, inputs);
            } else {
                self.too_large.extend((known == 0).then_some((op, from)));
                let too_large = std::mem::take(&mut self.too_large);
                *self = Self { too_large, ..Self::new(self.measure, self.options) };
            }
        }
        self.row_numbers.get(&key).copied()
    }

    /// How likely `op` is to give a count above 0.
    #[inline]
    pub fn count_chance(&mut self, op: OpId, inputs: &mut Inputs) -> f64 {
        if let Some(&Some(known)) = self.count_chances.get(op.index()) {
            return known;
        }
        let entry = self.row(op, Regex::ANYTHING, inputs).and_then(|row| self.entries_of(row).next());
        let count_chance = entry.map_or(0.0, |(_, entry)| entry.estimate.count_chance);
        self.count_chances.resize(inputs.plan.ops.len(), None);
        *self.count_chances[op.index()].insert(count_chance)
    }

    pub fn entries_of(&self, row: u32) -> impl Iterator<Item = (u32, &Entry)> {
        self.rows[row as usize].iter().map(|&entry| (entry, &self.entries[entry as usize]))
    }

    #[inline]
    pub fn estimate(&self, entry: u32) -> &Estimate {
        &self.entries[entry as usize].estimate
    }
}

/// Whether some node of the sort can fit a match expression.
pub fn can_match(constraints: &Constraints, plan: &Plan, elements: &[Element], sort: Sort) -> bool {
    let mut regexes = Regexes::new();
    let mut rests = vec![Regex::EMPTY];
    for element in elements.iter().rev() {
        let rest = rests[rests.len() - 1];
        rests.push(match element {
            Element::Text(text) => regexes.literal(constraints.encoding.codes(text), rest),
            Element::Node(sort, _) => regexes.prepend(FIRST_SYMBOL + sort.0 as u32, rest),
            Element::Optional(count) => regexes.union(vec![rest, rests[rests.len() - 1 - count]]),
        });
    }
    let mut chart = Chart::new(Measure::Symbols, None);
    let mut inputs = Inputs { plan, constraints, regexes: &mut regexes };
    let is_sort = |op: &OpId| matches!(plan[*op], Op::Node { tag, .. } if constraints.is(tag, sort));
    plan.rules.iter().map(|rule| rule.entry).filter(is_sort).any(|op| {
        let row = chart.row(op, rests[rests.len() - 1], &mut inputs);
        row.is_none_or(|row| chart.entries_of(row).any(|(_, entry)| inputs.regexes.matches_empty(entry.to)))
    })
}
