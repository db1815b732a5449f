//! A lazy deterministic automaton for the lexer: a state gets its edges when a text first reaches it. It decides as
//! ANTLR's lexer does.
//!
//! This is the subset construction, except that a state is an ordered list of *threads*. A thread is one rule at one
//! place, with the stack of the fragments that it is inside, so a comment can nest to any depth. Earlier threads are
//! preferred, and where several rules end in one state, the first wins. With `IF ::= "if"` before `NAME ::= [a-z]+`,
//! the state after `if` has threads of both rules, and `IF` wins it.
//!
//! Once a rule has matched, its later threads that have passed a lazy repetition are dropped. That is how
//! `"/*" .*{lazy} "*/"` stops at the first `*/`.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Lexer, Transition};

/// The number of a state of the deterministic automaton.
pub type StateId = u32;

/// The state without threads, from which nothing matches.
pub const DEAD: StateId = 0;

/// Above this many edges and threads, a scanner starts again with an empty automaton.
const MAX_STORED: usize = 1 << 22;

/// The most threads that are followed for one state. Only a recursive rule that is very ambiguous has more, and then
/// the preferred ones are kept.
const MAX_FOLLOWED: usize = 1 << 16;

/// How often a left-recursive rule may enter itself.
const MAX_LEFT_RECURSION: usize = 8;

/// The stack of a thread that is in no fragment.
const EMPTY: u32 = u32::MAX;

/// One lexer rule at one state of the nondeterministic automaton.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
struct Thread {
    rule: u32,
    state: u32,
    /// The top of the thread's stack in `Dfa::frames`, or `EMPTY`.
    stack: u32,
    /// Whether the thread has passed the decision of a lazy repetition.
    is_lazy: bool,
}

#[derive(Debug, Clone)]
struct State {
    threads: Vec<Thread>,
    /// The offset of the state's edges in `Dfa::edges`, once they have been worked out.
    row: Option<u32>,
    /// The rule that ends here: first within the input, and second at its end.
    winners: [Option<u32>; 2],
}

/// The part of the deterministic automaton that has been needed so far. Every call must pass the same lexer.
#[derive(Debug, Clone)]
pub struct Dfa {
    states: Vec<State>,
    /// The next state for each class, in one row for each state that has been left.
    edges: Vec<StateId>,
    by_threads: FxHashMap<Vec<Thread>, StateId>,
    /// A cache of states by their *seeds*: the threads before the transitions that read nothing are followed.
    by_seeds: FxHashMap<Vec<Thread>, StateId>,
    /// The entries of all stacks: the state to return to, and the entry below.
    frames: Vec<(u32, u32)>,
    frame_ids: FxHashMap<(u32, u32), u32>,
    stored_threads: usize,
}

impl Default for Dfa {
    fn default() -> Self {
        let (edges, by_seeds, frames, frame_ids) = Default::default();
        let states = vec![State { threads: Vec::new(), row: None, winners: [None; 2] }];
        let by_threads = FxHashMap::from_iter([(Vec::new(), DEAD)]);
        Self { states, edges, by_threads, by_seeds, frames, frame_ids, stored_threads: 0 }
    }
}

impl Dfa {
    /// The state in which these `rules` begin. They must be in the order of preference.
    pub fn start(&mut self, lexer: &Lexer, rules: &[u32]) -> StateId {
        let first =
            |&rule: &u32| Thread { rule, state: lexer.rule(rule).start, stack: EMPTY, is_lazy: false };
        self.state(lexer, rules.iter().map(first).collect())
    }

    #[inline]
    pub fn step(&mut self, lexer: &Lexer, state: StateId, class: u32) -> StateId {
        let row = self.states[state as usize].row.unwrap_or_else(|| self.add_row(lexer, state));
        self.edges[(row + class) as usize]
    }

    /// The rule that has matched in `state`, if any.
    #[inline]
    pub fn winner(&self, state: StateId, is_at_end: bool) -> Option<u32> {
        self.states[state as usize].winners[usize::from(is_at_end)]
    }

    #[inline]
    pub fn is_full(&self) -> bool {
        self.edges.len() + self.stored_threads > MAX_STORED
    }

    /// Forgets all states but `state`, and returns its new number.
    pub fn keep_only(&mut self, lexer: &Lexer, state: StateId) -> StateId {
        let Self { mut states, frames, frame_ids, .. } = std::mem::take(self);
        (self.frames, self.frame_ids) = (frames, frame_ids);
        self.intern(lexer, states.swap_remove(state as usize).threads)
    }

