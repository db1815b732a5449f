//! Adds a row to a [`Chart`], together with all rows that it depends on. `Chart::row` calls this.
//!
//! A row belongs to a part of the grammar and a starting *state*, which is the regular expression that the remaining
//! text must match. It gets one entry for each state in which the part can end, and each entry lists the productions
//! that lead there.
//!
//! The algorithm is Earley's, with states in place of input positions. *Predicting* a row looks at its operation. Text
//! gives an entry at once, while an operation with children creates an [`Item`] that waits on a child's row. Each entry
//! of that row then *completes* the item, which finishes a production or goes on to wait for the next part. Rows are
//! shared, so recursive rules terminate.
//!
//! ```text
//! pair ::= "a" "b"      from the state `ab`
//!
//! predict   pair from `ab`         waits for "a" from `ab`
//! predict   "a" from `ab`          an entry to `b`
//! complete  pair                   waits for the rest of pair from `b`
//! ...                              the rest gets an entry to EMPTY, and so does pair
//! ```
//!
//! The estimates of the new entries are left empty, for `estimate` to fill in.

use grammar_dsl::plan::{Effect, Op, OpId, Repeat, RuleId, flags};
use rustc_hash::FxHashMap;

use super::{Chart, Entry, Estimate, FIRST_SYMBOL, Inputs, MAX_SIZE, Measure, Part, Production};
use crate::constraint::encoding::Encoding;
use crate::constraint::regex::Regex;

/// The chart counts the rounds of a repetition up to this number. A higher maximum is treated as unbounded, and a
/// higher minimum as this number. Expansion enforces the true bounds.
pub const COUNTED_ROUNDS: u32 = 256;

/// The most states that are followed through the indentation after a line break.
const MAX_INDENTATIONS: usize = 32;

/// The weight of a rule's spare alternatives (`?:`), which ordinary generation never takes. The rule's usual ones
/// together have the weight 1.
const SPARE_ODDS: f64 = 0.125;

/// A production that derives nothing, from which the others are built.
const EMPTY: Production =
    Production { pick: 0, characters: 0, odds: 1.0, amount: 0, parts: [None; 2], estimate: Estimate::NONE };

/// An unfinished production, which waits for the entries of its next part.
#[derive(Clone, Copy)]
struct Item {
    /// The row that gets the finished production.
    row: u32,
    production: Production,
    then: Then,
}

/// What an item does once the part that it waits for has an entry.
#[derive(Clone, Copy)]
enum Then {
    /// The production is finished.
    End,
    /// The item waits for this second part.
    Part(Part),
    /// The production is finished after the closing bracket of this operation.
    CloseBracket(OpId),
}

/// A row that this run has added, and which may still gain entries.
struct NewRow {
    part: Part,
    from: Regex,
    /// The items that each new entry of the row completes.
    waiting: Vec<Item>,
}

/// The state of one run of [`discover`].
struct Discovery<'a, 'm> {
    chart: &'a mut Chart,
    inputs: &'a mut Inputs<'m>,
    /// The number of the first new row. Earlier rows are complete, and never change.
    first_row: usize,
    new_rows: Vec<NewRow>,
    /// The entry for each new row and ending state.
    entry_numbers: FxHashMap<(u32, Regex), u32>,
    /// The work list: items, each with an entry that it has yet to be completed with.
    completions: Vec<(Item, u32)>,
}

/// Adds the row for a part and a state. Returns `false` if the chart has exceeded [`MAX_SIZE`], in which case it is
/// unfinished and must be emptied.
pub(super) fn discover(chart: &mut Chart, (part, from): (Part, Regex), inputs: &mut Inputs) -> bool {
    let (first_row, (new_rows, entry_numbers, completions)) = (chart.rows.len(), Default::default());
    let mut discovery = Discovery { chart, inputs, first_row, new_rows, entry_numbers, completions };
    discovery.row(part, from);
    let mut predicted = 0;
    while discovery.chart.size <= MAX_SIZE {
        if let Some((item, entry)) = discovery.completions.pop() {
            discovery.complete(item, entry);
        } else if let Some(&NewRow { part, from, .. }) = discovery.new_rows.get(predicted) {
            discovery.predict((first_row + predicted) as u32, part, from);
            predicted += 1;
        } else {
            return true;
        }
    }
    false
}

/// An operation from its beginning.
fn whole(op: OpId) -> Part {
    Part { op, done: 0 }
}

