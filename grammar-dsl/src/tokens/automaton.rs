//! Builds the nondeterministic automaton that the plan stores for a lexer.
//!
//! Each rule and each fragment becomes one small automaton, in which a call stays a call. So the whole is as large as
//! the rules are, and a token may contain itself. The automaton reads *classes*, which are sets of characters that no
//! rule tells apart. With the rules `"if"` and `[a-z]+` there are four: `i`, `f`, the other letters, and all the rest.

use std::collections::{BTreeSet, HashMap};

use crate::charset::CharSet;
use crate::diagnostic::Report;
use crate::plan::{Lexer, Transition};
use crate::regular::{Automaton, Builder, Checked, END, Edge, EdgeKind, Rules};
use crate::syntax::Rule;

/// A lexer that has no rules yet, the state in which each of the `roots` begins, and the characters of each class.
pub struct Built {
    pub lexer: Lexer,
    pub starts: Vec<u32>,
    pub members: Vec<CharSet>,
}

/// Builds the automata of `roots` and of all that they call. A rule that is too large gets a warning, and matches
/// nothing.
pub fn build<'a>(rules: &'a Rules<'a>, roots: &[&'a Rule], report: &mut Report) -> Checked<Built> {
    let (mut builder, mut automata) = (Builder::for_lexer(rules), Vec::new());
    let roots: Vec<_> = roots.iter().map(|rule| builder.number_of(rule)).collect();
    while let Some(&rule) = builder.called.get(automata.len()) {
        automata.push(match builder.build_rule(rule) {
            Err(error) if builder.is_too_large => {
                report.push(error.leaving_out("it"));
                Automaton::new()
            }
            built => built?,
        });
    }
    let mut offsets = vec![0];
    for automaton in &automata {
        offsets.push(offsets[offsets.len() - 1] + automaton.0.len() as u32);
    }

    let (mut sets, mut set_ids, mut transitions) = (Vec::new(), HashMap::new(), Vec::new());
    for (automaton, offset) in automata.iter().zip(&offsets) {
        let first = transitions.len();
        for edges in &automaton.0 {
            let mut own = Vec::new();
            for Edge { class, to, kind, .. } in edges {
                let to = offset + *to as u32;
                own.push(match (class, *kind) {
                    (Some(set), _) => {
                        let set = *set_ids.entry(set).or_insert_with(|| {
                            sets.push(set);
                            sets.len() as u32 - 1
                        });
                        Transition::Read { set, to }
                    }
                    (None, EdgeKind::Call(callee)) => Transition::Call { start: offsets[callee], to },
                    (None, EdgeKind::AtEnd) => Transition::AtEnd { to },
                    (None, kind) => Transition::Free { to, is_lazy: kind == EdgeKind::Lazy },
                });
            }
            transitions.push(own);
        }
        transitions[first + END].push(Transition::Return);
    }
    let (lexer, members) = alphabet(&sets);
    let starts = roots.into_iter().map(|root| offsets[root]).collect();
    Ok(Built { lexer: Lexer { transitions, ..lexer }, starts, members })
}

/// Sorts all characters into classes that none of the `sets` tells apart. Returns a lexer that has only these classes
/// and sets so far, and the characters of each class.
fn alphabet(sets: &[&CharSet]) -> (Lexer, Vec<CharSet>) {
    // The bounds of all ranges cut the characters into intervals. Intervals that the same sets hold form one class.
    let limits = sets.iter().flat_map(|set| set.ranges()).flat_map(|&(low, high)| [low, high + 1]);
    let starts = Vec::from_iter(limits.chain([0]).collect::<BTreeSet<_>>());
    let mut holders = vec![Vec::new(); starts.len()];
    for (index, set) in sets.iter().enumerate() {
        for &(low, high) in set.ranges() {
            let intervals =
                starts.partition_point(|&start| start < low)..starts.partition_point(|&start| start <= high);
            holders[intervals].iter_mut().for_each(|holders| holders.push(index));
        }
    }
    let mut lexer = Lexer { class_sets: vec![Vec::new(); sets.len()], ..Lexer::default() };
    let (mut classes, mut ranges) = (HashMap::new(), Vec::<Vec<_>>::new());
    for (interval, holders) in holders.iter().enumerate() {
        let class = *classes.entry(holders).or_insert_with(|| {
            for &set in holders {
                lexer.class_sets[set].push(ranges.len() as u32);
            }
            ranges.push(Vec::new());
            ranges.len() - 1
        });
        ranges[class].push((starts[interval], starts.get(interval + 1).map_or(u32::MAX, |next| next - 1)));
        lexer.intervals.push((starts[interval], class as u32));
    }
    lexer.ascii_classes = (0..0x80).map(|code| lexer.class_of(code)).collect();
    lexer.classes = ranges.len() as u32;
    (lexer, ranges.into_iter().map(CharSet::new).collect())
}
