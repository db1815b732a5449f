//! The strings in the code that has run, such as `# fmt: off`. They open branches that chance never would.

use std::collections::HashSet;

use fastrand::Rng;

#[derive(Default)]
pub struct Words {
    all: Vec<String>,
    known: HashSet<String>,
    /// The positions of those that were in a program with new lines, once for each such program.
    proven: Vec<usize>,
}

impl Words {
    pub fn add(&mut self, words: Vec<String>) {
        self.all.extend(words.into_iter().filter(|word| self.known.insert(word.clone())));
    }

    pub fn count(&self) -> usize {
        self.all.len()
    }

    /// A word and its position. There must be one.
    pub fn draw(&mut self, rng: &mut Rng) -> (usize, &str) {
        let proven = rng.choice(&self.proven).copied().filter(|_| rng.bool());
        let position = proven.unwrap_or_else(|| rng.usize(..self.all.len()));
        (position, &self.all[position])
    }

    pub fn credit(&mut self, positions: &[usize]) {
        self.proven.extend(positions);
    }
}
