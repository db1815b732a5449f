//! The constructors of regular expressions, which simplify as they build.
//!
//! Matching takes derivatives, and each distinct derivative is a state of an automaton. To keep the states few, the
//! constructors drop neutral operands, and flatten, sort and deduplicate unions and intersections. For example,
//! `(b|a)|b` and `a|b` become the same [`Regex`].

use super::{Regex, Regexes, Shape, UNBOUNDED};

impl Regexes {
    /// One character from the ranges, which must be sorted and are inclusive. Empty ranges are dropped.
    pub fn class(&mut self, mut ranges: Vec<(u32, u32)>) -> Regex {
        ranges.retain(|(low, high)| low <= high);
        self.intern(Shape::Class(ranges))
    }

    pub fn range(&mut self, low: impl Into<u32>, high: impl Into<u32>) -> Regex {
        self.class(vec![(low.into(), high.into())])
    }

    /// Exactly these characters, followed by `rest`.
    pub fn literal(&mut self, codes: impl DoubleEndedIterator<Item = u32>, rest: Regex) -> Regex {
        codes.rfold(rest, |rest, code| self.prepend(code, rest))
    }

    /// One character, followed by `rest`.
    pub fn prepend(&mut self, code: u32, rest: Regex) -> Regex {
        let first = self.range(code, code);
        self.concat(first, rest)
    }

    pub fn sequence(&mut self, parts: &[Regex]) -> Regex {
        parts.iter().rfold(Regex::EMPTY, |rest, &first| self.concat(first, rest))
    }

    pub fn concat(&mut self, first: Regex, rest: Regex) -> Regex {
        match (first, rest) {
            (Regex::NOTHING, _) | (_, Regex::NOTHING) => Regex::NOTHING,
            (Regex::EMPTY, only) | (only, Regex::EMPTY) => only,
            _ => self.intern(Shape::Concat(first, rest)),
        }
    }

    pub fn repeat(&mut self, body: Regex, min: u32, max: u32) -> Regex {
        match (min, max) {
            _ if min > max => Regex::NOTHING,
            (_, 0) => Regex::EMPTY,
            (1, 1) => body,
            _ => self.intern(Shape::Repeat(body, if self.matches_empty(body) { 0 } else { min }, max)),
        }
    }

    pub fn any_number_of(&mut self, body: Regex) -> Regex {
        self.repeat(body, 0, UNBOUNDED)
    }

    pub fn union(&mut self, parts: Vec<Regex>) -> Regex {
        self.combine(parts, Regex::NOTHING, Shape::Union)
    }

    pub fn intersection(&mut self, parts: Vec<Regex>) -> Regex {
        self.combine(parts, Regex::ANYTHING, Shape::Intersection)
    }

    /// Builds a union or an intersection. `identity` is the operand that changes nothing: `NOTHING` for a union, and
    /// `ANYTHING` for an intersection. Its complement absorbs all other operands.
    fn combine(&mut self, parts: Vec<Regex>, identity: Regex, shape: fn(Vec<Regex>) -> Shape) -> Regex {
        let (absorbing, mut flat) = (self.not(identity), Vec::new());
        for part in parts {
            match (self.shape(part), identity) {
                _ if part == absorbing => return absorbing,
                (Shape::Union(inner), Regex::NOTHING) | (Shape::Intersection(inner), Regex::ANYTHING) => {
                    flat.extend(inner);
                }
                _ => flat.extend((part != identity).then_some(part)),
            }
        }
        flat.sort_unstable_by_key(|&part| (self.fingerprint(part), part.0));
        flat.dedup();
        if flat.len() > 1 { self.intern(shape(flat)) } else { flat.pop().unwrap_or(identity) }
    }

    pub fn not(&mut self, inner: Regex) -> Regex {
        match (inner, self.shape(inner)) {
            (Regex::NOTHING, _) => Regex::ANYTHING,
            (Regex::ANYTHING, _) => Regex::NOTHING,
            (_, Shape::Not(twice)) => *twice,
            _ => self.intern(Shape::Not(inner)),
        }
    }

    /// The texts that match `whole` once `suffix` is appended to them.
    pub fn right_quotient(&mut self, whole: Regex, suffix: Vec<u32>) -> Regex {
        if suffix.is_empty() || [Regex::NOTHING, Regex::ANYTHING].contains(&whole) {
            return whole;
        }
        self.intern(Shape::RightQuotient(whole, suffix))
    }

    /// Every prefix of these characters, including the empty one and the whole.
    pub fn prefixes(&mut self, codes: &[u32]) -> Regex {
        codes.iter().rfold(Regex::EMPTY, |rest, &code| {
            let more = self.prepend(code, rest);
            self.union(vec![Regex::EMPTY, more])
        })
    }

    /// The texts that sort before `codes`, and also `codes` followed by a match of `equal`. So `equal` is `NOTHING` for
    /// `<`, and `EMPTY` for `<=`.
    pub fn sorting_before(&mut self, codes: &[u32], equal: Regex) -> Regex {
        codes.iter().rfold(equal, |rest, &code| {
            let lower = self.class(code.checked_sub(1).map(|high| (0, high)).into_iter().collect());
            let cases = vec![self.concat(lower, Regex::ANYTHING), self.prepend(code, rest), Regex::EMPTY];
            self.union(cases)
        })
    }
}
