//! Adds a node of some sort to a tree, or takes some out.

use std::ops::RangeInclusive;

use super::chart::Measure;
use super::grant::SMALL;
use super::round::Round;
use super::spot::Spot;
use super::survey::{ANYWHERE, Vacancy};
use super::tools::{Mark, Tools};
use super::wish::Wish;
use crate::constraint::formula::Sort;
use crate::constraint::regex::Regex;

/// How far above a node an edit is sought that removes it.
const LEVELS: usize = 8;

/// After so many nodes that no deletion takes out, a count is lowered in another way.
const MAX_MISSES: u32 = 2;

impl Round<'_, '_> {
    /// Lowers a count by deleting items of lists, which leaves all else as it is.
    pub fn thin_out(&mut self, node: u32, wish: &Wish) -> Option<()> {
        let span = self.eval.tree.span(node);
        let (sort, mut count, range) = wish.amounts.iter().find_map(|(measure, range)| {
            let Measure::Count(sort) = measure else { return None };
            let count = self.eval.amount(*measure, span);
            (count > *range.end() && wish.text == Regex::ANYTHING).then_some((*sort, count, range))
        })?;
        let (indices, before, mut misses) = (self.eval.among(sort, self.eval.extent(node)), count, 0);
        let first = indices.start + self.tools.rng.below(indices.len());
        for index in (first..indices.end).chain(indices.start..first) {
            let unwanted = self.eval.all_of(sort)[index];
            if count <= *range.end() || misses == MAX_MISSES || self.eval.fuel == 0 {
                break;
            } else if self.mark(unwanted..unwanted + 1) == Mark::Untouched {
                let lost =
                    self.delete_around(unwanted, node, sort, count - range.end()..=count - range.start());
                (count, misses) = (count - lost.unwrap_or(0), misses + u32::from(lost.is_none()));
            }
        }
        (count < before).then_some(())
    }

    /// Deletes items that hold the victim, in `top`. It takes the innermost that lose enough,
    /// or else the outermost.
    fn delete_around(
        &mut self,
        unwanted: u32,
        top: u32,
        sort: Sort,
        loss: RangeInclusive<u32>,
    ) -> Option<u32> {
        let (mut owners, mut inner, mut first_sufficient) = (Vec::new(), unwanted, 0);
        while let Some(owner) = self.eval.parent(inner).filter(|_| inner != top) {
            let held = self.eval.amount(Measure::Count(sort), self.eval.tree.span(inner));
            if held > *loss.end() {
                break;
            }
            owners.extend(self.eval.tree.site(owner).has_lists.then_some(owner));
            (inner, first_sufficient) =
                (owner, if held < *loss.start() { owners.len() } else { first_sufficient });
        }
        self.eval.spend(8 * owners.len());
        let (lesser, sufficient) = owners.split_at(first_sufficient);
        let mut owners = sufficient.iter().take(LEVELS).chain(lesser.iter().rev().take(LEVELS));
        owners.find_map(|&owner| self.delete(owner, unwanted, sort, loss.clone()))
    }

    /// Deletes the item of the owner's lists that holds `unwanted`, and its neighbours while too few of the sort
    /// are gone. Returns how many are.
    fn delete(&mut self, owner: u32, unwanted: u32, sort: Sort, loss: RangeInclusive<u32>) -> Option<u32> {
        self.open_lists(owner)?;
        let (eval, Tools { editor, items, .. }) = (&*self.eval, &mut *self.tools);
        let sites = &eval.tree.plan.parsing.sites;
        let lists = editor.transplanter.replay.lists().filter(|&(_, list)| sites.is_generated(list));
        let removals = lists.filter_map(|found| {
            editor.transplanter.replay.items(found, items);
            let index =
                items.spans.iter().position(|item| (item.from.record..item.to.record).contains(&unwanted))?;
            let most = items.spans.len() - sites.lists[found.1 as usize].min as usize;
            let lost = |run| eval.amount(Measure::Count(sort), items.removal(run));
            let mut run =
                Some(index..index + 1).filter(|run| most > 0 && lost(run.clone()) <= *loss.end())?;
            while run.len() < most && lost(run.clone()) < *loss.start() {
                let longer =
                    if run.end < items.spans.len() { run.start..run.end + 1 } else { run.start - 1..run.end };
                if lost(longer.clone()) > *loss.end() {
                    break;
                }
                run = longer;
            }
            Some((items.removal(run.clone()), lost(run)))
        });
        let (span, lost) = removals.last()?;
        (self.mark(span.from.record..span.to.record) == Mark::Untouched).then_some(())?;
        self.keep(span);
        Some(lost)
    }

    pub fn fill(&mut self, vacancy: &Vacancy) -> Option<()> {
        let (measure, scope) = (Measure::Count(vacancy.sort), vacancy.scope);
        let count = self.eval.amount(measure, self.eval.tree.span(scope));
        let wish = Wish::for_amount(measure, count + 1..=u32::MAX);
        if !vacancy.is_child {
            return self.steer(scope, &wish, &vacancy.window).map(drop);
        }
        let spot = if self.tools.rng.one_in(2) { self.gap_in(scope, measure, &vacancy.window) } else { None };
        match spot.filter(|spot| self.generate_for(scope, spot, &wish).is_some()) {
            Some(spot) => _ = self.keep(spot.span),
            None => self.regenerate(scope, &Wish::for_amount(measure, 1..=u32::MAX))?,
        }
        Some(())
    }

    fn generate_for(&mut self, node: u32, spot: &Spot, wish: &Wish) -> Option<()> {
        let goal = self.pressing_amount(node, wish);
        let task = self.task(node, spot, wish.text, &goal)?;
        self.generate(spot, goal.0, task)
    }

    fn regenerate(&mut self, node: u32, wish: &Wish) -> Option<()> {
        let spot = self.spot_at(node, &ANYWHERE)?;
        self.generate_for(node, &spot, wish)?;
        self.keep(spot.span);
        Some(())
    }

    /// Deletes or replaces the least that it can around the victim.
    pub fn remove(&mut self, unwanted: u32, sort: Sort) -> Option<()> {
        let (measure, mut owner) = (Measure::Count(sort), unwanted);
        let lost = self.eval.amount(measure, self.eval.tree.span(unwanted));
        (self.mark(self.eval.extent(unwanted)) == Mark::Untouched).then_some(())?;
        for _ in 0..LEVELS {
            owner = self.eval.parent(owner)?;
            let left = self.eval.amount(measure, self.eval.tree.span(owner)) - lost;
            let is_small = self.eval.tree.span(owner).bytes() <= SMALL;
            let most = if is_small && self.tools.rng.one_in(2) { left + lost } else { left };
            if self.delete(owner, unwanted, sort, 0..=u32::MAX).is_some()
                || self.regenerate(owner, &Wish::for_amount(measure, 0..=most)).is_some()
            {
                return Some(());
            }
        }
        None
    }
}
