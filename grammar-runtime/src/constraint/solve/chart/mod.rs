//! Computes what each part of a grammar can derive while it matches a regular expression. The solver uses this to
//! generate text that matches, with a required length or count.
//!
//! A *state* is a [`Regex`]: what the remaining text must match. The chart is the product of the grammar and the
//! automaton of these states, built on demand as a chart parser would build it, and cached.
//!
//! - A *row* belongs to one part of the grammar and one starting state.
//! - The row has an [`Entry`] for each state in which that part can end.
//! - An entry lists its [`Production`]s, the ways to derive it from at most two other entries.
//! - Entries and productions have an [`Estimate`], with their possible *amounts*. These are lengths or counts of nodes,
//!   depending on the chart's [`Measure`].
//!
//! ```text
//! bit ::= "0" | "1" | "11"      the row of `bit` from the state `1+`, measuring length
//!
//! one entry, to the state `1*`, with the lengths {1, 2} and the productions "1" and "11"
//! "0" is left out, because it leads to the dead state
//! ```
//!
//! The chart checks guards on an `@option`, which is fixed for a whole output. It ignores other guards and name sets,
//! which depend on the place, so generating one of its derivations can still fail.
//!
//! `discover` adds rows and entries, `estimate` fills in their estimates, and `amounts` is the type for sets of
//! amounts.

mod amounts;
mod discover;
mod estimate;

use grammar_dsl::plan::{Op, OpId, Plan};
use rustc_hash::{FxHashMap, FxHashSet};

pub use amounts::Amounts;

use crate::constraint::Constraints;
use crate::constraint::formula::{Element, Sort};
use crate::constraint::regex::{Regex, Regexes};

/// The limit on `Chart::size`, which bounds a chart's memory and the time to build a row.
const MAX_SIZE: usize = 1 << 20;

/// For [`Measure::Symbols`], sort number `n` is the pseudo-character `FIRST_SYMBOL + n`, which is above all real ones.
const FIRST_SYMBOL: u32 = 1 << 21;

/// What the amounts in a chart count.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Measure {
    /// Nothing is counted, so every amount is 0.
    Nothing,
    /// The characters of the text.
    Length,
    /// The nodes of one *sort*, which is all nodes that a name such as `<stmt>` stands for in a constraint.
    Count(Sort),
    /// Nothing is counted, but a whole node can also be read as one pseudo-character for its sort. Only [`can_match`]
    /// uses this.
    Symbols,
}

/// What remains of an operation after `done` items of a sequence, or `done` rounds of a repetition.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Part {
    op: OpId,
    done: u32,
}

/// The derivations of one part of the grammar that lead from its row's state to the state `to`.
#[derive(Clone)]
pub struct Entry {
    pub op: OpId,
    /// How many items of a sequence, or rounds of a repetition, come before this part.
    pub done: u32,
    pub to: Regex,
    /// Whether this is a whole operation that starts from `Regex::ANYTHING`, so that its text is unconstrained.
    pub takes_any_text: bool,
    /// Whether it ends in the state in which it starts.
    keeps_state: bool,
    pub productions: Vec<Production>,
    /// The sum of `chance` over the productions, and the sum of `count_chance`.
    pub total_chances: [f64; 2],
    /// The combined estimate of all productions.
    pub estimate: Estimate,
}

/// One way to derive an entry.
#[derive(Clone, Copy)]
pub struct Production {
    /// What the operation decides in this production:
    ///
    /// - A choice: the index of the alternative.
    /// - A character class: the first code of a range.
    /// - A repetition: 1 for another round, and 0 to stop.
    /// - An alternative with a precedence level: 1 to write it in brackets.
    /// - A call: 1 to take the rule's `?:` alternatives, which only constraints use, and 0 for its usual body.
    pub pick: u32,
    /// For a character class, the number of consecutive codes from `pick` that this production covers.
    pub characters: u32,
    /// The probability with which the operation decides so.
    odds: f64,
    /// The amount that the production adds by itself, without its parts.
    pub amount: u32,
    /// The entries that it derives, in order, as indices into `Chart::entries`.
    pub parts: [Option<u32>; 2],
    pub estimate: Estimate,
}

/// A summary of the derivations of an entry or a production.
#[derive(Clone, Copy, PartialEq)]
pub struct Estimate {
    /// The lengths or counts that they can have.
    pub amounts: Amounts,
    /// Roughly how likely unsteered generation is to take such a derivation.
    pub chance: f64,
    /// Roughly how likely it is to take such a derivation and to get an amount above 0 from it.
    pub count_chance: f64,
    /// The fewest productions in a derivation with an amount of 0, or `u32::MAX` if there is none.
    pub steps: u32,
}

/// All rows that have been built for one measure.
#[derive(Clone)]
pub struct Chart {
    pub measure: Measure,
    /// The flags that hold the grammar's options. With `None`, every guard is assumed to pass.
    options: Option<u64>,
    pub entries: Vec<Entry>,
    /// The entries of each row, as indices into `entries`.
    rows: Vec<Vec<u32>>,
    /// The row for each part and starting state.
    row_numbers: FxHashMap<(Part, Regex), u32>,
    /// The number of rows, productions and unfinished productions that have been created.
    size: usize,
    /// The operations and states whose rows exceed [`MAX_SIZE`] even in an empty chart.
    too_large: FxHashSet<(OpId, Regex)>,
    /// The cached results of [`Chart::count_chance`], by operation.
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

    /// Returns the row of `op` from the state `from`, and builds it if necessary.
    ///
    /// If the chart overflows, it is emptied, which invalidates earlier rows and entries, and the row is built again.
    /// `None` means that the row is too large even then. The answer thus does not depend on what was asked before.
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

    /// Estimates how likely unsteered generation of `op` is to give a count above 0.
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

    /// The entries of a row, each with its index.
    pub fn entries_of(&self, row: u32) -> impl Iterator<Item = (u32, &Entry)> {
        self.rows[row as usize].iter().map(|&entry| (entry, &self.entries[entry as usize]))
    }

    #[inline]
    pub fn estimate(&self, entry: u32) -> &Estimate {
        &self.entries[entry as usize].estimate
    }
}

/// Whether some node of the sort can fit a match expression. The expression becomes a regular expression in which each
/// `<rule>` is one pseudo-character. If the chart is too large to tell, the answer is `true`.
pub fn can_match(constraints: &Constraints, plan: &Plan, elements: &[Element], sort: Sort) -> bool {
    let mut regexes = Regexes::new();
    // `rests[n]` matches the last `n` elements. `Optional(count)` lets the `count` elements behind it be left out.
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
    plan.written_rules().iter().map(|rule| rule.entry).filter(is_sort).any(|op| {
        let row = chart.row(op, rests[rests.len() - 1], &mut inputs);
        row.is_none_or(|row| chart.entries_of(row).any(|(_, entry)| inputs.regexes.matches_empty(entry.to)))
    })
}
