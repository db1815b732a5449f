//! The strings in the code that has run, such as `# fmt: off`. They open branches that chance never would.

use std::collections::{BTreeMap, HashSet};
use std::rc::Rc;

use fastrand::Rng;

pub type Word = Rc<str>;

#[derive(Default)]
pub struct Words {
    known: HashSet<Word>,
    /// By their first character. Most words are names, which would crowd out those for other tokens.
    signs: BTreeMap<char, Vec<Word>>,
    names: Vec<Word>,
    /// Those that were in a program with new lines, once for each such program.
    proven: Vec<Word>,
}

impl Words {
    pub fn add(&mut self, words: Vec<String>) {
        for word in words.into_iter().map(Word::from).filter(|word| self.known.insert(word.clone())) {
            match word.chars().next().filter(|&first| !first.is_alphanumeric() && first != '_') {
                Some(sign) => self.signs.entry(sign).or_default().push(word),
                None => self.names.push(word),
            }
        }
    }

    pub fn count(&self) -> usize {
        self.known.len()
    }

    pub fn draw(&self, rng: &mut Rng) -> Option<&Word> {
        let group = match rng.u8(..4) {
            0 => &self.proven,
            1 => &self.names,
            _ => rng.choice(self.signs.values())?,
        };
        rng.choice(group)
    }

    pub fn credit(&mut self, words: Vec<Word>) {
        self.proven.extend(words);
    }
}
