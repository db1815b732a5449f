//! Adds a node of some sort to a tree, or takes some out.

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

/// How far above a node an edit is sought that removes it.
const MAX_LEVELS: usize = 8;

/// After so many nodes that no deletion takes out, a count is lowered in another way.
const MAX_MISSES: u32 = 2;

impl Round<'_, '_> {
    /// Lowers a count by deleting items of lists, which leaves all else as it is.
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

    /// Deletes items that hold the victim, in `top`. It takes the innermost that lose enough,
    /// or else the outermost.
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

    /// Deletes the item of the owner's lists that holds `unwanted`, and its neighbours while too few of the sort
    /// are gone. Returns how many are.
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

    fn generate_for(&mut self, node: u32, target: &Target, wanted: &Requirement) -> Option<()> {
        let amount = self.pick_amount(node, wanted);
        let task = self.task(node, target, wanted.text, &amount)?;
        self.generate(target, amount.0, task)
    }

    fn regenerate(&mut self, node: u32, wanted: &Requirement) -> Option<()> {
        let target = self.target_at(node, &ANYWHERE)?;
        self.generate_for(node, &target, wanted)?;
        self.add_edit(target.span);
        Some(())
    }

    /// Deletes or replaces the least that it can around the victim.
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
