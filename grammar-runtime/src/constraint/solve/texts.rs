//! Turns a comparison with a known text into a regular expression for the unknown text.
//!
//! For example, "x starts with `ab`" gives `ab.*`, and "`ab` starts with x" gives `(a(b)?)?`.

use crate::constraint::formula::TextRelation;
use crate::constraint::regex::{Regex, Regexes};

/// If the unknown text must be a suffix or a substring of the known one, only this many characters at the end are
/// considered.
const MAX_SUFFIX: usize = 64;

/// An expression for the texts that have the relation to the known text `codes`. `is_left` says whether the unknown
/// text is the relation's left operand.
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
