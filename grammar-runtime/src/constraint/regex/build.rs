//! Builds regular expressions in a normal form, which keeps their derivatives few.

use super::{ENDLESS, Regex, Regexes, Shape};

impl Regexes {
    /// The ranges are sorted and inclusive.
    pub fn class(&mut self, mut ranges: Vec<(u32, u32)>) -> Regex {
        ranges.retain(|(low, high)| low <= high);
        self.intern(Shape::Class(ranges))
    }

    pub fn range(&mut self, low: impl Into<u32>, high: impl Into<u32>) -> Regex {
        self.class(vec![(low.into(), high.into())])
    }

    /// These characters, and then `rest`.
    pub fn literal(&mut self, codes: impl DoubleEndedIterator<Item = u32>, rest: Regex) -> Regex {
        codes.rfold(rest, |rest, code| self.prepend(code, rest))
    }

    pub fn prepend(&mut self, code: u32, rest: Regex) -> Regex {
        let first = self.range(code, code);
        self.then(first, rest)
    }

    pub fn sequence(&mut self, parts: &[Regex]) -> Regex {
        parts.iter().rfold(Regex::EMPTY, |rest, &first| self.then(first, rest))
    }

    pub fn then(&mut self, first: Regex, rest: Regex) -> Regex {
        match (first, rest) {
            (Regex::NOTHING, _) | (_, Regex::NOTHING) => Regex::NOTHING,
            (Regex::EMPTY, only) | (only, Regex::EMPTY) => only,
            _ => self.intern(Shape::Then(first, rest)),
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
        self.repeat(body, 0, ENDLESS)
    }

    pub fn either(&mut self, parts: Vec<Regex>) -> Regex {
        self.combine(parts, Regex::NOTHING, Shape::Either)
    }

    pub fn both(&mut self, parts: Vec<Regex>) -> Regex {
        self.combine(parts, Regex::ANYTHING, Shape::Both)
    }

    fn combine(&mut self, parts: Vec<Regex>, idle: Regex, shape: fn(Vec<Regex>) -> Shape) -> Regex {
        let (decisive, mut flat) = (self.not(idle), Vec::new());
        for part in parts {
            match (self.shape(part), idle) {
                _ if part == decisive => return decisive,
                (Shape::Either(inner), Regex::NOTHING) | (Shape::Both(inner), Regex::ANYTHING) => {
                    flat.extend(inner);
                }
                _ => flat.extend((part != idle).then_some(part)),
            }
        }
        flat.sort_unstable_by_key(|&part| (self.fingerprint(part), part.0));
        flat.dedup();
        if flat.len() > 1 { self.intern(shape(flat)) } else { flat.pop().unwrap_or(idle) }
    }

    pub fn not(&mut self, inner: Regex) -> Regex {
        match (inner, self.shape(inner)) {
            (Regex::NOTHING, _) => Regex::ANYTHING,
            (Regex::ANYTHING, _) => Regex::NOTHING,
            (_, Shape::Not(twice)) => *twice,
            _ => self.intern(Shape::Not(inner)),
        }
    }

    /// What matches `whole` once `suffix` is added.
    pub fn before(&mut self, whole: Regex, suffix: Vec<u32>) -> Regex {
        if suffix.is_empty() || [Regex::NOTHING, Regex::ANYTHING].contains(&whole) {
            return whole;
        }
        self.intern(Shape::Before(whole, suffix))
    }

    /// Every start of these characters, from none to all.
    pub fn prefixes(&mut self, codes: &[u32]) -> Regex {
        codes.iter().rfold(Regex::EMPTY, |rest, &code| {
            let more = self.prepend(code, rest);
            self.either(vec![Regex::EMPTY, more])
        })
    }

    /// What sorts before these characters, or is they followed by `equal`.
    pub fn sorting_before(&mut self, codes: &[u32], equal: Regex) -> Regex {
        codes.iter().rfold(equal, |rest, &code| {
            let lower = self.class(code.checked_sub(1).map(|high| (0, high)).into_iter().collect());
            let ways = vec![self.then(lower, Regex::ANYTHING), self.prepend(code, rest), Regex::EMPTY];
            self.either(ways)
        })
    }
}
