//! Regular expressions with intersection and complement, matched by Brzozowski derivatives.
//!
//! SMT-LIB has both operations, and the solver uses them to combine the conditions on a node. The usual engines have
//! neither.
//!
//! The *derivative* of an expression by a character is the expression that the rest of the text must match. A text
//! matches if its last derivative matches the empty string:
//!
//! ```text
//! ab*  --a-->  b*  --b-->  b*  --a-->  NOTHING
//! ```
//!
//! Expressions are interned and derivatives are cached. An expression thus doubles as a state of a lazily built
//! deterministic automaton, and the solver uses it as one. Characters are passed as `u32` *codes*.
//!
//! `build` has the constructors, and `conventional` reads the usual notation.

mod build;
mod conventional;

use std::hash::{BuildHasher, DefaultHasher, Hash, Hasher};

use rustc_hash::{FxBuildHasher, FxHashMap};

/// The maximum of a repetition that has no upper bound.
pub const UNBOUNDED: u32 = u32::MAX;

/// An interned expression. It is an index into the [`Regexes`] that built it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Regex(u32);

impl Regex {
    /// Matches no text at all. This is the automaton's dead state.
    pub const NOTHING: Self = Self(0);
    /// Matches only the empty string.
    pub const EMPTY: Self = Self(1);
    /// Matches any one character.
    pub const CHARACTER: Self = Self(2);
    /// Matches every text.
    pub const ANYTHING: Self = Self(3);
}

/// The outermost operator of an expression, with operands of type `R`.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Shape<R = Regex> {
    Empty,
    /// One character from these sorted, inclusive ranges.
    Class(Vec<(u32, u32)>),
    Concat(R, R),
    /// A body, with the least and the most number of rounds.
    Repeat(R, u32, u32),
    Union(Vec<R>),
    Intersection(Vec<R>),
    Not(R),
    /// The texts that match the operand once these characters are appended.
    RightQuotient(R, Vec<u32>),
}

/// An expression, and the properties that are computed once when it is interned.
#[derive(Clone)]
struct Interned {
    shape: Shape,
    matches_empty: bool,
    fingerprint: u64,
    size: u32,
}

/// Owns a set of expressions, and caches their derivatives.
#[derive(Clone, Default)]
pub struct Regexes {
    /// The expressions, indexed by [`Regex`].
    interned: Vec<Interned>,
    /// The reverse of `interned`.
    known: FxHashMap<Shape, Regex>,
    /// The transitions of the automaton that have been computed so far.
    derivatives: FxHashMap<(Regex, u32), Regex>,
    /// The results of [`memoise`](Self::memoise), by the hash of their description.
    memoised: FxHashMap<u64, Regex>,
}

impl Regexes {
    /// Starts with the four constants of [`Regex`].
    pub fn new() -> Self {
        let mut regexes = Self::default();
        let (nothing, character) = (Shape::Class(Vec::new()), Shape::Class(vec![(0, char::MAX.into())]));
        for shape in [nothing, Shape::Empty, character, Shape::Repeat(Regex::CHARACTER, 0, UNBOUNDED)] {
            regexes.intern(shape);
        }
        regexes
    }

    /// The number of stored expressions and cached results, as a measure of memory.
    pub fn entry_count(&self) -> usize {
        self.interned.len() + self.derivatives.len() + self.memoised.len()
    }

    #[inline]
    pub fn matches_empty(&self, regex: Regex) -> bool {
        self.interned[regex.0 as usize].matches_empty
    }

    /// A hash of the expression's structure. Unlike its index, this does not depend on what was built earlier. Sort by
    /// it wherever an order can affect outputs, which must not depend on earlier ones.
    pub fn fingerprint(&self, regex: Regex) -> u64 {
        self.interned[regex.0 as usize].fingerprint
    }

    /// The number of operators and leaves in the expression, written out as a tree.
    pub fn size(&self, regex: Regex) -> u32 {
        self.interned[regex.0 as usize].size
    }

    /// Runs `build`, unless a result for the same description is already cached.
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

    /// Returns the one `Regex` with this shape, and creates it on first use.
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

    /// Whether the whole text matches.
    pub fn matches(&mut self, regex: Regex, codes: impl Iterator<Item = u32>) -> bool {
        let rest = self.after(regex, codes);
        self.matches_empty(rest)
    }

    /// The derivative by all these characters: what the rest of the text must match.
    pub fn after(&mut self, mut regex: Regex, mut codes: impl Iterator<Item = u32>) -> Regex {
        while let Some(code) = codes.next().filter(|_| ![Regex::NOTHING, Regex::ANYTHING].contains(&regex)) {
            regex = self.step(regex, code);
        }
        regex
    }

    /// The derivative by one character, from the cache if possible.
    fn step(&mut self, regex: Regex, code: u32) -> Regex {
        if let Some(&known) = self.derivatives.get(&(regex, code)) {
            return known;
        }
        let next = self.derive(regex, code);
        self.derivatives.insert((regex, code), next);
        next
    }

    /// Computes the derivative by one character.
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

    /// The parts of a concatenation that could match its first character, each with what follows it. A part qualifies
    /// if all parts before it can be empty.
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

    /// The sorted codes at which the derivative can change. All characters from one boundary up to just before the next
    /// have the same derivative, so `[a-c]x` has the boundaries `a` and `d`.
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
    /// Copies the shape, with `change` applied to each operand.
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
