//! Conditions on flags and name sets, as a choice of terms.

use nanoserde::{DeBin, SerBin};

/// A condition with more terms counts as always true. Generation then retries at a dead end.
const MAX_TERMS: usize = 32;

/// Holds when any of its terms does.
#[derive(Debug, Clone, Default, PartialEq, Eq, SerBin, DeBin)]
pub struct Condition {
    /// The terms, none of which implies another.
    pub terms: Vec<Term>,
}

/// Holds when all of its parts do.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, SerBin, DeBin)]
pub struct Term {
    /// The flags that are on.
    pub on: u64,
    /// The flags that are off.
    pub off: u64,
    /// A bit for each of `Plan::needs` that has a name to pick.
    pub needs: u64,
}

impl Term {
    /// The flags that would have to change for it to hold.
    pub fn unmet(self, flags: u64) -> u64 {
        super::flags::unmet(flags, self.on, self.off)
    }

    fn implies(self, other: Self) -> bool {
        self.and(other) == self
    }

    fn and(self, other: Self) -> Self {
        Self { on: self.on | other.on, off: self.off | other.off, needs: self.needs | other.needs }
    }

    /// The flags that one term needs on and the other off.
    fn clash(self, other: Self) -> u64 {
        self.on & other.off | self.off & other.on
    }

    pub(crate) fn without(self, flags: u64) -> Self {
        Self { on: self.on & !flags, off: self.off & !flags, ..self }
    }
}

impl Condition {
    /// Whether it holds in every context.
    #[inline]
    pub fn is_always(&self) -> bool {
        matches!(self.terms[..], [Term { on: 0, off: 0, needs: 0 }])
    }

    /// Whether it holds with these flags, if names are at hand.
    pub(crate) fn holds(&self, flags: u64) -> bool {
        self.terms.iter().any(|term| term.unmet(flags) == 0)
    }

    pub(crate) fn always() -> Self {
        Self { terms: vec![Term::default()] }
    }

    pub(crate) fn any(terms: impl IntoIterator<Item = Term>) -> Self {
        let mut condition = Self::default();
        terms.into_iter().for_each(|term| condition.or(term));
        condition
    }

    /// Adds `term`, and whatever follows from it and a term that differs in one flag.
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

    pub(crate) fn excludes(&self, other: &Self) -> bool {
        self.terms.iter().all(|a| other.terms.iter().all(|&b| a.clash(b) != 0))
    }
}
