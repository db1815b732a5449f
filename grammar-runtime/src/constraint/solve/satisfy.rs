//! Finds the edit that gives a node what is wished.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::chart::Measure;
use super::goals::{ANYWHERE, Window};
use super::requirement::{AmountRange, Requirement};
use super::round::Round;
use super::state::State;
use crate::constraint::regex::Regex;
use crate::tree::Span;

/// For one wish, so many spots are looked at, and so many pieces generated. More are, where luck must help.
const MAX_TARGETS: u32 = 32;
const MAX_PIECES: u32 = 6;
const MAX_RANDOM_PIECES: u32 = 64;

/// So many pieces are turned down for being a name that is taken. After that, there may be no other.
const MAX_TAKEN_NAMES: u32 = 8;

/// A node with no more bytes is replaced as a whole. Of a larger one, most is kept.
pub const SMALL_NODE: u32 = 24;

/// With less room, the last pieces for a text are steered to fit as well.
const FEW_BYTES_LEFT: u32 = 64;

impl Round<'_, '_> {
    pub fn satisfy(&mut self, node: u32, wanted: &Requirement) -> Option<()> {
        let tree = self.eval.tree;
        let key = tree.site(node).names.filter(|_| wanted.avoided.is_empty()).map(|names| {
            FxBuildHasher.hash_one((names.rule, self.eval.text_of(node), wanted.text, &wanted.amounts))
        });
        if let Some(&piece) = key.and_then(|key| self.state.notes.renamed.get(&key))
            && self.state.batch.pieces.rule_at(piece.from.record) == tree.rule_at(node)
        {
            let parent = self.eval.parent(node);
            self.state.batch.reuse(tree, node, parent, piece);
            return Some(());
        }
        if self.delete_surplus(node, wanted).is_some() {
            return Some(());
        }
        let piece = self.copy(node, wanted).or_else(|| self.steer(node, wanted, &ANYWHERE))?;
        let is_whole = self.state.batch.last_replaces(tree.span(node));
        self.state.notes.renamed.extend(key.filter(|_| is_whole).map(|key| (key, piece)));
        Some(())
    }

    fn copy(&mut self, node: u32, wanted: &Requirement) -> Option<Span> {
        let tree = self.eval.tree;
        let source = wanted.copy_of.filter(|&source| tree.rule_at(source) == tree.rule_at(node))?;
        self.state.editor.go_exactly_to(tree, node);
        self.state.editor.transplant(tree, source, tree.record(node).tag)?;
        self.eval.spend(tree.span(source).bytes() as usize);
        (self.distance(node, wanted, Some(tree.span(node))) == 0).then(|| self.add_edit(tree.span(node)))
    }

    /// Generates a piece for the node or for a spot in it, such that the node comes closer to the wish.
    pub fn steer(&mut self, node: u32, wanted: &Requirement, window: &Window) -> Option<Span> {
        let whole = self.eval.tree.span(node);
        let is_steerable = wanted.checks.is_empty() && wanted.avoided.is_empty();
        let mut pieces = if is_steerable { MAX_PIECES } else { MAX_RANDOM_PIECES };
        let is_small = whole.bytes() <= SMALL_NODE && *window == ANYWHERE;
        let mut amount = self.pick_amount(node, wanted);
        let bytes_left = self.state.max_len.saturating_sub(self.eval.tree.end().byte - whole.bytes());
        let grows =
            matches!(amount.0, Measure::Count(_)) && *amount.1.start() > self.eval.amount(amount.0, whole);
        let mut taken_names = 0;
        for attempt in 1..=MAX_TARGETS.max(pieces) {
            let target = match if is_small && !grows { attempt % 4 != 0 } else { attempt % 8 == 0 } {
                true => self.target_at(node, window),
                false if grows => self.growth_target(node, &amount, window),
                false => self.target_in(node, window),
            };
            let Some(target) = target else { continue };
            let Some(task) = self.task(node, &target, wanted.text, &amount) else { continue };
            if self.generate(&target, amount.0, task).is_some() && self.passes(node, wanted, target.span) {
                if wanted.copy_of.is_none() && self.merges_names(target.span) && taken_names < MAX_TAKEN_NAMES
                {
                    taken_names += 1;
                    continue;
                }
                let after = self.distance(node, wanted, Some(target.span));
                let is_new = self.state.editor.piece.text != self.eval.tree.slice(target.span);
                if after == 0 && is_new || after < self.distance(node, wanted, None) {
                    return Some(self.add_edit(target.span));
                }
            }
            pieces = Some(pieces - 1).filter(|&left| left > 0 && self.eval.fuel > 0)?;
            if amount.0 == Measure::Nothing && bytes_left < FEW_BYTES_LEFT && pieces == MAX_PIECES / 2 {
                amount = (Measure::Length, 0..=bytes_left);
            }
        }
        None
    }

