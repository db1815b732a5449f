//! Finds the edit that gives a node what is wished.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::chart::Measure;
use super::round::Round;
use super::survey::{ANYWHERE, Window};
use super::tools::Tools;
use super::wish::{AmountRange, Wish};
use crate::constraint::regex::Regex;
use crate::tree::Span;

/// For one wish, so many spots are looked at, and so many pieces generated. More are, where luck must help.
const LOOKS: u32 = 32;
const PIECES: u32 = 6;
const LUCKY_PIECES: u32 = 64;

/// So many pieces are turned down for being a name that is taken. After that, there may be no other.
const TAKEN_NAMES: u32 = 8;

/// A node with no more bytes is replaced as a whole. Of a larger one, most is kept.
pub const SMALL: u32 = 24;

/// With less room, the last pieces for a text are steered to fit as well.
const TIGHT: u32 = 64;

impl Round<'_, '_> {
    pub fn grant(&mut self, node: u32, wish: &Wish) -> Option<()> {
        let tree = self.eval.tree;
        let key = tree.site(node).names.filter(|_| wish.avoided.is_empty()).map(|names| {
            FxBuildHasher.hash_one((names.rule, self.eval.text_of(node), wish.text, &wish.amounts))
        });
        if let Some(&piece) = key.and_then(|key| self.tools.notes.renamed.get(&key))
            && self.tools.batch.pieces.rule_at(piece.from.record) == tree.rule_at(node)
        {
            let parent = self.eval.parent(node);
            self.tools.batch.reuse(tree, node, parent, piece);
            return Some(());
        }
        if self.thin_out(node, wish).is_some() {
            return Some(());
        }
        let piece = self.copy(node, wish).or_else(|| self.steer(node, wish, &ANYWHERE))?;
        let is_whole = self.tools.batch.last_replaces(tree.span(node));
        self.tools.notes.renamed.extend(key.filter(|_| is_whole).map(|key| (key, piece)));
        Some(())
    }

    fn copy(&mut self, node: u32, wish: &Wish) -> Option<Span> {
        let tree = self.eval.tree;
        let model = wish.model.filter(|&model| tree.rule_at(model) == tree.rule_at(node))?;
        self.tools.editor.go_exactly_to(tree, node);
        self.tools.editor.transplant(tree, model, tree.record(node).tag)?;
        self.eval.spend(tree.span(model).bytes() as usize);
        (self.shortfall(node, wish, Some(tree.span(node))) == 0).then(|| self.keep(tree.span(node)))
    }

    /// Generates a piece for the node or for a spot in it, such that the node comes closer to the wish.
    pub fn steer(&mut self, node: u32, wish: &Wish, window: &Window) -> Option<Span> {
        let whole = self.eval.tree.span(node);
        let is_steerable = wish.checks.is_empty() && wish.avoided.is_empty();
        let mut pieces = if is_steerable { PIECES } else { LUCKY_PIECES };
        let is_small = whole.bytes() <= SMALL && *window == ANYWHERE;
        let mut goal = self.pressing_amount(node, wish);
        let room = self.tools.max_len.saturating_sub(self.eval.tree.end().byte - whole.bytes());
        let grows = matches!(goal.0, Measure::Count(_)) && *goal.1.start() > self.eval.amount(goal.0, whole);
        let mut taken_names = 0;
        for look in 1..=LOOKS.max(pieces) {
            let spot = match if is_small && !grows { look % 4 != 0 } else { look % 8 == 0 } {
                true => self.spot_at(node, window),
                false if grows => self.fertile_spot(node, &goal, window),
                false => self.spot_in(node, window),
            };
            let Some(spot) = spot else { continue };
            let Some(task) = self.task(node, &spot, wish.text, &goal) else { continue };
            if self.generate(&spot, goal.0, task).is_some() && self.passes(node, wish, spot.span) {
                if wish.model.is_none() && self.merges_names(spot.span) && taken_names < TAKEN_NAMES {
                    taken_names += 1;
                    continue;
                }
                let after = self.shortfall(node, wish, Some(spot.span));
                let is_new = self.tools.editor.piece.text != self.eval.tree.slice(spot.span);
                if after == 0 && is_new || after < self.shortfall(node, wish, None) {
                    return Some(self.keep(spot.span));
                }
            }
            pieces = Some(pieces - 1).filter(|&left| left > 0 && self.eval.fuel > 0)?;
            if goal.0 == Measure::Nothing && room < TIGHT && pieces == PIECES / 2 {
                goal = (Measure::Length, 0..=room);
            }
        }
        None
    }

