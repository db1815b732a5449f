//! Finds the edits that give a node what is wished, or that add or remove one.

use std::hash::BuildHasher;
use std::ops::Range;

use rustc_hash::FxBuildHasher;

use super::chart::Measure;
use super::round::{Mark, Round};
use super::spot::Spot;
use super::survey::Vacancy;
use super::wish::Wish;
use crate::constraint::formula::Sort;
use crate::constraint::regex::Regex;
use crate::edit::Span;

/// For one wish, so many spots are looked at, and so many pieces generated. A closure is met by luck.
const LOOKS: u32 = 32;
const PIECES: u32 = 6;
const LUCKY_PIECES: u32 = 64;

/// A node with no more bytes is replaced as a whole. Of a larger one, most is kept.
const SMALL: u32 = 24;

/// A count that is further off is not lowered item by item.
const MAX_DELETIONS: u32 = 8;

/// How far above a node an edit is sought that removes it.
const LEVELS: usize = 8;

const ANYWHERE: Range<u32> = 0..u32::MAX;

impl Round<'_, '_> {
    pub fn grant(&mut self, node: u32, wish: &Wish) -> Option<()> {
        let tree = self.scene.tree;
        let key = (tree.site(node).names).map(|names| {
            FxBuildHasher.hash_one((names.rule, self.scene.text_of(node), wish.text, &wish.amounts))
        });
        if let Some(&piece) = key.and_then(|key| self.tools.renamed.get(&key))
            && self.tools.batch.pieces.rule_at(piece.from.record) == tree.rule_at(node)
        {
            let parent = self.scene.parent(node);
            self.tools.batch.reuse(tree, node, parent, piece);
            return Some(());
        }
        let piece = self
            .copy(node, wish)
            .or_else(|| self.thin_out(node, wish))
            .or_else(|| self.steer(node, wish, &ANYWHERE))?;
        let is_whole = self.tools.batch.last_replaces(tree.span(node));
        self.tools.renamed.extend(key.filter(|_| is_whole).map(|key| (key, piece)));
        Some(())
    }

    fn copy(&mut self, node: u32, wish: &Wish) -> Option<Span> {
        let tree = self.scene.tree;
        let model = wish.model.filter(|&model| tree.rule_at(model) == tree.rule_at(node))?;
        self.tools.editor.go_exactly_to(tree, node);
        self.tools.editor.carry(tree, model, tree.record(node).tag)?;
        self.scene.spend(tree.span(model).bytes() as usize);
        (self.shortfall(node, wish, Some(tree.span(node))) == 0).then(|| self.keep(tree.span(node)))
    }

    /// Lowers a count by deleting items of lists, which leaves all else as it is.
    fn thin_out(&mut self, node: u32, wish: &Wish) -> Option<Span> {
        let span = self.scene.tree.span(node);
        let (sort, mut count, range) = wish.amounts.iter().find_map(|(measure, range)| {
            let (Measure::Count(sort), count) = (measure, self.scene.amount(*measure, span)) else {
                return None;
            };
            let is_near = *range.end() == 0 || count <= range.end().saturating_add(MAX_DELETIONS);
            (count > *range.end() && is_near && wish.text == Regex::ANYTHING).then_some((*sort, count, range))
        })?;
        let (places, before) = (self.scene.among(sort, self.scene.extent(node)), count);
        let first = places.start + self.tools.dice.below(places.len());
        for place in (first..places.end).chain(places.start..first) {
            if count <= *range.end() {
                break;
            }
            let (victim, spare) = (self.scene.all_of(sort)[place], count - range.start());
            let mut owners =
                std::iter::successors(Some(victim), |&inner| self.scene.parent(inner)).skip(1).take(LEVELS);
            let owners: Vec<_> = owners.by_ref().take_while(|&owner| owner >= node).collect();
            count -=
                owners.into_iter().find_map(|owner| self.delete(owner, victim, sort, spare)).unwrap_or(0);
        }
        (count < before).then(Span::default)
    }

    /// Deletes the item of the owner's lists that holds `victim`, and returns how many of the sort are
    /// gone. They must be `spare` at most.
    fn delete(&mut self, owner: u32, victim: u32, sort: Sort, spare: u32) -> Option<u32> {
        let span = self.item_around(owner, victim)?;
        let gone = Some(self.scene.amount(Measure::Count(sort), span)).filter(|&gone| gone <= spare)?;
        self.keep(span);
        Some(gone)
    }

    /// Generates a piece for the node or for a spot in it, such that the node comes closer to the wish.
    fn steer(&mut self, node: u32, wish: &Wish, window: &Range<u32>) -> Option<Span> {
        let (whole, before) = (self.scene.tree.span(node), self.shortfall(node, wish, None));
        let mut pieces = if wish.checks.is_empty() { PIECES } else { LUCKY_PIECES };
        let is_small = whole.bytes() <= SMALL && *window == ANYWHERE;
        for look in 0..LOOKS.max(pieces) {
            let goal = self.pressing_amount(node, wish);
            let grows = matches!(goal, (Measure::Count(_), ref range) if *range.start() > self.scene.amount(goal.0, whole));
            let takes_whole = if is_small { look % 4 != 3 } else { look % 8 == 7 };
            let spot =
                if takes_whole { self.spot_at(node, window) } else { self.spot_in(node, grows, window) };
            let Some(task) = spot.as_ref().and_then(|spot| self.task(node, spot, wish.text, &goal)) else {
                continue;
            };
            let spot: Spot = spot?;
            if self.generate(&spot, goal.0, task).is_some() && self.passes(node, wish, spot.span) {
                let after = self.shortfall(node, wish, Some(spot.span));
                if after < before
                    || after == 0 && self.tools.editor.piece.text != self.scene.tree.slice(spot.span)
                {
                    return Some(self.keep(spot.span));
                }
            }
            pieces = Some(pieces - 1).filter(|&left| left > 0 && self.scene.fuel > 0)?;
        }
        None
    }

