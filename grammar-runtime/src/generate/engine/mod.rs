//! The generation engine: the state of one attempt at an output, and the steps that compiled code and the interpreter
//! share.
//!
//! A *step* is a method of [`Writer`], such as "write this text" or "pick an alternative". For
//! `bit ::= "0" | "1" bit`, the macro emits a function that calls such steps, and the interpreter calls the same
//! steps as it walks the plan (the compiled grammar). Both take them in the same order, which is why they write the
//! same bytes. In compiled code the arguments are constants, and inlining folds most of each step away.
//!
//! Output goes to a fixed buffer, the *window*, without bounds checks. Now and then a *checkpoint* tests the limits
//! on length and on draws (random numbers), and empties the window into a vector if it is half full.
//!
//! - `writer` and `cursor` hold the position of the attempt. `draws` supplies its randomness, and `regions` shares
//!   out a fuzzer's bytes.
//! - `write` has the steps that write text, and `choose` and `odds` have those that make random decisions.
//!   `select` picks a member of a name set.
//! - `runs` and `tables` are the fast paths, for repetitions and for whole rules. `calls` picks the engine for a rule.
//! - `interpret` is the interpreter, and `wrappers` ends its nodes, brackets and effects. `nodes` builds the tree for
//!   compiled code.
//! - `size_control` steers the interpreter's decisions to meet a `budget`, and `backtrack` undoes those that lead to a
//!   dead end. `parts` generates what lies below those decisions freely.

#![allow(missing_docs, reason = "only generated code sees these items")]
#![allow(clippy::inline_always, reason = "the steps only pay once their constants are folded")]

mod backtrack;
mod budget;
mod calls;
mod choose;
mod cursor;
mod draws;
mod interpret;
mod nodes;
mod odds;
mod parts;
mod regions;
mod runs;
mod select;
mod size_control;
mod tables;
mod wrappers;
mod write;
mod writer;

use std::sync::Arc;

use grammar_dsl::plan::{ExpansionTables, OpId, Plan};

pub use budget::Budget;
pub use choose::{GuardedChoice, JumpTable};
pub use cursor::Cursor;
pub use draws::{Draws, MULTIPLIER, mix, stream};
pub use odds::Odds;
pub use parts::Mark;
pub use runs::RepeatedRun;
pub use select::select_bit;
pub use wrappers::Exit;
pub use write::{Cells, nth_character};
pub use writer::Writer;

use crate::context::{Context, Environment, Symbols};
use crate::generate::setup::Setup;
use crate::generate::table_cache::KeyedTables;
use crate::tree::{Record, Tree};

/// The compiled form of a rule.
pub type RuleFn = fn(&mut GenerationState, Cursor, Context) -> Cursor;

/// The compiled functions of each rule. A list is empty if the grammar has none of that kind.
#[derive(Clone, Copy, Default)]
pub struct Functions {
    /// These write only text, from a seed. A grammar needs them only if expansion tables cannot generate its start.
    pub text: &'static [RuleFn],
    /// These can also build a tree, and draw from a fuzzer's bytes.
    pub general: &'static [RuleFn],
}

/// The size of the window. The widest copy fits at every `u16` offset, so writing needs no bounds check.
const WINDOW: usize = (1 << 16) + write::MAX_COPY;

/// A checkpoint empties the window once it holds this many bytes. The other half is for what compiled rules write
/// between checks, which is a few dozen bytes for each rule on the stack.
const WINDOW_FULL: usize = 1 << 15;

/// Why an attempt was given up.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Failure {
    TooLong,
    /// The attempt made too many draws, or nested too deeply.
    Exhausted,
    /// A guard did not hold, or no name was left.
    DeadEnd,
}

/// Why an attempt gave no usable output.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Miss {
    TooShort,
    Failed(Failure),
}

/// One entry in the trace of an attempt, from which `Usage` learns the alternatives that were taken.
#[derive(Clone, Copy)]
pub enum Traced {
    /// This operation has run, or a table has stood in for it.
    Op(OpId),
    /// The expansion with this index has run, and its text starts at this offset.
    Expansion(usize, u32),
}

