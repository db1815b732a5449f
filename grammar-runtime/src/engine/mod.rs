//! The state of one expansion, and the steps that compiled code and the interpreter share.
//!
//! Both engines call the same steps in the same order, which is why they write the same bytes.
//! In compiled code the arguments are constants, and inlining folds most of each step away.

#![allow(missing_docs, reason = "only generated code sees these items")]
#![allow(clippy::inline_always, reason = "the steps only pay once their constants are folded")]

mod choose;
mod context;
mod draws;
mod interpret;
mod names;
mod odds;
mod steer;
mod write;

use grammar_dsl::plan::{MAX_NAME_SETS, OpId, Run, Table};

pub use choose::DEAD_END;
pub use context::Context;
pub use odds::Odds;
pub use steer::Room;
pub use write::Cells;

use crate::grammar::Compiled;
use crate::tree::Record;

/// The compiled form of a rule.
pub type RuleFn = fn(&mut Expansion, Context);

/// Deeper rules go to the interpreter, whose stack is on the heap.
const MAX_NATIVE_DEPTH: u32 = 128;

/// Outputs up to this length never make the buffer grow.
const FIRST_BUFFER: usize = 1 << 16;

/// Why an attempt was given up.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Failure {
    TooLong,
    /// A guard did not hold, or no name was left.
    DeadEnd,
}

#[derive(Clone)]
pub struct Expansion {
    pub(crate) draws: draws::Draws,
    /// The output so far, and behind it room for whole cells.
    buffer: Vec<u8>,
    length: u32,
    max_len: u32,
    /// A line break and the current indentation, padded.
    margin: Vec<u8>,
    margin_length: usize,
    sets: [u64; MAX_NAME_SETS],
    /// Zero after a failure, which makes every compiled function return at once.
    native_depth: u32,
    failure: Option<Failure>,
    /// The batches of draws that this attempt has used, and how many it may.
    batches: u64,
    max_batches: u64,
    pending: Vec<interpret::Pending>,
    with_tree: bool,
    records: Vec<Record>,
}

impl Expansion {
    /// The widest copy that may reach beyond the output's end.
    const SLACK: usize = Table::MAX_STRIDE * Run::MAX_BURST;

    /// `steps` is what the shortest output takes.
    pub(crate) fn new(max_len: u32, steps: u64) -> Self {
        Self {
            draws: draws::Draws::new(),
            buffer: vec![0; FIRST_BUFFER.min(max_len as usize) + Self::SLACK],
            length: 0,
            max_len,
            margin: vec![b'\n'; 1024],
            margin_length: 1,
            sets: [0; _],
            native_depth: MAX_NATIVE_DEPTH,
            failure: None,
            batches: 0,
            max_batches: 256 + u64::from(max_len) / 4 + steps / 32,
            pending: Vec::with_capacity(4096),
            with_tree: false,
            records: Vec::new(),
        }
    }

    #[inline]
    pub(crate) fn restart(&mut self, sets: &[u64; MAX_NAME_SETS], with_tree: bool) {
        (self.length, self.margin_length, self.batches) = (0, 1, 0);
        (self.failure, self.native_depth) = (None, MAX_NATIVE_DEPTH);
        self.sets = *sets;
        self.with_tree = with_tree;
        self.records.clear();
        self.next_batch();
    }

    /// The length of the output, if it is whole and not too long.
    #[inline]
    pub(crate) fn outcome(&self) -> Result<u32, Failure> {
        match self.failure {
            Some(failure) => Err(failure),
            None if self.length > self.max_len => Err(Failure::TooLong),
            None => Ok(self.length),
        }
    }

    #[inline]
    pub(crate) fn output(&self) -> &[u8] {
        &self.buffer[..self.length as usize]
    }

    pub(crate) fn records(&self) -> &[Record] {
        &self.records
    }

    /// The engines notice too long an output at different points, so the length decides the cause.
    #[cold]
    fn fail(&mut self, failure: Failure) {
        self.failure.get_or_insert(if self.length > self.max_len { Failure::TooLong } else { failure });
        self.native_depth = 0;
        self.draws.fill_with_zeros();
    }

    /// Draws that write nothing could go on for ever. Zeros end them, or else a failure does.
    #[inline(never)]
    fn next_batch(&mut self) {
        self.batches += 1;
        if self.batches > 2 * self.max_batches {
            self.fail(Failure::TooLong);
        } else if self.is_winding_down() {
            self.draws.fill_with_zeros();
        } else {
            self.draws.fill();
        }
    }

    fn is_winding_down(&self) -> bool {
        self.batches > self.max_batches || self.failure.is_some()
    }

    /// Makes sure that `count` draws are ready.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn prepare_draws(&mut self, count: usize) {
        if !self.draws.has(count) {
            std::hint::cold_path();
            self.next_batch();
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn draw(&mut self) -> u32 {
        self.prepare_draws(1);
        let draw = self.draws.peek(0);
        self.draws.skip(1);
        draw
    }

    /// Whether a compiled rule must [`hand_over`](Self::hand_over).
    #[inline(always)]
    pub fn is_too_deep(&self, context: Context) -> bool {
        context.depth >= self.native_depth
    }

    #[cold]
    #[inline(never)]
    pub fn hand_over(&mut self, grammar: &Compiled, op: u32, context: Context) {
        self.interpret(grammar.plan(), OpId(op), context, Room::free(None));
    }
}
