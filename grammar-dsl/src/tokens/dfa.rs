//! Builds one deterministic automaton from the automata of all lexer rules. It decides as ANTLR's lexer does.
//!
//! This is the subset construction, except that a state is an ordered list of *threads*. A thread is one rule in one
//! state of that rule's own automaton, and earlier threads are preferred. So where several rules end in one state, the
//! first wins. With `IF ::= "if"` before `NAME ::= [a-z]+`, the state after `if` has threads of both rules, and `IF`
//! wins it.
//!
//! Once a rule has matched, its later threads that have passed a lazy repetition are dropped. That is how
//! `"/*" .*{lazy} "*/"` stops at the first `*/`.
//!
//! The automaton reads *classes*, which are sets of characters that no rule tells apart.

use std::collections::{BTreeSet, HashMap, HashSet};

use crate::charset::CharSet;
use crate::plan::Lexer;
use crate::regular::{Automaton, END, Edge, EdgeKind, START};

/// The most states of the lexer, whose numbers must fit a `u16`.
pub const MAX_STATES: usize = 60_000;

/// The lexer's automaton, with the facts that are only needed while the grammar is compiled.
pub struct Dfa {
    /// The automaton. Its `kinds` are still empty, and `table` fills them in from `winners`.
    pub lexer: Lexer,
    /// The characters of each class.
    pub members: Vec<CharSet>,
    /// For each state, the first rule that ends there: first within the input, and second at its end.
    pub winners: Vec<[Option<usize>; 2]>,
}

/// One lexer rule in one state of its own automaton.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Thread {
    rule: u32,
    state: u32,
    /// Whether the thread has passed the decision of a lazy repetition.
    is_lazy: bool,
}

/// The states that the subset construction has found so far.
struct Subsets<'a> {
    rules: &'a [Automaton],
    /// The threads of each state, in the order of preference.
    states: Vec<Vec<Thread>>,
    /// The number of the state that has these threads.
    by_threads: HashMap<Vec<Thread>, usize>,
    /// A cache of states by their *seeds*: the threads before the edges that read nothing are followed.
    by_seeds: HashMap<Vec<Thread>, usize>,
}

/// Builds the automaton. `modes` lists the indices in `rules` for each mode. Returns `None` if it needs too many
/// states.
pub fn build(rules: &[Automaton], modes: &[Vec<usize>]) -> Option<Dfa> {
    let (mut lexer, members, classes_of) = alphabet(rules);
    let mut subsets =
        Subsets { rules, states: Vec::new(), by_threads: HashMap::new(), by_seeds: HashMap::new() };
    // State 0 has no threads, and is the dead state.
    subsets.state(Vec::new());
    let first = |&rule: &usize| Thread { rule: rule as u32, state: START as u32, is_lazy: false };
    lexer.starts = modes.iter().map(|mode| subsets.state(mode.iter().map(first).collect())).collect();
    let mut winners = Vec::new();
    while let Some(threads) = subsets.states.get(winners.len()).cloned() {
        let mut seeds = vec![Vec::new(); members.len()];
        for &thread in &threads {
            for edge in &rules[thread.rule as usize].0[thread.state as usize] {
                for &class in edge.class.iter().flat_map(|set| &classes_of[set]) {
                    seeds[class].push(Thread { state: edge.to as u32, ..thread });
                }
            }
        }
        let targets = seeds.into_iter().map(|seeds| if seeds.is_empty() { 0 } else { subsets.state(seeds) });
        lexer.edges.extend(targets);
        let winner = |threads: &[Thread]| {
            threads.iter().find(|each| each.state as usize == END).map(|each| each.rule as usize)
        };
        winners.push([winner(&threads), winner(&subsets.follow(&threads, true))]);
        (subsets.states.len() <= MAX_STATES).then_some(())?;
    }
    Some(Dfa { lexer, members, winners })
}

