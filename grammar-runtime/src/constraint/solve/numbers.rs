//! Sets of integers, which the solver uses to invert arithmetic, and regular expressions for their decimal spellings.
//!
//! A [`Numbers`] is an interval with optional congruences. To solve `2 * x + 1 <= 9`, the solver starts from the set
//! `..=9` and undoes each operation: `plus(-1)` gives `..=8`, and `before_multiplying(2)` gives `..=4`. If `x` is the
//! value of a node's text, [`spellings`] then gives the expression that the text must match.

use dashu_int::IBig;
use dashu_int::ops::{Abs, DivEuclid, RemEuclid};

use crate::constraint::regex::{Regex, Regexes, UNBOUNDED};
use crate::generate::Rng;

/// Congruences are solved by trial. This is how many candidates are tried in each direction.
const CANDIDATES: i32 = 1024;

/// A new number for a congruence is drawn from up to twice the old number, plus this many times the divisor.
const SPREAD: u8 = 8;

/// The integers from `low` to `high` inclusive that meet all congruences. A bound of `None` is infinite.
#[derive(Clone, Default)]
pub struct Numbers {
    pub low: Option<IBig>,
    pub high: Option<IBig>,
    /// Pairs of a divisor and the remainder that a member must leave.
    pub congruences: Vec<(IBig, IBig)>,
}

impl Numbers {
    pub fn between(low: Option<IBig>, high: Option<IBig>) -> Self {
        Self { low, high, congruences: Vec::new() }
    }

    /// Intersects the set with `other`.
    pub fn narrow(&mut self, other: Self) {
        self.low = self.low.take().max(other.low);
        self.high = self.high.take().into_iter().chain(other.high).min();
        self.congruences.extend(other.congruences);
    }

    /// Applies `change` to the bounds and the remainders.
    fn map(self, change: impl Fn(IBig) -> IBig) -> Self {
        let congruences =
            self.congruences.into_iter().map(|(divisor, remainder)| (divisor, change(remainder)));
        Self { low: self.low.map(&change), high: self.high.map(&change), congruences: congruences.collect() }
    }

    pub fn plus(self, addend: &IBig) -> Self {
        self.map(|number| number + addend)
    }

    pub fn negated(self) -> Self {
        let Self { low, high, congruences } = self.map(|number| -number);
        Self { low: high, high: low, congruences }
    }

    /// The numbers whose product with the positive `factor` is in this set. A congruence for which no solution is found
    /// is dropped.
    pub fn before_multiplying(self, factor: &IBig) -> Self {
        let solved = |(divisor, remainder): (IBig, IBig)| {
            let fits = |number: &IBig| (number * factor - &remainder).rem_euclid(&divisor).is_zero();
            Some((divisor.clone(), (0..CANDIDATES).map(IBig::from).find(fits)?))
        };
        // The lower bound is rounded up, and the upper bound down.
        let low = self.low.map(|low| -(-low).div_euclid(factor));
        let high = self.high.map(|high| high.div_euclid(factor));
        Self { low, high, congruences: self.congruences.into_iter().filter_map(solved).collect() }
    }

    /// The numbers whose quotient by the positive `divisor` is within the bounds. Congruences are dropped.
    pub fn before_dividing(self, divisor: &IBig) -> Self {
        Self::between(self.low.map(|low| low * divisor), self.high.map(|high| (high + 1) * divisor - 1))
    }

    /// A set of one number, which lies 40% to 100% of the way from `old` to a random bound of this set. If that bound
    /// is not a member, as when rounding has left the set empty, the number is the bound itself. The set is returned
    /// unchanged if it contains `old` or has no bounds.
    pub fn approached_from(self, old: &IBig, rng: &mut Rng) -> Self {
        let ends = [self.low.clone(), self.high.clone()].into_iter().flatten();
        let ends: Vec<_> = ends.filter(|_| !self.has(old)).collect();
        let Some(end) = ends.get(rng.below(ends.len())) else { return self };
        // 0, 1, 2 or 3 fifths of the way are left to go.
        let left = if self.has(end) { (end - old) * rng.below(4) / 5u8 } else { IBig::ZERO };
        Self::between(Some(end - &left), Some(end - left))
    }