    /// One of the wish's amounts: if it can, one that the node lacks.
    pub fn pressing_amount(&mut self, node: u32, wish: &Wish) -> AmountRange {
        if let [only] = &wish.amounts[..] {
            return only.clone();
        }
        let (span, first) = (self.eval.tree.span(node), self.tools.rng.below(wish.amounts.len()));
        let mut amounts = wish.amounts[first..].iter().chain(&wish.amounts[..first]);
        let lacking = amounts.find(|(measure, range)| !range.contains(&self.eval.amount(*measure, span)));
        lacking.or(wish.amounts.get(first)).cloned().unwrap_or((Measure::Nothing, 0..=0))
    }

    /// Closures see the piece if it is the whole node. Otherwise the next round tells.
    fn passes(&self, node: u32, wish: &Wish, span: Span) -> bool {
        span != self.eval.tree.span(node)
            || wish.checks.iter().all(|check| check(self.tools.editor.piece.root()))
    }

    /// Whether the piece is a name that the tree has or gets elsewhere. The name sets do not know all that
    /// keeps real names apart.
    fn merges_names(&mut self, span: Span) -> bool {
        let (tree, Tools { editor, notes, .. }) = (self.eval.tree, &mut *self.tools);
        if span.from.record == span.to.record || tree.site(span.from.record).names.is_none() {
            return false;
        } else if notes.names.is_empty() {
            let rule = tree.rule_at(span.from.record);
            let names = (0..tree.end().record).filter(|&node| tree.rule_at(node) == rule);
            notes.names.extend(names.map(|node| FxBuildHasher.hash_one(tree.slice(tree.span(node)))));
        }
        !notes.names.insert(FxBuildHasher.hash_one(&editor.piece.text[..]))
    }

    /// How far the node is from the wish: as it is, or with the piece in place of a span.
    fn shortfall(&mut self, node: u32, wish: &Wish, replaced: Option<Span>) -> u64 {
        let (tree, constraints, piece) = (self.eval.tree, self.eval.constraints, &self.tools.editor.piece);
        let whole = tree.span(node);
        let (span, new) = replaced.map_or((Span::at(whole.to), &[][..]), |span| (span, &piece.text));
        let texts =
            [tree.slice(Span { to: span.from, ..whole }), new, tree.slice(Span { from: span.to, ..whole })];
        let codes = texts.into_iter().flat_map(|text| constraints.encoding.codes(text));
        let length: usize = texts.iter().map(|text| text.len()).sum();
        let is_same = |other: &&[u8]| other.len() == length && other.iter().eq(texts.into_iter().flatten());
        let is_wrong = wish.avoided.iter().any(is_same)
            || wish.text != Regex::ANYTHING && !self.eval.memory.regexes.matches(wish.text, codes);
        self.eval.spend(whole.bytes() as usize / 2 + wish.avoided.len());
        wish.amounts.iter().fold(u64::from(is_wrong) << 32, |sum, (measure, range)| {
            let added = match measure {
                Measure::Count(sort) if replaced.is_some() => {
                    piece.records.iter().filter(|record| constraints.is(record.tag, *sort)).count()
                }
                _ => constraints.encoding.length(new),
            };
            let amount = self.eval.amount_around(*measure, whole, span) + added as u32;
            sum + u64::from(range.start().saturating_sub(amount).max(amount.saturating_sub(*range.end())))
        })
    }

    /// Makes the piece an edit of the round, and returns where the batch has it.
    pub fn keep(&mut self, span: Span) -> Span {
        let (editor, batch) = (&self.tools.editor, &mut self.tools.batch);
        let parent = editor.place.ancestors.last().copied();
        let piece = batch.add(span, parent, &editor.piece);
        self.claim(span.from.record..span.to.record);
        // The bounds of a list allow for one change at a time.
        let is_node = span.from.record < span.to.record && self.eval.tree.span(span.from.record) == span;
        if let Some(parent) = parent.filter(|_| !is_node || piece.from == piece.to) {
            self.claim(parent..parent + 1);
        }
        piece
    }
}
