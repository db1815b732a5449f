//! Generates parts of trees for the editor, and whole outputs under a tighter limit for the mutator and the solver.
//!
//! A *piece* is the text and the nodes that an edit puts into a tree. It is generated from one operation of the plan,
//! in the flags, indentation and name sets of the place where it will go. To replace the `2` in `[1, 2]`, the editor
//! asks for the call of `item` at that place, and may get the piece `[7]`.
//!
//! A piece gets one attempt. If that fails, the caller decides whether to try again.

use grammar_dsl::plan::OpId;

use super::{Budget, Cursor, Expander, Writer};
use crate::Tree;
use crate::context::{Place, Symbols};

/// How a piece is to be generated.
#[derive(Clone, Copy)]
pub struct PieceRequest {
    /// Seeds the choices. Without a seed, every choice takes its shortest alternative.
    pub seed: Option<u64>,
    pub min_len: u32,
    pub max_len: u32,
    /// Whether choices keep within `max_len`, and also aim at it if `min_len` is above 0. Without steering, a piece
    /// that turns out too long just fails.
    pub steered: bool,
}

impl PieceRequest {
    /// Asks for the shortest text.
    pub const SHORTEST: Self = Self { seed: None, min_len: 0, max_len: u32::MAX, steered: false };
}

impl Expander {
    pub fn empty_tree(&self) -> Tree {
        Tree::new(self.tree_plan.clone(), self.setup.flags)
    }

    /// Raises the limit on random draws, so that a piece can be `bytes` longer than the longest output. The limit
    /// allows 32 draws for each byte.
    pub fn allow_longer_pieces(&mut self, bytes: usize) {
        self.state.draws.limit += 32 * bytes as u64;
    }

    /// Appends what `op` generates at `place` to `piece`. `symbols` are the name sets there, if `op` needs them.
    /// Returns `None` if the attempt misses the requested lengths or fails otherwise, as at a guard.
    pub fn generate_piece(
        &mut self,
        op: OpId,
        place: &Place,
        symbols: Option<&Symbols>,
        request: PieceRequest,
        piece: &mut Tree,
    ) -> Option<()> {
        let budget = match (request.steered, request.min_len) {
            (false, _) => Budget::free(None),
            (true, 0) => Budget::within(request.max_len, None),
            (true, _) => Budget::to_fill(request.max_len, None),
        };
        self.add_piece(request, piece, |Self { state, plan, .. }| {
            let mut writer = state.restart(0, symbols, true);
            writer.state.environment.indentation.push(&place.indentation);
            writer.interpret(plan, op, place.context, budget);
            (writer.failure().is_none() && writer.length() >= request.min_len).then_some(writer.cursor)
        })
    }

    /// As [`generate_piece`](Self::generate_piece), but `write` produces the text and the nodes. The request's
    /// `min_len` and `steered` are ignored.
    pub fn write_piece(
        &mut self,
        place: &Place,
        symbols: &Symbols,
        request: PieceRequest,
        piece: &mut Tree,
        write: impl FnOnce(&mut Writer),
    ) -> Option<()> {
        self.add_piece(request, piece, |expander| {
            let mut writer = expander.state.restart(0, Some(symbols), true);
            writer.state.environment.indentation.push(&place.indentation);
            write(&mut writer);
            writer.failure().is_none().then_some(writer.cursor)
        })
    }

    /// Runs `expand` with the request's seed and maximum length, and appends its output to `piece`.
    #[inline]
    fn add_piece(
        &mut self,
        request: PieceRequest,
        piece: &mut Tree,
        expand: impl FnOnce(&mut Self) -> Option<Cursor>,
    ) -> Option<()> {
        let draws = &mut self.state.draws;
        match request.seed {
            Some(seed) => draws.use_seed(seed, 0),
            None => draws.use_bytes(&[]),
        }
        self.state.max_len = request.max_len;
        let end = expand(self);
        self.state.max_len = self.setup.max_len;
        let (text, records) = self.state.output(end?);
        piece.append_parts(text, records, piece.end().byte, piece.end().record);
        Some(())
    }

    /// Generates a whole output of at most `max_len` bytes into `tree`. Returns `false`, and leaves `tree` as it was,
    /// if none is found.
    pub fn generate_within(&mut self, seed: u64, max_len: u32, tree: &mut Tree) -> bool {
        if max_len < self.setup.min_len {
            return false;
        }
        let (usual, longest) = (self.setup.max_len, self.setup.longest);
        (self.state.max_len, self.setup.longest) = (usual.min(max_len), longest.min(max_len));
        self.state.draws.use_seed(seed, 0);
        let end = self.search_from_start(true).or_else(|| self.trial(self.fallback_trial, true));
        (self.state.max_len, self.setup.longest) = (usual, longest);
        let Some(end) = end else { return false };
        self.move_output(end, tree);
        tree.flags = self.setup.flags;
        true
    }
}
