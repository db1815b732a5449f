//! The texts that stand in some relation to a given one.

use crate::constraint::formula::TextRelation;
use crate::constraint::regex::{Regex, Regexes};

/// A node that is to be a part of a text is sought among so many of its characters.
const MAX_SUFFIX: usize = 64;

/// The texts that have the likeness to these characters, from the left or from the right.
pub fn related(regexes: &mut Regexes, relation: TextRelation, is_left: bool, codes: &[u32]) -> Regex {
    let all = codes.iter().copied();
    match (relation, is_left) {
        (TextRelation::Equals, _) => regexes.literal(all, Regex::EMPTY),
        (TextRelation::StartsWith, true) => regexes.literal(all, Regex::ANYTHING),
        (TextRelation::StartsWith, false) => regexes.prefixes(codes),
        (TextRelation::EndsWith | TextRelation::Contains, true) => {
            let after = if relation == TextRelation::Contains { Regex::ANYTHING } else { Regex::EMPTY };
            let rest = regexes.literal(all, after);
            regexes.concat(Regex::ANYTHING, rest)
        }
        (TextRelation::EndsWith | TextRelation::Contains, false) => {
            let tail = |start: usize| match relation {
                TextRelation::Contains => regexes.prefixes(&codes[start..]),
                _ => regexes.literal(codes[start..].iter().copied(), Regex::EMPTY),
            };
            let tails = (codes.len().saturating_sub(MAX_SUFFIX)..=codes.len()).map(tail).collect();
            regexes.union(tails)
        }
        (TextRelation::SortsBefore, true) => regexes.sorting_before(codes, Regex::NOTHING),
        (TextRelation::SortsBefore, false) => {
            let others = regexes.sorting_before(codes, Regex::EMPTY);
            regexes.not(others)
        }
    }
}
