//! Picks the place for an edit inside a node, and generates a *piece* (new text with its nodes) for that place.
//!
//! `satisfy` and `insert_remove` use this in three steps:
//!
//! - They pick a [`Target`]: a node to replace, or a gap in a list. A small target keeps most of the tree as it is.
//! - [`Round::task`] narrows what the whole node must be like to what the piece must be like. The text before the
//!   target gives the state in which the piece starts to match the regular expression. The [`Chart`] lists the states
//!   in which the piece can end, and one is chosen from which the text after the target completes the match. The length
//!   or count outside the target is subtracted from the required one.
//! - [`Round::generate`] writes the piece.
//!
//! For example, let `[1,22,3]` need ten characters, and let the target be `22`. Six characters lie outside it, so the
//! task is to generate a number with four.
//!
//! A node is the position of its record in the tree's preorder array. Its *site* describes its place in the grammar,
//! including the operation that generates it. A *window* is the range of positions to which an edit is confined, and a
//! node is *pinned* if another edit relies on its text. *Fuel* is the count of steps that bounds the work, and calls of
//! `spend` charge rough costs to it.

use grammar_dsl::plan::OpId;

use super::capacity::{Capacities, Capacity};
use super::chart::{Chart, Inputs, Measure};
use super::expand::{ChartExpansion, Task};
use super::goals::Window;
use super::requirement::AmountRange;
use super::round::Round;
use super::state::{Mark, State};
use super::tally::{LARGE_COUNT, Tally};
use crate::constraint::evaluate::EvalContext;
use crate::constraint::regex::Regex;
use crate::generate::{Budget, PieceRequest};
use crate::tree::Span;

/// If the target's rule is not recursive, the size of the grammar counts as at most this in the cost of a chart.
///
/// The real work for a chart depends on what earlier outputs have cached. So that caching cannot change an output, each
/// search is charged a fixed cost instead, once per expression: the expression's size, up to 1,024, times the size of
/// the grammar.
const TOKEN_CHART_COST: usize = 64;

/// The fuel that is charged for a chart that turns out to be too large.
const OVERSIZED_CHART_COST: usize = 1 << 23;

/// From this length on, a piece that may be any text is usually left to the ordinary generator, if it can nest. That
/// aims at the length, and fills the space with nested structure.
const LONG_TEXT: u32 = 96;

/// How many random nodes [`Round::growth_target`] chooses among.
const SAMPLE_SIZE: usize = 16;

/// In that choice, a node of this many bytes is half as likely to be replaced as an empty one.
const HALF_WEIGHT_BYTES: f64 = 8.0;

/// The place of an edit: a node to replace, or a gap in a list.
pub struct Target {
    /// What the piece replaces. It is empty for a gap.
    pub span: Span,
    /// The operation of the grammar that generates the piece.
    op: OpId,
    gap: Option<Gap>,
}

/// A place in a list where a new item can go.
struct Gap {
    /// The node whose rule contains the list.
    owner: u32,
    /// The list's index in the plan.
    list: usize,
    /// The separator to write before the new item, and the one after it.
    separators: [Option<OpId>; 2],
}

impl Round<'_, '_> {
    /// The node itself as a target. Returns `None` if it cannot be generated, reaches outside the window, or overlaps a
    /// node that this round has changed or pinned.
    pub fn target_at(&mut self, node: u32, window: &Window) -> Option<Target> {
        let (span, op) = (self.eval.tree.span(node), self.eval.tree.site(node).op?);
        self.eval.spend(4 + self.eval.extent(node).len() / 8);
        let is_open = window.start <= node && span.to.record <= window.end;
        let is_untouched = is_open && self.mark(node..span.to.record) == Mark::Untouched;
        is_untouched.then_some(Target { span, op, gap: None })
    }

    /// A random node in the subtree of `node`, among those for which the grammar has more than one text.
    pub fn target_in(&mut self, node: u32, window: &Window) -> Option<Target> {
        let (tree, extent) = (self.eval.tree, self.eval.extent(node));
        let positions = extent.start.max(window.start)..extent.end.min(window.end);
        let inner = self.state.rng.find(positions, |inner| tree.site(inner).varies)?;
        self.target_at(inner, window)
    }

