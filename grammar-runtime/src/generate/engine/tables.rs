//! Runs the expansion tables, which are the fastest way to generate a rule. Compiled code and the interpreter both
//! call this, for rules without name sets or layout, when no size limit matters.
//!
//! The tables are a pushdown automaton. In each state, one draw picks an [`Expansion`], which is the precomputed
//! result of many choices. An expansion has text to write, the next state, and return states to push for the calls
//! that it leaves unfinished. A byte of a character class stays a *hole* in that text. The hole holds the number of
//! its class until it is filled with a random member.
//!
//! For `list ::= "[" (list | [0-9]) "]"`, one expansion might write `[[`, and push a state for the closing brackets.
//! Another might write `[?]`, where `?` is a hole for a digit.
//!
//! Expansions run in batches, and the holes of a batch are filled together at its end. All copies have a fixed width.
//! Unless a tree is built, the only branches that depend on a draw are those that end loops.

use std::hint::select_unpredictable;

use grammar_dsl::plan::{ByteClasses, Event, Expansion, ExpansionTables, State};

use super::interpret::MAX_PENDING;
use super::{Cursor, Failure, GenerationState, Traced, WINDOW, Writer};
use crate::tree::Record;

/// The most expansions in a batch. After each batch the holes are filled, and the output buffer and the stack are
/// checked. A `u8` can count the holes of this many.
const BATCH: usize = 256 / Expansion::MAX_HOLES - 1;

/// The part of the stack that one batch can reach. A push fits at every `u8` index, so it needs no bounds check.
type StackWindow = [State; 256 + Expansion::MAX_RETURNS];

/// Marks an [`Event::Fence`] on the stack of open nodes. The next `Close` ends only the nodes above it.
const FENCE: u32 = u32::MAX;

/// Multiply this by n to add n to each of the four `u16` offsets that are packed into a word.
const EACH_HOLE: u64 = 0x0001_0001_0001_0001;

/// The offsets 0 to 7, which pad the last group of holes. They count from the end of the text, so they lie beyond it,
/// and filling them does no harm.
const SPARE_HOLES: [u64; Expansion::MAX_HOLES / 4] = [0x0003_0002_0001_0000, 0x0007_0006_0005_0004];

/// The offset of each hole in the output buffer, as a little-endian `u16`. The holes of an expansion fit at every
/// `u8` index.
type Holes = [[u8; 2]; 256 + Expansion::MAX_HOLES];

/// The buffers for running expansion tables.
#[derive(Clone)]
pub struct TableRunner {
    /// The holes of the current batch.
    holes: Holes,
    /// The states to return to. The bottom holds more of [`State::RETURN`] than a batch can pop, and popping one of
    /// those ends the run.
    stack: Vec<State>,
    /// The positions of the tree nodes that have not ended.
    open: Vec<u32>,
}

impl TableRunner {
    pub(super) fn new() -> Self {
        let (stack, open) = (vec![State::RETURN; 1 << 14], Vec::with_capacity(4096));
        Self { holes: [[0; 2]; _], stack, open }
    }
}

impl Writer<'_> {
    /// Generates a rule from one of its entry states, without a tree. Compiled code calls this.
    #[inline(always)]
    pub fn call_tables(self, entry_state: u16) -> Cursor {
        call_tables(self.state, self.cursor, State(entry_state))
    }

    /// Generates a rule from one of its entry states, with its nodes if the attempt builds a tree.
    #[inline]
    pub(crate) fn run_tables(&mut self, tables: &ExpansionTables, entry_state: State) {
        if self.state.with_tree {
            self.state.table_runner.open.clear();
            self.run_from::<true>(tables, entry_state);
            let end = self.length();
            close_nodes(&mut self.state.records, &mut self.state.table_runner.open, end);
        } else {
            self.run_from::<false>(tables, entry_state);
        }
    }

    /// Runs batches until the rule has finished or the attempt has failed.
    #[inline(always)]
    fn run_from<const TREE: bool>(&mut self, tables: &ExpansionTables, entry_state: State) {
        let mut progress = Progress { state: entry_state, depth: 0 };
        loop {
            self.cursor = self.state.run_batch::<TREE>(tables, &mut progress, self.cursor);
            if progress.state == State::RETURN || !self.may_go_on(progress.depth) {
                return;
            }
        }
    }

    /// Prepares for the next batch: it grows the stack if needed, and runs a checkpoint, which tests the limits and
    /// makes space in the output buffer. Returns `false` if the attempt has failed.
    #[inline(never)]
    fn may_go_on(&mut self, depth: usize) -> bool {
        let stack = &mut self.state.table_runner.stack;
        if stack[depth..].len() < size_of::<StackWindow>() {
            stack.resize(2 * stack.len(), State::RETURN);
        }
        if depth > MAX_PENDING {
            self.state.fail(self.cursor, Failure::Exhausted);
        }
        self.cursor = self.state.checkpoint(self.cursor);
        self.is_ready()
    }
}

fn call_tables(state: &mut GenerationState, cursor: Cursor, entry_state: State) -> Cursor {
    let Some(plan) = state.spare_plan.take() else { return cursor };
    let mut writer = Writer::new(state, cursor);
    writer.run_from::<false>(&plan.expansion_tables, entry_state);
    writer.state.spare_plan = Some(plan);
    writer.cursor
}

