//! Makes the programs for one job: new ones, mutants of the corpus, and mixes of both.
//!
//! For each program, the scheduler picks a [`Strategy`], and the maker carries it out. The job keeps the
//! program's [`Origin`]. If the run finds new coverage, the job hands the origin back: the strategy gets the
//! credit, and the program's tree becomes a parent for later mutants.
//!
//! For example, `Generate` makes `[1]`, which covers the target's code for arrays and becomes a parent.
//! `Mutate` then turns it into `[1, [1]]`, which covers nested arrays and becomes a parent in turn.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::sync::Arc;

use anyhow::Result;
use grammar_runtime::{ErrorInjector, Mutator, Tree};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::dictionary::{Dictionary, Token};
use super::scheduler::{Scheduler, Strategy};
use super::space::SearchSpace;
use super::swarm::{LazyProgram, Swarm};

const MAX_MUTATIONS: usize = 4;
const SPLICED_PARTS: usize = 8;
const MAX_TOKENS_TRIED: usize = 48;

/// A strategy that needs parents or tokens is of little use while there are few. Its prior grows with their
/// number, and reaches half of its full value at these numbers.
const FEW_PARENTS: f64 = 8.0;
const FEW_TOKENS: f64 = 64.0;

/// Work is measured in bytes of programs. Each run adds this much for its fixed overhead.
const RUN_COST: u64 = 200;

/// The size of the table that detects repeated programs.
const RECENT_SLOTS: usize = 1 << 18;

/// A repeated program is drawn again, but only so often, because a small grammar may have no new ones.
const MAX_DRAWS: u32 = 8;

/// How a program was made. It holds the tree, so that a parent need not be parsed.
pub struct Origin {
    strategy: Strategy,
    tree: Derivation,
    /// The tokens that were put into the program.
    tokens: Vec<Token>,
    /// Whether the program has been given a syntax error. The tree is that of the program without it.
    pub is_invalid: bool,
}

enum Derivation {
    Generated(LazyProgram),
    Edited(Tree),
}

impl Derivation {
    fn into_tree(self) -> Tree {
        match self {
            Self::Generated(program) => program.tree(),
            Self::Edited(tree) => tree,
        }
    }
}

/// A seed or a corpus entry.
struct Parent {
    tree: Arc<Tree>,
    /// The work that has been spent on programs made from it.
    cost: u64,
}

pub struct ProgramMaker<'a> {
    pub dictionary: Dictionary,
    rng: Xoshiro256PlusPlus,
    swarm: Swarm<'a>,
    scheduler: Scheduler,
    mutator: Mutator,
    injector: ErrorInjector,
    /// How many programs have been handed out.
    programs: u64,
    parents: Vec<Parent>,
    has_seeds: bool,
    /// The hashes of recent programs. A hash chooses its own slot, and replaces what was there.
    recent: Vec<u64>,
}

impl<'a> ProgramMaker<'a> {
    /// Makers with the same seed and different `stream`s make different programs.
    pub fn new(space: &'a SearchSpace, stream: u64) -> Result<Self> {
        let scramble = |number| Xoshiro256PlusPlus::seed_from_u64(number).random::<u64>();
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(space.seed ^ scramble(stream));
        let options = space.options.clone().seed(rng.random()).min_mutations(1).max_mutations(MAX_MUTATIONS);
        Ok(Self {
            dictionary: Dictionary::default(),
            swarm: Swarm::new(space, Xoshiro256PlusPlus::from_rng(&mut rng))?,
            scheduler: Scheduler::default(),
            injector: space.grammar.error_injector(space.config.invalid, &options)?,
            programs: 0,
            mutator: space.grammar.mutator(&options.keep_layout())?,
            parents: Vec::new(),
            has_seeds: !space.config.seeds.is_empty(),
            recent: vec![0; RECENT_SLOTS],
            rng,
        })
    }

    /// Takes over the entries that were added to the campaign's list of parents since the last call.
    pub fn sync_parents(&mut self, parents: &[Arc<Tree>]) {
        for tree in &parents[self.parents.len()..] {
            self.mutator.add_to_pool(tree);
            self.parents.push(Parent { tree: tree.clone(), cost: 0 });
        }
    }

    /// Records that a program has found new coverage, and returns its tree.
    pub fn reward(&mut self, origin: Origin) -> Tree {
        self.scheduler.add_success(origin.strategy);
        self.dictionary.successful.extend(origin.tokens);
        origin.tree.into_tree()
    }

