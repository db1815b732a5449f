//! Nondeterministic finite automata over characters, and the difference of two.
//!
//! Each edge also has the chance that generation takes it, so an automaton describes both a language and a
//! distribution. `a - b` and the tokens of a lexer use these automata.
//!
//! [`Automaton::minus`] is a product construction, which makes the right side deterministic as it goes. For
//! `[a-z]+ - "if"`, it splits the first letter into `i` and the rest, and the letter after `i` into `f` and the rest.
//! The state after `if` is the only one after a letter that gets no edge to the end.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use crate::charset::CharSet;

/// The most states of an automaton. This is enough for a name minus a few hundred keywords.
pub const MAX_STATES: usize = 5000;

/// The state in which every automaton starts.
pub const START: usize = 0;
/// The only accepting state.
pub const END: usize = 1;

/// A transition.
#[derive(Clone)]
pub struct Edge {
    /// The characters of which the edge reads one, or `None` if it reads nothing.
    pub class: Option<CharSet>,
    /// The chance that generation takes this edge out of its state.
    pub chance: f64,
    pub to: usize,
    pub kind: EdgeKind,
}

/// What an edge means to the lexer, which prefers the earlier edges of a state.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum EdgeKind {
    Plain,
    /// The edge is part of the decision whether a lazy repetition goes on.
    Lazy,
    /// The edge can only be taken at the end of the input.
    AtEnd,
    /// The edge stands for the rule with this index in [`Builder::called`](super::Builder::called).
    Call(usize),
}

/// For each state, the edges that leave it. No edge leaves `END`, and none enters `START`.
#[derive(Clone)]
pub struct Automaton(pub Vec<Vec<Edge>>);

/// A set of states that an automaton can be in at once.
type States = BTreeSet<usize>;

impl Automaton {
    /// An automaton with only `START` and `END`, which accepts nothing.
    pub fn new() -> Self {
        Self(vec![Vec::new(); 2])
    }

    pub fn add_state(&mut self) -> usize {
        self.0.push(Vec::new());
        self.0.len() - 1
    }

    /// Adds an edge that reads nothing.
    pub fn link(&mut self, from: usize, chance: f64, to: usize) {
        self.0[from].push(Edge { class: None, chance, to, kind: EdgeKind::Plain });
    }

    /// Adds an edge to a new state, and returns that state.
    pub fn extend(&mut self, from: usize, class: Option<CharSet>, chance: f64) -> usize {
        let to = self.add_state();
        self.0[from].push(Edge { class, chance, to, kind: EdgeKind::Plain });
        to
    }

    /// Makes the lexer prefer to stop at `state`, whose two edges go on with a repetition and leave it.
    pub fn make_lazy(&mut self, state: usize) {
        self.0[state].reverse();
        self.0[state].iter_mut().for_each(|edge| edge.kind = EdgeKind::Lazy);
    }

    /// For each state, whether some path leads from it to the end.
    pub fn leads_to_end(&self) -> Vec<bool> {
        let mut sources = vec![Vec::new(); self.0.len()];
        for (from, edges) in self.0.iter().enumerate() {
            for edge in edges {
                sources[edge.to].push(from);
            }
        }
        let (mut leads, mut pending) = (vec![false; self.0.len()], vec![END]);
        while let Some(state) = pending.pop() {
            leads[state] = true;
            pending.append(&mut sources[state]);
        }
        leads
    }

    /// A text that takes as few edges as any. Of each class it has a letter or a digit if it can.
    pub fn shortest_text(&self) -> Option<String> {
        let (mut pending, mut seen) = (VecDeque::from([(START, String::new())]), States::new());
        while let Some((state, text)) = pending.pop_front() {
            if state == END {
                return Some(text);
            }
            for edge in self.0[state].iter().filter(|edge| edge.chance > 0.0 && seen.insert(edge.to)) {
                let plainest =
                    |class: &CharSet| class.chars().take(0x80).min_by_key(|each| !each.is_alphanumeric());
                pending.push_back((
                    edge.to,
                    text.chars().chain(edge.class.as_ref().and_then(plainest)).collect(),
                ));
            }
        }
        None
    }

    /// Adds the states of `other`, entered from `from`, and returns the state in which they end.
    pub fn append(&mut self, from: usize, other: Self) -> usize {
        let offset = self.0.len();
        let moved =
            |edges: Vec<Edge>| edges.into_iter().map(|edge| Edge { to: edge.to + offset, ..edge }).collect();
        self.0.extend(other.0.into_iter().map(moved));
        self.link(from, 1.0, offset + START);
        offset + END
    }

    /// The automaton of the texts that `self` accepts and `other` does not. Each path keeps its chance. A state of the
    /// result is a state of `self`, paired with all the states that `other` can be in. Returns `None` if there would be
    /// more than `MAX_STATES`.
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

    /// Splits `class` by the edges out of `states` that its characters can take. Returns each part with its share of
    /// the chance, and the states that it leads to. Without a class nothing is read, and the states stay the same.
    fn steps(&self, states: &States, class: Option<&CharSet>) -> Vec<(Option<CharSet>, f64, States)> {
        let Some(class) = class else { return vec![(None, 1.0, states.clone())] };
        let mut parts = vec![(class.clone(), Vec::new())];
        for edge in states.iter().flat_map(|&state| &self.0[state]) {
            let Some(read) = &edge.class else { continue };
            let unread = read.complement();
            let split = |(part, reached): (CharSet, Vec<usize>)| {
                let further = [&reached[..], &[edge.to]].concat();
                [(part.intersect(read), further), (part.intersect(&unread), reached)]
            };
            parts = parts.into_iter().flat_map(split).filter(|(part, _)| !part.is_empty()).collect();
        }
        let step = |(part, reached): (CharSet, _)| {
            (Some(part.clone()), class.chance_of(&part), self.closure(reached))
        };
        parts.into_iter().map(step).collect()
    }

    /// The given states, and all that they lead to without reading anything.
    fn closure(&self, states: impl IntoIterator<Item = usize>) -> States {
        let (mut closure, mut pending) = (States::new(), Vec::from_iter(states));
        while let Some(state) = pending.pop() {
            if closure.insert(state) {
                pending.extend(self.0[state].iter().filter(|edge| edge.class.is_none()).map(|edge| edge.to));
            }
        }
        closure
    }
}
