//! The edits of a round of repair that insert a node of some sort, or remove such nodes.
//!
//! They serve an `exists` that lacks a node, a `forall` with a node that cannot be fixed, and a count that is too high.
//! A *sort* is the set of nodes that `<name>` stands for in a constraint.
//!
//! Every edit must leave a tree of the grammar. So a node is removed by deleting a list item that contains it, or by
//! regenerating an ancestor with fewer nodes of the sort. A node is inserted by generating a list item or a subtree
//! that is *steered*, which means that its choices are guided, to contain one more. The *owner* of a list is the node
//! whose rule contains it.
//!
//! For example, with `list ::= item+ % ","`, the constraint `count(start, "<item>") <= 2` can turn `a,b,c,d` into
//! `a,d`.
//!
//! Edits go into the round's batch. Methods return `None` if they added none.

use std::ops::RangeInclusive;

use super::chart::Measure;
use super::goals::{ANYWHERE, Insertion};
use super::requirement::Requirement;
use super::round::Round;
use super::satisfy::SMALL_NODE;
use super::state::{Mark, State};
use super::target::Target;
use crate::constraint::formula::Sort;
use crate::constraint::regex::Regex;

/// How many ancestors of a node are tried for an edit that removes it.
const MAX_LEVELS: usize = 8;

/// After this many nodes that could not be deleted, [`Round::delete_surplus`] stops trying.
const MAX_MISSES: u32 = 2;

impl Round<'_, '_> {
    /// Lowers a count that is too high by deleting list items in `node`, which leaves all else as it is. This applies
    /// only if the requirement has no regular expression, which a deletion could break.
    pub fn delete_surplus(&mut self, node: u32, wanted: &Requirement) -> Option<()> {
        let span = self.eval.tree.span(node);
        let (sort, mut count, range) = wanted.amounts.iter().find_map(|(measure, range)| {
            let Measure::Count(sort) = measure else { return None };
            let count = self.eval.amount(*measure, span);
            (count > *range.end() && wanted.text == Regex::ANYTHING).then_some((*sort, count, range))
        })?;
        let (indices, before, mut misses) = (self.eval.among(sort, self.eval.extent(node)), count, 0);
        let first = indices.start + self.state.rng.below(indices.len());
        for index in (first..indices.end).chain(indices.start..first) {
            let unwanted = self.eval.all_of(sort)[index];
            if count <= *range.end() || misses == MAX_MISSES || self.eval.fuel == 0 {
                break;
            } else if self.mark(unwanted..unwanted + 1) == Mark::Untouched {
                let quota = count - range.end()..=count - range.start();
                let removed = self.delete_around(unwanted, node, sort, quota);
                (count, misses) = (count - removed.unwrap_or(0), misses + u32::from(removed.is_none()));
            }
        }
        (count < before).then_some(())
    }

    /// Deletes list items around `node`, inside `top`, and returns how many nodes of the sort that removes.
    ///
    /// The number should be within `quota`, and never exceeds it. Lists whose item around `node` is enough by itself
    /// are tried first, from the inside out. The others follow, from the outside in.
    fn delete_around(&mut self, node: u32, top: u32, sort: Sort, quota: RangeInclusive<u32>) -> Option<u32> {
        let (mut owners, mut inner, mut too_small) = (Vec::new(), node, 0);
        while let Some(owner) = self.eval.parent(inner).filter(|_| inner != top) {
            let held = self.eval.amount(Measure::Count(sort), self.eval.tree.span(inner));
            if held > *quota.end() {
                break;
            }
            owners.extend(self.eval.tree.site(owner).has_lists.then_some(owner));
            (inner, too_small) = (owner, if held < *quota.start() { owners.len() } else { too_small });
        }
        self.eval.spend(8 * owners.len());
        let (lesser, sufficient) = owners.split_at(too_small);
        let mut owners = sufficient.iter().take(MAX_LEVELS).chain(lesser.iter().rev().take(MAX_LEVELS));
        owners.find_map(|&owner| self.delete(owner, node, sort, quota.clone()))
    }

