//! Runs the expansion tables, which are the fastest way to generate a rule.
//!
//! The tables are a pushdown automaton. In each state, one draw picks an [`Expansion`], which is the precomputed
//! result of many choices. An expansion has text to write, the next state, and return states to push for the calls
//! that it leaves unfinished. For `list ::= "[" (list | [0-9]) "]"`, one expansion might write `[[`, and push a state
//! for the closing brackets. Another might write `[?]`, where `?` is a *hole* for a digit.
//!
//! Expansions run in batches. This file starts a run, and does what is needed between its batches.
//!
//! - `batch` is the inner loop, and `holes` fills the holes at its end.
//! - `context` has the steps for flags, names and indentation.
//! - `tree` builds the nodes afterwards, from a log of the expansions.

mod batch;
mod context;
mod holes;
mod tree;

use grammar_dsl::plan::{ExpansionTables, Frame, RuleId, State};

use self::batch::{BATCH, Progress, STACK_WINDOW};
use self::context::Surroundings;
use self::holes::Holes;
use self::tree::TreeBuilder;
use super::interpret::MAX_PENDING;
use super::{Cursor, Failure, GenerationState, Writer};
use crate::context::Context;

/// The buffers for running expansion tables.
#[derive(Clone)]
pub struct TableRunner {
    holes: Holes,
    /// The states to return to. The bottom holds more of [`State::RETURN`] than a batch can pop, and popping one of
    /// those ends the run.
    stack: Vec<State>,
    /// The frame of each state in `stack`. That of the current state comes right after them.
    frames: Vec<Frame>,
    surroundings: Surroundings,
    tree: TreeBuilder,
}

impl TableRunner {
    pub(super) fn new(tables: Option<&ExpansionTables>) -> Self {
        let size = if tables.is_some() { 1 << 12 } else { 0 };
        let has_frames = tables.is_some_and(ExpansionTables::has_frames);
        Self {
            holes: Holes::new(tables.map_or(&[], |tables| &tables.classes)),
            stack: vec![State::RETURN; size],
            frames: vec![Frame::default(); if has_frames { size } else { 0 }],
            surroundings: Surroundings::new(),
            tree: TreeBuilder::default(),
        }
    }
}

/// Generates `rule` for compiled code, if the tables can.
#[inline(never)]
fn try_tables(state: &mut GenerationState, cursor: Cursor, context: Context, rule: RuleId) -> Option<Cursor> {
    let mut writer = Writer::general(state, cursor);
    writer.run_tables(writer.entry_state(rule, context)?, context, u32::MAX);
    Some(writer.cursor)
}

impl GenerationState {
    /// Sets up the frame and the surroundings in which a run starts.
    #[inline(always)]
    fn enter_tables(&mut self, context: Context, depth: u32) {
        let (runner, indentation) = (&mut self.table_runner, &self.environment.indentation);
        runner.frames[BATCH + 1] = Frame::new(context.flags, indentation.width() as u32 + 1, depth);
        runner.surroundings.reset(indentation);
    }
}

impl Writer<'_> {
    /// The state in which the tables start `rule`. They would not keep a change to a fuzzer's bytes local, so those
    /// have none.
    #[inline]
    pub(crate) fn entry_state(&self, rule: RuleId, context: Context) -> Option<State> {
        self.state.tables.as_ref().filter(|_| !self.takes_bytes())?.entry_state(rule, context.flags)
    }

    /// Generates the rule with this number if it has an entry state, and returns the cursor after it.
    #[inline(always)]
    pub fn try_tables(&mut self, rule: u32, context: Context) -> Option<Cursor> {
        if self.takes_bytes() { None } else { try_tables(self.state, self.cursor, context, RuleId(rule)) }
    }

    /// Generates a rule from one of its entry states, with the nodes inside it if the attempt builds a tree. If the
    /// tables keep to a limit on depth, `depth` more levels may nest.
    #[inline(never)]
    pub(crate) fn run_tables(&mut self, entry_state: State, context: Context, depth: u32) {
        match (!self.state.table_runner.frames.is_empty(), self.state.with_tree) {
            (false, false) => self.run_from::<false, false>(entry_state, context, depth),
            (false, true) => self.run_from::<false, true>(entry_state, context, depth),
            (true, false) => self.run_from::<true, false>(entry_state, context, depth),
            (true, true) => self.run_from::<true, true>(entry_state, context, depth),
        }
    }

    /// Runs batches until the rule has finished or the attempt has failed.
    #[inline(always)]
    pub(crate) fn run_from<const CONTEXT: bool, const TREE: bool>(
        &mut self,
        state: State,
        context: Context,
        depth: u32,
    ) {
        let mut progress = Progress { state, height: 0, logged: 0, long_insert: None };
        if CONTEXT {
            self.state.enter_tables(context, depth);
        }
        let mut finishes = self.length() >= self.state.draws.finish_from;
        loop {
            self.cursor = if finishes {
                self.state.finishing_batch::<CONTEXT, TREE>(&mut progress, self.cursor)
            } else {
                self.state.run_batch::<CONTEXT, TREE, false>(&mut progress, self.cursor)
            };
            if CONTEXT && let Some(insert) = progress.long_insert.take() {
                self.write_long_insert(insert);
            }
            if progress.state == State::RETURN {
                break;
            } else if !self.may_go_on(progress.height) {
                return;
            }
            // Draws of zero ask for the shortest way too.
            finishes = self.cursor.random == 0 || self.length() >= self.state.draws.finish_from;
        }
        if TREE && self.failure().is_none() {
            self.state.build_nodes(progress.logged, self.state.length(self.cursor));
        }
    }

    /// Prepares for the next batch: it grows the stack if needed, and runs a checkpoint, which tests the limits and
    /// makes space in the output buffer. Returns `false` if the attempt has failed.
    #[inline(never)]
    fn may_go_on(&mut self, height: usize) -> bool {
        let TableRunner { stack, frames, .. } = &mut self.state.table_runner;
        if stack.len() < height + STACK_WINDOW {
            stack.resize(2 * stack.len(), State::RETURN);
            frames.resize(2 * frames.len(), Frame::default());
        }
        if height > MAX_PENDING {
            self.state.fail(self.cursor, Failure::Exhausted);
        }
        self.cursor = self.state.checkpoint(self.cursor);
        self.is_ready()
    }
}
