//! Turns a repetition of finite items into a run, which needs no branch for each item.

use super::spell::{self, Spelling, Spellings};
use crate::plan::{Method, Op, OpId, Plan, Repeat, Run, Table, threshold};

/// A burst is long enough when it leaves items to write less often than this.
const RARELY: f64 = 0.07;

/// Bounds on a table that holds several items in each cell.
const MAX_CELLS: usize = 1024;
const MAX_CELL_BYTES: usize = 7;

/// Bounds on a burst. Its bytes must fit the widest copy that an engine makes.
const MAX_ITEMS: usize = 24;
const MAX_PICKS: usize = 14;
const MAX_BYTES: usize = 192;

/// An alternative with this share of a choice is worth a run of its own.
const MOSTLY: f64 = 0.7;

pub fn run(plan: &mut Plan, repeat: Repeat, items: &[Spelling]) -> Option<OpId> {
    let table = spell::table(items);
    let (min, optional, endless) =
        (repeat.min as usize, (repeat.max - repeat.min) as usize, repeat.max == u32::MAX);
    let likely = chances(&repeat).take(MAX_ITEMS).take_while(|&chance| chance > RARELY).count();
    let wanted = if endless { likely + 1 } else { optional };

    let per_cell = items_per_cell(&table, min + wanted);
    let cells = rows(&table, per_cell);
    let most = (MAX_PICKS * per_cell).min(MAX_BYTES / table.stride as usize).min(MAX_ITEMS);
    let count = if endless { (min + wanted).min(most) } else { min + optional };
    if count > most || (endless && count <= min) {
        return None;
    }
    let stops: Vec<u32> = chances(&repeat).take(count - min).map(threshold).collect();
    let items = plan.add_table(table);
    let cells = if per_cell == 1 { items } else { plan.add_table(cells) };
    Some(plan.add(Op::Run(Run { items, cells, per_cell: per_cell as u32, min: repeat.min, stops, endless })))
}

/// The chance of at least one optional item, of at least two, and so on.
fn chances(repeat: &Repeat) -> impl Iterator<Item = f64> {
    std::iter::successors(Some(repeat.chance()), |chance| Some(chance * repeat.chance()))
}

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

/// Every way to put `count` of the table's spellings in a row.
fn rows(table: &Table, count: usize) -> Table {
    if count == 1 {
        return table.clone();
    }
    let longer = |rows: Vec<Vec<u8>>, _| {
        rows.iter().flat_map(|row| table.spellings().map(|item| [row, item].concat())).collect()
    };
    let rows = (0..count).fold(vec![Vec::new()], longer);
    spell::table(&rows.into_iter().map(|row| Spelling::of(row, 1.0)).collect::<Vec<_>>())
}

/// Rewrites `(usual | other)*` as `usual* (other usual*)*`, where only `usual` is finite.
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

/// The share and the spellings of the usual alternative of `op`, and what does the others.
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
        let usual = usual.iter().map(|each| each.inside(tag, plan[tag].rule.is_some())).collect();
        return Some((share, usual, plan.add(Op::Node { tag, body })));
    }
    let Op::Choice(choice) = plan[op].clone() else { return None };
    // A guard would shift the shares.
    choice.alternatives.iter().all(|&each| plan.condition(each).is_always()).then_some(())?;
    let total: f64 = choice.weights.iter().sum();
    let mut weighted: Vec<_> = choice.weights.into_iter().zip(choice.alternatives).collect();
    let (weight, usual) = weighted.remove(weighted.iter().position(|(weight, _)| *weight >= MOSTLY * total)?);
    Some((weight / total, finite[usual.index()].as_ref()?.to_vec(), plan.add_choice(weighted)))
}
