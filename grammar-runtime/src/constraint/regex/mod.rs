//! Regular expressions that are their own automata: a state is what is left to match.
//!
//! SMT-LIB has intersection and complement, and the solver joins conditions with them. The usual
//! engines have neither.

mod build;
mod conventional;

use std::hash::{BuildHasher, DefaultHasher, Hash, Hasher};

use rustc_hash::{FxBuildHasher, FxHashMap};

/// The maximum of a repetition that has none.
pub const ENDLESS: u32 = u32::MAX;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Regex(u32);

impl Regex {
    pub const NOTHING: Self = Self(0);
    pub const EMPTY: Self = Self(1);
    pub const CHARACTER: Self = Self(2);
    pub const ANYTHING: Self = Self(3);
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Shape<R = Regex> {
    Empty,
    /// Sorted, inclusive ranges.
    Class(Vec<(u32, u32)>),
    Then(R, R),
    Repeat(R, u32, u32),
    Either(Vec<R>),
    Both(Vec<R>),
    Not(R),
    /// What matches once these characters are added.
    Before(R, Vec<u32>),
}

#[derive(Clone)]
struct Facts {
    shape: Shape,
    matches_empty: bool,
    fingerprint: u64,
    size: u32,
}

#[derive(Clone, Default)]
pub struct Regexes {
    facts: Vec<Facts>,
    known: FxHashMap<Shape, Regex>,
    steps: FxHashMap<(Regex, u32), Regex>,
    /// What was built for a description, by its hash.
    recalled: FxHashMap<u64, Regex>,
}

impl Regexes {
    pub fn new() -> Self {
        let mut regexes = Self::default();
        let (nothing, character) = (Shape::Class(Vec::new()), Shape::Class(vec![(0, char::MAX.into())]));
        for shape in [nothing, Shape::Empty, character, Shape::Repeat(Regex::CHARACTER, 0, ENDLESS)] {
            regexes.intern(shape);
        }
        regexes
    }

    /// How much it remembers.
    pub fn load(&self) -> usize {
        self.facts.len() + self.steps.len() + self.recalled.len()
    }

    #[inline]
    pub fn matches_empty(&self, regex: Regex) -> bool {
        self.facts[regex.0 as usize].matches_empty
    }

    /// Unlike its number, this does not depend on what was built before it. Outputs must not either.
    pub fn fingerprint(&self, regex: Regex) -> u64 {
        self.facts[regex.0 as usize].fingerprint
    }

    /// How many parts it is written with.
    pub fn size(&self, regex: Regex) -> u32 {
        self.facts[regex.0 as usize].size
    }

    /// Spares `build` where it has run for the same description.
    pub fn recall(&mut self, description: impl Hash, build: impl FnOnce(&mut Self) -> Regex) -> Regex {
        let mut hasher = DefaultHasher::new();
        description.hash(&mut hasher);
        let key = hasher.finish();
        let regex = self.recalled.get(&key).copied().unwrap_or_else(|| build(self));
        self.recalled.insert(key, regex);
        regex
    }

    fn shape(&self, regex: Regex) -> &Shape {
        &self.facts[regex.0 as usize].shape
    }

    fn intern(&mut self, shape: Shape) -> Regex {
        if let Some(&known) = self.known.get(&shape) {
            return known;
        }
        let matches_empty = match &shape {
            Shape::Empty => true,
            Shape::Class(_) => false,
            Shape::Then(first, rest) => self.matches_empty(*first) && self.matches_empty(*rest),
            Shape::Repeat(body, min, _) => *min == 0 || self.matches_empty(*body),
            Shape::Either(parts) => parts.iter().any(|&part| self.matches_empty(part)),
            Shape::Both(parts) => parts.iter().all(|&part| self.matches_empty(part)),
            Shape::Not(inner) => !self.matches_empty(*inner),
            Shape::Before(inner, suffix) => self.matches(*inner, suffix.iter().copied()),
        };
        let mut size = 1u32;
        let fingerprint = FxBuildHasher.hash_one(shape.map(|part| {
            size = size.saturating_add(self.size(part));
            self.fingerprint(part)
        }));
        let regex = Regex(self.facts.len() as u32);
        self.facts.push(Facts { shape: shape.clone(), matches_empty, fingerprint, size });
        self.known.insert(shape, regex);
        regex
    }