    /// One of the wish's amounts: if it can, one that the node lacks.
    pub fn pick_amount(&mut self, node: u32, wanted: &Requirement) -> AmountRange {
        if let [only] = &wanted.amounts[..] {
            return only.clone();
        }
        let (span, first) = (self.eval.tree.span(node), self.state.rng.below(wanted.amounts.len()));
        let mut amounts = wanted.amounts[first..].iter().chain(&wanted.amounts[..first]);
        let lacking = amounts.find(|(measure, range)| !range.contains(&self.eval.amount(*measure, span)));
        lacking.or(wanted.amounts.get(first)).cloned().unwrap_or((Measure::Nothing, 0..=0))
    }

    /// Closures see the piece if it is the whole node. Otherwise the next round tells.
    fn passes(&self, node: u32, wanted: &Requirement, span: Span) -> bool {
        span != self.eval.tree.span(node)
            || wanted.checks.iter().all(|check| check(self.state.editor.piece.root()))
    }

    /// Whether the piece is a name that the tree has or gets elsewhere. The name sets do not know all that
    /// keeps real names apart.
    fn merges_names(&mut self, span: Span) -> bool {
        let (tree, State { editor, notes, .. }) = (self.eval.tree, &mut *self.state);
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
    fn distance(&mut self, node: u32, wanted: &Requirement, replaced: Option<Span>) -> u64 {
        let (tree, constraints, piece) = (self.eval.tree, self.eval.constraints, &self.state.editor.piece);
        let whole = tree.span(node);
        let (span, new) = replaced.map_or((Span::at(whole.to), &[][..]), |span| (span, &piece.text));
        let texts =
            [tree.slice(Span { to: span.from, ..whole }), new, tree.slice(Span { from: span.to, ..whole })];
        let codes = texts.into_iter().flat_map(|text| constraints.encoding.codes(text));
        let length: usize = texts.iter().map(|text| text.len()).sum();
        let is_same = |other: &&[u8]| other.len() == length && other.iter().eq(texts.into_iter().flatten());
        let is_wrong = wanted.avoided.iter().any(is_same)
            || wanted.text != Regex::ANYTHING && !self.eval.memory.regexes.matches(wanted.text, codes);
        self.eval.spend(whole.bytes() as usize / 2 + wanted.avoided.len());
        wanted.amounts.iter().fold(u64::from(is_wrong) << 32, |sum, (measure, range)| {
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
    pub fn add_edit(&mut self, span: Span) -> Span {
        let (editor, batch) = (&self.state.editor, &mut self.state.batch);
        let parent = editor.place.ancestors.last().copied();
        let piece = batch.add(span, parent, &editor.piece);
        self.mark_changed(span.from.record..span.to.record);
        // A list's bounds were checked for this one insertion or deletion, so allow no second one in this round.
        let is_node = span.from.record < span.to.record && self.eval.tree.span(span.from.record) == span;
        if let Some(parent) = parent.filter(|_| !is_node || piece.from == piece.to) {
            self.mark_changed(parent..parent + 1);
        }
        piece
    }
}
