//! What editing a tree asks of a generator: a part for some place, or an output under a tighter limit.

use grammar_dsl::plan::{Op, OpId};

use super::{Budget, Cursor, Expander, RuleFn, Writer};
use crate::Tree;
use crate::context::{Place, Symbols};

/// How a part is to be generated.
#[derive(Clone, Copy)]
pub struct PieceRequest {
    /// Without one, every choice takes the shortest way.
    pub seed: Option<u64>,
    pub min_len: u32,
    pub max_len: u32,
    /// Whether choices mind the length, and with a minimum aim at the maximum. Otherwise a part that is
    /// too long is just given up.
    pub steered: bool,
}

impl PieceRequest {
    pub const SHORTEST: Self = Self { seed: None, min_len: 0, max_len: u32::MAX, steered: false };
}

impl Expander {
    pub fn empty_tree(&self) -> Tree {
        Tree::new(self.tree_plan.clone(), self.setup.flags)
    }

    /// Lets a piece draw for `bytes` more than an output has.
    pub fn allow_longer_pieces(&mut self, bytes: usize) {
        self.state.draws.limit += 32 * bytes as u64;
    }

    /// Adds what `op` writes at `place` to `piece`, unless it runs into a limit or a guard.
    pub fn generate_piece(
        &mut self,
        op: OpId,
        place: &Place,
        symbols: Option<&Symbols>,
        request: PieceRequest,
        piece: &mut Tree,
    ) -> Option<()> {
        let compiled = self.function_of(op).filter(|_| !request.steered && request.seed.is_some());
        let budget = match (request.steered, request.min_len) {
            (false, _) => Budget::free(None),
            (true, 0) => Budget::within(request.max_len),
            (true, _) => Budget::to_fill(request.max_len, None),
        };
        self.add_piece(request, piece, |Self { state, plan, .. }| {
            let mut expand = |function: Option<RuleFn>| {
                let mut writer = state.restart(0, symbols, function.is_none());
                writer.state.environment.indentation.push(&place.indentation);
                match function {
                    Some(function) => writer.call(function, place.context),
                    None => writer.interpret(plan, op, place.context, budget),
                }
                (writer.failure().is_none() && writer.length() >= request.min_len).then_some(writer.cursor)
            };
            // Compiled code builds no tree, but makes the same choices in a tenth of the time. So it runs first,
            // to find out whether the piece will fit.
            if compiled.is_some() {
                expand(compiled)?;
            }
            expand(None)
        })
    }

    /// The same with what `write` does.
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

    /// The compiled form of a call that can grow long.
    fn function_of(&self, op: OpId) -> Option<RuleFn> {
        let plan = &self.plan;
        let Op::Node { body, .. } = plan[op] else { return None };
        let Op::Call(rule) = plan[body] else { return None };
        self.functions.get(rule.index()).copied().filter(|_| plan.size(op).recursive)
    }

    /// Makes `tree` an output of at most `max_len` bytes, and says whether it has found one.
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
        let (text, records) = self.state.output(end);
        tree.refill(text, records);
        tree.flags = self.setup.flags;
        true
    }
}
