//! Conditions on flags and name sets, in disjunctive normal form.
//!
//! The pass `hoist` gives each operation the condition under which it can finish, and a choice skips the alternatives
//! whose condition is false. A condition is an "or" of terms, and a term is an "and" of flags that are on, flags that
//! are off, and name sets that have a name to offer. `&Loop "break" | !Deep "nest"` has two terms: `Loop` is on, or
//! `Deep` is off.
//!
//! Conditions are simplified as they are built. Adding "`A` is off" to "`A` is on" leaves only the empty term, which
//! always holds.

use nanoserde::{DeBin, SerBin};

/// A condition that would have more terms is treated as always true. Generation may then run into a dead end, and
/// retries.
const MAX_TERMS: usize = 32;

/// A condition that holds when any of its terms does. The default has no terms, and never holds.
#[derive(Debug, Clone, Default, PartialEq, Eq, SerBin, DeBin)]
pub struct Condition {
    /// The terms, none of which implies another.
    pub terms: Vec<Term>,
}

/// A conjunction of requirements. The default has none, and always holds.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, SerBin, DeBin)]
pub struct Term {
    /// The flags that must be on.
    pub on: u64,
    /// The flags that must be off.
    pub off: u64,
    /// A bit for each entry of `Plan::needs` that must have a name to pick.
    pub needs: u64,
}

impl Term {
    /// The bits of `flags` that would have to change for the term to hold.
    pub fn unmet(self, flags: u64) -> u64 {
        super::flags::unmet(flags, self.on, self.off)
    }

    fn implies(self, other: Self) -> bool {
        self.and(other) == self
    }

    fn and(self, other: Self) -> Self {
        Self { on: self.on | other.on, off: self.off | other.off, needs: self.needs | other.needs }
    }

    /// The flags that one term needs on and the other needs off.
    fn clash(self, other: Self) -> u64 {
        self.on & other.off | self.off & other.on
    }

    /// The same term without its requirements on `flags`.
    pub(crate) fn without(self, flags: u64) -> Self {
        Self { on: self.on & !flags, off: self.off & !flags, ..self }
    }
}

impl Condition {
    /// Whether the condition holds in every context.
    #[inline]
    pub fn is_always(&self) -> bool {
        matches!(self.terms[..], [Term { on: 0, off: 0, needs: 0 }])
    }

    /// Whether the condition holds with these flags, assuming that the name sets have the names that it needs.
    pub(crate) fn holds(&self, flags: u64) -> bool {
        self.terms.iter().any(|term| term.unmet(flags) == 0)
    }

    pub(crate) fn always() -> Self {
        Self { terms: vec![Term::default()] }
    }

    /// The simplified disjunction of `terms`.
    pub(crate) fn any(terms: impl IntoIterator<Item = Term>) -> Self {
        let mut condition = Self::default();
        terms.into_iter().for_each(|term| condition.or(term));
        condition
    }

    /// Adds `term`, and drops the terms that it makes redundant. Where two terms disagree on exactly one flag, their
    /// consensus is added too: "`A` and `B`" with "not `A` and `C`" gives "`B` and `C`".
    pub(crate) fn or(&mut self, term: Term) {
        let mut pending = vec![term];
        while let Some(term) = pending.pop() {
            if term.on & term.off != 0 || self.terms.iter().any(|&known| term.implies(known)) {
                continue;
            }
            self.terms.retain(|known| !known.implies(term));
            let neighbours = self.terms.iter().filter(|known| known.clash(term).is_power_of_two());
            pending.extend(neighbours.map(|known| known.and(term).without(known.clash(term))));
            self.terms.push(term);
            if self.terms.len() > MAX_TERMS {
                *self = Self::always();
            }
        }
    }

    pub(crate) fn and(&self, other: &Self) -> Self {
        Self::any(self.terms.iter().flat_map(|a| other.terms.iter().map(|&b| a.and(b))))
    }

    /// Whether no flags can satisfy both conditions.
    pub(crate) fn excludes(&self, other: &Self) -> bool {
        self.terms.iter().all(|a| other.terms.iter().all(|&b| a.clash(b) != 0))
    }
}
