//! Chooses the text that generation writes in a separator slot (the gap between two tokens), so that the lexer does not
//! read the two as one.
//!
//! The candidates are a few kinds of white space, and nothing. A candidate *clashes* for a pair of tokens if the lexer
//! does not skip it, if it can become part of the first token, or if the lexer could read on into the second token. The
//! first candidate with the fewest clashes wins. If it still has any, every output must be checked.
//!
//! Between two `NAME`s, a lexer that skips blanks gets `" "`. If it skips no white space, only `""` is left, and that
//! clashes, because a `NAME` can go on with a letter.

use std::collections::HashMap;

use fixedbitset::FixedBitSet;

use super::table::Token;
use crate::plan::Lexer;

/// The candidates, in the order of preference.
const SPACINGS: [&str; 5] = [" ", "\n", "\t", "\r\n", ""];

/// A bit for each of the lexer's classes of characters.
type Classes = FixedBitSet;

/// Chooses spacings for the slots of one grammar.
pub struct Spacer<'a> {
    lexer: &'a Lexer,
    tokens: &'a [Token],
    /// For each spacing and token, the classes with which the lexer would read on after the token and the spacing.
    /// `None` means that the spacing itself can become part of a token that starts with the first one.
    continuations: Vec<Vec<Option<Classes>>>,
    /// For each spacing and mode, the classes with which the lexer would read on after the spacing alone. `None` means
    /// that the mode does not skip the spacing.
    skipped: Vec<Vec<Option<Classes>>>,
    /// The memoised results of `choose`.
    chosen: HashMap<[FixedBitSet; 2], (&'static str, bool)>,
}

impl<'a> Spacer<'a> {
    pub fn new(lexer: &'a Lexer, tokens: &'a [Token]) -> Self {
        // These are the lexer's states in which each kind of token can end.
        let mut ends: HashMap<u32, Vec<u16>> = HashMap::new();
        (0..).zip(&lexer.kinds).for_each(|(state, kinds)| ends.entry(kinds[0]).or_default().push(state));
        let behind_token = |spacing: &str, token: &Token| {
            let mut ends = token.kind.and_then(|kind| ends.get(&kind)).into_iter().flatten();
            ends.try_fold(Classes::new(), |all, &end| {
                let states = path(lexer, end, spacing);
                let is_apart =
                    states[1..].iter().all(|&state| lexer.kinds[usize::from(state)] == [Lexer::NO_TOKEN; 2]);
                is_apart.then(|| &all | &continuations(lexer, states[spacing.len()]))
            })
        };
        let in_mode = |spacing: &str, start: u16| {
            let end = path(lexer, start, spacing)[spacing.len()];
            let is_skipped = lexer.kinds[usize::from(end)][0] == Lexer::SKIPPED;
            if spacing.is_empty() {
                Some(Classes::new())
            } else {
                is_skipped.then(|| continuations(lexer, end))
            }
        };
        let continuations =
            SPACINGS.map(|each| tokens.iter().map(|token| behind_token(each, token)).collect());
        let skipped = SPACINGS.map(|each| lexer.starts.iter().map(|&start| in_mode(each, start)).collect());
        Self {
            lexer,
            tokens,
            continuations: continuations.into(),
            skipped: skipped.into(),
            chosen: HashMap::new(),
        }
    }

    /// Chooses the spacing for a slot, given the sets of tokens before and after it. Also returns whether that spacing
    /// always keeps them apart, which is false too if a token can follow the end of the input.
    pub fn choose(&mut self, sides: [FixedBitSet; 2]) -> (&'static str, bool) {
        if let Some(&known) = self.chosen.get(&sides) {
            return known;
        }
        let [before, after] = sides.each_ref().map(|side| side.ones().collect::<Vec<_>>());
        let after: Vec<_> =
            after.into_iter().map(|next| &self.tokens[next]).filter(|next| next.kind.is_some()).collect();
        // A slot with no token on one side is at an end of the output, and needs no spacing.
        let is_needed = !(before.is_empty() || after.is_empty());
        let mut best = ("", if is_needed { usize::MAX } else { 0 });
        for (index, spacing) in SPACINGS.into_iter().enumerate() {
            if best.1 > 0 {
                let clashes = self.clashes(index, &before, &after);
                best = if clashes < best.1 { (spacing, clashes) } else { best };
            }
        }
        let follows_end = is_needed && before.iter().any(|&token| self.tokens[token].kind.is_none());
        *self.chosen.entry(sides).or_insert((best.0, best.1 == 0 && !follows_end))
    }

    /// How many pairs of tokens the spacing with this index may fail to keep apart.
    fn clashes(&self, spacing: usize, before: &[usize], after: &[&Token]) -> usize {
        let clashes = |continuations: &Option<Classes>, next: &Token| {
            continuations.as_ref().is_none_or(|on| !on.is_disjoint(&next.first))
        };
        let mut count = 0;
        for next in after {
            let mut modes = (0..self.lexer.starts.len()).filter(|mode| next.modes >> mode & 1 == 1);
            count += if modes.any(|mode| clashes(&self.skipped[spacing][mode], next)) {
                before.len()
            } else {
                before.iter().filter(|&&token| clashes(&self.continuations[spacing][token], next)).count()
            };
        }
        count
    }
}

/// `state`, followed by the lexer's state after each character of `text`.
fn path(lexer: &Lexer, state: u16, text: &str) -> Vec<u16> {
    let mut states = vec![state];
    let step = |state, each: char| lexer.step(state, lexer.class_of(each.into()));
    text.chars().for_each(|each| states.push(step(states[states.len() - 1], each)));
    states
}

/// The classes with which the lexer can read on from `state`.
fn continuations(lexer: &Lexer, state: u16) -> Classes {
    (0..lexer.classes as usize).filter(|&class| state != 0 && lexer.step(state, class as u16) != 0).collect()
}