impl Discovery<'_, '_> {
    /// Returns the number of a row. A new row starts empty, and is predicted later.
    fn row(&mut self, part: Part, from: Regex) -> usize {
        let Chart { rows, row_numbers, size, .. } = self.chart;
        *row_numbers.entry((part, from)).or_insert_with(|| {
            self.new_rows.push(NewRow { part, from, waiting: Vec::new() });
            rows.push(Vec::new());
            *size += 1;
            rows.len() as u32 - 1
        }) as usize
    }

    /// Makes the item wait for every entry, present or future, of the row for `part` and `from`.
    fn wait(&mut self, part: Part, from: Regex, item: Item) {
        if from != Regex::NOTHING {
            let row = self.row(part, from);
            self.chart.size += 1;
            self.completions.extend(self.chart.rows[row].iter().map(|&entry| (item, entry)));
            if let Some(new) = row.checked_sub(self.first_row) {
                self.new_rows[new].waiting.push(item);
            }
        }
    }

    /// Advances an item over one entry of the part that it waited for.
    fn complete(&mut self, Item { row, mut production, then }: Item, entry: u32) {
        let state = self.chart.entries[entry as usize].to;
        production.parts[usize::from(production.parts[0].is_some())] = Some(entry);
        match then {
            Then::End => self.add(row, state, production),
            Then::Part(part) => self.wait(part, state, Item { row, production, then: Then::End }),
            Then::CloseBracket(op) => {
                if let Op::Bracket { close, .. } = &self.inputs.plan[op] {
                    let to = self.write(close, state, &mut production);
                    self.add(row, to, production);
                }
            }
        }
    }

    /// Adds a finished production to the row's entry for the state `to`, unless that is the dead state. A new entry is
    /// passed on to the items that wait on the row.
    fn add(&mut self, row: u32, to: Regex, production: Production) {
        if to == Regex::NOTHING {
            return;
        }
        let Chart { entries, rows, .. } = self.chart;
        let new = &self.new_rows[row as usize - self.first_row];
        let entry = *self.entry_numbers.entry((row, to)).or_insert_with(|| {
            let (entry, op, keeps_state) = (entries.len() as u32, new.part.op, new.from == to);
            let takes_any_text = new.from == Regex::ANYTHING && new.part.done == 0;
            let (productions, total_chances, estimate) = (Vec::new(), [0.0; 2], Estimate::NONE);
            entries.push(Entry {
                op,
                done: new.part.done,
                to,
                takes_any_text,
                keeps_state,
                productions,
                total_chances,
                estimate,
            });
            rows[row as usize].push(entry);
            self.completions.extend(new.waiting.iter().map(|&item| (item, entry)));
            entry
        });
        entries[entry as usize].productions.push(production);
        self.chart.size += 1;
    }

    /// Returns the state after `text`. If the chart measures length, also adds the text's length to the production.
    fn write(&mut self, text: &[u8], from: Regex, production: &mut Production) -> Regex {
        let encoding = self.inputs.constraints.encoding;
        production.amount +=
            if self.chart.measure == Measure::Length { encoding.length(text) as u32 } else { 0 };
        self.inputs.regexes.after(from, encoding.codes(text))
    }

    /// Starts the productions of a new row. Where neither the text nor a length or count matters, one empty production
    /// is enough, because expansion leaves such a part to the interpreter. Only a repetition is predicted in full even
    /// then.
    fn predict(&mut self, row: u32, Part { op, done }: Part, from: Regex) {
        let (plan, mut production) = (self.inputs.plan, EMPTY);
        let ending = |production| Item { row, production, then: Then::End };
        let is_free = from == Regex::ANYTHING && self.chart.measure == Measure::Nothing && done == 0;
        match &plan[op] {
            Op::Repeat(repeat) => self.predict_rounds(row, Part { op, done }, from, repeat),
            _ if is_free => self.add(row, from, production),
            Op::Text(text) | Op::Gap { plain: text, .. } => {
                let to = self.write(text, from, &mut production);
                self.add(row, to, production);
            }
            Op::Chars(ranges) => self.predict_characters(row, from, ranges),
            Op::Newline => self.predict_newline(row, from),
            Op::Guard { on, off } => {
                // Options are the only flags that the chart knows, so guards on the others count as passing.
                let unmet = |options| flags::unmet(options, *on, *off) & plan.option_bits();
                let can_pass = self.chart.options.is_none_or(|options| unmet(options) == 0);
                self.add(row, if can_pass { from } else { Regex::NOTHING }, production);
            }
            Op::Sequence(items) => {
                let is_last = done as usize + 1 == items.len();
                let then = if is_last { Then::End } else { Then::Part(Part { op, done: done + 1 }) };
                self.wait(whole(items[done as usize]), from, Item { row, production, then });
            }
            Op::Choice(choice) => {
                let total: f64 = choice.weights.iter().sum();
                for ((&op, weight), pick) in choice.alternatives.iter().zip(&choice.weights).zip(0..) {
                    let odds = weight / total;
                    self.wait(whole(op), from, ending(Production { pick, odds, ..EMPTY }));
                }
            }
            Op::Call(rule) => self.predict_rule(row, from, *rule),
            Op::Name(names) => self.predict_rule(row, from, names.rule),
            Op::Node { tag, body } => {
                let sorts = &self.inputs.constraints.sorts_by_tag[tag.index()];
                let symbols = if self.chart.measure == Measure::Symbols { &sorts[..] } else { &[] };
                for sort in symbols {
                    let to = self.inputs.regexes.after(from, [FIRST_SYMBOL + sort.0 as u32].into_iter());
                    self.add(row, to, production);
                }
                production.amount =
                    matches!(self.chart.measure, Measure::Count(sort) if sorts.contains(&sort)).into();
                self.wait(whole(*body), from, ending(production));
            }
            Op::Bracket { open, body, .. } => {
                self.wait(whole(*body), from, ending(production));
                let inside = self.write(open, from, &mut production);
                let (production, then) = (Production { pick: 1, ..production }, Then::CloseBracket(op));
                self.wait(whole(*body), inside, Item { row, production, then });
            }
            Op::Effect { body, .. } | Op::Tuned { plain: body, .. } => {
                self.wait(whole(*body), from, ending(production));
            }
            // These occur only in the fast version of a `Tuned` operation, and the chart follows the plain one.
            Op::Table(_) | Op::Run(_) => {}
        }
    }

