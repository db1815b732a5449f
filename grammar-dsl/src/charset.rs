//! Sets of Unicode characters, which is what a class such as `[a-z_]` stands for.
//!
//! Besides the set operations, this module defines how likely each character of a class is to be generated. In `[a-z]`
//! all are equally likely. A large class such as `[^"]` first picks a UTF-8 length, and favours ASCII.

/// A set of characters, as sorted, disjoint and inclusive ranges of code points. It never holds a surrogate.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct CharSet(Vec<(u32, u32)>);

/// All code points except the surrogates.
const SCALARS: [(u32, u32); 2] = [(0, 0xD7FF), (0xE000, 0x10_FFFF)];

/// In a set up to this size, all characters are equally likely. In a larger one that would make ASCII too rare.
const MAX_UNIFORM: u32 = 256;

/// The code points of each UTF-8 length, and their weight in a large class.
const WIDTHS: [(u32, u32, f64); 4] =
    [(0, 0x7F, 9.0), (0x80, 0x7FF, 1.0), (0x800, 0xFFFF, 1.0), (0x1_0000, 0x10_FFFF, 1.0)];

impl CharSet {
    /// The union of the inclusive `ranges`, which may overlap. Codes that are not characters are dropped.
    pub fn new(mut ranges: Vec<(u32, u32)>) -> Self {
        ranges.sort_unstable();
        let mut merged: Vec<(u32, u32)> = Vec::new();
        for (low, high) in ranges {
            match merged.last_mut() {
                Some(last) if low <= last.1.saturating_add(1) => last.1 = last.1.max(high),
                _ => merged.push((low, high)),
            }
        }
        Self(merged).intersect(&Self::any())
    }

    pub fn of(character: char) -> Self {
        Self(vec![(character.into(), character.into())])
    }

    pub fn any() -> Self {
        Self(SCALARS.to_vec())
    }

    pub fn ranges(&self) -> &[(u32, u32)] {
        &self.0
    }

    pub fn len(&self) -> u32 {
        self.0.iter().map(|(low, high)| high - low + 1).sum()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn chars(&self) -> impl Iterator<Item = char> {
        self.0.iter().flat_map(|&(low, high)| low..=high).filter_map(char::from_u32)
    }

    pub fn intersect(&self, other: &Self) -> Self {
        let (mut common, mut own, mut others) = (Vec::new(), &self.0[..], &other.0[..]);
        while let (Some(a), Some(b)) = (own.first(), others.first()) {
            common.extend(Some((a.0.max(b.0), a.1.min(b.1))).filter(|(low, high)| low <= high));
            if a.1 < b.1 { own = &own[1..] } else { others = &others[1..] }
        }
        Self(common)
    }

    pub fn union(&self, other: &Self) -> Self {
        Self::new([&self.0[..], &other.0].concat())
    }

    /// Adds the other case of each letter. An ASCII letter is never paired with one outside ASCII. In a set of more
    /// than 4,096 characters, only the ASCII letters get their other case.
    pub fn in_either_case(&self) -> Self {
        // Such a large set usually lists all letters or nearly all characters already.
        let letters = if self.len() > 4096 { self.intersect(&Self(vec![(0, 0x7F)])) } else { self.clone() };
        let others = letters.chars().flat_map(|letter| {
            let cases = [sole(letter.to_lowercase()), sole(letter.to_uppercase())];
            cases.into_iter().flatten().filter(move |other| other.is_ascii() == letter.is_ascii())
        });
        self.union(&Self(others.map(|other| (other.into(), other.into())).collect()))
    }

    pub fn complement(&self) -> Self {
        let (mut gaps, mut next) = (Vec::new(), 0);
        for &(low, high) in &self.0 {
            if low > next {
                gaps.push((next, low - 1));
            }
            next = high + 1;
        }
        gaps.push((next, u32::MAX));
        Self::new(gaps)
    }

    /// Splits the set by the UTF-8 length of its characters, and gives each non-empty part its weight in generation.
    pub fn by_width(&self) -> impl Iterator<Item = (f64, Self)> {
        let width = |(low, high, weight)| {
            let part = self.intersect(&Self::new(vec![(low, high)]));
            (if self.len() <= MAX_UNIFORM { part.len().into() } else { weight }, part)
        };
        WIDTHS.into_iter().map(width).filter(|(_, part)| !part.is_empty())
    }

    /// The chance that a character which is generated from this set is in `part`.
    pub fn chance_of(&self, part: &Self) -> f64 {
        let inside = |(weight, width): (f64, Self)| {
            weight * f64::from(width.intersect(part).len()) / f64::from(width.len())
        };
        self.by_width().map(inside).sum::<f64>() / self.by_width().map(|(weight, _)| weight).sum::<f64>()
    }
}

/// Returns the only character, or `None` if there are none or several.
pub fn sole(mut characters: impl Iterator<Item = char>) -> Option<char> {
    characters.next().filter(|_| characters.next().is_none())
}
