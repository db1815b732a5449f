//! Keeps those texts of a token that the lexer takes for that token: a name is never a keyword.

use std::collections::{BTreeMap, BinaryHeap, HashMap};

use super::dfa::Dfa;
use crate::charset::CharSet;

use crate::regular::{Automaton, END, Edge, MAX_STATES, START};

/// The states that telling a token from the others may add. The least likely texts get none, and are left out.
const SPARE_STATES: usize = 300;

/// A state of the token's automaton, and one of the lexer's for each mode.
type Pair = (usize, Vec<u16>);

pub struct Filter<'a> {
    dfa: &'a Dfa,
    /// Each set, split by the lexer's classes.
    splits: HashMap<CharSet, Vec<(u16, CharSet)>>,
}

pub enum Kept {
    All,
    Some(Automaton),
    Nothing,
}

impl<'a> Filter<'a> {
    pub fn new(dfa: &'a Dfa) -> Self {
        Self { dfa, splits: HashMap::new() }
    }

    /// The texts of `token` that are of `kind` from each of the lexer's `starts`.
    pub fn keep(&mut self, token: &Automaton, starts: &[u16], kind: u32) -> Kept {
        match self.explore(token, starts, kind, 2 * token.0.len() + SPARE_STATES) {
            Kept::Nothing => self.explore(token, starts, kind, MAX_STATES),
            kept => kept,
        }
    }

    fn explore(&mut self, token: &Automaton, starts: &[u16], kind: u32, budget: usize) -> Kept {
        let (mut product, mut known) = (Automaton::new(), HashMap::<Pair, usize>::new());
        let (mut has_kept, mut has_lost) = (false, false);
        // Positive numbers have the order of their bits.
        let mut pending = BinaryHeap::from([(1f64.to_bits(), START, (START, starts.to_vec()))]);
        for _ in 0..budget {
            let Some((chance, from, (state, lexing))) = pending.pop() else { break };
            if state == END {
                let is_kept = lexing.iter().all(|&each| self.dfa.lexer.kinds[usize::from(each)][0] == kind)
                    && lexing != starts;
                (has_kept, has_lost) = (has_kept || is_kept, has_lost || !is_kept);
                if is_kept {
                    product.link(from, 1.0, END);
                }
            }
            for edge in token.0[state].iter().filter(|edge| edge.chance > 0.0) {
                for (lexing, class, share) in self.steps(&lexing, edge.class.as_ref()) {
                    if lexing.contains(&0) {
                        has_lost = true;
                        continue;
                    }
                    let to = *known.entry((edge.to, lexing)).or_insert_with_key(|pair| {
                        let to = product.add_state();
                        pending.push((
                            (f64::from_bits(chance) * edge.chance * share).to_bits(),
                            to,
                            pair.clone(),
                        ));
                        to
                    });
                    product.0[from].push(Edge { class, chance: edge.chance * share, to, ..*edge });
                }
            }
        }
        match (has_kept, has_lost || !pending.is_empty()) {
            (false, _) => Kept::Nothing,
            (true, false) => Kept::All,
            (true, true) => Kept::Some(product),
        }
    }

    /// Splits `set` into the parts that lead to the same states, with their shares.
    fn steps(&mut self, states: &[u16], set: Option<&CharSet>) -> Vec<(Vec<u16>, Option<CharSet>, f64)> {
        let Some(set) = set else { return vec![(states.to_vec(), None, 1.0)] };
        let Dfa { lexer, members, .. } = self.dfa;
        let split = self.splits.entry(set.clone()).or_insert_with(|| {
            (0..)
                .zip(members)
                .map(|(class, all)| (class, all.intersect(set)))
                .filter(|(_, part)| !part.is_empty())
                .collect()
        });
        let mut parts: BTreeMap<Vec<u16>, Vec<_>> = BTreeMap::new();
        for (class, part) in split {
            parts
                .entry(states.iter().map(|&state| lexer.step(state, *class)).collect())
                .or_default()
                .extend(part.ranges());
        }
        let step = |(states, ranges)| {
            let part = CharSet::new(ranges);
            let share = set.chance_of(&part);
            (states, Some(part), share)
        };
        parts.into_iter().map(step).collect()
    }
}