    pub fn matches(&mut self, regex: Regex, codes: impl Iterator<Item = u32>) -> bool {
        let rest = self.after(regex, codes);
        self.matches_empty(rest)
    }

    /// What is left to match after these characters.
    pub fn after(&mut self, mut regex: Regex, mut codes: impl Iterator<Item = u32>) -> Regex {
        while let Some(code) = codes.next().filter(|_| ![Regex::NOTHING, Regex::ANYTHING].contains(&regex)) {
            regex = self.step(regex, code);
        }
        regex
    }

    fn step(&mut self, regex: Regex, code: u32) -> Regex {
        if let Some(&known) = self.steps.get(&(regex, code)) {
            return known;
        }
        let next = self.derive(regex, code);
        self.steps.insert((regex, code), next);
        next
    }

    /// Brzozowski's derivative.
    fn derive(&mut self, regex: Regex, code: u32) -> Regex {
        match self.shape(regex).clone() {
            Shape::Class(ranges) if ranges.iter().any(|(low, high)| (low..=high).contains(&&code)) => {
                Regex::EMPTY
            }
            Shape::Empty | Shape::Class(_) => Regex::NOTHING,
            Shape::Then(..) => {
                let mut ways = Vec::new();
                for (first, rest) in self.openers(regex) {
                    let first = self.step(first, code);
                    ways.push(self.then(first, rest));
                }
                self.either(ways)
            }
            Shape::Repeat(body, min, max) => {
                let first = self.step(body, code);
                let rest = self.repeat(body, min.saturating_sub(1), max - u32::from(max != ENDLESS));
                self.then(first, rest)
            }
            Shape::Either(parts) => {
                let parts = parts.into_iter().map(|part| self.step(part, code)).collect();
                self.either(parts)
            }
            Shape::Both(parts) => {
                let parts = parts.into_iter().map(|part| self.step(part, code)).collect();
                self.both(parts)
            }
            Shape::Not(inner) => {
                let inner = self.step(inner, code);
                self.not(inner)
            }
            Shape::Before(inner, suffix) => {
                let inner = self.step(inner, code);
                self.before(inner, suffix)
            }
        }
    }

    /// The parts of a sequence that can match its first character, each with what follows it.
    fn openers(&self, mut sequence: Regex) -> Vec<(Regex, Regex)> {
        let mut openers = Vec::new();
        while let Shape::Then(first, rest) = *self.shape(sequence) {
            openers.push((first, rest));
            if !self.matches_empty(first) {
                return openers;
            }
            sequence = rest;
        }
        openers.push((sequence, Regex::EMPTY));
        openers
    }

    /// The sorted codes at which a first character starts to make a difference.
    pub fn boundaries(&self, regex: Regex) -> Vec<u32> {
        let (mut boundaries, mut pending) = (Vec::new(), vec![regex]);
        while let Some(regex) = pending.pop() {
            match self.shape(regex) {
                Shape::Class(ranges) => {
                    boundaries.extend(ranges.iter().flat_map(|&(low, high)| [low, high + 1]));
                }
                Shape::Then(..) => pending.extend(self.openers(regex).into_iter().map(|(first, _)| first)),
                other => drop(other.map(|part| pending.push(part))),
            }
        }
        boundaries.sort_unstable();
        boundaries.dedup();
        boundaries
    }
}

impl Shape {
    fn map<R>(&self, mut change: impl FnMut(Regex) -> R) -> Shape<R> {
        match self {
            Self::Empty => Shape::Empty,
            Self::Class(ranges) => Shape::Class(ranges.clone()),
            Self::Then(first, rest) => Shape::Then(change(*first), change(*rest)),
            Self::Repeat(body, min, max) => Shape::Repeat(change(*body), *min, *max),
            Self::Either(parts) => Shape::Either(parts.iter().copied().map(change).collect()),
            Self::Both(parts) => Shape::Both(parts.iter().copied().map(change).collect()),
            Self::Not(inner) => Shape::Not(change(*inner)),
            Self::Before(inner, suffix) => Shape::Before(change(*inner), suffix.clone()),
        }
    }
}