    /// A small node or a gap in the subtree of `node`, where a new piece is likely to raise the count in `amount`.
    pub fn growth_target(&mut self, node: u32, amount: &AmountRange, window: &Window) -> Option<Target> {
        // For "at least n", it mostly suffices to replace a small node. For a bounded count, mostly add a list item.
        let (measure, takes_gap) = (amount.0, self.state.rng.one_in(4) == (*amount.1.end() == u32::MAX));
        let (tree, extent) = (self.eval.tree, self.eval.extent(node));
        let (mut nodes, mut weights) = ([0; SAMPLE_SIZE], [0.0; SAMPLE_SIZE]);
        let end = extent.end.min(window.end.saturating_add(1));
        let start = if takes_gap { node } else { node.max(window.start) };
        for (inner, weight) in nodes.iter_mut().zip(&mut weights).take(end.saturating_sub(start) as usize) {
            *inner = start + self.state.rng.below((end - start) as usize) as u32;
            let (site, span) = (tree.site(*inner), tree.span(*inner));
            let Some(op) = site.op.filter(|_| !takes_gap || site.has_lists && span.to.record >= window.start)
            else {
                continue;
            };
            *weight = self.count_chance(measure, op)
                / if takes_gap { 1.0 } else { HALF_WEIGHT_BYTES + f64::from(span.bytes()) };
        }
        self.eval.spend(2 * SAMPLE_SIZE);
        let inner = nodes[self.state.rng.weighted(&weights)?];
        if takes_gap { self.gap_in(inner, measure, window) } else { self.target_at(inner, window) }
    }

    /// Estimates how likely `op` is to generate at least one of the counted nodes.
    fn count_chance(&mut self, measure: Measure, op: OpId) -> f64 {
        let EvalContext { tree, constraints, memory, .. } = self.eval;
        let chart = chart(&mut self.state.charts, measure, self.state.editor.piece.flags);
        chart.count_chance(op, &mut Inputs { plan: &tree.plan, constraints, regexes: &mut memory.regexes })
    }

    /// Makes the editor find the lists directly in `owner`, and empties the piece. Returns `None` if there are none
    /// that can be edited, or if this round has changed or pinned the owner.
    pub fn open_lists(&mut self, owner: u32) -> Option<()> {
        let tree = self.eval.tree;
        (tree.site(owner).has_lists && self.mark(owner..owner + 1) == Mark::Untouched).then_some(())?;
        let editor = &mut self.state.editor;
        editor.go_into(tree, owner).filter(|()| editor.place.ancestors.last() == Some(&owner))?;
        self.eval.spend(32 + 4 * editor.transplanter.replay.events.len());
        Some(())
    }

    /// A random gap within the window, in one of the owner's lists whose items can raise the count. Returns `None` if
    /// there is none, or if the chosen list is full.
    pub fn gap_in(&mut self, owner: u32, measure: Measure, window: &Window) -> Option<Target> {
        self.open_lists(owner)?;
        let plan = &self.eval.tree.plan;
        let lists = self.state.editor.transplanter.replay.lists();
        let lists: Vec<_> = lists.filter(|&(_, list)| plan.parsing.sites.is_generated(list)).collect();
        let item_ops = lists.iter().map(|&(_, list)| plan.lists[list as usize].item);
        let weights: Vec<_> = item_ops.map(|op| self.count_chance(measure, op)).collect();
        let State { editor, items, rng, .. } = self.state;
        editor.transplanter.replay.items(lists[rng.weighted(&weights)?], items);
        let (list, count) = (&plan.lists[items.list as usize], items.spans.len() as u32);
        let is_open = |index: u32| (window.start..=window.end).contains(&items.gap(index as usize).record);
        let index = rng.find(0..count + 1, is_open).filter(|_| count < list.max)?;
        let separator = list.separator.filter(|_| count > 0);
        let separators = if index == count { [separator, None] } else { [None, separator] };
        let gap = Gap { owner, list: items.list as usize, separators };
        Some(Target { span: Span::at(items.gap(index as usize)), op: list.item, gap: Some(gap) })
    }

