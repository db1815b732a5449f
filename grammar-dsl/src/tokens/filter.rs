//! Keeps those texts of a token that the lexer reads back as that token, so that a generated name is never a keyword.
//!
//! The token's own automaton is run together with the lexer's, as a product automaton. A path is kept if the lexer's
//! state at its end gives the wanted kind of token. With the keyword `"if"` and `NAME ::= [a-z]+`, the result has every
//! text of `NAME` but `if`.
//!
//! The product can be large, so its states are explored from the likeliest down, until a budget is used up.

use std::collections::{BTreeMap, BinaryHeap, HashMap};

use super::dfa::Dfa;
use crate::charset::CharSet;
use crate::regular::{Automaton, END, Edge, MAX_STATES, START};

/// How many states the product may have beyond twice those of the token. The least likely texts get no states, and are
/// left out.
const SPARE_STATES: usize = 300;

/// A state of the product: a state of the token's automaton, and a state of the lexer for each mode.
type Pair = (usize, Vec<u16>);

/// Filters the tokens of one lexer.
pub struct Filter<'a> {
    dfa: &'a Dfa,
    /// A cache of sets of characters, each split into its parts in the lexer's classes.
    splits: HashMap<CharSet, Vec<(u16, CharSet)>>,
}

/// Which texts of a token remain.
pub enum Kept {
    /// Every text remains, so the token's own automaton will do.
    All,
    /// The texts of this automaton remain.
    Some(Automaton),
    /// No text was found that the lexer reads as this token.
    Nothing,
}

impl<'a> Filter<'a> {
    pub fn new(dfa: &'a Dfa) -> Self {
        Self { dfa, splits: HashMap::new() }
    }

    /// The texts of `token` that the lexer takes for a token of this `kind`, from each of the states `starts`. If a
    /// small budget finds none, it tries again with the largest.
    pub fn keep(&mut self, token: &Automaton, starts: &[u16], kind: u32) -> Kept {
        match self.explore(token, starts, kind, 2 * token.0.len() + SPARE_STATES) {
            Kept::Nothing => self.explore(token, starts, kind, MAX_STATES),
            kept => kept,
        }
    }

    /// Builds the product, and follows the edges of at most `budget` of its states.
    fn explore(&mut self, token: &Automaton, starts: &[u16], kind: u32, budget: usize) -> Kept {
        let (mut product, mut known) = (Automaton::new(), HashMap::<Pair, usize>::new());
        let (mut has_kept, mut has_lost) = (false, false);
        // The heap is ordered by the chance of reaching a state. Positive floats are ordered like their bits.
        let mut pending = BinaryHeap::from([(1f64.to_bits(), START, (START, starts.to_vec()))]);
        for _ in 0..budget {
            let Some((chance, from, (state, lexing))) = pending.pop() else { break };
            if state == END {
                // A lexer that is still in its start states has read the empty text, which is no token.
                let is_kept = lexing.iter().all(|&each| self.dfa.lexer.kinds[usize::from(each)][0] == kind)
                    && lexing != starts;
                (has_kept, has_lost) = (has_kept || is_kept, has_lost || !is_kept);
                if is_kept {
                    product.link(from, 1.0, END);
                }
            }
            for edge in token.0[state].iter().filter(|edge| edge.chance > 0.0) {
                for (lexing, class, share) in self.steps(&lexing, edge.class.as_ref()) {
                    // State 0 is the lexer's dead state.
                    if lexing.contains(&0) {
                        has_lost = true;
                        continue;
                    }
                    let to = *known.entry((edge.to, lexing)).or_insert_with_key(|pair| {
                        let to = product.add_state();
                        let reached = f64::from_bits(chance) * edge.chance * share;
                        pending.push((reached.to_bits(), to, pair.clone()));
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

    /// Splits `set` by where its characters lead from the lexer's `states`. Returns the next states, the characters and
    /// the share of the chance for each part. Without a set nothing is read, and the states stay the same.
    fn steps(&mut self, states: &[u16], set: Option<&CharSet>) -> Vec<(Vec<u16>, Option<CharSet>, f64)> {
        let Some(set) = set else { return vec![(states.to_vec(), None, 1.0)] };
        let Dfa { lexer, members, .. } = self.dfa;
        let split = self.splits.entry(set.clone()).or_insert_with(|| {
            let parts = members.iter().map(|class| class.intersect(set));
            (0..).zip(parts).filter(|(_, part)| !part.is_empty()).collect()
        });
        let mut parts: BTreeMap<Vec<u16>, Vec<_>> = BTreeMap::new();
        for (class, part) in split {
            let next = states.iter().map(|&state| lexer.step(state, *class)).collect();
            parts.entry(next).or_default().extend(part.ranges());
        }
        let step = |(states, ranges)| {
            let part = CharSet::new(ranges);
            let share = set.chance_of(&part);
            (states, Some(part), share)
        };
        parts.into_iter().map(step).collect()
    }
}
