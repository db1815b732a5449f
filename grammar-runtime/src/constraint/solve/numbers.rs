//! Sets of whole numbers, as comparisons and remainders describe them.

use dashu_int::IBig;
use dashu_int::ops::{Abs, DivEuclid, RemEuclid};

use crate::constraint::regex::{Regex, Regexes, UNBOUNDED};
use crate::generate::Rng;

/// How many numbers with the first remainder are tried in each direction for the other remainders.
const CANDIDATES: i32 = 1024;

/// A new number with some remainder is up to twice the old one, and so many divisors more.
const SPREAD: u8 = 8;

#[derive(Clone, Default)]
pub struct Numbers {
    pub low: Option<IBig>,
    pub high: Option<IBig>,
    /// Each divisor, and the remainder that it leaves.
    pub congruences: Vec<(IBig, IBig)>,
}

impl Numbers {
    pub fn between(low: Option<IBig>, high: Option<IBig>) -> Self {
        Self { low, high, congruences: Vec::new() }
    }

    pub fn narrow(&mut self, other: Self) {
        self.low = self.low.take().max(other.low);
        self.high = self.high.take().into_iter().chain(other.high).min();
        self.congruences.extend(other.congruences);
    }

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

    /// Those whose product with a positive `factor` is one of these.
    pub fn before_multiplying(self, factor: &IBig) -> Self {
        let solved = |(divisor, remainder): (IBig, IBig)| {
            let fits = |number: &IBig| (number * factor - &remainder).rem_euclid(&divisor).is_zero();
            Some((divisor.clone(), (0..CANDIDATES).map(IBig::from).find(fits)?))
        };
        let low = self.low.map(|low| -(-low).div_euclid(factor));
        let high = self.high.map(|high| high.div_euclid(factor));
        Self { low, high, congruences: self.congruences.into_iter().filter_map(solved).collect() }
    }

    /// Those whose quotient by a positive `divisor` is within these bounds.
    pub fn before_dividing(self, divisor: &IBig) -> Self {
        Self::between(self.low.map(|low| low * divisor), self.high.map(|high| (high + 1) * divisor - 1))
    }

    /// A number between `old` and these, or next to them if rounding has left none.
    pub fn approached_from(self, old: &IBig, rng: &mut Rng) -> Self {
        let ends = [self.low.clone(), self.high.clone()].into_iter().flatten();
        let ends: Vec<_> = ends.filter(|_| !self.has(old)).collect();
        let Some(end) = ends.get(rng.below(ends.len())) else { return self };
        let left = if self.has(end) { (end - old) * rng.below(4) / 5u8 } else { IBig::ZERO };
        Self::between(Some(end - &left), Some(end - left))
    }

    pub fn has(&self, number: &IBig) -> bool {
        let leaves = |(divisor, remainder): &(IBig, IBig)| (number - remainder).rem_euclid(divisor).is_zero();
        self.low.as_ref().is_none_or(|low| low <= number)
            && self.high.as_ref().is_none_or(|high| number <= high)
            && self.congruences.iter().all(leaves)
    }

    /// Bounds within which all are of these: with remainders, one number that is not far from `near`.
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

/// The spellings of the numbers within the bounds, with any leading zeros and any fraction.
pub fn spellings(bounds: [Option<IBig>; 2], regexes: &mut Regexes) -> Regex {
    regexes.memoise(bounds.clone(), |regexes| build_spellings(bounds, regexes))
}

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

/// Without leading zeros.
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
