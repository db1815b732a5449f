//! The places where a piece can go, and the generation of a piece that does its part for a wish.

use std::ops::{Range, RangeInclusive};

use grammar_dsl::plan::OpId;

use super::chart::{Chart, Material, Measure};
use super::expand::{Expansion, Task};
use super::round::{Mark, Round, Tools};
use crate::constraint::regex::Regex;
use crate::edit::Span;
use crate::generator::Order;

/// What a chart costs a search: for each part of its regular expression in a rule that can nest
/// and in one that cannot, and if it is too large. Its true cost depends on earlier outputs.
const NESTING_FEE: usize = 1 << 12;
const TOKEN_FEE: usize = 1 << 6;
const FAILURE_FEE: usize = 1 << 24;

/// A length from here on is left to the generator's own steering, which fills with structure.
const LONG: u32 = 96;

/// A node to replace, or a gap in a list.
pub struct Spot {
    pub span: Span,
    op: OpId,
    gap: Option<Gap>,
}

struct Gap {
    owner: u32,
    list: usize,
    /// The separator before the new item, and after it.
    separators: [Option<OpId>; 2],
}

impl Round<'_, '_> {
    pub fn spot_at(&mut self, node: u32, window: &Range<u32>) -> Option<Spot> {
        let (span, op) = (self.scene.tree.span(node), self.scene.tree.site(node).op?);
        self.scene.spend(4 + self.scene.extent(node).len() / 8);
        let is_open = window.start <= node && span.to.record <= window.end;
        (is_open && self.mark(node..span.to.record) == Mark::Untouched).then_some(Spot {
            span,
            op,
            gap: None,
        })
    }

    /// A random one in the node. A gap comes into question if the node `grows`.
    pub fn spot_in(&mut self, node: u32, grows: bool, window: &Range<u32>) -> Option<Spot> {
        let (tree, extent) = (self.scene.tree, self.scene.extent(node));
        if grows && self.tools.dice.one_in(2) {
            let near = |owner| owner <= window.end && tree.record(owner).after >= window.start;
            let owner = self.tools.dice.find(extent, |owner| tree.site(owner).has_lists && near(owner))?;
            return self.gap_in(owner, window);
        }
        let positions = extent.start.max(window.start)..extent.end.min(window.end);
        let inner = self.tools.dice.find(positions, |inner| tree.site(inner).varies)?;
        self.spot_at(inner, window)
    }

    /// Finds the lists of a node that no edit has touched.
    fn open_lists(&mut self, owner: u32) -> Option<()> {
        let tree = self.scene.tree;
        (tree.site(owner).has_lists && self.mark(owner..owner + 1) == Mark::Untouched).then_some(())?;
        self.tools
            .editor
            .go_into(tree, owner)
            .filter(|()| self.tools.editor.place.ancestors.last() == Some(&owner))?;
        self.scene.spend(32 + 4 * self.tools.editor.carrier.replay.events.len());
        Some(())
    }

    pub fn gap_in(&mut self, owner: u32, window: &Range<u32>) -> Option<Spot> {
        self.open_lists(owner)?;
        let (plan, Tools { editor, items, dice, .. }) = (&self.scene.tree.plan, &mut *self.tools);
        let lists = editor.carrier.replay.lists().filter(|&(_, list)| plan.reading.sites.is_generated(list));
        editor.carrier.replay.items(lists.clone().nth(dice.below(lists.count()))?, items);
        let (list, count) = (&plan.lists[items.list as usize], items.spans.len() as u32);
        let is_open = |index: u32| (window.start..=window.end).contains(&items.gap(index as usize).record);
        let index = dice.find(0..count + 1, is_open).filter(|_| count < list.max)?;
        let separator = list.separator.filter(|_| count > 0);
        let separators = if index == count { [separator, None] } else { [None, separator] };
        let gap = Gap { owner, list: items.list as usize, separators };
        Some(Spot { span: Span::at(items.gap(index as usize)), op: list.item, gap: Some(gap) })
    }

    /// What must go for the item that holds `inner` to be gone, if its list can do without. The piece is empty.
    pub fn item_around(&mut self, owner: u32, inner: u32) -> Option<Span> {
        self.open_lists(owner)?;
        let (sites, Tools { editor, items, .. }) = (&self.scene.tree.plan.reading.sites, &mut *self.tools);
        let lists = editor.carrier.replay.lists().filter(|&(_, list)| sites.is_generated(list));
        let removals = lists.filter_map(|found| {
            editor.carrier.replay.items(found, items);
            let index =
                items.spans.iter().position(|item| (item.from.record..item.to.record).contains(&inner))?;
            (items.spans.len() > sites.lists[found.1 as usize].min as usize)
                .then(|| items.removal(index..index + 1))
        });
        removals.last().filter(|span| self.mark(span.from.record..span.to.record) == Mark::Untouched)
    }