/// All that an attempt needs apart from its [`Cursor`]. The buffers are reused from one output to the next.
#[derive(Clone)]
#[repr(C)] // What every step uses comes first, where offsets are short.
pub struct GenerationState {
    /// Whether this attempt fills `records`.
    with_tree: bool,
    pub(crate) draws: draws::Draws,
    pub environment: Environment,
    /// An attempt fails if it writes more bytes than this.
    pub(crate) max_len: u32,
    /// The offset in the output that the start of the window stands for, which can be negative. An output with a low
    /// maximum starts so far into the window that passing the maximum fills it. So a checkpoint soon notices that.
    origin: u32,
    failure: Option<Failure>,
    plan: Arc<Plan>,
    functions: Functions,
    tables: Option<Arc<ExpansionTables>>,
    /// Whether `tables` can keep to a limit on depth.
    tables_limit_depth: bool,
    /// Whether `functions` enter those tables wherever the interpreter does.
    tables_suit_functions: bool,
    /// See [`Setup::longest_by_depth`].
    longest_by_depth: Arc<[Vec<u64>]>,
    /// The interpreter's stack.
    pending: Vec<interpret::Pending>,
    /// Whether the grammar has name sets.
    has_names: bool,
    /// Whether any part of this attempt has been steered, that is, has had a budget of length or depth to meet.
    is_steered: bool,
    /// The nodes of the output's tree, in preorder.
    records: Vec<Record>,
    /// The output that checkpoints have moved out of the window.
    spilled: Vec<u8>,
    /// A buffer for the weights of a steered choice.
    weights: Vec<f64>,
    /// A buffer for a line break with a deep indentation.
    long_newline: Vec<u8>,
    table_runner: tables::TableRunner,
    window: [u8; WINDOW],
    backtracking: backtrack::Backtracking,
    /// What this attempt has run, if that is wanted. Only an attempt that builds a tree fills it.
    pub(crate) trace: Option<Vec<Traced>>,
    /// The last operation at which the interpreter has met a dead end, or has taken the last free name.
    pub(crate) stuck_at: Option<OpId>,
}

impl GenerationState {
    #[expect(clippy::large_stack_arrays, reason = "it moves to the heap at once")]
    pub(crate) fn new(
        plan: Arc<Plan>,
        functions: Functions,
        tables: Option<&KeyedTables>,
        setup: &Setup,
    ) -> Box<Self> {
        let steps = plan.size(plan[plan.generator_of(setup.rule)].entry).steps;
        Box::new(Self {
            max_len: setup.max_len,
            // The limit on draws: a base, 32 for each byte, and 4 for each operation of the shortest output.
            draws: draws::Draws::new((1 << 14) + 32 * u64::from(setup.longest) + 4 * steps),
            environment: Environment::default(),
            origin: 0,
            failure: None,
            plan,
            functions,
            tables: tables.map(|each| each.tables.clone()),
            tables_suit_functions: tables.is_none_or(|each| each.suit_compiled_code),
            tables_limit_depth: tables.is_some_and(|each| each.key.max_depth.is_some()),
            longest_by_depth: setup.longest_by_depth.clone(),
            pending: Vec::with_capacity(4096),
            has_names: setup.symbols.is_some(),
            with_tree: false,
            is_steered: false,
            records: Vec::new(),
            spilled: Vec::new(),
            weights: Vec::with_capacity(256),
            long_newline: Vec::with_capacity(512),
            table_runner: tables::TableRunner::new(tables.map(|each| &*each.tables)),
            window: [0; _],
            backtracking: backtrack::Backtracking::new(),
            trace: None,
            stuck_at: None,
        })
    }