/// Where the automaton is between two batches.
struct Progress {
    state: State,
    /// How many return states are on the stack.
    depth: usize,
}

impl GenerationState {
    /// Runs up to [`BATCH`] expansions, and fills their holes. The cursor must be ready, so that the output buffer
    /// has space for them.
    #[inline(always)]
    fn run_batch<const TREE: bool>(
        &mut self,
        tables: &ExpansionTables,
        progress: &mut Progress,
        mut cursor: Cursor,
    ) -> Cursor {
        let (TableRunner { holes, stack, open }, multiplier) =
            (&mut self.table_runner, self.draws.multiplier);
        let stack: &mut StackWindow = stack[progress.depth..].first_chunk_mut().expect("the stack has grown");
        // `state` has the state in its low 16 bits. Masking off the rest would make each expansion wait longer for
        // the one before it. `top` starts at `BATCH`, so that every expansion of the batch can pop.
        let (mut state, mut top) = (u32::from(progress.state.0), BATCH as u8);
        let (mut end, mut hole_count) = (cursor.written() as u16, 0u8);
        for _ in 0..BATCH {
            let outcome = tables.outcome(state, cursor.next_random(multiplier));
            let expansion = &tables.expansions[outcome.expansion()];
            if TREE {
                let at = self.spilled.len() as u32 + u32::from(end);
                record(&mut self.records, open, &tables.events[outcome.expansion()], at);
                if let Some(trace) = &mut self.trace {
                    trace.push(Traced::Expansion(outcome.expansion(), at));
                }
            }

            *holes_at(holes, hole_count) =
                expansion.holes.map(|word| (word + u64::from(end) * EACH_HOLE).to_le_bytes());
            hole_count = hole_count.wrapping_add(expansion.hole_count);
            self.window[end.into()..][..Expansion::MAX_TEXT].copy_from_slice(&expansion.text);
            end += u16::from(expansion.length);

            // An expansion that returns pops the next state, and pushes nothing.
            let returns = outcome.next() == State::RETURN;
            state = select_unpredictable(returns, stack[usize::from(top)].0.into(), outcome.0 as u32);
            stack[usize::from(top) + 1..][..Expansion::MAX_RETURNS].copy_from_slice(&expansion.returns);
            top = top.wrapping_add_signed(outcome.stack_change());
            if State(state as u16) == State::RETURN {
                break;
            }
        }
        *holes_at(holes, hole_count) =
            SPARE_HOLES.map(|word| (word + u64::from(end) * EACH_HOLE).to_le_bytes());
        let groups = usize::from(hole_count).div_ceil(Expansion::MAX_HOLES);
        for group in &holes.as_chunks::<{ Expansion::MAX_HOLES }>().0[..groups] {
            for four in group.as_chunks().0 {
                fill(&mut self.window, four, &tables.classes, cursor.next_random(multiplier));
            }
        }
        let state = State(state as u16);
        *progress = Progress { state, depth: (progress.depth + usize::from(top)).wrapping_sub(BATCH) };
        // For the limit on draws, a batch counts as `BATCH` of them, or as one if it has finished the rule.
        cursor.count(if state == State::RETURN { 1 } else { BATCH as u64 });
        cursor.advance(usize::from(end) - cursor.written());
        cursor
    }
}

/// The place for one expansion's holes, as words of four.
#[inline(always)]
fn holes_at(holes: &mut Holes, position: u8) -> &mut [[u8; 8]; Expansion::MAX_HOLES / 4] {
    let words = holes[position.into()..][..Expansion::MAX_HOLES].as_flattened_mut().as_chunks_mut().0;
    words.first_chunk_mut().expect("the holes make up whole words")
}

/// Fills four holes from one draw. Multiplying the draw, as a fraction, by the size of a class gives the index of a
/// member, and leaves a new fraction for the next hole.
#[inline(always)]
fn fill(window: &mut [u8; WINDOW], holes: &[[u8; 2]; 4], classes: &ByteClasses, mut draw: u64) {
    for &hole in holes {
        let byte = &mut window[usize::from(u16::from_le_bytes(hole))];
        let scaled = u128::from(draw) * u128::from(classes.sizes[usize::from(*byte)]);
        *byte = classes.bytes[classes.starts[usize::from(*byte)] + (scaled >> 64) as usize];
        draw = scaled as u64;
    }
}

/// Adds an expansion's events to the tree. The expansion's text begins at the offset `start`.
#[inline(always)]
fn record(records: &mut Vec<Record>, open: &mut Vec<u32>, events: &[(u8, Event)], start: u32) {
    for &(offset, event) in events {
        let at = start + u32::from(offset);
        match event {
            Event::Open(tag) => {
                open.push(records.len() as u32);
                records.push(Record { tag, start: at, end: 0, after: 0 });
            }
            Event::Fence => open.push(FENCE),
            Event::Close => close_nodes(records, open, at),
        }
    }
}

/// Ends the open nodes above the last fence at the offset `end`, and removes that fence.
#[inline(always)]
fn close_nodes(records: &mut [Record], open: &mut Vec<u32>, end: u32) {
    let after = records.len() as u32;
    while let Some(position) = open.pop().filter(|&position| position != FENCE) {
        let record = &mut records[position as usize];
        (record.end, record.after) = (end, after);
    }
}
