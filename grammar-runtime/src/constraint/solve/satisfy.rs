//! Finds an edit that makes a node meet a [`Requirement`], for a round of repair.
//!
//! [`Round::satisfy`] tries these in order:
//!
//! - If the node is a name that this round has already replaced elsewhere, it reuses that replacement.
//! - If the node contains too many nodes of some `<rule>`, it deletes list items.
//! - If the node must equal another one, it copies that node.
//! - Otherwise it picks a *target*, which is the node, a descendant or a gap in a list. It generates a *piece* (new
//!   text with its nodes) for that place, and keeps the piece if the node then meets the requirement or comes closer to
//!   it.
//!
//! For example, if `[1,22,3]` must have ten characters, the target may be `22` and the piece `4567`.
//!
//! The candidate piece is always `state.editor.piece`. The tree itself does not change: an accepted piece goes into the
//! round's batch of edits.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::chart::Measure;
use super::goals::{ANYWHERE, Window};
use super::requirement::{AmountRange, Requirement};
use super::round::Round;
use super::state::State;
use super::tally::LARGE_COUNT;
use crate::constraint::regex::Regex;
use crate::tree::Span;

/// How many targets are tried for one requirement, unless more pieces than that are allowed.
const MAX_TARGETS: u32 = 32;
/// How many pieces may fail for one requirement.
const MAX_PIECES: u32 = 6;
/// Replaces [`MAX_PIECES`] if the requirement has closures or avoided texts, which a piece can only meet by chance.
const MAX_RANDOM_PIECES: u32 = 64;

/// After a piece for a large count has failed, the next one aims to add this many times fewer nodes.
const SHRINK_FACTOR: u32 = 3;

/// How many pieces are rejected for being a name that is already in use. After that such a name is accepted, since
/// there may be no other.
const MAX_TAKEN_NAMES: u32 = 8;

/// A node of up to this many bytes is usually replaced as a whole. In a larger one, usually only a part is.
pub const SMALL_NODE: u32 = 24;

/// If the maximum length leaves a node fewer bytes than this, the last attempts at its text are also steered to fit.
const FEW_BYTES_LEFT: u32 = 64;

impl Round<'_, '_> {
    /// Adds edits that make the node meet the requirement, or come closer to it. Returns `None` if it finds none.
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

    /// Replaces the node with a copy of `wanted.copy_of`, if that has the same rule and meets the whole requirement.
    /// Returns the piece's span in the batch.
    fn copy(&mut self, node: u32, wanted: &Requirement) -> Option<Span> {
        let tree = self.eval.tree;
        let source = wanted.copy_of.filter(|&source| tree.rule_at(source) == tree.rule_at(node))?;
        self.state.editor.go_exactly_to(tree, node);
        self.state.editor.transplant(tree, source, tree.record(node).tag)?;
        self.eval.spend(tree.span(source).bytes() as usize);
        (self.distance(node, wanted, Some(tree.span(node))) == 0).then(|| self.add_edit(tree.span(node)))
    }

    /// Generates pieces for targets in the node and within `window`, a range of node positions, until one meets the
    /// requirement or comes closer to it. Adds that edit, and returns the piece's span in the batch.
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
            // A small node that needs no more nodes inside it is itself the target 3 times in 4, and others 1 in 8.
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
            if grows {
                // A smaller piece is less likely to meet a dead end, and later rounds can add the rest.
                let count = self.eval.amount(amount.0, whole);
                let lacking = amount.1.start() - count;
                if lacking >= LARGE_COUNT {
                    amount.1 = count + lacking / SHRINK_FACTOR..=*amount.1.end();
                }
            }
            if amount.0 == Measure::Nothing && bytes_left < FEW_BYTES_LEFT && pieces == MAX_PIECES / 2 {
                amount = (Measure::Length, 0..=bytes_left);
            }
        }
        None
    }

    /// Chooses the one length or count that generation aims at, preferably one that the node does not meet yet. Returns
    /// `Measure::Nothing` if the requirement has none.
    pub fn pick_amount(&mut self, node: u32, wanted: &Requirement) -> AmountRange {
        if let [only] = &wanted.amounts[..] {
            return only.clone();
        }
        let (span, first) = (self.eval.tree.span(node), self.state.rng.below(wanted.amounts.len()));
        let mut amounts = wanted.amounts[first..].iter().chain(&wanted.amounts[..first]);
        let lacking = amounts.find(|(measure, range)| !range.contains(&self.eval.amount(*measure, span)));
        lacking.or(wanted.amounts.get(first)).cloned().unwrap_or((Measure::Nothing, 0..=0))
    }

    /// Whether the piece passes the user's closures. They can run only if the piece replaces the whole node. Any other
    /// piece passes here, and the next round checks the result.
    fn passes(&self, node: u32, wanted: &Requirement, span: Span) -> bool {
        span != self.eval.tree.span(node)
            || wanted.checks.iter().all(|check| check(self.state.editor.piece.root()))
    }

    /// Whether the piece would replace a name with one that the tree, or an earlier piece of this round, already has.
    /// Also records the piece as taken. The grammar's name sets do not capture every reason why real names must differ.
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

    /// How far the node is from the requirement, where 0 means that it meets it. Closures are not considered. A wrong
    /// text outweighs any error in lengths and counts. With `replaced`, the node is measured as if the piece stood in
    /// place of that span.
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
        // Errors in amounts are `u32`s, so a wrong text counts as 2^32.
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

    /// Adds the edit that replaces `span` with the piece, and marks the affected nodes as changed. Returns the piece's
    /// span in the batch.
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
