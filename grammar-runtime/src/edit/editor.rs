//! Changes one part of a tree, and keeps it a derivation of the grammar. Mutation and reduction share this.
//!
//! An edit writes a piece, which is a tree with any number of roots, and splices it in. All that a
//! tree does not store, such as the flags at a node, follows from the tags on the way to it.

use grammar_dsl::plan::{Enclosure, OpId, TagId};

use super::names::NameCheck;
use super::replay::ReplayInput;
use super::transplant::{Donor, Transplanter};
use crate::Tree;
use crate::context::{Place, Symbols};
use crate::generate::{Expander, PieceRequest, Writer};
use crate::tree::{Point, Record, Span};

#[derive(Clone)]
pub struct Editor {
    pub expander: Expander,
    /// Where the edit is.
    pub place: Place,
    /// What is put there.
    pub piece: Tree,
    /// The edited tree.
    pub result: Tree,
    pub transplanter: Transplanter,
    /// Where a piece is carried from.
    source: Place,
    pub names: NameCheck,
}

impl Editor {
    pub fn new(expander: Expander) -> Self {
        let (piece, result) = (expander.empty_tree(), expander.empty_tree());
        let (place, source, transplanter) = Default::default();
        Self { names: NameCheck::new(&piece.plan), expander, place, piece, result, transplanter, source }
    }

    /// Starts an edit of the node at `position`, or of the name that it is part of. Returns which.
    pub fn go_to(&mut self, tree: &Tree, position: u32) -> u32 {
        self.go_exactly_to(tree, position);
        self.place.enclosing_name(tree).inspect(|&name| self.place.find(tree, name)).unwrap_or(position)
    }

    pub fn go_exactly_to(&mut self, tree: &Tree, position: u32) {
        self.piece.refill(&[], &[]);
        self.place.find(tree, position);
    }

    /// Goes on from [`go_into`](Self::go_into) to a gap in one of the lists, where `op` is to be generated.
    pub fn go_to_gap(&mut self, tree: &Tree, list: usize, gap: Point, op: Option<OpId>) {
        let path = tree.plan.parsing.sites.path(tree.plan.parsing.sites.lists[list].whole);
        self.place.follow(path);
        if let Some(op) = op {
            self.find_symbols(tree, gap.record, &path.enclosures, op);
        }
    }

    /// Starts an edit between the children of the node at `position`, and finds the lists there.
    pub fn go_into(&mut self, tree: &Tree, position: u32) -> Option<()> {
        let position = self.go_to(tree, position);
        tree.site(position).names.is_none().then_some(())?;
        self.transplanter.replay.find_lists(tree, position, &self.place);
        self.place.ancestors.push(position);
        Some(())
    }

    /// Makes the names before the record `position` known, if `op` needs them.
    fn find_symbols(&mut self, tree: &Tree, position: u32, inside: &[Enclosure], op: OpId) {
        let reads_names = tree.plan.parsing.sites.reads_names(op);
        if reads_names && let Some(start) = &self.expander.setup.symbols {
            self.names.compute_sets(tree, position, self.place.ancestors.last().copied(), inside, start);
        }
    }

    /// The same for a node that replaces the one at `position`.
    pub fn find_symbols_at(&mut self, tree: &Tree, position: u32, op: OpId) {
        let path = tree.plan.parsing.sites.path_to(tree.record(position).tag);
        self.find_symbols(tree, position, &path.enclosures, op);
    }

    /// Adds what `op` generates to the piece.
    pub fn generate(&mut self, op: OpId, request: PieceRequest) -> Option<()> {
        let symbols = self.piece.plan.parsing.sites.reads_names(op).then(|| self.names.symbols());
        self.expander.generate_piece(op, &self.place, symbols, request, &mut self.piece)
    }

    /// The same, but `write` makes the choices.
    pub fn generate_with(
        &mut self,
        op: OpId,
        request: PieceRequest,
        write: impl FnOnce(&mut Writer),
    ) -> Option<()> {
        let reads_names = self.piece.plan.parsing.sites.reads_names(op);
        let symbols = if reads_names { self.names.symbols() } else { &Symbols::EMPTY };
        self.expander.write_piece(&self.place, symbols, request, &mut self.piece, write)
    }

    /// Adds the node of `donor` at `position` to the piece, with `tag`.
    pub fn transplant(&mut self, donor: &Tree, node: u32, tag: TagId) -> Option<()> {
        self.source.find(donor, node);
        let donor = Donor { tree: donor, position: node, place: &self.source };
        self.transplanter.transplant(donor, tag, &self.place, &mut self.piece)
    }

    /// The same, but inside a node with `tag` and a node for each tag of `chain` but the last, which is its own.
    pub fn transplant_below(&mut self, donor: &Tree, node: u32, tag: TagId, chain: &[TagId]) -> Option<()> {
        let (mut around, mut tag) = (Vec::new(), tag);
        for &inner in chain {
            around.push((self.place.context, self.place.indentation.len() as u32));
            self.piece.records.push(Record { tag, start: 0, end: 0, after: 0 });
            self.place.follow(donor.plan.parsing.sites.path_to(inner));
            tag = inner;
        }
        self.transplant(donor, node, tag)?;
        let end = self.piece.end();
        for record in &mut self.piece.records[..around.len()] {
            (record.end, record.after) = (end.byte, end.record);
        }
        let holds = |((context, indentation), position)| {
            self.transplanter.replay.run(ReplayInput::strict(&self.piece, position, context, indentation))
        };
        around.into_iter().zip(0..).all(holds).then_some(())
    }

    /// Puts the node of `donor` at `position` in place of the piece's node at `hole`.
    pub fn graft(&mut self, donor: &Tree, node: u32, hole: u32, scratch: &mut (Place, Tree)) -> Option<()> {
        let (place, graft) = scratch;
        place.find_below(&self.place, &self.piece, hole);
        place.enclosing_name(&self.piece).is_none().then_some(())?;
        self.source.find(donor, node);
        graft.refill(&[], &[]);
        let donor = Donor { tree: donor, position: node, place: &self.source };
        self.transplanter.transplant(donor, self.piece.record(hole).tag, place, graft)?;
        self.result.splice(&self.piece, &place.ancestors, self.piece.span(hole), graft);
        std::mem::swap(&mut self.piece, &mut self.result);
        Some(())
    }

    /// Makes the result `tree` with the piece in place of `span`, unless that changes nothing, misuses a name
    /// or lets tokens run into each other.
    pub fn apply(&mut self, tree: &Tree, span: Span) -> Option<()> {
        (tree.slice(span) != self.piece.text).then_some(())?;
        self.result.splice(tree, &self.place.ancestors, span, &self.piece);
        let misuses_names = self.names.adds_faults(tree, span, &self.piece, &self.result);
        (!misuses_names && self.result.keeps_tokens_apart()).then_some(())
    }
}
