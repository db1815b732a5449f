//! The state of one expansion, and the steps that compiled code and the interpreter share.
//!
//! Both engines take the same steps in the same order, which is why they write the same bytes.
//! In compiled code the arguments are constants, and inlining folds most of each step away.

#![allow(missing_docs, reason = "only generated code sees these items")]
#![allow(clippy::inline_always, reason = "the steps only pay once their constants are folded")]

mod burst;
mod choose;
mod context;
mod draws;
mod interpret;
mod names;
mod odds;
mod pen;
mod regions;
mod steer;
mod write;

use std::sync::Arc;

use grammar_dsl::plan::{Plan, Table};

pub use burst::Bursts;
pub use choose::Guarded;
pub use context::Context;
pub use draws::stream;
pub use names::{Sets, bits, union};
pub use odds::Odds;
pub use pen::{Cursor, Pen};
pub use steer::Room;
pub use write::Cells;

use crate::setup::Setup;
use crate::tree::Record;

/// The compiled form of a rule.
pub type RuleFn = fn(&mut Expansion, Cursor, Context) -> Cursor;

/// Every `u16` is a place in the window where any copy fits, so writing needs no bounds check.
const WINDOW: usize = (1 << 16) + write::MAX_COPY;

/// Beyond this the window is emptied. The rest holds what compiled rules write unchecked, which
/// is a few dozen bytes for each rule on the stack.
const WINDOW_FULL: usize = 1 << 15;

/// Why an attempt was given up.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Failure {
    TooLong,
    /// It drew or nested without end.
    Exhausted,
    /// A guard did not hold, or no name was left.
    DeadEnd,
}

#[derive(Clone)]
#[repr(C)] // What every step uses comes first, where offsets are short.
pub struct Expansion {
    pub(crate) max_len: u32,
    pub(crate) draws: draws::Draws,
    sets: Sets,
    /// A line break and the current indentation, padded.
    margin: Vec<u8>,
    margin_length: usize,
    failure: Option<Failure>,
    plan: Arc<Plan>,
    longest_by_depth: Arc<[Vec<u64>]>,
    pending: Vec<interpret::Pending>,
    with_tree: bool,
    records: Vec<Record>,
    /// The output before the part in the window.
    spilled: Vec<u8>,
    window: [u8; WINDOW],
}

impl Expansion {
    #[expect(clippy::large_stack_arrays, reason = "it moves to the heap at once")]
    pub(crate) fn new(plan: Arc<Plan>, setup: &Setup) -> Box<Self> {
        let steps = plan.size(plan[setup.rule].entry).steps;
        Box::new(Self {
            max_len: setup.max_len,
            draws: draws::Draws::new((1 << 14) + 32 * u64::from(setup.longest) + 4 * steps),
            sets: [0; _],
            margin: vec![b'\n'; 16 * Table::MAX_STRIDE],
            margin_length: 1,
            failure: None,
            plan,
            longest_by_depth: setup.longest_by_depth.clone(),
            pending: Vec::with_capacity(4096),
            with_tree: false,
            records: Vec::new(),
            spilled: Vec::new(),
            window: [0; _],
        })
    }

    /// Starts attempt number `attempt` at the current output.
    #[inline]
    pub(crate) fn restart(&mut self, attempt: u32, sets: Option<&Sets>, with_tree: bool) -> Pen<'_> {
        (self.failure, self.margin_length) = (None, 1);
        if let Some(sets) = sets {
            self.sets = *sets;
        }
        self.with_tree = with_tree;
        self.records.clear();
        self.spilled.clear();
        self.draws.restart(attempt);
        Pen::new(self, Cursor { written: 0, drawn: draws::FIRST })
    }

    /// The output of an attempt that ended at `cursor`.
    #[inline]
    pub(crate) fn output(&mut self, cursor: Cursor) -> (&[u8], &[Record]) {
        let last = &self.window[..cursor.written];
        if self.spilled.is_empty() {
            return (last, &self.records);
        }
        self.spilled.extend_from_slice(last);
        (&self.spilled, &self.records)
    }

    #[inline]
    fn length(&self, cursor: Cursor) -> u32 {
        (self.spilled.len() + cursor.written) as u32
    }

    #[inline]
    fn limit_passed(&self, cursor: Cursor) -> Option<Failure> {
        let too_long = (self.length(cursor) > self.max_len).then_some(Failure::TooLong);
        too_long.or(self.draws.is_spent(cursor.drawn).then_some(Failure::Exhausted))
    }

    /// The engines notice a limit at different points, so the cause is settled here.
    #[cold]
    fn fail(&mut self, cursor: Cursor, failure: Failure) {
        self.failure = self.failure.or(self.limit_passed(cursor)).or(Some(failure));
    }

    #[inline]
    fn has_failed_by(&mut self, cursor: Cursor) -> bool {
        self.failure = self.failure.or(self.limit_passed(cursor));
        self.failure.is_some()
    }

    /// Returns the new position in the window.
    #[inline(never)]
    fn empty_window(&mut self, cursor: Cursor) -> usize {
        if !self.has_failed_by(cursor) {
            self.spilled.extend_from_slice(&self.window[..cursor.written]);
        }
        0
    }

    /// Returns the new position among the draws.
    #[inline(never)]
    fn renew_draws(&mut self, cursor: Cursor) -> usize {
        if self.has_failed_by(cursor) {
            // Zeros end every loop, and a cursor that is never ready makes rules return at once.
            self.draws.zero_all();
            return draws::BATCH;
        }
        self.draws.next_batch();
        cursor.drawn - draws::BATCH
    }
}
