//! The dictionary: strings that the target looks for, which random generation would never produce.
//!
//! A formatter may have a branch for the comment `# fmt: off`. Once the target has reported that string as a
//! token, the search can put it in the place of any comment, and so reach the branch.
//!
//! Most tokens are names, and an even draw would seldom pick a comment or an operator. So half of the draws
//! first pick a leading punctuation character, and then a token that starts with it. A quarter pick a name,
//! and a quarter pick a token that has already been part of a program with new coverage.

use std::collections::{BTreeMap, HashSet};
use std::rc::Rc;

use rand::seq::IteratorRandom;
use rand::{Rng, RngExt};

pub type Token = Rc<str>;

#[derive(Default)]
pub struct Dictionary {
    known: HashSet<Token>,
    names: Vec<Token>,
    /// The tokens that are not names, by their first character.
    by_punctuation: BTreeMap<char, Vec<Token>>,
    /// A token is here once for each program with new coverage that it was put into.
    pub successful: Vec<Token>,
}

impl Dictionary {
    pub fn add(&mut self, tokens: Vec<String>) {
        for token in tokens.into_iter().map(Token::from).filter(|token| self.known.insert(token.clone())) {
            match token.chars().next().filter(|&first| !first.is_alphanumeric() && first != '_') {
                Some(first) => self.by_punctuation.entry(first).or_default().push(token),
                None => self.names.push(token),
            }
        }
    }

    pub fn count(&self) -> usize {
        self.known.len()
    }

    /// Returns `None` if the group that was drawn is empty.
    pub fn draw(&self, rng: &mut impl Rng) -> Option<&Token> {
        let group = match rng.random_range(0..4) {
            0 => &self.successful,
            1 => &self.names,
            _ => self.by_punctuation.values().choose(rng)?,
        };
        group.iter().choose(rng)
    }
}
