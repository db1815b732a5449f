//! Turns a finite automaton into operations by state elimination. `a - b` and the tokens of a lexer are lowered this
//! way.
//!
//! The states are removed one at a time. Each pair of an edge into a state and an edge out of it becomes one edge,
//! which runs the first, any number of the state's loops, and the second. Parallel edges become a choice. In the end,
//! one edge leads from the start to the end, and its operations are the result.
//!
//! ```text
//! START --a--> 2 --c--> END, with a loop 2 --b--> 2     becomes     a b* c
//! ```
//!
//! The chances of the edges become weights, so the texts keep their relative odds.

use std::collections::{BTreeMap, BTreeSet};

use super::{Automaton, END, START, class};
use crate::plan::{Op, OpId, Plan, Repeat, threshold};

/// How deeply the result may nest. The limit exists because later passes recurse over it.
const MAX_DEPTH: usize = 200;
/// How many edges may be made in all. Their number can grow with the cube of the number of states.
const MAX_STEPS: usize = 100_000;

/// Why an automaton could not be lowered.
pub enum Fault {
    /// No text leads from the start to the end.
    Empty,
    /// The result would exceed `MAX_DEPTH` or `MAX_STEPS`.
    TooLarge,
}

/// An edge of the graph. It stands for routes between two states that pass only states which have been eliminated.
#[derive(Clone, Default)]
struct Path {
    /// The sequence of operations that writes the text along the edge.
    items: Vec<OpId>,
    chance: f64,
    /// An upper bound on how deeply those operations nest.
    depth: usize,
}

/// What is left of the automaton.
struct Graph<'a> {
    plan: &'a mut Plan,
    /// For each state, its edges by their target.
    leaving: Vec<BTreeMap<usize, Vec<Path>>>,
    /// For each state, the states that have an edge to it.
    entering: Vec<BTreeSet<usize>>,
    /// How many edges have been made.
    steps: usize,
}

/// Adds operations that write the texts of `automaton`, and returns the outermost.
pub fn operation(automaton: &Automaton, plan: &mut Plan) -> Result<OpId, Fault> {
    let count = automaton.0.len();
    let (leaving, entering) = (vec![BTreeMap::new(); count], vec![BTreeSet::new(); count]);
    let mut graph = Graph { plan, leaving, entering, steps: 0 };
    let leads_to_end = automaton.leads_to_end();
    for (from, edges) in automaton.0.iter().enumerate() {
        for edge in edges.iter().filter(|edge| edge.chance > 0.0 && leads_to_end[edge.to]) {
            let items =
                edge.class.iter().map(|characters| class::operation(characters, graph.plan)).collect();
            graph.add(from, Path { items, chance: edge.chance, depth: 0 }, edge.to);
        }
    }
    // States with few neighbours go first, which keeps the result small. Once `MAX_STEPS` is exceeded, no more states
    // are eliminated, so `most_paths` doubles until it overflows, which gives `TooLarge`.
    let mut states: Vec<usize> = (END + 1..count).rev().collect();
    let mut most_paths = 1;
    while !states.is_empty() {
        states.retain(|&state| {
            let stays = graph.steps > MAX_STEPS
                || graph.entering[state].len() * graph.leaving[state].len() > most_paths;
            if !stays {
                graph.eliminate(state);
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

    /// Removes the edges between two states, and returns them as one. Returns `None` if there are none.
    fn take(&mut self, from: usize, to: usize) -> Option<Path> {
        self.entering[to].remove(&from);
        let mut paths = self.leaving[from].remove(&to)?;
        if paths.len() == 1 {
            return paths.pop();
        }
        let chance = paths.iter().map(|path| path.chance).sum();
        // The choice and the sequence inside it are two more levels.
        let depth = paths.iter().map(|path| path.depth + 2).max()?;
        let weighted =
            paths.into_iter().map(|path| (path.chance, self.plan.add_sequence(path.items))).collect();
        Some(Path { items: vec![self.plan.add_choice(weighted)], chance, depth })
    }

    /// Removes `state`, and links each of its predecessors to each of its successors.
    fn eliminate(&mut self, state: usize) {
        let rounds = self.take(state, state).map_or(Path { chance: 1.0, ..Path::default() }, |round| {
            let (body, chance) = (self.plan.add_sequence(round.items), round.chance.min(1.0 - 1e-9));
            let repeat =
                self.plan.add(Op::Repeat(Repeat { body, min: 0, max: u32::MAX, stop: threshold(chance) }));
            // The chances of any number of rounds add up as a geometric series, which is finite because `chance` is
            // kept below 1. The repetition and its sequence are two more levels.
            Path { items: vec![repeat], chance: 1.0 / (1.0 - chance), depth: round.depth + 2 }
        });
        let targets: Vec<usize> = self.leaving[state].keys().copied().collect();
        let exits: Vec<_> = targets.into_iter().filter_map(|to| Some((self.take(state, to)?, to))).collect();
        for from in self.entering[state].clone() {
            let Some(entry) = self.take(from, state) else { continue };
            for (exit, to) in &exits {
                let items = [&entry.items[..], &rounds.items, &exit.items].concat();
                // The chance becomes a weight, so it must not underflow to 0.
                let chance = (entry.chance * rounds.chance * exit.chance).max(1e-100);
                let depth = entry.depth.max(rounds.depth).max(exit.depth);
                self.add(from, Path { items, chance, depth }, *to);
            }
        }
    }
}