    /// Starts attempt number `attempt` at the current output. Without `symbols`, the name sets are left as they are.
    #[inline]
    pub(crate) fn restart(&mut self, attempt: u32, symbols: Option<&Symbols>, with_tree: bool) -> Writer<'_> {
        self.failure = None;
        self.environment.indentation.clear();
        if let Some(symbols) = symbols {
            self.environment.symbols = *symbols;
        }
        (self.with_tree, self.is_steered) = (with_tree, false);
        self.records.clear();
        if with_tree && let Some(trace) = &mut self.trace {
            trace.clear();
        }
        self.spilled.clear();
        let start = (WINDOW_FULL - 1).saturating_sub(self.max_len as usize);
        self.origin = (start as u32).wrapping_neg();
        let cursor = Cursor::new(start, self.draws.restart(attempt));
        Writer::general(self, cursor)
    }

    /// Copies an output that has been made elsewhere. Returns the cursor at its end.
    pub(crate) fn adopt(&mut self, (text, records): (&[u8], &[Record])) -> Cursor {
        self.spilled.clear();
        self.spilled.reserve(WINDOW);
        self.spilled.extend_from_slice(text);
        self.origin = text.len() as u32;
        records.clone_into(&mut self.records);
        Cursor::default()
    }

    /// Whether the last attempt has been marked as failed.
    pub(crate) fn has_failed(&self) -> bool {
        self.failure.is_some()
    }

    /// The text and the nodes of an attempt that ended at `cursor`. Call this only once for each attempt.
    #[inline]
    pub(crate) fn output(&mut self, cursor: Cursor) -> (&[u8], &[Record]) {
        let last = &self.window[self.window_start()..cursor.written()];
        if self.spilled.is_empty() {
            return (last, &self.records);
        }
        self.spilled.extend_from_slice(last);
        (&self.spilled, &self.records)
    }

    /// As [`output`](Self::output), but moves the text and the nodes into `tree`.
    pub(crate) fn move_output(&mut self, cursor: Cursor, tree: &mut Tree) {
        let mut records = std::mem::take(&mut self.records);
        tree.take_records(self.output(cursor).0, &mut records);
        self.records = records;
    }

    #[inline]
    fn length(&self, cursor: Cursor) -> u32 {
        self.origin.wrapping_add(cursor.written() as u32)
    }

    /// The position in the window of the first byte that has not been spilled.
    #[inline]
    fn window_start(&self) -> usize {
        (self.spilled.len() as u32).wrapping_sub(self.origin) as usize
    }

    /// Which limit the attempt has passed at `cursor`, if any.
    #[inline]
    fn limit_passed(&self, cursor: Cursor) -> Option<Failure> {
        let too_long = (self.length(cursor) > self.max_len).then_some(Failure::TooLong);
        too_long.or(self.draws.is_spent(cursor.drawn()).then_some(Failure::Exhausted))
    }

    /// Marks the attempt as failed. A limit that has been passed takes precedence over `failure`: compiled code and
    /// the interpreter notice limits at different points, and must still report the same cause.
    #[cold]
    fn fail(&mut self, cursor: Cursor, failure: Failure) {
        self.failure = self.failure.or(self.limit_passed(cursor)).or(Some(failure));
    }

    /// Tests the limits at `cursor`, and returns whether the attempt has failed.
    #[inline]
    fn has_failed_by(&mut self, cursor: Cursor) -> bool {
        self.failure = self.failure.or(self.limit_passed(cursor));
        self.failure.is_some()
    }

    /// Tests the limits, empties a full window, and takes over the cursor's count of draws. Returns a cursor that is
    /// ready, or one that has [failed](Cursor::failed).
    #[inline(never)]
    fn checkpoint(&mut self, cursor: Cursor) -> Cursor {
        if self.has_failed_by(cursor) {
            return cursor.failed();
        }
        let (mut written, mut random) = (cursor.written(), cursor.random);
        if written >= WINDOW_FULL {
            self.spilled.extend_from_slice(&self.window[self.window_start()..std::mem::take(&mut written)]);
            self.origin = self.spilled.len() as u32;
        }
        self.draws.count += cursor.drawn();
        if self.is_steered && self.draws.is_winding_down() {
            // All further draws are zero, so every choice takes its shortest alternative.
            (random, self.draws.unused) = (0, 0..0);
        }
        Cursor::new(written, random)
    }
}
