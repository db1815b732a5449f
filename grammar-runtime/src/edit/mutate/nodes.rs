//! The mutations that replace one node. Each writes the piece, and returns what it replaces.

use std::ops::{Range, RangeInclusive};

use grammar_dsl::plan::OpId;

use super::{Donors, MutationState};
use crate::Tree;
use crate::generate::PieceRequest;
use crate::tree::Span;

/// New text usually has at most this many bytes above the least that it needs, and one indentation.
const USUAL_GROWTH: u32 = 12;

/// How often a part is expanded freely before it is steered to fit.
const FREE_ATTEMPTS: u32 = 8;

/// Shorter text is mostly one token, with no place for the old node.
const PARENT_BYTES: u32 = 3;

/// How many nodes are tried in search of one that another can replace.
const PAIRINGS: u32 = 3;

fn descendants(tree: &Tree, position: u32) -> Range<u32> {
    position + 1..tree.record(position).after
}

fn can_nest(tree: &Tree, position: u32) -> bool {
    tree.site(position).op.is_some_and(|op| tree.plan.size(op).recursive) && tree.rule_at(position).is_some()
}

impl MutationState {
    /// A node that can nest, and most often one that is likely to.
    fn find_nesting_node(&mut self, tree: &Tree) -> Option<u32> {
        let nests_often =
            |position| tree.rule_at(position).is_some_and(|rule| self.self_nesting[rule.index()]);
        let node = if self.rng.one_in(16) { None } else { self.rng.find(0..tree.end().record, nests_often) };
        node.or_else(|| self.rng.find(0..tree.end().record, |position| can_nest(tree, position)))
    }

    /// Adds what `op` generates to the piece. Most of the time it takes far less than the most of `lengths`.
    /// The least of them is only a wish.
    pub(super) fn generate(&mut self, op: OpId, lengths: RangeInclusive<u32>) -> Option<()> {
        let (wanted_len, space) = lengths.into_inner();
        let shortest =
            u32::try_from(self.editor.piece.plan.size(op).shortest).ok().filter(|&least| least <= space)?;
        let growth =
            (USUAL_GROWTH + self.editor.place.indentation.len() as u32).saturating_mul(self.rng.scale());
        let max_len = space.min(shortest.saturating_add(growth));
        (0..=FREE_ATTEMPTS).find_map(|attempt| {
            let (seed, steered) = (Some(self.rng.word()), attempt == FREE_ATTEMPTS);
            let min_len = if attempt + 2 < FREE_ATTEMPTS { wanted_len } else { 0 };
            self.editor.generate(op, PieceRequest { seed, min_len, max_len, steered })
        })
    }

    pub(super) fn regenerate(&mut self, tree: &Tree) -> Option<Span> {
        let position = self.rng.find(0..tree.end().record, |position| tree.site(position).varies)?;
        self.regenerate_at(tree, position, 0)
    }

    /// The new node should have at least `wanted_len` bytes.
    pub(super) fn regenerate_at(&mut self, tree: &Tree, position: u32, wanted_len: u32) -> Option<Span> {
        let position = self.editor.go_to(tree, position);
        let (op, span) = (tree.site(position).op?, tree.span(position));
        self.editor.find_symbols_at(tree, position, op);
        self.generate(op, wanted_len..=self.space_for(tree, span)?)?;
        Some(span)
    }

    /// Gives a node a new parent, between it and its old one.
    pub(super) fn wrap(&mut self, tree: &Tree) -> Option<Span> {
        let position = self.find_nesting_node(tree)?;
        self.enclose(tree, position, position)
    }

    /// Gives a node a new parent in place of its old one, as `a + b` becomes `a * x`.
    pub(super) fn rebuild(&mut self, tree: &Tree) -> Option<Span> {
        let kept = self.find_nesting_node(tree)?;
        self.editor.go_to(tree, kept);
        let levels = if self.rng.one_in(4) { 2 } else { 1 };
        let ancestors = &self.editor.place.ancestors;
        let position = *ancestors.get(ancestors.len().saturating_sub(levels))?;
        self.enclose(tree, position, kept)
    }

    /// Generates a node anew, with `kept` inside it. If it has no place for that, it stays as it is.
    fn enclose(&mut self, tree: &Tree, position: u32, kept: u32) -> Option<Span> {
        let span = self.regenerate_at(tree, position, PARENT_BYTES)?;
        let piece = &self.editor.piece;
        if let Some(hole) =
            self.rng.find(descendants(piece, 0), |hole| piece.rule_at(hole) == tree.rule_at(kept))
        {
            self.editor.graft(tree, kept, hole, &mut self.scratch)?;
        }
        Some(span)
    }

    pub(super) fn hoist(&mut self, tree: &Tree) -> Option<Span> {
        (0..PAIRINGS).find_map(|_| {
            let position = self.find_nesting_node(tree)?;
            self.hoist_at(tree, position)
        })
    }

    pub(super) fn hoist_at(&mut self, tree: &Tree, position: u32) -> Option<Span> {
        self.take_from(tree, position, tree, descendants(tree, position))
    }

    pub(super) fn splice(&mut self, tree: &Tree, donors: Donors) -> Option<Span> {
        let donor = match donors {
            Donors::Pool(pool) if pool.is_empty() || self.rng.one_in(3) => tree,
            Donors::Pool(pool) => &pool[self.rng.below(pool.len())],
            Donors::Partner(partner) => partner,
        };
        (0..PAIRINGS).find_map(|_| {
            let position = self.rng.find(0..tree.end().record, |position| tree.site(position).varies)?;
            self.take_from(tree, position, donor, 0..donor.end().record)
        })
    }

    /// Carries one of the donor's nodes in `range` to `position`.
    fn take_from(&mut self, tree: &Tree, position: u32, donor: &Tree, range: Range<u32>) -> Option<Span> {
        let (span, wanted) = (tree.span(position), Some(tree.rule_at(position)?));
        let (space, old) = (self.space_for(tree, span)?, tree.slice(span));
        let is_other = |other: Span| other.bytes() <= space && donor.slice(other) != old;
        let taken =
            self.rng.find(range, |other| donor.rule_at(other) == wanted && is_other(donor.span(other)))?;
        (self.editor.go_to(tree, position) == position).then_some(())?;
        self.editor.transplant(donor, taken, tree.record(position).tag)?;
        Some(span)
    }
}
