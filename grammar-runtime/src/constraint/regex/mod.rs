//! Regular expressions that are their own automata: a state is what is left to match.
//!
//! SMT-LIB has intersection and complement, and the solver joins conditions with them. The usual
//! engines have neither.

mod build;
mod conventional;

use std::hash::{BuildHasher, DefaultHasher, Hash, Hasher};

use rustc_hash::{FxBuildHasher, FxHashMap};

/// The maximum of a repetition that has none.
pub const UNBOUNDED: u32 = u32::MAX;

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
    Concat(R, R),
    Repeat(R, u32, u32),
    Union(Vec<R>),
    Intersection(Vec<R>),
    Not(R),
    /// What matches once these characters are added.
    RightQuotient(R, Vec<u32>),
}

#[derive(Clone)]
struct Interned {
    shape: Shape,
    matches_empty: bool,
    fingerprint: u64,
    size: u32,
}

#[derive(Clone, Default)]
pub struct Regexes {
    interned: Vec<Interned>,
    known: FxHashMap<Shape, Regex>,
    derivatives: FxHashMap<(Regex, u32), Regex>,
    /// What was built for a description, by its hash.
    memoised: FxHashMap<u64, Regex>,
}

impl Regexes {
    pub fn new() -> Self {
        let mut regexes = Self::default();
        let (nothing, character) = (Shape::Class(Vec::new()), Shape::Class(vec![(0, char::MAX.into())]));
        for shape in [nothing, Shape::Empty, character, Shape::Repeat(Regex::CHARACTER, 0, UNBOUNDED)] {
            regexes.intern(shape);
        }
        regexes
    }

    /// How much it remembers.
    pub fn entry_count(&self) -> usize {
        self.interned.len() + self.derivatives.len() + self.memoised.len()
    }

    #[inline]
    pub fn matches_empty(&self, regex: Regex) -> bool {
        self.interned[regex.0 as usize].matches_empty
    }

    /// Unlike its number, this does not depend on what was built before it. Outputs must not either.
    pub fn fingerprint(&self, regex: Regex) -> u64 {
        self.interned[regex.0 as usize].fingerprint
    }

    /// How many parts it is written with.
    pub fn size(&self, regex: Regex) -> u32 {
        self.interned[regex.0 as usize].size
    }

    /// Spares `build` where it has run for the same description.
    pub fn memoise(&mut self, description: impl Hash, build: impl FnOnce(&mut Self) -> Regex) -> Regex {
        let mut hasher = DefaultHasher::new();
        description.hash(&mut hasher);
        let key = hasher.finish();
        let regex = self.memoised.get(&key).copied().unwrap_or_else(|| build(self));
        self.memoised.insert(key, regex);
        regex
    }

    fn shape(&self, regex: Regex) -> &Shape {
        &self.interned[regex.0 as usize].shape
    }

    fn intern(&mut self, shape: Shape) -> Regex {
        if let Some(&known) = self.known.get(&shape) {
            return known;
        }
        let matches_empty = match &shape {
            Shape::Empty => true,
            Shape::Class(_) => false,
            Shape::Concat(first, rest) => self.matches_empty(*first) && self.matches_empty(*rest),
            Shape::Repeat(body, min, _) => *min == 0 || self.matches_empty(*body),
            Shape::Union(parts) => parts.iter().any(|&part| self.matches_empty(part)),
            Shape::Intersection(parts) => parts.iter().all(|&part| self.matches_empty(part)),
            Shape::Not(inner) => !self.matches_empty(*inner),
            Shape::RightQuotient(inner, suffix) => self.matches(*inner, suffix.iter().copied()),
        };
        let mut size = 1u32;
        let fingerprint = FxBuildHasher.hash_one(shape.map(|part| {
            size = size.saturating_add(self.size(part));
            self.fingerprint(part)
        }));
        let regex = Regex(self.interned.len() as u32);
        self.interned.push(Interned { shape: shape.clone(), matches_empty, fingerprint, size });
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
        if let Some(&known) = self.derivatives.get(&(regex, code)) {
            return known;
        }
        let next = self.derive(regex, code);
        self.derivatives.insert((regex, code), next);
        next
    }

    /// Brzozowski's derivative.
    fn derive(&mut self, regex: Regex, code: u32) -> Regex {
        match self.shape(regex).clone() {
            Shape::Class(ranges) if ranges.iter().any(|(low, high)| (low..=high).contains(&&code)) => {
                Regex::EMPTY
            }
            Shape::Empty | Shape::Class(_) => Regex::NOTHING,
            Shape::Concat(..) => {
                let mut cases = Vec::new();
                for (first, rest) in self.leading(regex) {
                    let first = self.step(first, code);
                    cases.push(self.concat(first, rest));
                }
                self.union(cases)
            }
            Shape::Repeat(body, min, max) => {
                let first = self.step(body, code);
                let rest = self.repeat(body, min.saturating_sub(1), max - u32::from(max != UNBOUNDED));
                self.concat(first, rest)
            }
            Shape::Union(parts) => {
                let parts = parts.into_iter().map(|part| self.step(part, code)).collect();
                self.union(parts)
            }
            Shape::Intersection(parts) => {
                let parts = parts.into_iter().map(|part| self.step(part, code)).collect();
                self.intersection(parts)
            }
            Shape::Not(inner) => {
                let inner = self.step(inner, code);
                self.not(inner)
            }
            Shape::RightQuotient(inner, suffix) => {
                let inner = self.step(inner, code);
                self.right_quotient(inner, suffix)
            }
        }
    }

    /// The parts of a sequence that can match its first character, each with what follows it.
    fn leading(&self, mut sequence: Regex) -> Vec<(Regex, Regex)> {
        let mut leading = Vec::new();
        while let Shape::Concat(first, rest) = *self.shape(sequence) {
            leading.push((first, rest));
            if !self.matches_empty(first) {
                return leading;
            }
            sequence = rest;
        }
        leading.push((sequence, Regex::EMPTY));
        leading
    }

    /// The sorted codes at which a first character starts to make a difference.
    pub fn boundaries(&self, regex: Regex) -> Vec<u32> {
        let (mut boundaries, mut pending) = (Vec::new(), vec![regex]);
        while let Some(regex) = pending.pop() {
            match self.shape(regex) {
                Shape::Class(ranges) => {
                    boundaries.extend(ranges.iter().flat_map(|&(low, high)| [low, high + 1]));
                }
                Shape::Concat(..) => pending.extend(self.leading(regex).into_iter().map(|(first, _)| first)),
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
            Self::Concat(first, rest) => Shape::Concat(change(*first), change(*rest)),
            Self::Repeat(body, min, max) => Shape::Repeat(change(*body), *min, *max),
            Self::Union(parts) => Shape::Union(parts.iter().copied().map(change).collect()),
            Self::Intersection(parts) => Shape::Intersection(parts.iter().copied().map(change).collect()),
            Self::Not(inner) => Shape::Not(change(*inner)),
            Self::RightQuotient(inner, suffix) => Shape::RightQuotient(change(*inner), suffix.clone()),
        }
    }
}
