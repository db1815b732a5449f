//! Turns a repetition of finite items into a [`Run`], which needs no branch for each item. `tabulate` calls this.
//!
//! A run writes its items in batches. One random draw, compared with a list of thresholds, decides how many items a
//! batch has. The engine writes the most that the batch could have, and advances only past those that count. Short
//! items of equal length and chance are also combined, so that one look-up (a *pick*) in a table of *cells* gives
//! several.
//!
//! For `[0-9]{2,4}`, a batch has two items for sure, and one more for each of two thresholds. Its table has the 1,000
//! cells `000` to `999`, so two picks are enough.
//!
//! A repetition whose items are only mostly finite, such as `(letter | nested)*`, becomes runs with the other items
//! between them.

use super::spell::{self, Spelling, Spellings};
use crate::plan::{Method, Op, OpId, Plan, Repeat, Run, Table, threshold};

/// A batch is long enough when the chance that more items follow it is below this.
const RARE_CHANCE: f64 = 0.07;

/// The most cells in a table that holds several items in each cell.
const MAX_CELLS: usize = 1024;
/// The most bytes of text in such a cell.
const MAX_CELL_BYTES: usize = 7;

/// The most items in a batch.
const MAX_ITEMS: usize = 24;
/// The most table look-ups in a batch.
const MAX_PICKS: usize = 14;
/// The most bytes that a batch writes. They must fit the widest copy that an engine makes.
const MAX_BYTES: usize = 192;

/// An alternative with at least this share of a choice's weight is worth a run of its own.
const DOMINANT_SHARE: f64 = 0.7;

/// Adds the run for `repeat`, whose body has the spellings (possible outputs) `items`. Returns `None` if the rounds do
/// not fit a batch.
pub fn run(plan: &mut Plan, repeat: Repeat, items: &[Spelling]) -> Option<OpId> {
    let table = spell::table(items);
    let (min, optional) = (repeat.min as usize, (repeat.max - repeat.min) as usize);
    let endless = repeat.max == u32::MAX;
    let likely = chances(&repeat).take(MAX_ITEMS).take_while(|&chance| chance > RARE_CHANCE).count();
    let wanted = if endless { likely + 1 } else { optional };

    let per_cell = items_per_cell(&table, min + wanted);
    let most = (MAX_PICKS * per_cell).min(MAX_BYTES / table.stride as usize).min(MAX_ITEMS);
    let count = if endless { (min + wanted).min(most) } else { min + optional };
    if count > most || (endless && count <= min) {
        return None;
    }
    let stops: Vec<u32> = chances(&repeat).take(count - min).map(threshold).collect();
    let items = plan.add_table(table);
    let cells = if per_cell == 1 { items } else { plan.add_table(rows(&plan[items], per_cell)) };
    Some(plan.add(Op::Run(Run { items, cells, per_cell: per_cell as u32, min: repeat.min, stops, endless })))
}

/// The chance of at least one optional item, of at least two, and so on.
fn chances(repeat: &Repeat) -> impl Iterator<Item = f64> {
    std::iter::successors(Some(repeat.chance()), |chance| Some(chance * repeat.chance()))
}

/// How many items one cell can combine, up to `most`. Only items of equal length and chance are combined.
fn items_per_cell(table: &Table, most: usize) -> usize {
    let Some(length @ 1..) = table.same_length.filter(|_| table.odds.method == Method::Uniform) else {
        return 1;
    };
    let fits = |&count: &usize| {
        count * usize::from(length) <= MAX_CELL_BYTES
            && (table.odds.count as usize).pow(count as u32) <= MAX_CELLS
    };
    (2..=most).take_while(fits).last().unwrap_or(1)
}

/// The table of all sequences of `count` spellings from `table`.
fn rows(table: &Table, count: usize) -> Table {
    let longer = |rows: Vec<Vec<u8>>, _| {
        rows.iter().flat_map(|row| table.spellings().map(|item| [row, item].concat())).collect()
    };
    let rows = (0..count).fold(vec![Vec::new()], longer);
    spell::table(&rows.into_iter().map(|row| Spelling::of(row, 1.0)).collect::<Vec<_>>())
}

/// Rewrites `(usual | other)*` as `usual* (other usual*)*` with the same distribution, where `usual` is finite and
/// becomes a run. `finite` has the spellings of each finite operation. Returns `None` if `repeat` is not of that shape.
pub fn run_with_exceptions(plan: &mut Plan, repeat: Repeat, finite: &[Option<Spellings>]) -> Option<OpId> {
    if repeat.max != u32::MAX {
        return None;
    }
    let (share, usual, other) = split(plan, repeat.body, finite, 0)?;
    let goes_on = repeat.chance() * share;
    let usual = run(plan, Repeat { min: 0, stop: threshold(goes_on), ..repeat }, &usual)?;
    let body = plan.add_sequence(vec![other, usual]);
    let stop = threshold((repeat.chance() - goes_on) / (1.0 - goes_on));
    let exceptions = plan.add(Op::Repeat(Repeat { body, min: 0, stop, ..repeat }));
    let first = (repeat.min > 0).then(|| plan.add(Op::Repeat(Repeat { max: repeat.min, ..repeat })));
    Some(plan.add_sequence(first.into_iter().chain([usual, exceptions]).collect()))
}

/// Looks through calls and nodes for a choice with one dominant, finite alternative. Returns that alternative's share
/// of the weight, its spellings, and a new operation that chooses among the other alternatives.
fn split(
    plan: &mut Plan,
    op: OpId,
    finite: &[Option<Spellings>],
    depth: usize,
) -> Option<(f64, Vec<Spelling>, OpId)> {
    const MAX_DEPTH: usize = 8;
    if let Op::Call(rule) = plan[op]
        && depth < MAX_DEPTH
    {
        return split(plan, plan[rule].body, finite, depth + 1);
    } else if let Op::Node { tag, body } = plan[op] {
        let (share, usual, body) = split(plan, body, finite, depth)?;
        let usual = usual.iter().map(|each| each.inside(tag, plan)).collect();
        return Some((share, usual, plan.add(Op::Node { tag, body })));
    }
    let Op::Choice(choice) = plan[op].clone() else { return None };
    // A guard would shift the shares.
    choice.alternatives.iter().all(|&each| plan.condition(each).is_always()).then_some(())?;
    let total: f64 = choice.weights.iter().sum();
    let mut weighted: Vec<_> = choice.weights.into_iter().zip(choice.alternatives).collect();
    let (weight, usual) =
        weighted.remove(weighted.iter().position(|(weight, _)| *weight >= DOMINANT_SHARE * total)?);
    let spellings = finite[usual.index()].as_ref()?.iter().map(|each| each.clone().taking(usual)).collect();
    Some((weight / total, spellings, plan.add_choice(weighted)))
}
