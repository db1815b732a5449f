//! The mutations that replace one node. Each writes the replacement into the editor's *piece*, and returns the span
//! that the piece replaces. `None` means that this try has failed. A *position* is the index of a node in preorder.
//!
//! ```text
//! expr ::= [a-z] | expr " + " expr | expr " * " expr
//!
//! regenerate   a + b       ->  a + x       a node is generated anew
//! wrap         a + b       ->  a + b * x   a node gets a new parent
//! rebuild      a + b       ->  a * x       a parent is generated anew around one old child
//! hoist        a + b * c   ->  a + c       a descendant replaces a node
//! splice       a + b       ->  a + a       a node of this or another tree is copied
//! ```

use std::ops::{Range, RangeInclusive};

use grammar_dsl::plan::OpId;

use super::{Donors, MutationState};
use crate::Tree;
use crate::generate::PieceRequest;
use crate::tree::Span;

/// New text is usually at most this many bytes, plus one indentation, longer than the shortest possible. Now and then a
/// random power of two multiplies that.
const USUAL_GROWTH: u32 = 12;

/// How often a piece is generated with the grammar's own odds, before a last attempt that is *steered*: its choices
/// keep within the length.
const FREE_ATTEMPTS: u32 = 8;

/// The length that a new parent should at least have. Shorter text is mostly one token, with no place for the old
/// node.
const PARENT_BYTES: u32 = 3;

/// How many nodes a hoist or a splice tries, in search of one that has a replacement.
const PAIRINGS: u32 = 3;

fn descendants(tree: &Tree, position: u32) -> Range<u32> {
    position + 1..tree.record(position).after
}

/// Whether the node is of a rule that can be generated, and that can grow through recursion.
fn can_nest(tree: &Tree, position: u32) -> bool {
    tree.site(position).op.is_some_and(|op| tree.plan.size(op).recursive) && tree.rule_at(position).is_some()
}

impl MutationState {
    /// Picks a node that can nest. Most of the time it is one whose rule often contains itself.
    fn find_nesting_node(&mut self, tree: &Tree) -> Option<u32> {
        let nests_often =
            |position| tree.rule_at(position).is_some_and(|rule| self.self_nesting[rule.index()]);
        let node = if self.rng.one_in(16) { None } else { self.rng.find(0..tree.end().record, nests_often) };
        node.or_else(|| self.rng.find(0..tree.end().record, |position| can_nest(tree, position)))
    }

    /// Appends what `op` generates to the piece. The end of `lengths` is a hard limit, and the text is usually far
    /// shorter. The start of `lengths` is only a preference, which the last attempts drop.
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

    /// Generates the node at `position` anew, preferably with at least `wanted_len` bytes.
    pub(super) fn regenerate_at(&mut self, tree: &Tree, position: u32, wanted_len: u32) -> Option<Span> {
        let position = self.editor.go_to(tree, position);
        let (op, span) = (tree.site(position).op?, tree.span(position));
        self.editor.find_symbols_at(tree, position, op);
        self.generate(op, wanted_len..=self.space_for(tree, span)?)?;
        Some(span)
    }

    /// Puts a new node between a node and its parent, as `a` becomes `a * x`.
    pub(super) fn wrap(&mut self, tree: &Tree) -> Option<Span> {
        let position = self.find_nesting_node(tree)?;
        self.enclose(tree, position, position)
    }

    /// Replaces a node's parent or grandparent by a new one that contains the node, as `a + b` becomes `a * x`.
    pub(super) fn rebuild(&mut self, tree: &Tree) -> Option<Span> {
        let kept = self.find_nesting_node(tree)?;
        self.editor.go_to(tree, kept);
        let levels = if self.rng.one_in(4) { 2 } else { 1 };
        let ancestors = &self.editor.place.ancestors;
        let position = *ancestors.get(ancestors.len().saturating_sub(levels))?;
        self.enclose(tree, position, kept)
    }

    /// Generates the node at `position` anew, and puts the old node `kept` in place of a descendant with the same
    /// rule. If the new node has no such descendant, it is used as it was generated.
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

    /// Replaces the node at `position` by one of its descendants.
    pub(super) fn hoist_at(&mut self, tree: &Tree, position: u32) -> Option<Span> {
        self.take_from(tree, position, tree, descendants(tree, position))
    }

    pub(super) fn splice(&mut self, tree: &Tree, donors: Donors) -> Option<Span> {
        let donor = self.pick_donor(tree, donors);
        (0..PAIRINGS).find_map(|_| {
            let position = self.rng.find(0..tree.end().record, |position| tree.site(position).varies)?;
            self.take_from(tree, position, donor, 0..donor.end().record)
        })
    }

    /// Replaces the node at `position` by a copy of one of the nodes of `donor` whose positions are in `range`. That
    /// node must have the same rule and a different text, and must fit.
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