    /// What a piece at the spot must do for the node to match `text` and to have the amount, if one can.
    pub fn task(
        &mut self,
        node: u32,
        spot: &Spot,
        text: Regex,
        (measure, range): &(Measure, RangeInclusive<u32>),
    ) -> Option<Task> {
        let (tree, constraints, Tools { charts, dice, paid, max_len, editor, .. }) =
            (self.scene.tree, self.scene.constraints, &mut *self.tools);
        let (whole, own) = (tree.span(node), self.scene.amount(*measure, spot.span));
        let others = self.scene.amount(*measure, whole) - own;
        let range = range.start().saturating_sub(others)..=range.end().checked_sub(others)?.min(*max_len);
        let [before, after] = [Span { to: spot.span.from, ..whole }, Span { from: spot.span.to, ..whole }]
            .map(|span| tree.slice(span));
        self.scene.spend(8 + if text == Regex::ANYTHING { 0 } else { whole.bytes() as usize });
        let regexes = &mut self.scene.memory.regexes;
        let from = Some(regexes.after(text, constraints.encoding.codes(before)))
            .filter(|&from| from != Regex::NOTHING)?;
        let fee = if tree.plan.size(spot.op).recursive { NESTING_FEE } else { TOKEN_FEE };
        let fee = if paid.insert(regexes.fingerprint(text)) {
            fee * regexes.size(text).min(1 << 10) as usize
        } else {
            0
        };
        let chart = chart(charts, *measure, editor.piece.flags);
        let Some(row) = chart.row(spot.op, from, &mut Material { plan: &tree.plan, constraints, regexes })
        else {
            self.scene.spend(FAILURE_FEE);
            return None;
        };
        let (mut chosen, mut total) = (None, 0.0);
        for (number, entry) in chart.entries_of(row) {
            if regexes.matches(entry.to, constraints.encoding.codes(after))
                && let Some(amount) = entry.worth.amounts.pick(range.clone(), own, dice)
            {
                total += entry.worth.chance;
                chosen = chosen
                    .filter(|_| dice.fraction() * total > entry.worth.chance)
                    .or(Some((number, amount)));
            }
        }
        self.scene.spend(fee);
        chosen.map(|(entry, amount)| Task { entry, amount, context: editor.place.context, rounds: 0 })
    }

    /// Makes the editor's piece.
    pub fn generate(&mut self, spot: &Spot, measure: Measure, task: Task) -> Option<()> {
        let (tree, editor) = (self.scene.tree, &mut self.tools.editor);
        let separators = spot.gap.as_ref().map_or([None; 2], |gap| gap.separators);
        if let Some(gap) = &spot.gap {
            editor.go_exactly_to(tree, gap.owner);
            editor.place.ancestors.push(gap.owner);
            editor.go_to_gap(tree, gap.list, spot.span.from, Some(tree.plan.lists[gap.list].whole));
        } else {
            editor.go_exactly_to(tree, spot.span.from.record);
            editor.learn_names_at(tree, spot.span.from.record, spot.op);
        }
        let learnt = if tree.plan.reading.sites.reads_names(spot.op) { spot.span.from.record / 4 } else { 0 };
        self.scene.spend(64 + learnt as usize + 4 * editor.place.ancestors.len());
        separators[0].into_iter().try_for_each(|op| self.separate(op))?;
        self.expand(spot.op, measure, task)?;
        separators[1].into_iter().try_for_each(|op| self.separate(op))
    }

    fn separate(&mut self, op: OpId) -> Option<()> {
        let Tools { editor, dice, max_len, .. } = self.tools;
        editor.generate(op, Order { seed: Some(dice.word()), min_len: 0, max_len: *max_len, steered: false })
    }

    fn expand(&mut self, op: OpId, measure: Measure, task: Task) -> Option<()> {
        let (plan, Tools { editor, dice, charts, stacks, max_len, .. }) =
            (&*self.scene.tree.plan, &mut *self.tools);
        let (chart, seed) = (chart(charts, measure, editor.piece.flags), Some(dice.word()));
        let can_fill = chart.entries[task.entry as usize].takes_any_text && plan.size(op).recursive;
        let mut steps = 0;
        let outcome = if measure == Measure::Length && task.amount >= LONG && can_fill && !dice.one_in(4) {
            editor.generate(op, Order { seed, min_len: task.amount / 2, max_len: task.amount, steered: true })
        } else {
            let task = Task { context: editor.place.context, ..task };
            let order = Order { seed, min_len: 0, max_len: *max_len, steered: false };
            editor.generate_with(op, order, |pen| {
                steps = Expansion { plan, chart, dice, stacks }.run(pen, task)
            })
        };
        self.scene.spend(4 * (steps as usize + editor.piece.records.len()) + task.amount as usize);
        outcome
    }
}

fn chart(charts: &mut Vec<Chart>, measure: Measure, options: u64) -> &mut Chart {
    let position = charts.iter().position(|chart| chart.measure == measure).unwrap_or(charts.len());
    charts.extend((position == charts.len()).then(|| Chart::new(measure, Some(options))));
    &mut charts[position]
}
