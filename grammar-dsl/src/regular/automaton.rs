//! Finite automata whose edges have chances, and the difference of two.

use std::collections::{BTreeMap, BTreeSet};

use crate::charset::CharSet;

/// Enough for a name minus a few hundred keywords.
pub const MAX_STATES: usize = 5000;

pub const START: usize = 0;
pub const END: usize = 1;

#[derive(Clone)]
pub struct Edge {
    /// An edge without a class reads nothing.
    pub class: Option<CharSet>,
    pub chance: f64,
    pub to: usize,
    pub manner: Manner,
}

/// What an edge means to the lexer, which prefers the earlier edges of a state.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Manner {
    Plain,
    /// It belongs to the decision of a lazy repetition.
    Lazy,
    /// It is only open at the end of the input.
    AtEnd,
}

/// For each state, the edges that leave it. None leaves `END`, and none enters `START`.
pub struct Automaton(pub Vec<Vec<Edge>>);

impl Automaton {
    pub fn new() -> Self {
        Self(vec![Vec::new(); 2])
    }

    pub fn add_state(&mut self) -> usize {
        self.0.push(Vec::new());
        self.0.len() - 1
    }

    pub fn link(&mut self, from: usize, chance: f64, to: usize) {
        self.0[from].push(Edge { class: None, chance, to, manner: Manner::Plain });
    }

    /// Adds an edge to a new state, and returns that.
    pub fn extend(&mut self, from: usize, class: Option<CharSet>, chance: f64) -> usize {
        let to = self.add_state();
        self.0[from].push(Edge { class, chance, to, manner: Manner::Plain });
        to
    }

    /// Makes the decision at `state` prefer to stop.
    pub fn make_lazy(&mut self, state: usize) {
        self.0[state].reverse();
        self.0[state].iter_mut().for_each(|edge| edge.manner = Manner::Lazy);
    }

    /// The characters that its texts can start with.
    pub fn first(&self) -> CharSet {
        let edges = self.closure([START]).into_iter().flat_map(|state| &self.0[state]);
        CharSet::new(
            edges.filter_map(|edge| edge.class.as_ref()).flat_map(CharSet::ranges).copied().collect(),
        )
    }

    /// Adds a copy of `other` that starts at `from`, and returns its end.
    pub fn append(&mut self, from: usize, other: Self) -> usize {
        let offset = self.0.len();
        let moved =
            |edges: Vec<Edge>| edges.into_iter().map(|edge| Edge { to: edge.to + offset, ..edge }).collect();
        self.0.extend(other.0.into_iter().map(moved));
        self.link(from, 1.0, offset + START);
        offset + END
    }

    /// The paths whose text `other` does not accept, each with the chance that it had. A state is
    /// one of this automaton, with all that `other` can be in. Gives nothing if there are too many.
    pub fn minus(&self, other: &Self) -> Option<Self> {
        let mut product = Self::new();
        let mut pending = vec![(START, (START, other.closure([START])))];
        let mut known = BTreeMap::new();
        while let Some((from, (state, others))) = pending.pop() {
            if state == END && !others.contains(&END) {
                product.link(from, 1.0, END);
            }
            for edge in &self.0[state] {
                for (class, share, others) in other.steps(&others, edge.class.as_ref()) {
                    let to = *known.entry((edge.to, others)).or_insert_with_key(|pair| {
                        pending.push((product.add_state(), pair.clone()));
                        product.0.len() - 1
                    });
                    product.0[from].push(Edge { class, chance: edge.chance * share, to, ..*edge });
                }
            }
            if product.0.len() > MAX_STATES {
                return None;
            }
        }
        Some(product)
    }

    /// Splits `class` into the parts that lead from `states` to the same ones, with their shares.
    fn steps(
        &self,
        states: &BTreeSet<usize>,
        class: Option<&CharSet>,
    ) -> Vec<(Option<CharSet>, f64, BTreeSet<usize>)> {
        let Some(class) = class else { return vec![(None, 1.0, states.clone())] };
        let mut parts = vec![(class.clone(), Vec::new())];
        for edge in states.iter().flat_map(|&state| &self.0[state]) {
            let Some(read) = &edge.class else { continue };
            let unread = read.complement();
            let split = |(part, reached): (CharSet, Vec<usize>)| {
                [
                    (part.intersect(read), [&reached[..], &[edge.to]].concat()),
                    (part.intersect(&unread), reached),
                ]
            };
            parts = parts.into_iter().flat_map(split).filter(|(part, _)| !part.is_empty()).collect();
        }
        let step = |(part, reached): (CharSet, _)| {
            (Some(part.clone()), class.chance_of(&part), self.closure(reached))
        };
        parts.into_iter().map(step).collect()
    }

    fn closure(&self, states: impl IntoIterator<Item = usize>) -> BTreeSet<usize> {
        let (mut closure, mut pending) = (BTreeSet::new(), Vec::from_iter(states));
        while let Some(state) = pending.pop() {
            if closure.insert(state) {
                pending.extend(self.0[state].iter().filter(|edge| edge.class.is_none()).map(|edge| edge.to));
            }
        }
        closure
    }
}