    /// Deletes the item that contains `unwanted` from a list of `owner`. Neighbouring items go too, while fewer nodes
    /// of the sort are removed than `quota` asks for and the list stays long enough. Returns how many are removed.
    fn delete(&mut self, owner: u32, unwanted: u32, sort: Sort, quota: RangeInclusive<u32>) -> Option<u32> {
        self.open_lists(owner)?;
        let (eval, State { editor, items, .. }) = (&*self.eval, &mut *self.state);
        let sites = &eval.tree.plan.parsing.sites;
        let lists = editor.transplanter.replay.lists().filter(|&(_, list)| sites.is_generated(list));
        let removals = lists.filter_map(|found| {
            editor.transplanter.replay.items(found, items);
            let index =
                items.spans.iter().position(|item| (item.from.record..item.to.record).contains(&unwanted))?;
            let most = items.spans.len() - sites.lists[found.1 as usize].min as usize;
            let removed = |run| eval.amount(Measure::Count(sort), items.removal(run));
            let mut run =
                Some(index..index + 1).filter(|run| most > 0 && removed(run.clone()) <= *quota.end())?;
            while run.len() < most && removed(run.clone()) < *quota.start() {
                let longer =
                    if run.end < items.spans.len() { run.start..run.end + 1 } else { run.start - 1..run.end };
                if removed(longer.clone()) > *quota.end() {
                    break;
                }
                run = longer;
            }
            Some((items.removal(run.clone()), removed(run)))
        });
        let (span, removed) = removals.last()?;
        (self.mark(span.from.record..span.to.record) == Mark::Untouched).then_some(())?;
        self.add_edit(span);
        Some(removed)
    }

    /// Adds an edit that is steered to create the node that `insertion` describes. For a direct child, it adds a list
    /// item to the *scope*, the node that must contain the new one, or regenerates the scope.
    pub fn insert(&mut self, insertion: &Insertion) -> Option<()> {
        let (measure, scope) = (Measure::Count(insertion.sort), insertion.scope);
        let count = self.eval.amount(measure, self.eval.tree.span(scope));
        let wanted = Requirement::for_amount(measure, count + 1..=u32::MAX);
        if !insertion.is_child {
            return self.steer(scope, &wanted, &insertion.window).map(drop);
        }
        let target =
            if self.state.rng.one_in(2) { self.gap_in(scope, measure, &insertion.window) } else { None };
        match target.filter(|target| self.generate_for(scope, target, &wanted).is_some()) {
            Some(target) => _ = self.add_edit(target.span),
            None => self.regenerate(scope, &Requirement::for_amount(measure, 1..=u32::MAX))?,
        }
        Some(())
    }

    /// Generates one piece at the target, steered by what is wanted of `node`. Does not add the edit.
    fn generate_for(&mut self, node: u32, target: &Target, wanted: &Requirement) -> Option<()> {
        let amount = self.pick_amount(node, wanted);
        let task = self.task(node, target, wanted.text, &amount)?;
        self.generate(target, amount.0, task)
    }

    /// Replaces the whole node with one steered piece, without checking the result.
    fn regenerate(&mut self, node: u32, wanted: &Requirement) -> Option<()> {
        let target = self.target_at(node, &ANYWHERE)?;
        self.generate_for(node, &target, wanted)?;
        self.add_edit(target.span);
        Some(())
    }

    /// Removes the node `unwanted`. Going up from its parent, this takes the first ancestor that can lose the list item
    /// around the node, or can be regenerated with fewer nodes of the sort. A small ancestor may also keep the same
    /// number.
    pub fn remove(&mut self, unwanted: u32, sort: Sort) -> Option<()> {
        let (measure, mut owner) = (Measure::Count(sort), unwanted);
        let removed = self.eval.amount(measure, self.eval.tree.span(unwanted));
        (self.mark(self.eval.extent(unwanted)) == Mark::Untouched).then_some(())?;
        for _ in 0..MAX_LEVELS {
            owner = self.eval.parent(owner)?;
            let left = self.eval.amount(measure, self.eval.tree.span(owner)) - removed;
            let is_small = self.eval.tree.span(owner).bytes() <= SMALL_NODE;
            let most = if is_small && self.state.rng.one_in(2) { left + removed } else { left };
            if self.delete(owner, unwanted, sort, 0..=u32::MAX).is_some()
                || self.regenerate(owner, &Requirement::for_amount(measure, 0..=most)).is_some()
            {
                return Some(());
            }
        }
        None
    }
}