    /// A rule has one production for its usual alternatives, and one for its spare alternatives if it has any.
    fn predict_rule(&mut self, row: u32, from: Regex, rule: RuleId) {
        let rule = &self.inputs.plan[rule];
        for ((op, odds), pick) in [rule.body].into_iter().chain(rule.spare).zip([1.0, SPARE_ODDS]).zip(0..) {
            let production = Production { pick, odds, ..EMPTY };
            self.wait(whole(op), from, Item { row, production, then: Then::End });
        }
    }

    /// After `done` rounds, a repetition can stop, or derive one more item and then the rest.
    fn predict_rounds(&mut self, row: u32, Part { op, done }: Part, from: Regex, repeat: &Repeat) {
        let min = repeat.min.min(COUNTED_ROUNDS);
        let optional_odds = if done < repeat.max { repeat.chance() } else { 0.0 };
        let odds = if done < min { 1.0 } else { optional_odds };
        if done >= min {
            self.add(row, from, Production { odds: 1.0 - odds, ..EMPTY });
        }
        if done < repeat.max {
            let done = if repeat.max > COUNTED_ROUNDS { min.min(done + 1) } else { done + 1 };
            let (production, then) = (Production { pick: 1, odds, ..EMPTY }, Then::Part(Part { op, done }));
            self.wait(whole(repeat.body), from, Item { row, production, then });
        }
    }

    /// Adds one production for each range of characters that all lead to the same state.
    fn predict_characters(&mut self, row: u32, from: Regex, ranges: &[(u32, u32)]) {
        let boundaries = self.inputs.regexes.boundaries(from);
        let total: u32 = ranges.iter().map(|(low, high)| high - low + 1).sum();
        for &(mut low, high) in ranges {
            let cuts = boundaries[boundaries.partition_point(|&cut| cut <= low)..].iter().copied();
            for end in cuts.take_while(|&cut| cut <= high).chain([high + 1]) {
                let odds = f64::from(end - low) / f64::from(total);
                let (mut production, mut text) =
                    (Production { pick: low, characters: end - low, odds, ..EMPTY }, Vec::new());
                Encoding::Utf8.push(low, &mut text);
                let to = self.write(&text, from, &mut production);
                self.add(row, to, production);
                low = end;
            }
        }
    }

    /// The indentation after a line break is not known here, so any series of the grammar's indents may follow. The
    /// indentation does not count towards the length.
    fn predict_newline(&mut self, row: u32, from: Regex) {
        let (plan, mut production) = (self.inputs.plan, EMPTY);
        let mut states = vec![self.write(b"\n", from, &mut production)];
        for next in 0..MAX_INDENTATIONS {
            let Some(&state) = states.get(next) else { break };
            self.add(row, state, production);
            for op in &plan.ops {
                let Op::Effect { effect: Effect::Indent(text), .. } = op else { continue };
                let deeper = self.write(text, state, &mut { EMPTY });
                states.extend((!states.contains(&deeper)).then_some(deeper));
            }
        }
    }
}
