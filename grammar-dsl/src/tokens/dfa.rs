//! Makes one deterministic automaton of all lexer rules, which decides as ANTLR's lexer does.
//!
//! A state is a list of threads in the order of preference. Once a rule has matched, its later threads that
//! have passed a lazy repetition are dropped.

use std::collections::{BTreeSet, HashMap, HashSet};

use crate::charset::CharSet;
use crate::plan::Lexer;
use crate::regular::{Automaton, END, Manner, START};

pub const MAX_STATES: usize = 60_000;

pub struct Dfa {
    /// It lacks the kinds.
    pub lexer: Lexer,
    /// The characters of each class.
    pub members: Vec<CharSet>,
    /// For each state, the first rule that ends there: within the input, and at its end.
    pub winners: Vec<[Option<usize>; 2]>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Thread {
    rule: u32,
    state: u32,
    is_lazy: bool,
}

struct Subsets<'a> {
    rules: &'a [Automaton],
    states: Vec<Vec<Thread>>,
    /// By their threads, and by those from which the threads follow.
    by_threads: HashMap<Vec<Thread>, usize>,
    by_seeds: HashMap<Vec<Thread>, usize>,
}

/// `modes` lists the rules of each mode. Gives nothing if there are too many states.
pub fn build(rules: &[Automaton], modes: &[Vec<usize>]) -> Option<Dfa> {
    let (mut lexer, members, classes_of) = alphabet(rules);
    let mut subsets =
        Subsets { rules, states: Vec::new(), by_threads: HashMap::new(), by_seeds: HashMap::new() };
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
        lexer
            .edges
            .extend(seeds.into_iter().map(|seeds| if seeds.is_empty() { 0 } else { subsets.state(seeds) }));
        let winner = |threads: &[Thread]| {
            threads.iter().find(|each| each.state as usize == END).map(|each| each.rule as usize)
        };
        winners.push([winner(&threads), winner(&subsets.follow(&threads, true))]);
        (subsets.states.len() <= MAX_STATES).then_some(())?;
    }
    Some(Dfa { lexer, members, winners })
}

/// Sorts the characters into classes that no rule tells apart, and lists the classes of each set.
fn alphabet(rules: &[Automaton]) -> (Lexer, Vec<CharSet>, HashMap<&CharSet, Vec<usize>>) {
    let mut seen = HashSet::new();
    let sets = rules.iter().flat_map(|rule| rule.0.iter().flatten()).filter_map(|edge| edge.class.as_ref());
    let sets: Vec<_> = sets.filter(|&set| seen.insert(set)).collect();
    let limits = sets.iter().flat_map(|set| set.ranges()).flat_map(|&(low, high)| [low, high + 1]);
    let starts = Vec::from_iter(limits.chain([0]).collect::<BTreeSet<_>>());
    let mut holders = vec![Vec::new(); starts.len()];
    for (index, set) in sets.iter().enumerate() {
        for &(low, high) in set.ranges() {
            let stretches =
                starts.partition_point(|&start| start < low)..starts.partition_point(|&start| start <= high);
            holders[stretches].iter_mut().for_each(|holders| holders.push(index));
        }
    }
    let (mut lexer, mut classes, mut ranges) = (Lexer::default(), HashMap::new(), Vec::<Vec<_>>::new());
    let mut classes_of: HashMap<_, _> = sets.iter().map(|&set| (set, Vec::new())).collect();
    for (stretch, holders) in holders.iter().enumerate() {
        let class = *classes.entry(holders).or_insert_with(|| {
            for &set in holders {
                classes_of.entry(sets[set]).or_default().push(ranges.len());
            }
            ranges.push(Vec::new());
            ranges.len() - 1
        });
        ranges[class].push((starts[stretch], starts.get(stretch + 1).map_or(u32::MAX, |next| next - 1)));
        lexer.stretches.push((starts[stretch], class as u16));
    }
    (lexer.narrow, lexer.classes) =
        ((0..0x80).map(|code| lexer.class_of(code)).collect(), ranges.len() as u32);
    (lexer, ranges.into_iter().map(CharSet::new).collect(), classes_of)
}

impl Subsets<'_> {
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

    /// The threads that wait for a character or have ended, after all steps that read nothing.
    fn follow(&self, seeds: &[Thread], is_at_end: bool) -> Vec<Thread> {
        let (mut threads, mut seen, mut matched) = (Vec::new(), HashSet::new(), None);
        let mut pending: Vec<_> = seeds.iter().rev().copied().collect();
        while let Some(thread) = pending.pop() {
            if thread.is_lazy && matched == Some(thread.rule) || !seen.insert(thread) {
                continue;
            }
            let edges = &self.rules[thread.rule as usize].0[thread.state as usize];
            if thread.state as usize == END {
                matched = Some(thread.rule);
            }
            if thread.state as usize == END
                || edges.iter().any(|edge| edge.class.is_some() || edge.manner == Manner::AtEnd)
            {
                threads.push(thread);
            }
            let free = edges
                .iter()
                .rev()
                .filter(|edge| edge.class.is_none() && (is_at_end || edge.manner != Manner::AtEnd));
            pending.extend(free.map(|edge| Thread {
                state: edge.to as u32,
                is_lazy: thread.is_lazy || edge.manner == Manner::Lazy,
                ..thread
            }));
        }
        threads
    }
}
