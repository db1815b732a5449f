//! Turns an automaton into operations, by taking out its states one at a time.

use std::collections::{BTreeMap, BTreeSet};

use super::class;
use crate::plan::{Op, OpId, Plan, Repeat, threshold};
use crate::regular::{Automaton, END, START};

/// Later passes recurse over the result, and its size can grow with the cube of the states.
const MAX_DEPTH: usize = 200;
const MAX_STEPS: usize = 100_000;

pub enum Fault {
    Empty,
    TooLarge,
}

/// All the ways between two states that pass only states already taken out.
#[derive(Clone, Default)]
struct Path {
    items: Vec<OpId>,
    chance: f64,
    depth: usize,
}

struct Graph<'a> {
    plan: &'a mut Plan,
    leaving: Vec<BTreeMap<usize, Vec<Path>>>,
    entering: Vec<BTreeSet<usize>>,
    steps: usize,
}

pub fn operation(automaton: &Automaton, plan: &mut Plan) -> Result<OpId, Fault> {
    let count = automaton.0.len();
    let mut graph = Graph {
        plan,
        leaving: vec![BTreeMap::new(); count],
        entering: vec![BTreeSet::new(); count],
        steps: 0,
    };
    for (from, edges) in automaton.0.iter().enumerate() {
        for edge in edges.iter().filter(|edge| edge.chance > 0.0) {
            let items =
                edge.class.iter().map(|characters| class::operation(characters, graph.plan)).collect();
            graph.add(from, Path { items, chance: edge.chance, depth: 0 }, edge.to);
        }
    }
    // States with few neighbours go first, which keeps the result small.
    let mut states: Vec<usize> = (END + 1..count).rev().collect();
    let mut most_paths = 1;
    while !states.is_empty() {
        states.retain(|&state| {
            let stays = graph.steps > MAX_STEPS
                || graph.entering[state].len() * graph.leaving[state].len() > most_paths;
            if !stays {
                graph.take_out(state);
            }
            stays
        });
        most_paths = most_paths.checked_mul(2).ok_or(Fault::TooLarge)?;
    }
    let whole = graph.take(START, END).ok_or(Fault::Empty)?;
    if whole.depth > MAX_DEPTH { Err(Fault::TooLarge) } else { Ok(plan.add_sequence(whole.items)) }
}

impl Graph<'_> {
    fn add(&mut self, from: usize, path: Path, to: usize) {
        self.leaving[from].entry(to).or_default().push(path);
        self.entering[to].insert(from);
        self.steps += 1;
    }

    /// Removes the paths between two states, and returns them as one.
    fn take(&mut self, from: usize, to: usize) -> Option<Path> {
        self.entering[to].remove(&from);
        let mut paths = self.leaving[from].remove(&to)?;
        if paths.len() == 1 {
            return paths.pop();
        }
        let chance = paths.iter().map(|path| path.chance).sum();
        let depth = paths.iter().map(|path| path.depth + 2).max()?;
        let weighted =
            paths.into_iter().map(|path| (path.chance, self.plan.add_sequence(path.items))).collect();
        Some(Path { items: vec![self.plan.add_choice(weighted)], chance, depth })
    }

    fn take_out(&mut self, state: usize) {
        let rounds = self.take(state, state).map_or(Path { chance: 1.0, ..Path::default() }, |round| {
            let (body, chance) = (self.plan.add_sequence(round.items), round.chance.min(1.0 - 1e-9));
            let repeat =
                self.plan.add(Op::Repeat(Repeat { body, min: 0, max: u32::MAX, stop: threshold(chance) }));
            Path { items: vec![repeat], chance: 1.0 / (1.0 - chance), depth: round.depth + 2 }
        });
        let targets: Vec<usize> = self.leaving[state].keys().copied().collect();
        let exits: Vec<_> = targets.into_iter().filter_map(|to| Some((self.take(state, to)?, to))).collect();
        for from in self.entering[state].clone() {
            let Some(entry) = self.take(from, state) else { continue };
            for (exit, to) in &exits {
                let items = [&entry.items[..], &rounds.items, &exit.items].concat();
                let chance = (entry.chance * rounds.chance * exit.chance).max(1e-100);
                self.add(
                    from,
                    Path { items, chance, depth: entry.depth.max(rounds.depth).max(exit.depth) },
                    *to,
                );
            }
        }
    }
}
