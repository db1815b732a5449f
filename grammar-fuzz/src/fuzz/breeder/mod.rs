//! Makes a campaign's programs: new ones, mutants, and blends of both.

mod phase;
mod recipe;
mod ways;
mod words;

use std::hash::{DefaultHasher, Hasher};
use std::sync::Arc;

use anyhow::Result;
use fastrand::Rng;
use grammar_runtime::{Mutator, Tree};

use phase::{Output, Phases};
pub use recipe::Recipe;
use ways::{Ledger, Way};
use words::{Word, Words};

const MOST_MUTATIONS: usize = 4;
const PARTS_OF_A_GRAFT: usize = 8;
const MOST_WORDS_TRIED: usize = 48;

/// With this many parents or words, the ways that use them are granted half of what they are with many more.
const FEW_PARENTS: f64 = 8.0;
const FEW_WORDS: f64 = 64.0;

/// A run costs about as much as this many bytes more would.
const FIXED_COST: u64 = 200;

const REMEMBERED: usize = 1 << 18;
const DRAWS_FOR_NEW: u32 = 8;

/// How a program was made. Its tree has the comments and the layout that parsing its text would drop.
pub struct Origin {
    way: Way,
    tree: Derivation,
    /// The words that were planted in it.
    words: Vec<Word>,
}

enum Derivation {
    Generated(Output),
    Edited(Tree),
}

struct Parent {
    tree: Arc<Tree>,
    /// The work that it has caused, in bytes.
    spent: u64,
}

pub struct Breeder<'a> {
    rng: Rng,
    phases: Phases<'a>,
    ledger: Ledger,
    mutator: Mutator,
    parents: Vec<Parent>,
    words: Words,
    has_seeds: bool,
    /// The hashes of recent programs, each at a place that it decides.
    recent: Vec<u64>,
}

impl<'a> Breeder<'a> {
    pub fn new(recipe: &'a Recipe, stream: u64, has_seeds: bool) -> Result<Self> {
        let mut rng = Rng::with_seed(Rng::with_seed(recipe.seed).u64(..) ^ Rng::with_seed(!stream).u64(..));
        let options = recipe.options.clone().seed(rng.u64(..)).min_mutations(1).max_mutations(MOST_MUTATIONS);
        Ok(Self {
            phases: Phases::new(recipe, rng.fork())?,
            ledger: Ledger::default(),
            mutator: recipe.grammar.mutator(&options)?,
            parents: Vec::new(),
            words: Words::default(),
            has_seeds,
            recent: vec![0; REMEMBERED],
            rng,
        })
    }

    /// Takes over those of `parents` that are new. The list only grows.
    pub fn learn(&mut self, parents: &[Arc<Tree>]) {
        for tree in &parents[self.parents.len()..] {
            self.mutator.add_to_pool(tree);
            self.parents.push(Parent { tree: tree.clone(), spent: 0 });
        }
    }

    pub fn learn_words(&mut self, words: Vec<String>) {
        self.words.add(words);
    }

    /// Notes that a program has run new lines, and returns its tree.
    pub fn reward(&mut self, origin: Origin) -> Tree {
        self.ledger.credit(origin.way);
        self.words.credit(origin.words);
        match origin.tree {
            Derivation::Generated(output) => output.tree(),
            Derivation::Edited(tree) => tree,
        }
    }

    /// It seldom repeats a recent program, unless the grammar has few.
    pub fn program(&mut self) -> (Vec<u8>, Origin) {
        let mut draws = 0;
        loop {
            let (text, origin) = self.any_program();
            draws += 1;
            if self.is_unseen(&text) || draws == DRAWS_FOR_NEW {
                return (text, origin);
            }
        }
    }

    fn is_unseen(&mut self, text: &[u8]) -> bool {
        let mut hasher = DefaultHasher::new();
        hasher.write(text);
        let hash = hasher.finish();
        std::mem::replace(&mut self.recent[hash as usize % REMEMBERED], hash) != hash
    }

    fn any_program(&mut self) -> (Vec<u8>, Origin) {
        let (way, mut words) = (self.ledger.choose(&self.offers()), Vec::new());
        let tree = match way {
            Way::New | Way::Long => Derivation::Generated(self.phases.output(way == Way::Long)),
            Way::Graft => Derivation::Edited(self.graft()),
            Way::Mutant => Derivation::Edited(self.mutant()),
            Way::Worded => Derivation::Edited(self.worded(&mut words)),
        };
        let text = match &tree {
            Derivation::Generated(output) => output.text(),
            Derivation::Edited(tree) => tree.text().to_vec(),
        };
        let cost = FIXED_COST + text.len() as u64;
        self.ledger.charge(way, cost);
        if way != Way::Mutant {
            self.phases.charge(cost);
        }
        (text, Origin { way, tree, words })
    }

    fn offers(&self) -> [(Way, f64); 5] {
        let parents = self.parents.len() as f64;
        let stock = (parents / (parents + FEW_PARENTS)).max(if self.has_seeds { 0.75 } else { 0.0 });
        let stock = if self.parents.is_empty() { 0.0 } else { stock };
        let words = self.words.count() as f64;
        [
            (Way::New, 1.0),
            (Way::Long, 0.25),
            (Way::Graft, 0.5 * stock),
            (Way::Mutant, 2.0 * stock),
            (Way::Worded, 2.0 * words / (words + FEW_WORDS)),
        ]
    }

    /// Of a few parents, the one that has cost least so far gets the turn. That favours new and short ones.
    fn next_parent(&mut self) -> usize {
        let rivals = [(); 4].map(|()| self.rng.usize(..self.parents.len()));
        rivals.into_iter().min_by_key(|&index| self.parents[index].spent).unwrap_or(0)
    }

    fn graft(&mut self) -> Tree {
        let mut tree = self.phases.output(true).tree();
        for _ in 0..PARTS_OF_A_GRAFT {
            let donor = self.next_parent();
            tree.clone_from(self.mutator.crossover(&tree, &self.parents[donor].tree));
            self.parents[donor].spent += FIXED_COST / PARTS_OF_A_GRAFT as u64;
        }
        tree
    }

    fn worded(&mut self, planted: &mut Vec<Word>) -> Tree {
        let mut tree = if self.parents.is_empty() || self.rng.bool() {
            self.phases.output(self.rng.bool()).tree()
        } else {
            let chosen = self.next_parent();
            let Parent { tree, spent } = &mut self.parents[chosen];
            *spent += FIXED_COST + tree.text().len() as u64;
            Tree::clone(tree)
        };
        for _ in 0..self.rng.usize(1..=MOST_WORDS_TRIED) {
            if let Some(word) = self.words.draw(&mut self.rng)
                && let Some(mutant) = self.mutator.plant(&tree, word)
            {
                tree.clone_from(mutant);
                planted.push(word.clone());
            }
        }
        // A seed may break the limits or the constraints, and only a mutation mends it.
        if planted.is_empty() { self.mutator.mutate(&tree).clone() } else { tree }
    }

    fn mutant(&mut self) -> Tree {
        let (chosen, partner) = (self.next_parent(), self.rng.usize(..self.parents.len()));
        let parent = &self.parents[chosen].tree;
        let mutant = if self.rng.u8(..5) == 0 {
            self.mutator.crossover(parent, &self.parents[partner].tree)
        } else {
            self.mutator.mutate(parent)
        };
        self.parents[chosen].spent += FIXED_COST + mutant.text().len() as u64;
        mutant.clone()
    }
}
