//! Makes a campaign's programs: new ones under changing weights, and mutants.

use std::hash::{DefaultHasher, Hasher};
use std::sync::Arc;

use anyhow::Result;
use fastrand::Rng;
use grammar_runtime::{Generator, Grammar, Mutator, Options, Tree};

use crate::arguments::{Fuzz, GrammarChoice};
use crate::{destination, load, outputs};

/// How many new programs share one set of weights. Constraints make a change of weights dearer.
const PHASE: u32 = 64;
const CONSTRAINED_PHASE: u32 = 1024;

/// Varied weights can make a grammar grow without end, so each phase has one of these limits.
const PHASE_BYTES: [usize; 6] = [64, 128, 128, 256, 512, 1024];

/// After so many phases in a row whose limits no program has met, the grammar's own weights stay.
const MAX_FAILED_PHASES: u32 = 8;

const MOST_MUTATIONS: usize = 4;

/// With this many parents, a third of the programs are mutants. With many more, two thirds are.
const FEW_PARENTS: f64 = 8.0;

/// A run costs about as much as this many bytes more would.
const FIXED_COST: u64 = 200;

const REMEMBERED: usize = 1 << 18;
const DRAWS_FOR_NEW: u32 = 8;

/// What the programs are made from.
pub struct Recipe {
    pub choice: GrammarChoice,
    pub grammar: Grammar,
    pub unconstrained: Grammar,
    pub extension: &'static str,
    pub seed: u64,
    options: Options,
    min_len: usize,
    max_len: Option<usize>,
}

impl Recipe {
    /// `python` is the minor version of the target's interpreter.
    pub fn new(arguments: &Fuzz, python: Option<u32>) -> Result<Self> {
        let mut choice = arguments.grammar.clone();
        choice.grammar = choice.grammar.or(python.map(|minor| format!("python3.{}", minor.min(14)).into()));
        let unconstrained = load::unconstrained(&choice)?;
        let grammar = load::constrained(unconstrained.clone(), &choice)?;
        let options = outputs::options(&arguments.sizes, arguments.seed)?;
        Ok(Self {
            seed: grammar.generator(&options)?.seed(),
            extension: destination::extension(&choice, &grammar),
            min_len: arguments.sizes.min_len,
            max_len: arguments.sizes.max_len,
            choice,
            grammar,
            unconstrained,
            options,
        })
    }

    pub fn generator(&self, seed: u64) -> Result<Generator> {
        Ok(self.grammar.generator(&self.options.clone().seed(seed))?)
    }
}

struct Parent {
    tree: Arc<Tree>,
    /// The work that its mutants have caused, in bytes.
    spent: u64,
}

pub struct Breeder<'a> {
    recipe: &'a Recipe,
    rng: Rng,
    plain: Generator,
    /// There is none in a phase with the grammar's own weights.
    varied: Option<Generator>,
    left_in_phase: u32,
    failed_phases: u32,
    mutator: Mutator,
    parents: Vec<Parent>,
    has_seeds: bool,
    /// The hashes of recent programs, each at a place that it decides.
    recent: Vec<u64>,
}

impl<'a> Breeder<'a> {
    pub fn new(recipe: &'a Recipe, stream: u64, has_seeds: bool) -> Result<Self> {
        let mut rng = Rng::with_seed(Rng::with_seed(recipe.seed).u64(..) ^ Rng::with_seed(!stream).u64(..));
        let options = recipe.options.clone().seed(rng.u64(..)).min_mutations(1).max_mutations(MOST_MUTATIONS);
        Ok(Self {
            recipe,
            plain: recipe.generator(rng.u64(..))?,
            varied: None,
            left_in_phase: PHASE,
            failed_phases: 0,
            mutator: recipe.grammar.mutator(&options)?,
            parents: Vec::new(),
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

    /// It seldom repeats a recent program, unless the grammar has few.
    pub fn program(&mut self) -> Vec<u8> {
        let mut program = Vec::new();
        for _ in 0..DRAWS_FOR_NEW {
            program = if self.rng.f64() < self.share_of_mutants() { self.mutant() } else { self.fresh() };
            let hash = {
                let mut hasher = DefaultHasher::new();
                hasher.write(&program);
                hasher.finish()
            };
            if std::mem::replace(&mut self.recent[hash as usize % REMEMBERED], hash) != hash {
                break;
            }
        }
        program
    }

    fn share_of_mutants(&self) -> f64 {
        let parents = self.parents.len() as f64;
        (parents / (parents + FEW_PARENTS) * 2.0 / 3.0).max(if self.has_seeds { 0.5 } else { 0.0 })
    }

    fn fresh(&mut self) -> Vec<u8> {
        if self.left_in_phase == 0 {
            self.start_phase();
        }
        self.left_in_phase -= 1;
        self.varied.as_mut().unwrap_or(&mut self.plain).generate().to_vec()
    }

    fn start_phase(&mut self) {
        let (recipe, seed) = (self.recipe, self.rng.u64(..));
        self.left_in_phase = if recipe.choice.constraints.is_empty() { PHASE } else { CONSTRAINED_PHASE };
        self.varied = None;
        if self.rng.u8(..3) > 0 && self.failed_phases < MAX_FAILED_PHASES {
            let bytes = (PHASE_BYTES[self.rng.usize(..PHASE_BYTES.len())] << self.failed_phases)
                .saturating_add(recipe.min_len.saturating_mul(2));
            let options =
                recipe.options.clone().seed(seed).max_len(bytes.min(recipe.max_len.unwrap_or(bytes)));
            self.varied = recipe.grammar.with_varied_weights(seed).generator(&options).ok();
            self.failed_phases = if self.varied.is_some() { 0 } else { self.failed_phases + 1 };
        }
    }

    /// Of a few parents, the one that has cost least so far gets the turn. That favours new and short ones.
    fn mutant(&mut self) -> Vec<u8> {
        let [partner, rivals @ ..] = [(); 5].map(|()| self.rng.usize(..self.parents.len()));
        let chosen = rivals.into_iter().min_by_key(|&index| self.parents[index].spent).unwrap_or(partner);
        let parent = &self.parents[chosen].tree;
        let mutant = if self.rng.u8(..5) == 0 {
            self.mutator.crossover(parent, &self.parents[partner].tree)
        } else {
            self.mutator.mutate(parent)
        };
        self.parents[chosen].spent += FIXED_COST + mutant.text().len() as u64;
        mutant.text().to_vec()
    }
}
