//! Changes one part of a tree, and keeps it a derivation of the grammar. Mutation, reduction and the constraint
//! solver all edit through an [`Editor`].
//!
//! An edit has three stages:
//!
//! - A `go_` method finds the *place* of the edit: the flags, the indentation and the ancestors there. A tree does
//!   not store these. They follow from the *tags* of the nodes on the way, each of which identifies a call in a rule.
//! - The caller builds the *piece*, which is a small tree with any number of roots. It can generate nodes, or
//!   *transplant* them: copy them from any tree, with the brackets and indentation that the new place needs.
//! - [`Editor::apply`] writes a copy of the tree in which the piece replaces a span.
//!
//! To replace the `2` in `[1, 2]`, go to its node, run the grammar's operation that generates it, and apply the piece
//! to its span. The result may be `[1, [7]]`.
//!
//! A *position* is the index of a node in preorder. The methods return `None` if the edit is not possible.

use grammar_dsl::plan::{Enclosure, OpId, TagId};

use super::names::NameCheck;
use super::replay::ReplayInput;
use super::transplant::{Donor, Transplanter};
use crate::Tree;
use crate::context::{Place, Symbols};
use crate::generate::{Expander, PieceRequest, Writer};
use crate::tree::{Point, Record, Span};

/// The state of the current edit, and buffers that are reused for the next.
#[derive(Clone)]
pub struct Editor {
    pub expander: Expander,
    /// Where the edit is.
    pub place: Place,
    /// What the edit puts there.
    pub piece: Tree,
    /// The edited tree, after [`apply`](Self::apply).
    pub result: Tree,
    pub transplanter: Transplanter,
    /// The original place of the node that is being transplanted.
    source: Place,
    pub names: NameCheck,
}

impl Editor {
    pub fn new(expander: Expander) -> Self {
        let (piece, result) = (expander.empty_tree(), expander.empty_tree());
        let (place, source, transplanter) = Default::default();
        Self { names: NameCheck::new(&piece.plan), expander, place, piece, result, transplanter, source }
    }

    /// Starts an edit of the node at `position`, with an empty piece. If that node is part of a name from a name set,
    /// the edit is of the whole name instead. Returns the position of the node that is edited.
    pub fn go_to(&mut self, tree: &Tree, position: u32) -> u32 {
        self.go_exactly_to(tree, position);
        self.place.enclosing_name(tree).inspect(|&name| self.place.find(tree, name)).unwrap_or(position)
    }

    /// Starts an edit of the node at `position`, even if it is part of a name.
    pub fn go_exactly_to(&mut self, tree: &Tree, position: u32) {
        self.piece.refill(&[], &[]);
        self.place.find(tree, position);
    }

    /// After [`go_into`](Self::go_into), moves on to the point `gap` in one of the node's lists. `list` is an index
    /// into `Sites::lists`. If `op` is to be generated there, this also finds the name sets for it.
    pub fn go_to_gap(&mut self, tree: &Tree, list: usize, gap: Point, op: Option<OpId>) {
        let path = tree.plan.parsing.sites.path(tree.plan.parsing.sites.lists[list].whole);
        self.place.follow(path);
        if let Some(op) = op {
            self.find_symbols(tree, gap.record, &path.enclosures, op);
        }
    }

    /// Starts an edit among the children of the node at `position`, and has the transplanter's `replay` find the node's
    /// *lists*, which are its repetitions and optional parts. Returns `None` if the node is a name or part of one.
    pub fn go_into(&mut self, tree: &Tree, position: u32) -> Option<()> {
        let position = self.go_to(tree, position);
        tree.site(position).names.is_none().then_some(())?;
        self.transplanter.replay.find_lists(tree, position, &self.place);
        self.place.ancestors.push(position);
        Some(())
    }

    /// Works out the name sets just before the node at `position`, if `op` depends on them. `inside` lists the scopes
    /// and loops between the parent and the new piece.
    fn find_symbols(&mut self, tree: &Tree, position: u32, inside: &[Enclosure], op: OpId) {
        let reads_names = tree.plan.parsing.sites.reads_names(op);
        if reads_names && let Some(start) = &self.expander.setup.symbols {
            self.names.compute_sets(tree, position, self.place.ancestors.last().copied(), inside, start);
        }
    }

    /// Works out the name sets for generating `op` in place of the node at `position`.
    pub fn find_symbols_at(&mut self, tree: &Tree, position: u32, op: OpId) {
        let path = tree.plan.parsing.sites.path_to(tree.record(position).tag);
        self.find_symbols(tree, position, &path.enclosures, op);
    }

    /// Appends what `op` generates to the piece. If `op` depends on name sets, they must have been found before.
    pub fn generate(&mut self, op: OpId, request: PieceRequest) -> Option<()> {
        let symbols = self.piece.plan.parsing.sites.reads_names(op).then(|| self.names.symbols());
        self.expander.generate_piece(op, &self.place, symbols, request, &mut self.piece)
    }

    /// As [`generate`](Self::generate), but `write` makes the choices.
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

    /// Appends a copy of the donor's `node` to the piece, with `tag` as its new tag. Returns `None` if the node's
    /// guards do not hold at the place of the edit.
    pub fn transplant(&mut self, donor: &Tree, node: u32, tag: TagId) -> Option<()> {
        self.source.find(donor, node);
        let donor = Donor { tree: donor, position: node, place: &self.source };
        self.transplanter.transplant(donor, tag, &self.place, &mut self.piece)
    }

    /// As [`transplant`](Self::transplant), but wraps the copy in nodes that have no text of their own, as when a
    /// `number` must become a `term` and an `expr`. The outermost node gets `tag`, and `chain` has the tags from
    /// there down to the copy. The piece must be empty. Returns `None` also if a wrapper's rule cannot derive just
    /// its child here.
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

    /// Replaces the piece's node at the position `hole` by a copy of the donor's `node`. Returns `None` if `hole` is
    /// part of a name, or the copy cannot stand there. `scratch` is working memory, and `result` is overwritten too.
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

    /// Writes `tree`, with the piece in place of `span`, into `result`. Returns `None` if the edit leaves the text
    /// unchanged, misuses a name, or makes neighbouring tokens merge.
    pub fn apply(&mut self, tree: &Tree, span: Span) -> Option<()> {
        (tree.slice(span) != self.piece.text).then_some(())?;
        self.result.splice(tree, &self.place.ancestors, span, &self.piece);
        let misuses_names = self.names.adds_faults(tree, span, &self.piece, &self.result);
        (!misuses_names && self.result.lexes_as_well_as(tree)).then_some(())
    }
}
