//! The state of one expansion, and the steps that compiled code and the interpreter share.
//!
//! Both engines take the same steps in the same order, which is why they write the same bytes.
//! In compiled code the arguments are constants, and inlining folds most of each step away.

#![allow(missing_docs, reason = "only generated code sees these items")]
#![allow(clippy::inline_always, reason = "the steps only pay once their constants are folded")]

mod budget;
mod choose;
mod cursor;
mod draws;
mod interpret;
mod odds;
mod regions;
mod runs;
mod size_control;
mod tables;
mod wrappers;
mod write;
mod writer;

use std::sync::Arc;

use grammar_dsl::plan::Plan;

pub use budget::Budget;
pub use choose::{GuardedChoice, JumpTable};
pub use cursor::Cursor;
pub use draws::stream;
pub use odds::Odds;
pub use runs::RepeatedRun;
pub use wrappers::Exit;
pub use write::Cells;
pub use writer::Writer;

use crate::context::{Context, Environment, Symbols};
use crate::generate::setup::Setup;
use crate::tree::Record;

/// The compiled form of a rule.
pub type RuleFn = fn(&mut GenerationState, Cursor, Context) -> Cursor;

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
pub struct GenerationState {
    pub(crate) draws: draws::Draws,
    pub environment: Environment,
    pub(crate) max_len: u32,
    failure: Option<Failure>,
    plan: Arc<Plan>,
    /// The same. Taking it out for a while spares an atomic count, which threads would fight over.
    spare_plan: Option<Arc<Plan>>,
    longest_by_depth: Arc<[Vec<u64>]>,
    pending: Vec<interpret::Pending>,
    with_tree: bool,
    is_steered: bool,
    records: Vec<Record>,
    /// The output before the part in the window.
    spilled: Vec<u8>,
    /// A buffer for a line break with a deep indentation.
    long_newline: Vec<u8>,
    table_runner: tables::TableRunner,
    window: [u8; WINDOW],
}

impl GenerationState {
    #[expect(clippy::large_stack_arrays, reason = "it moves to the heap at once")]
    pub(crate) fn new(plan: Arc<Plan>, setup: &Setup) -> Box<Self> {
        let steps = plan.size(plan[setup.rule].entry).steps;
        Box::new(Self {
            max_len: setup.max_len,
            draws: draws::Draws::new((1 << 14) + 32 * u64::from(setup.longest) + 4 * steps),
            environment: Environment::default(),
            failure: None,
            spare_plan: Some(plan.clone()),
            plan,
            longest_by_depth: setup.longest_by_depth.clone(),
            pending: Vec::with_capacity(4096),
            with_tree: false,
            is_steered: false,
            records: Vec::new(),
            spilled: Vec::new(),
            long_newline: Vec::with_capacity(512),
            table_runner: tables::TableRunner::new(),
            window: [0; _],
        })
    }

    /// Starts attempt number `attempt` at the current output.
    #[inline]
    pub(crate) fn restart(&mut self, attempt: u32, symbols: Option<&Symbols>, with_tree: bool) -> Writer<'_> {
        self.failure = None;
        self.environment.indentation.clear();
        if let Some(symbols) = symbols {
            self.environment.symbols = *symbols;
        }
        (self.with_tree, self.is_steered) = (with_tree, false);
        self.records.clear();
        self.spilled.clear();
        let cursor = Cursor::new(0, self.draws.restart(attempt));
        Writer { takes_bytes: self.draws.are_bytes(), cursor, state: self }
    }

    /// The output of an attempt that ended at `cursor`.
    #[inline]
    pub(crate) fn output(&mut self, cursor: Cursor) -> (&[u8], &[Record]) {
        let last = &self.window[..cursor.written()];
        if self.spilled.is_empty() {
            return (last, &self.records);
        }
        self.spilled.extend_from_slice(last);
        (&self.spilled, &self.records)
    }

    #[inline]
    fn length(&self, cursor: Cursor) -> u32 {
        (self.spilled.len() + cursor.written()) as u32
    }

    #[inline]
    fn limit_passed(&self, cursor: Cursor) -> Option<Failure> {
        let too_long = (self.length(cursor) > self.max_len).then_some(Failure::TooLong);
        too_long.or(self.draws.is_spent(cursor.drawn()).then_some(Failure::Exhausted))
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

    /// Returns a cursor that is ready, unless the attempt has failed.
    #[inline(never)]
    fn checkpoint(&mut self, cursor: Cursor) -> Cursor {
        if self.has_failed_by(cursor) {
            return Cursor::FAILED;
        }
        let (mut written, mut random) = (cursor.written(), cursor.random);
        if written >= WINDOW_FULL {
            self.spilled.extend_from_slice(&self.window[..std::mem::take(&mut written)]);
        }
        self.draws.passed += cursor.drawn();
        if self.is_steered && self.draws.is_winding_down() {
            (random, self.draws.unused) = (0, 0..0);
        }
        Cursor::new(written, random)
    }
}