    #[cold]
    fn add_row(&mut self, lexer: &Lexer, state: StateId) -> u32 {
        let mut seeds = vec![Vec::new(); lexer.classes as usize];
        for &thread in &self.states[state as usize].threads {
            for &transition in &lexer.transitions[thread.state as usize] {
                let Transition::Read { set, to } = transition else { continue };
                for &class in &lexer.class_sets[set as usize] {
                    seeds[class as usize].push(Thread { state: to, ..thread });
                }
            }
        }
        let row = self.edges.len() as u32;
        for seeds in seeds {
            let target = if seeds.is_empty() { DEAD } else { self.state(lexer, seeds) };
            self.edges.push(target);
        }
        self.states[state as usize].row = Some(row);
        row
    }

    /// The state that `seeds` lead to.
    fn state(&mut self, lexer: &Lexer, seeds: Vec<Thread>) -> StateId {
        if let Some(&known) = self.by_seeds.get(&seeds) {
            return known;
        }
        let threads = self.follow(lexer, &seeds, false);
        let state = self.intern(lexer, threads);
        self.stored_threads += seeds.len();
        self.by_seeds.insert(seeds, state);
        state
    }

    fn intern(&mut self, lexer: &Lexer, threads: Vec<Thread>) -> StateId {
        if let Some(&known) = self.by_threads.get(&threads) {
            return known;
        }
        let winner =
            |threads: &[Thread]| threads.iter().find(|each| has_matched(lexer, each)).map(|each| each.rule);
        let mut transitions = threads.iter().flat_map(|thread| &lexer.transitions[thread.state as usize]);
        let awaits_end = transitions.any(|each| matches!(each, Transition::AtEnd { .. }));
        let at_end = if awaits_end { winner(&self.follow(lexer, &threads, true)) } else { winner(&threads) };
        let state = self.states.len() as StateId;
        self.stored_threads += 2 * threads.len();
        self.states.push(State { winners: [winner(&threads), at_end], threads: threads.clone(), row: None });
        self.by_threads.insert(threads, state);
        state
    }

    /// Follows the transitions that read nothing, and returns the threads that then wait for input or have matched, in
    /// the order of preference. Those for `$end` are only followed with `is_at_end`.
    fn follow(&mut self, lexer: &Lexer, seeds: &[Thread], is_at_end: bool) -> Vec<Thread> {
        let (mut threads, mut seen, mut matched) = (Vec::new(), FxHashSet::default(), None);
        let mut least_priority = i32::MIN;
        // Each thread comes with the number of frames that it has gained here.
        let mut pending: Vec<_> = seeds.iter().rev().map(|&seed| (seed, 0usize)).collect();
        while let Some((thread, gained)) = pending.pop().filter(|_| seen.len() < MAX_FOLLOWED) {
            let priority = lexer.rule(thread.rule).priority;
            if thread.is_lazy && matched == Some(thread.rule)
                || priority < least_priority
                || !seen.insert(thread)
            {
                continue;
            }
            let mut stays = has_matched(lexer, &thread);
            if stays {
                (matched, least_priority) = (Some(thread.rule), priority);
            }
            for &transition in lexer.transitions[thread.state as usize].iter().rev() {
                match transition {
                    Transition::AtEnd { to } if is_at_end => {
                        pending.push((Thread { state: to, ..thread }, gained));
                    }
                    Transition::Read { .. } | Transition::AtEnd { .. } => stays = true,
                    Transition::Free { to, is_lazy } => {
                        pending.push((
                            Thread { state: to, is_lazy: thread.is_lazy || is_lazy, ..thread },
                            gained,
                        ));
                    }
                    Transition::Call { start, to } => {
                        let stack = self.push(thread.stack, to, gained);
                        pending.extend(
                            stack.map(|stack| (Thread { state: start, stack, ..thread }, gained + 1)),
                        );
                    }
                    Transition::Return => {
                        let Some(&(state, stack)) = self.frames.get(thread.stack as usize) else { continue };
                        pending.push((Thread { state, stack, ..thread }, gained.saturating_sub(1)));
                    }
                }
            }
            if stays {
                threads.push(thread);
            }
        }
        threads
    }

    /// The `stack` with a frame that returns to the state `to`. Returns `None` if too many of its top `gained` frames,
    /// which have read nothing, already do.
    fn push(&mut self, stack: u32, to: u32, gained: usize) -> Option<u32> {
        let frame = |id: u32| self.frames.get(id as usize);
        let frames = std::iter::successors(frame(stack), |&&(_, below)| frame(below));
        (frames.take(gained).filter(|frame| frame.0 == to).count() < MAX_LEFT_RECURSION).then_some(())?;
        Some(*self.frame_ids.entry((to, stack)).or_insert_with(|| {
            self.frames.push((to, stack));
            self.frames.len() as u32 - 1
        }))
    }
}

fn has_matched(lexer: &Lexer, thread: &Thread) -> bool {
    thread.stack == EMPTY && matches!(lexer.transitions[thread.state as usize][..], [Transition::Return])
}