    /// Works out what a piece at the target must derive for `node` to match `text` and have the amount. Among the
    /// chart's entries that would do, it draws one by its chance. Returns `None` if there is none.
    pub fn task(&mut self, node: u32, target: &Target, text: Regex, amount: &AmountRange) -> Option<Task> {
        let (tree, constraints, (measure, range)) = (self.eval.tree, self.eval.constraints, amount);
        let depth = self.depth_left(target);
        let capacity = self.capacity(*measure, target.op, depth)?;
        let State { charts, rng, charged, max_len, editor, obstacles, .. } = self.state;
        let (whole, own) = (tree.span(node), self.eval.amount(*measure, target.span));
        let fingerprint = self.eval.memory.regexes.fingerprint(text);
        // If this expression's chart was too large, generate without it and rely on chance.
        let text = if charged.get(&fingerprint) == Some(&true) { Regex::ANYTHING } else { text };
        let is_minimum = *range.end() == u32::MAX && *measure != Measure::Length;
        let others = self.eval.amount_around(*measure, whole, target.span);
        let (least, most) = (range.start().saturating_sub(others), range.end().checked_sub(others)?);
        obstacles.is_too_long |= least > *max_len;
        let range = least..=most.min(*max_len).min(capacity);
        let usual = (!is_minimum).then_some(own);
        let before = tree.slice(Span { to: target.span.from, ..whole });
        let after = tree.slice(Span { from: target.span.to, ..whole });
        self.eval.spend(8 + if text == Regex::ANYTHING { 0 } else { whole.bytes() as usize });
        let regexes = &mut self.eval.memory.regexes;
        let from = Some(regexes.after(text, constraints.encoding.codes(before)))
            .filter(|&from| from != Regex::NOTHING)?;
        let is_recursive = tree.plan.size(target.op).recursive;
        let per_part = tree.plan.ops.len().min(if is_recursive { usize::MAX } else { TOKEN_CHART_COST });
        let parts = if charged.contains_key(&fingerprint) { 0 } else { regexes.size(text).min(1 << 10) };
        charged.entry(fingerprint).or_default();
        let chart = chart(charts, *measure, editor.piece.flags);
        let Some(row) = chart.row(target.op, from, &mut Inputs { plan: &tree.plan, constraints, regexes })
        else {
            charged.insert(fingerprint, true);
            self.eval.spend(OVERSIZED_CHART_COST);
            return None;
        };
        let (mut chosen, mut total) = (None, 0.0);
        for (number, entry) in chart.entries_of(row) {
            if regexes.matches(entry.to, constraints.encoding.codes(after))
                && let Some(amount) = entry.estimate.amounts.pick(range.clone(), usual, rng)
            {
                total += entry.estimate.chance;
                let keeps_earlier = chosen.is_some() && rng.fraction() * total > entry.estimate.chance;
                chosen = if keeps_earlier { chosen } else { Some((number, amount)) };
            }
        }
        self.eval.spend(per_part * parts as usize);
        let (is_whole_node, context) = (target.span == whole, editor.place.context);
        chosen.map(|(entry, amount)| Task {
            entry,
            amount,
            is_minimum,
            is_whole_node,
            context,
            rounds: 0,
            depth,
        })
    }

    /// How many levels of rules a piece at the target may have, if there is a maximum depth.
    fn depth_left(&mut self, target: &Target) -> Option<u32> {
        let (max_depth, tree) = (self.state.editor.expander.setup.max_depth?, self.eval.tree);
        let parent =
            target.gap.as_ref().map(|gap| gap.owner).or_else(|| self.eval.parent(target.span.from.record));
        let ancestors = std::iter::successors(parent, |&node| self.eval.parent(node));
        let depth = ancestors.filter(|&node| tree.rule_at(node).is_some()).count();
        self.eval.spend(depth);
        Some(max_depth.saturating_sub(depth as u32))
    }

    /// The greatest length or count that `op` can have within `depth`. The first use of a measure builds its table.
    fn capacity(&mut self, measure: Measure, op: OpId, depth: Option<u32>) -> Capacity {
        let (State { capacities, editor, .. }, plan) = (&mut *self.state, &self.eval.tree.plan);
        let Some((depth, max_depth)) = depth.zip(editor.expander.setup.max_depth) else {
            return Some(u32::MAX);
        };
        if !capacities.iter().any(|each| each.measure == measure) {
            capacities.push(Capacities::new(plan, self.eval.constraints, measure, max_depth));
        }
        capacities.iter().find(|each| each.measure == measure)?.of(plan, op, 0, depth)
    }