    /// Makes the next program, which may be one of those that get a syntax error.
    pub fn program(&mut self) -> (Vec<u8>, Origin) {
        let (mut text, mut origin) = self.unrepeated_program();
        self.programs += 1;
        if self.injector.is_chosen(self.programs) {
            let tree = origin.tree.into_tree();
            if let Some(broken) = self.injector.inject(&tree, self.programs) {
                (text, origin.is_invalid) = (broken.to_vec(), true);
            }
            origin.tree = Derivation::Edited(tree);
        }
        (text, origin)
    }

    /// Makes a valid program, and avoids repeating a recent one.
    fn unrepeated_program(&mut self) -> (Vec<u8>, Origin) {
        for _ in 1..MAX_DRAWS {
            let (text, origin) = self.any_program();
            let hash = BuildHasherDefault::<DefaultHasher>::new().hash_one(&text);
            if std::mem::replace(&mut self.recent[hash as usize % RECENT_SLOTS], hash) != hash {
                return (text, origin);
            }
        }
        self.any_program()
    }

    fn any_program(&mut self) -> (Vec<u8>, Origin) {
        let (strategy, mut tokens) = (self.scheduler.choose(&self.priors()), Vec::new());
        let tree = match strategy {
            Strategy::Generate => Derivation::Generated(self.swarm.program(false)),
            Strategy::GenerateLong => Derivation::Generated(self.swarm.program(true)),
            Strategy::Splice => Derivation::Edited(self.splice()),
            Strategy::Mutate => Derivation::Edited(self.mutate()),
            Strategy::InsertTokens => Derivation::Edited(self.insert_tokens(&mut tokens)),
        };
        let text = match &tree {
            Derivation::Generated(program) => program.text(),
            Derivation::Edited(tree) => tree.source().to_vec(),
        };
        let cost = RUN_COST + text.len() as u64;
        self.scheduler.add_cost(strategy, cost);
        if strategy != Strategy::Mutate {
            self.swarm.add_cost(cost);
        }
        (text, Origin { strategy, tree, tokens, is_invalid: false })
    }

    fn priors(&self) -> [(Strategy, f64); 5] {
        let (parents, tokens) = (self.parents.len() as f64, self.dictionary.count() as f64);
        // The user has chosen the seeds, so even a few of them deserve much of the work.
        let floor = if self.has_seeds && !self.parents.is_empty() { 0.75 } else { 0.0 };
        let parent_factor = (parents / (parents + FEW_PARENTS)).max(floor);
        [
            (Strategy::Generate, 1.0),
            (Strategy::GenerateLong, 0.25),
            (Strategy::Splice, 0.5 * parent_factor),
            (Strategy::Mutate, 2.0 * parent_factor),
            (Strategy::InsertTokens, 2.0 * tokens / (tokens + FEW_TOKENS)),
        ]
    }

    /// Draws four parents, and picks the one that has had the least work. That favours new and short ones.
    fn next_parent(&mut self) -> usize {
        let drawn = [(); 4].map(|()| self.rng.random_range(0..self.parents.len()));
        drawn.into_iter().min_by_key(|&index| self.parents[index].cost).unwrap_or(0)
    }

    fn splice(&mut self) -> Tree {
        let mut tree = self.swarm.program(true).tree();
        for _ in 0..SPLICED_PARTS {
            let donor = self.next_parent();
            tree.clone_from(self.mutator.crossover(&tree, &self.parents[donor].tree));
            self.parents[donor].cost += RUN_COST / SPLICED_PARTS as u64;
        }
        tree
    }

    fn insert_tokens(&mut self, inserted: &mut Vec<Token>) -> Tree {
        let mut tree = if self.parents.is_empty() || self.rng.random() {
            self.swarm.program(self.rng.random()).tree()
        } else {
            let chosen = self.next_parent();
            let Parent { tree, cost } = &mut self.parents[chosen];
            *cost += RUN_COST + tree.source().len() as u64;
            Tree::clone(tree)
        };
        for _ in 0..self.rng.random_range(1..=MAX_TOKENS_TRIED) {
            if let Some(token) = self.dictionary.draw(&mut self.rng)
                && let Some(mutant) = self.mutator.plant(&tree, token)
            {
                tree.clone_from(mutant);
                inserted.push(token.clone());
            }
        }
        // An unchanged seed may break the size limits or the constraints. A mutant of it meets them.
        if inserted.is_empty() { self.mutator.mutate(&tree).clone() } else { tree }
    }

    fn mutate(&mut self) -> Tree {
        let (chosen, partner) = (self.next_parent(), self.rng.random_range(0..self.parents.len()));
        let parent = &self.parents[chosen].tree;
        let mutant = if self.rng.random_ratio(1, 5) {
            self.mutator.crossover(parent, &self.parents[partner].tree)
        } else {
            self.mutator.mutate(parent)
        };
        self.parents[chosen].cost += RUN_COST + mutant.source().len() as u64;
        mutant.clone()
    }
}
