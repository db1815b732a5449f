//! Resumes the callers of a frame 64 at a time, which makes Earley's parser much faster on a very ambiguous input.
//!
//! With `s ::= s s | "a"`, the frame of `s` at each position has a caller from every earlier position, and every frame
//! returns at every later position. That is a cubic number of resumptions, and nearly all give an item that is there
//! already. So each item that a return can give gets a number, its *slot*, and 64 slots of one state form a *block*.
//! The callers of a frame are then a few words of bits, and so are the items that returns have given at the current
//! position. One operation on two such words finds the callers that are new.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::{Chart, Edge, Link};
use crate::context::bits;

const BLOCK: u32 = u64::BITS;

/// So many words take about as long to compare as one step of the parser.
const WORDS_IN_A_STEP: usize = 4;

/// The callers of one frame whose slots are in one block.
#[derive(Clone, Copy)]
struct Word {
    slots: u64,
    block: u32,
    /// Where the edges of these callers start in [`CallerSets::edges`], in the order of their slots.
    first_edge: u32,
}

/// The callers of the frames that have returned so far.
#[derive(Clone, Default)]
pub struct CallerSets {
    /// Whether the current run uses these sets.
    pub is_used: bool,
    /// The slot of each pair of a state and a frame.
    slots: FxHashMap<(u32, u32), u32>,
    /// For each state, its next free slot. A multiple of [`BLOCK`] means that it needs a new block.
    free_slots: FxHashMap<u32, u32>,
    /// For each frame, its range in `words`. The range is empty until the frame first returns.
    frames: Vec<Range<usize>>,
    words: Vec<Word>,
    edges: Vec<u32>,
    /// For each block, the slots that have been resumed at the current position.
    resumed: Vec<u64>,
    /// The blocks whose entry in `resumed` is not zero.
    resumed_blocks: Vec<u32>,
}

impl CallerSets {
    /// Forgets all sets. They refer to frames and edges by index, so this is also needed when those move.
    pub fn clear(&mut self) {
        if !self.resumed.is_empty() {
            *self = Self { is_used: self.is_used, ..Self::default() };
        }
    }

    #[inline]
    pub fn start_position(&mut self) {
        while let Some(block) = self.resumed_blocks.pop() {
            self.resumed[block as usize] = 0;
        }
    }

    fn slot(&mut self, state: u32, frame: u32) -> u32 {
        *self.slots.entry((state, frame)).or_insert_with(|| {
            let free = self.free_slots.entry(state).or_default();
            if free.is_multiple_of(BLOCK) {
                *free = self.resumed.len() as u32 * BLOCK;
                self.resumed.push(0);
            }
            std::mem::replace(free, *free + 1)
        })
    }
}

impl Chart {
    /// Resumes those callers of `top` whose items no other return has given at this position. `bottom` is the frame
    /// that has returned with the trace `inner`. Both frames began at an earlier position.
    #[inline(never)]
    pub(super) fn resume_new_callers(&mut self, top: u32, bottom: u32, inner: u32, input: &[u8]) {
        let words = self.words_of(top);
        self.steps += (words.len() / WORDS_IN_A_STEP) as u64;
        for word in words {
            let sets = &mut self.caller_sets;
            let Word { slots, block, first_edge } = sets.words[word];
            let resumed = &mut sets.resumed[block as usize];
            let new = slots & !*resumed;
            if new == 0 {
                continue;
            }
            sets.resumed_blocks.extend((*resumed == 0).then_some(block));
            *resumed |= new;
            for bit in bits(new) {
                let rank = (slots & ((1 << bit) - 1)).count_ones();
                let edge = self.caller_sets.edges[(first_edge + rank) as usize];
                self.resume(Link { edge, bottom, inner, end: self.at as u32 }, input);
            }
        }
    }

    /// The words that hold the callers of `frame`. It gains no more callers, so they are worked out only once.
    fn words_of(&mut self, frame: u32) -> Range<usize> {
        let sets = &mut self.caller_sets;
        sets.frames.resize(self.frames.len(), 0..0);
        if sets.frames[frame as usize].is_empty() {
            let (mut callers, mut edge) = (Vec::new(), self.frames[frame as usize].callers);
            while let Some(&Edge { caller, older }) = self.edges.get(edge as usize) {
                callers.push((sets.slot(self.states.all[caller.state as usize].next, caller.frame), edge));
                edge = older;
            }
            callers.sort_unstable();
            callers.dedup_by_key(|(slot, _)| *slot);
            self.steps += callers.len() as u64;
            let first_word = sets.words.len();
            for run in callers.chunk_by(|(one, _), (other, _)| one / BLOCK == other / BLOCK) {
                let slots = run.iter().fold(0, |slots, (slot, _)| slots | 1 << (slot % BLOCK));
                sets.words.push(Word { slots, block: run[0].0 / BLOCK, first_edge: sets.edges.len() as u32 });
                sets.edges.extend(run.iter().map(|&(_, edge)| edge));
            }
            sets.frames[frame as usize] = first_word..sets.words.len();
        }
        sets.frames[frame as usize].clone()
    }
}
