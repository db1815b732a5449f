//! The name sets: which names are known at some point of a text.
//!
//! A set is one word, with a bit for each name. What a bit stands for is up to the user of [`Symbols`].
//! Generation numbers the spellings of the rule that fills the set. An edit numbers the names that it has
//! touched, because parsed code can hold any names.
//!
//! For `"let " n{fresh vars} " = " n{from vars}`, the first `n` takes one of the [candidates](Symbols::candidates)
//! that are not in `vars`, and [records](Symbols::record) it there. The second takes one that is in `vars`.

use grammar_dsl::plan::MAX_NAME_SETS;

/// All name sets. The methods take masks that have a bit for each set, as in [`Names`](grammar_dsl::plan::Names).
#[derive(Debug, Clone, Copy, Default)]
pub struct Symbols([u64; MAX_NAME_SETS]);

/// A set's number, and the names that it held before a scope, such as `{known = none}`, gave it others.
#[derive(Clone, Copy)]
pub struct Shadowed(u32, u64);

impl Symbols {
    pub(crate) const EMPTY: Self = Self([0; _]);

    /// The names of `all` that may be picked: they are in some set of `from`, and in no set of `not`. An empty `from`
    /// allows any name.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn candidates(&self, all: u64, from: u32, not: u32) -> u64 {
        (if from == 0 { all } else { self.union(from) & all }) & !self.union(not)
    }

    /// Adds `names` to each set of `into`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn record(&mut self, into: u32, names: u64) {
        bits(into.into()).for_each(|set| self.0[set] |= names);
    }

    /// Makes set number `set` the union of the sets in `sources`. Pass the result to
    /// [`leave_scope`](Self::leave_scope) to restore it.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn enter_scope(&mut self, set: u32, sources: u32) -> Shadowed {
        Shadowed(set, self.replace(set, self.union(sources)))
    }

    /// Gives set number `set` these `names`, and returns those that it had.
    #[inline(always)]
    pub(crate) fn replace(&mut self, set: u32, names: u64) -> u64 {
        std::mem::replace(&mut self.0[set as usize], names)
    }

    /// The names in set number `set`.
    #[inline(always)]
    pub(crate) fn set(&self, set: u8) -> u64 {
        self.0[usize::from(set) % MAX_NAME_SETS]
    }

    /// Adds `names` to set number `set`.
    #[inline(always)]
    pub(crate) fn add(&mut self, set: u8, names: u64) {
        self.0[usize::from(set) % MAX_NAME_SETS] |= names;
    }

    #[inline(always)]
    pub fn leave_scope(&mut self, Shadowed(set, names): Shadowed) {
        self.0[set as usize] = names;
    }

    /// The names that are in any of `sets`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn union(&self, sets: u32) -> u64 {
        bits(sets.into()).fold(0, |names, set| names | self.0[set])
    }
}

/// The positions of the bits that are on, from the lowest.
#[inline(always)]
pub fn bits(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (mask != 0).then_some(mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        lowest
    })
}