/// Sorts all characters into classes that no rule tells apart. Returns a lexer that has only these classes so far, the
/// characters of each class, and the classes that make up each set on an edge.
fn alphabet(rules: &[Automaton]) -> (Lexer, Vec<CharSet>, HashMap<&CharSet, Vec<usize>>) {
    let mut seen = HashSet::new();
    let sets = rules.iter().flat_map(|rule| rule.0.iter().flatten()).filter_map(|edge| edge.class.as_ref());
    let sets: Vec<_> = sets.filter(|&set| seen.insert(set)).collect();
    // The bounds of all ranges cut the characters into intervals. Intervals that the same sets hold form one class.
    let limits = sets.iter().flat_map(|set| set.ranges()).flat_map(|&(low, high)| [low, high + 1]);
    let starts = Vec::from_iter(limits.chain([0]).collect::<BTreeSet<_>>());
    let mut holders = vec![Vec::new(); starts.len()];
    for (index, set) in sets.iter().enumerate() {
        for &(low, high) in set.ranges() {
            let intervals =
                starts.partition_point(|&start| start < low)..starts.partition_point(|&start| start <= high);
            holders[intervals].iter_mut().for_each(|holders| holders.push(index));
        }
    }
    let (mut lexer, mut classes, mut ranges) = (Lexer::default(), HashMap::new(), Vec::<Vec<_>>::new());
    let mut classes_of: HashMap<_, _> = sets.iter().map(|&set| (set, Vec::new())).collect();
    for (interval, holders) in holders.iter().enumerate() {
        let class = *classes.entry(holders).or_insert_with(|| {
            for &set in holders {
                classes_of.entry(sets[set]).or_default().push(ranges.len());
            }
            ranges.push(Vec::new());
            ranges.len() - 1
        });
        ranges[class].push((starts[interval], starts.get(interval + 1).map_or(u32::MAX, |next| next - 1)));
        lexer.intervals.push((starts[interval], class as u16));
    }
    lexer.ascii_classes = (0..0x80).map(|code| lexer.class_of(code)).collect();
    lexer.classes = ranges.len() as u32;
    (lexer, ranges.into_iter().map(CharSet::new).collect(), classes_of)
}

impl Subsets<'_> {
    /// The number of the state that `seeds` lead to, which is added if it is new.
    fn state(&mut self, seeds: Vec<Thread>) -> u16 {
        if let Some(&known) = self.by_seeds.get(&seeds) {
            return known as u16;
        }
        let state = *self.by_threads.entry(self.follow(&seeds, false)).or_insert_with_key(|threads| {
            self.states.push(threads.clone());
            self.states.len() - 1
        });
        self.by_seeds.insert(seeds, state);
        state as u16
    }

    /// Follows the edges that read nothing, and returns the threads that then wait for input or have matched, in the
    /// order of preference. Edges for `$end` are only followed with `is_at_end`.
    fn follow(&self, seeds: &[Thread], is_at_end: bool) -> Vec<Thread> {
        let (mut threads, mut seen, mut matched) = (Vec::new(), HashSet::new(), None);
        let mut pending: Vec<_> = seeds.iter().rev().copied().collect();
        while let Some(thread) = pending.pop() {
            if thread.is_lazy && matched == Some(thread.rule) || !seen.insert(thread) {
                continue;
            }
            let edges = &self.rules[thread.rule as usize].0[thread.state as usize];
            let has_matched = thread.state as usize == END;
            if has_matched {
                matched = Some(thread.rule);
            }
            if has_matched || edges.iter().any(|edge| edge.class.is_some() || edge.kind == EdgeKind::AtEnd) {
                threads.push(thread);
            }
            let is_free = |edge: &&Edge| edge.class.is_none() && (is_at_end || edge.kind != EdgeKind::AtEnd);
            pending.extend(edges.iter().rev().filter(is_free).map(|edge| Thread {
                state: edge.to as u32,
                is_lazy: thread.is_lazy || edge.kind == EdgeKind::Lazy,
                ..thread
            }));
        }
        threads
    }
}
