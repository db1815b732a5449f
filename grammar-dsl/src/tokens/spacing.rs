//! Chooses what is written at a joint, so that no two tokens run into each other.

use std::collections::HashMap;

use fixedbitset::FixedBitSet;

use super::table::Token;
use crate::plan::Lexer;

/// In the order of preference.
const SPACINGS: [&str; 5] = [" ", "\n", "\t", "\r\n", ""];

/// A bit for each of the lexer's classes.
type Classes = FixedBitSet;

pub struct Spacer<'a> {
    lexer: &'a Lexer,
    tokens: &'a [Token],
    /// For each spacing and token, the characters with which the lexer would go on behind both.
    /// There are none if the spacing itself can become part of the token.
    sequels: Vec<Vec<Option<Classes>>>,
    /// The same for each spacing and mode, where there are none if the mode does not skip it.
    skipped: Vec<Vec<Option<Classes>>>,
    chosen: HashMap<[FixedBitSet; 2], (&'static str, bool)>,
}

impl<'a> Spacer<'a> {
    pub fn new(lexer: &'a Lexer, tokens: &'a [Token]) -> Self {
        let mut ends: HashMap<u32, Vec<u16>> = HashMap::new();
        (0..).zip(&lexer.kinds).for_each(|(state, kinds)| ends.entry(kinds[0]).or_default().push(state));
        let behind_token = |spacing: &str, token: &Token| {
            let mut ends = token.kind.and_then(|kind| ends.get(&kind)).into_iter().flatten();
            ends.try_fold(Classes::new(), |all, &end| {
                let states = path(lexer, end, spacing);
                let is_apart =
                    states[1..].iter().all(|&state| lexer.kinds[usize::from(state)] == [Lexer::NO_TOKEN; 2]);
                is_apart.then(|| &all | &sequels(lexer, states[spacing.len()]))
            })
        };
        let in_mode = |spacing: &str, start: u16| {
            let end = path(lexer, start, spacing)[spacing.len()];
            let is_skipped = lexer.kinds[usize::from(end)][0] == Lexer::SKIPPED;
            if spacing.is_empty() { Some(Classes::new()) } else { is_skipped.then(|| sequels(lexer, end)) }
        };
        Self {
            lexer,
            tokens,
            sequels: SPACINGS
                .iter()
                .map(|each| tokens.iter().map(|token| behind_token(each, token)).collect())
                .collect(),
            skipped: SPACINGS
                .iter()
                .map(|each| lexer.starts.iter().map(|&start| in_mode(each, start)).collect())
                .collect(),
            chosen: HashMap::new(),
        }
    }

    /// The spacing between any of `before` and any of `after`, and whether it always keeps them apart.
    pub fn choose(&mut self, sides: [FixedBitSet; 2]) -> (&'static str, bool) {
        if let Some(&known) = self.chosen.get(&sides) {
            return known;
        }
        let [before, after] = sides.each_ref().map(|side| side.ones().collect::<Vec<_>>());
        let after: Vec<_> =
            after.into_iter().map(|next| &self.tokens[next]).filter(|next| next.kind.is_some()).collect();
        // A rule that is the start of an output can have anything around it.
        let is_needed = !(before.is_empty() || after.is_empty());
        let mut best = ("", if is_needed { usize::MAX } else { 0 });
        for (index, spacing) in SPACINGS.into_iter().enumerate() {
            if best.1 > 0 {
                best = [best, (spacing, self.clashes(index, &before, &after))]
                    .into_iter()
                    .min_by_key(|each| each.1)
                    .unwrap_or(best);
            }
        }
        let follows_end = is_needed && before.iter().any(|&token| self.tokens[token].kind.is_none());
        *self.chosen.entry(sides).or_insert((best.0, best.1 == 0 && !follows_end))
    }

    /// How many pairs of tokens a spacing may fail to keep apart.
    fn clashes(&self, spacing: usize, before: &[usize], after: &[&Token]) -> usize {
        let clashes = |sequels: &Option<Classes>, next: &Token| {
            sequels.as_ref().is_none_or(|on| !on.is_disjoint(&next.first))
        };
        let mut count = 0;
        for next in after {
            let modes = (0..self.lexer.starts.len()).filter(|mode| next.modes >> mode & 1 == 1);
            count += if modes.into_iter().any(|mode| clashes(&self.skipped[spacing][mode], next)) {
                before.len()
            } else {
                before.iter().filter(|&&token| clashes(&self.sequels[spacing][token], next)).count()
            };
        }
        count
    }
}

/// `state`, and those after each character of `text`.
fn path(lexer: &Lexer, state: u16, text: &str) -> Vec<u16> {
    let mut states = vec![state];
    text.chars()
        .for_each(|each| states.push(lexer.step(states[states.len() - 1], lexer.class_of(each.into()))));
    states
}

fn sequels(lexer: &Lexer, state: u16) -> Classes {
    (0..lexer.classes as usize).filter(|&class| state != 0 && lexer.step(state, class as u16) != 0).collect()
}