    pub fn has(&self, number: &IBig) -> bool {
        let leaves = |(divisor, remainder): &(IBig, IBig)| (number - remainder).rem_euclid(divisor).is_zero();
        self.low.as_ref().is_none_or(|low| low <= number)
            && self.high.as_ref().is_none_or(|high| number <= high)
            && self.congruences.iter().all(leaves)
    }

    /// Returns a lower and an upper bound between which every number is a member, or `None` if it finds no member. With
    /// congruences, both bounds are the same number: `near` if that is a member, and otherwise a random one not far
    /// from it.
    pub fn bounds(self, near: IBig, rng: &mut Rng) -> Option<[Option<IBig>; 2]> {
        let Some((divisor, remainder)) = self.congruences.first() else {
            return self.low.as_ref().is_none_or(|low| self.has(low)).then_some([self.low, self.high]);
        };
        let mut start = near;
        if !self.has(&start) {
            start = self.high.iter().cloned().fold(start, IBig::min);
            start = self.low.iter().cloned().fold(start, IBig::max);
            let spread = (&start).abs() + divisor * SPREAD;
            let spread = self.high.iter().map(|high| (high - &start).abs() + 1).fold(spread, IBig::min);
            start += IBig::from(rng.word()) % spread;
            start -= (&start - remainder).rem_euclid(divisor);
        }
        let steps = (0..CANDIDATES).chain((-CANDIDATES..0).rev());
        let found = steps.map(|steps| &start + divisor * steps).find(|number| self.has(number))?;
        Some([Some(found.clone()), Some(found)])
    }
}

/// An expression for the decimal spellings of the numbers within the bounds, with any leading zeros and any fraction.
pub fn spellings(bounds: [Option<IBig>; 2], regexes: &mut Regexes) -> Regex {
    regexes.memoise(bounds.clone(), |regexes| build_spellings(bounds, regexes))
}

/// Builds the negative and the non-negative numbers separately, each as a sign and a range of magnitudes.
fn build_spellings([low, high]: [Option<IBig>; 2], regexes: &mut Regexes) -> Regex {
    let (digit, zero, minus) = (regexes.range('0', '9'), regexes.range('0', '0'), regexes.range('-', '-'));
    let (digits, zeros) = (regexes.any_number_of(digit), regexes.any_number_of(zero));
    let fraction = regexes.prepend('.'.into(), digits);
    let fraction = regexes.repeat(fraction, 0, 1);
    let opposite = |bound: &Option<IBig>| bound.as_ref().map(|bound| -bound);
    let sides = [(minus, opposite(&high), opposite(&low), IBig::ONE), (Regex::EMPTY, low, high, IBig::ZERO)];
    let sides = sides.map(|(sign, low, high, least)| {
        let (low, above) = (low.into_iter().fold(least, IBig::max), high.map(|high| high + 1));
        if above.as_ref().is_some_and(|above| *above <= low) {
            return Regex::NOTHING;
        }
        let too_large = above.map_or(Regex::NOTHING, |above| at_least(&above, regexes));
        let bounds = vec![at_least(&low, regexes), regexes.not(too_large)];
        let magnitude = regexes.intersection(bounds);
        regexes.sequence(&[sign, zeros, magnitude, fraction])
    });
    regexes.union(sides.into())
}

/// An expression for the numbers from the non-negative `bound` upwards, without leading zeros. For 42, that is
/// `4[2-9] | [5-9][0-9] | [1-9][0-9]{2,}`.
fn at_least(bound: &IBig, regexes: &mut Regexes) -> Regex {
    let (text, digit, leading) = (bound.to_string(), regexes.range('0', '9'), regexes.range('1', '9'));
    let mut as_long = Regex::EMPTY;
    for (index, own) in text.bytes().enumerate().rev() {
        let (after, higher) = ((text.len() - index - 1) as u32, regexes.range(own + 1, b'9'));
        let rest = regexes.repeat(digit, after, after);
        let cases = vec![regexes.concat(higher, rest), regexes.prepend(own.into(), as_long)];
        as_long = regexes.union(cases);
    }
    let more = regexes.repeat(digit, text.len() as u32, UNBOUNDED);
    let longer = regexes.concat(leading, more);
    regexes.union(vec![as_long, longer])
}