    /// One of the wish's amounts: if it can, one that the node lacks.
    fn pressing_amount(&mut self, node: u32, wish: &Wish) -> (Measure, std::ops::RangeInclusive<u32>) {
        let (span, first) = (self.scene.tree.span(node), self.tools.dice.below(wish.amounts.len()));
        let mut amounts = wish.amounts[first..].iter().chain(&wish.amounts[..first]);
        let lacking = amounts.find(|(measure, range)| !range.contains(&self.scene.amount(*measure, span)));
        lacking.or(wish.amounts.get(first)).cloned().unwrap_or((Measure::Nothing, 0..=0))
    }

    /// Closures see the piece if it is the whole node. Otherwise the next round tells.
    fn passes(&self, node: u32, wish: &Wish, span: Span) -> bool {
        span != self.scene.tree.span(node)
            || wish.checks.iter().all(|check| check(self.tools.editor.piece.root()))
    }

    /// How far the node is from the wish: as it is, or with the piece in place of a span.
    fn shortfall(&mut self, node: u32, wish: &Wish, replaced: Option<Span>) -> u64 {
        let (tree, constraints, piece) = (self.scene.tree, self.scene.constraints, &self.tools.editor.piece);
        let whole = tree.span(node);
        let (span, new) = replaced.map_or((Span::at(whole.to), &[][..]), |span| (span, &piece.text));
        let texts =
            [tree.slice(Span { to: span.from, ..whole }), new, tree.slice(Span { from: span.to, ..whole })];
        let codes = texts.into_iter().flat_map(|text| constraints.encoding.codes(text));
        let text_shortfall = u64::from(!self.scene.memory.regexes.matches(wish.text, codes)) << 32;
        self.scene.spend(whole.bytes() as usize / 2);
        wish.amounts.iter().fold(text_shortfall, |sum, (measure, range)| {
            let added = match measure {
                Measure::Count(sort) if replaced.is_some() => {
                    piece.records.iter().filter(|record| constraints.is(record.tag, *sort)).count()
                }
                _ => constraints.encoding.length(new),
            };
            let amount =
                self.scene.amount(*measure, whole) - self.scene.amount(*measure, span) + added as u32;
            sum + u64::from(range.start().saturating_sub(amount).max(amount.saturating_sub(*range.end())))
        })
    }

    /// Makes the piece an edit of the round, and returns where the batch has it.
    fn keep(&mut self, span: Span) -> Span {
        let (editor, batch) = (&self.tools.editor, &mut self.tools.batch);
        let parent = editor.place.ancestors.last().copied();
        let piece = batch.add(span, parent, &editor.piece);
        self.claim(span.from.record..span.to.record);
        // The bounds of a list allow for one change at a time.
        let is_node = span.from.record < span.to.record && self.scene.tree.span(span.from.record) == span;
        if let Some(parent) = parent.filter(|_| !is_node || piece.from == piece.to) {
            self.claim(parent..parent + 1);
        }
        piece
    }

    pub fn fill(&mut self, vacancy: &Vacancy) -> Option<()> {
        let (measure, scope) = (Measure::Count(vacancy.sort), vacancy.scope);
        let count = self.scene.amount(measure, self.scene.tree.span(scope));
        let wish = Wish::for_amount(measure, count + 1..=count + self.tools.dice.scale());
        if !vacancy.is_child {
            return self.steer(scope, &wish, &vacancy.window).map(drop);
        }
        let spot = if self.tools.dice.one_in(2) { self.gap_in(scope, &vacancy.window) } else { None };
        match spot.filter(|spot| self.generate_for(scope, spot, &wish).is_some()) {
            Some(spot) => drop(self.keep(spot.span)),
            None => self.regenerate(scope, &Wish::for_amount(measure, 1..=count + 2))?,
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
    pub fn remove(&mut self, victim: u32, sort: Sort) -> Option<()> {
        let (measure, mut owner) = (Measure::Count(sort), victim);
        let gone = self.scene.amount(measure, self.scene.tree.span(victim));
        (self.mark(self.scene.extent(victim)) == Mark::Untouched).then_some(())?;
        for _ in 0..LEVELS {
            owner = self.scene.parent(owner)?;
            let left = self.scene.amount(measure, self.scene.tree.span(owner)) - gone;
            let is_small = self.scene.tree.span(owner).bytes() <= SMALL;
            let most = if is_small && self.tools.dice.one_in(2) { left + gone } else { left };
            if self.delete(owner, victim, sort, u32::MAX).is_some()
                || self.regenerate(owner, &Wish::for_amount(measure, 0..=most)).is_some()
            {
                return Some(());
            }
        }
        None
    }
}