    /// Generates the editor's piece for the task, with the flags, indentation and names that hold at the target. A new
    /// list item gets its separator. Returns `None` if generation fails.
    pub fn generate(&mut self, target: &Target, measure: Measure, task: Task) -> Option<()> {
        let (tree, editor, node) = (self.eval.tree, &mut self.state.editor, target.span.from.record);
        let separators = target.gap.as_ref().map_or([None; 2], |gap| gap.separators);
        // A name with a required length is generated from its rule, and not picked from the name sets.
        let is_name = target.gap.is_none() && tree.site(node).names.is_some();
        let is_steered_name = is_name && task.amount > 0 && measure == Measure::Length;
        let reads_names = tree.plan.parsing.sites.reads_names(target.op) && !is_steered_name;
        if let Some(gap) = &target.gap {
            editor.go_exactly_to(tree, gap.owner);
            editor.place.ancestors.push(gap.owner);
            editor.go_to_gap(tree, gap.list, target.span.from, Some(tree.plan.lists[gap.list].whole));
        } else if tree.site(node).flags_read == 0 && !tree.site(node).reads_indentation && !reads_names {
            // The piece does not depend on its context, so skip the walk from the root that would compute it.
            editor.go_exactly_to(tree, 0);
            editor.place.ancestors.extend(self.eval.parent(node));
        } else {
            editor.go_exactly_to(tree, node);
            editor.find_symbols_at(tree, node, target.op);
        }
        let name_cost = if reads_names { node / 4 } else { 0 };
        self.eval.spend(64 + name_cost as usize + 4 * editor.place.ancestors.len());
        separators[0].into_iter().try_for_each(|op| self.separate(op))?;
        self.expand(target, measure, task)?;
        separators[1].into_iter().try_for_each(|op| self.separate(op))
    }

    /// Appends a list's separator to the piece.
    fn separate(&mut self, op: OpId) -> Option<()> {
        let State { editor, rng, max_len, .. } = self.state;
        let seed = Some(rng.word());
        editor.generate(op, PieceRequest { seed, min_len: 0, max_len: *max_len, steered: false })
    }

    /// Appends the text and the nodes for the task to the piece.
    fn expand(&mut self, target: &Target, measure: Measure, task: Task) -> Option<()> {
        let (EvalContext { tree, constraints, .. }, op) = (&*self.eval, target.op);
        let State { editor, rng, charts, capacities, stacks, max_len, obstacles, .. } = self.state;
        let (plan, chart, seed) = (&*tree.plan, chart(charts, measure, editor.piece.flags), Some(rng.word()));
        let can_fill = chart.entries[task.entry as usize].takes_any_text && plan.size(op).recursive;
        let fills = measure == Measure::Length && task.amount >= LONG_TEXT && can_fill && !rng.one_in(4);
        let task = Task { context: editor.place.context, ..task };
        let request = PieceRequest {
            seed,
            min_len: 0,
            max_len: if fills { task.amount } else { *max_len },
            steered: false,
        };
        let (mut steps, mut ruled_out) = (0, None);
        let outcome = editor.generate_with(op, request, |writer| {
            if fills {
                writer.interpret_with_backtracking(
                    plan,
                    op,
                    task.context,
                    Budget::to_fill(task.amount, task.depth),
                );
                return writer.require(writer.length() >= task.amount / 2);
            }
            let capacities = capacities.iter().find(|each| each.measure == measure);
            let tally = if let Measure::Count(sort) = measure {
                Tally::new(constraints, sort, task.amount)
            } else {
                None
            };
            let bytes_left = max_len.saturating_sub(tree.end().byte - target.span.bytes());
            let mut expansion = ChartExpansion { plan, chart, rng, stacks, capacities, tally, bytes_left };
            steps = expansion.run(writer, task);
            ruled_out = expansion.tally.and_then(|tally| tally.ruled_out);
            obstacles.is_too_long |= writer.is_too_long() && task.amount >= LARGE_COUNT;
        });
        if let Some(op) = ruled_out.filter(|_| obstacles.lack_of_names.is_none()) {
            obstacles.lack_of_names = editor.expander.lack_of_names(op);
        }
        let cost = 4 * (steps as usize + editor.piece.records.len()) + task.amount as usize;
        self.state.overspent += (cost as u64).saturating_sub(self.eval.fuel);
        self.eval.spend(cost);
        outcome
    }
}

/// Returns the chart for `measure`, and creates it on first use.
fn chart(charts: &mut Vec<Chart>, measure: Measure, options: u64) -> &mut Chart {
    let position = charts.iter().position(|chart| chart.measure == measure).unwrap_or(charts.len());
    charts.extend((position == charts.len()).then(|| Chart::new(measure, Some(options))));
    &mut charts[position]
}
