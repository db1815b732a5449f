//! The texts that stand in some relation to a given one.

use crate::constraint::formula::Likeness;
use crate::constraint::regex::{Regex, Regexes};

/// A node that is to be a part of a text is sought among so many of its characters.
const MAX_WHOLE: usize = 64;

/// The texts that have the likeness to these characters, from the left or from the right.
pub fn related(regexes: &mut Regexes, likeness: Likeness, is_left: bool, codes: &[u32]) -> Regex {
    let all = codes.iter().copied();
    match (likeness, is_left) {
        (Likeness::Equals, _) => regexes.literal(all, Regex::EMPTY),
        (Likeness::StartsWith, true) => regexes.literal(all, Regex::ANYTHING),
        (Likeness::StartsWith, false) => regexes.prefixes(codes),
        (Likeness::EndsWith | Likeness::Contains, true) => {
            let after = if likeness == Likeness::Contains { Regex::ANYTHING } else { Regex::EMPTY };
            let rest = regexes.literal(all, after);
            regexes.then(Regex::ANYTHING, rest)
        }
        (Likeness::EndsWith | Likeness::Contains, false) => {
            let tail = |start: usize| match likeness {
                Likeness::Contains => regexes.prefixes(&codes[start..]),
                _ => regexes.literal(codes[start..].iter().copied(), Regex::EMPTY),
            };
            let tails = (codes.len().saturating_sub(MAX_WHOLE)..=codes.len()).map(tail).collect();
            regexes.either(tails)
        }
        (Likeness::SortsBefore, true) => regexes.sorting_before(codes, Regex::NOTHING),
        (Likeness::SortsBefore, false) => {
            let others = regexes.sorting_before(codes, Regex::EMPTY);
            regexes.not(others)
        }
    }
}
