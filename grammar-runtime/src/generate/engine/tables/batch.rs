//! The inner loop of the expansion tables.
//!
//! All copies have a fixed width, and every expansion takes the same steps, whether it needs them or not. So the only
//! branches that depend on a draw end the loop, or lead to what is rare. Indices are bytes into arrays that
//! are large enough for any value, so they need no bounds checks.

use std::hint::{cold_path, select_unpredictable};

use grammar_dsl::plan::{Cell, Column, ContextTables, Expansion, Frame, State};

use super::TableRunner;
use super::context::{LongInsert, pick_name};
use super::holes::MAX_BATCH_TEXT;
use super::tree::Logged;
use crate::generate::engine::{Cursor, Failure, GenerationState};

/// The most expansions in a batch. A `u8` can count their pushes and pops.
pub const BATCH: usize = 255 / (1 + Expansion::MAX_RETURNS);

/// How much of the output buffer one batch can reach. A copy fits at every `u8` index.
const TEXT_WINDOW: usize = 256 + Expansion::MAX_TEXT;

/// How much of the stack one batch can reach. A push fits at every `u8` index.
pub const STACK_WINDOW: usize = 256 + Expansion::MAX_RETURNS;

/// Where the automaton is between two batches.
pub struct Progress {
    pub state: State,
    /// How many return states are on the stack.
    pub height: usize,
    /// How many expansions are in the log.
    pub logged: usize,
    /// The insert of the last expansion, if it is too long for a batch to write.
    pub long_insert: Option<LongInsert>,
}

impl GenerationState {
    /// A batch that takes the shortest way. It is out of line, because few outputs need it.
    #[inline(never)]
    pub(super) fn finishing_batch<const CONTEXT: bool, const TREE: bool>(
        &mut self,
        progress: &mut Progress,
        cursor: Cursor,
    ) -> Cursor {
        self.run_batch::<CONTEXT, TREE, true>(progress, cursor)
    }

    /// Runs a batch of expansions, and fills their holes. The cursor must be ready, so that the output buffer has space
    /// for them. `TREE` logs them, and `FINISH` takes the shortest in each state.
    #[inline(always)]
    pub(super) fn run_batch<const CONTEXT: bool, const TREE: bool, const FINISH: bool>(
        &mut self,
        progress: &mut Progress,
        mut cursor: Cursor,
    ) -> Cursor {
        let Self { tables, table_runner, window, environment, plan, .. } = self;
        let TableRunner { holes, stack, frames, surroundings, tree } = table_runner;
        let tables = tables.as_deref().expect("there is an entry state");
        let (columns, expansions, context) = (&tables.columns[..], &tables.expansions[..], &tables.context);
        let text: &mut [u8; TEXT_WINDOW] =
            window[cursor.written()..].first_chunk_mut().expect("the cursor is ready");
        let stack: &mut [State; STACK_WINDOW] =
            stack[progress.height..].first_chunk_mut().expect("it has grown");
        let mut frames: Option<&mut [Frame; STACK_WINDOW]> =
            CONTEXT.then(|| frames[progress.height..].first_chunk_mut().expect("it has grown"));
        let log = if TREE { tree.log_from(progress.logged, BATCH) } else { &mut [] };

        let (start, multiplier) = (self.origin.wrapping_add(cursor.written() as u32), self.draws.multiplier);
        // The batch ends once its text has passed this length.
        let limit =
            if FINISH { self.max_len } else { self.max_len.min(self.draws.finish_from.wrapping_sub(1)) };
        let widest = Expansion::MAX_TEXT + if CONTEXT { Cell::WIDTH } else { 0 };
        let limit = limit.saturating_sub(start).min((MAX_BATCH_TEXT - widest) as u32) as u8;
        // `state` has the state in its low bits. Masking off the rest would make each expansion wait longer for the one
        // before it. `top` starts at `BATCH`, so that every expansion of the batch can pop.
        let (mut state, mut top, mut steps) = (progress.state.0, BATCH as u8, 0);
        let (mut end, mut hole_count, mut dead_end) = (0u8, 0u8, None);
        while steps < BATCH {
            let mut outcome = Column::pick(columns, state, cursor.next_random(multiplier));
            if FINISH {
                outcome = tables.shortest[State(state).first_column()].unwrap_or(outcome);
            }
            let mut expansion = &expansions[outcome.expansion()];
            let above = usize::from(top) + 1;
            let mut frame = Frame::default();
            if let (Some(frames), Some(context)) = (&mut frames, context) {
                frame = frames[above];
                if !context.requirements[usize::from(expansion.requirement)].is_usual(frame) {
                    cold_path();
                    match surroundings.settle(plan, tables, environment, outcome, frame) {
                        Ok(settled) => (outcome, expansion) = (settled, &expansions[settled.expansion()]),
                        Err(op) => {
                            dead_end = Some(op);
                            break;
                        }
                    }
                }
                for (slot, change) in
                    frames[above..].iter_mut().zip(&context.changes[usize::from(expansion.changes)])
                {
                    *slot = change.apply(frame);
                }
            }
            if TREE {
                log[steps] =
                    Logged { expansion: outcome.expansion() as u32, start: start + u32::from(end), cell: 0 };
            }
            steps += 1;

            holes.add(&mut hole_count, expansion, end);
            text[end.into()..][..Expansion::MAX_TEXT].copy_from_slice(&expansion.text);
            end += expansion.length;

            // An expansion that returns pops the next state, and pushes nothing.
            let returns = outcome.next() == State::RETURN;
            state = select_unpredictable(returns, stack[usize::from(top)].0, outcome.0 as u32);
            let pushed = if CONTEXT { ContextTables::MAX_RETURNS } else { Expansion::MAX_RETURNS };
            stack[above..][..pushed].copy_from_slice(&expansion.returns[..pushed]);
            top = top.wrapping_add_signed(outcome.stack_change());

            if let (true, Some(context)) = (CONTEXT, context) {
                let insert = &context.inserts[usize::from(expansion.insert)];
                let draw = (cursor.next_random(multiplier) >> 32) as u32;
                let Some(index) =
                    pick_name(context, insert, &mut environment.symbols, draw, &mut cursor.random)
                else {
                    dead_end = insert.names.map(|(op, _)| op);
                    break;
                };
                let Cell(cell) = &context.cells[insert.first as usize + index];
                let newline = frame.line_length().wrapping_add(insert.blanks) & insert.newline_mask;
                let length = newline as usize + usize::from(cell[Cell::WIDTH - 1]);
                if TREE {
                    log[steps - 1].cell = index as u32;
                }
                if length >= Cell::WIDTH {
                    cold_path();
                    progress.long_insert = Some(LongInsert { table: insert.table, index, newline });
                    break;
                }
                let inserted = select_unpredictable(insert.newline_mask == 0, cell, &surroundings.line);
                text[end.into()..][..Cell::WIDTH].copy_from_slice(inserted);
                end += length as u8;
            }
            if State::of_word(state) == State::RETURN || end > limit {
                break;
            }
        }
        holes.fill(hole_count, text.first_chunk_mut().expect("it is longer"), &mut cursor);
        progress.state = State::of_word(state);
        progress.height = (progress.height + usize::from(top)).wrapping_sub(BATCH);
        progress.logged += steps;
        // Only a batch that others follow counts in full towards the limit on draws.
        cursor.count(if progress.state == State::RETURN { 1 } else { steps as u64 });
        cursor.advance(end.into());
        if dead_end.is_some() {
            (self.stuck_at, progress.state) = (dead_end, State::RETURN);
            self.fail(cursor, Failure::DeadEnd);
        }
        cursor
    }
}
