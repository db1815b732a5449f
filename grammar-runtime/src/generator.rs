//! Turns draws into outputs that meet the limits.
//!
//! An output is first expanded freely, with no thought of the limits. Only if that misses them is
//! it expanded again, steered towards a length drawn from the allowed range.

use std::fmt;
use std::hash::{BuildHasher, RandomState};

use crate::engine::{Context, Expansion, Failure, Room, RuleFn};
use crate::setup::Setup;
use crate::{Error, Grammar, Options, Tree};

/// A search for one output gives up after this many attempts, or after fewer for long outputs.
const MAX_ATTEMPTS: u32 = 2000;
const MIN_ATTEMPTS: u32 = 24;
const SEARCH_BYTES: u32 = 1 << 24;

/// How many outputs of seed 0 are tried to show that the options can be met.
const TRIALS: u64 = 3;

/// An endless supply of a grammar's sentences. Once warm, it allocates nothing for an output.
///
/// Output number `i` depends only on the seed and on `i`, so clones that [`seek`](Self::seek) to
/// different numbers can share work without talking to each other.
#[derive(Clone)]
pub struct Generator {
    setup: Setup,
    function: Option<RuleFn>,
    seed: u64,
    index: u64,
    /// The trial that met the options. It stands in when a search gives up.
    witness: u64,
    expansion: Expansion,
    tree: Tree,
}

impl Generator {
    pub(crate) fn new(grammar: &Grammar, options: &Options) -> Result<Self, Error> {
        let plan = &grammar.plan;
        let setup = Setup::new(grammar, options)?;
        let mut generator = Self {
            function: grammar.functions.get(setup.rule.index()).copied(),
            seed: options.seed.unwrap_or_else(|| RandomState::new().hash_one(())),
            index: 0,
            witness: 0,
            expansion: Expansion::new(setup.max_len, plan.size(plan[setup.rule].entry).steps),
            tree: Tree::new(plan.clone(), setup.flags),
            setup,
        };
        let witness = (0..TRIALS).find(|&trial| {
            generator.expansion.draws.use_seed(0, trial);
            generator.search(false)
        });
        generator.witness = witness.ok_or_else(|| generator.nothing_found())?;
        Ok(generator)
    }

    /// The next output.
    pub fn generate(&mut self) -> &[u8] {
        self.use_next_index();
        self.produce(false)
    }

    /// The next output with its derivation tree. The text is what [`generate`](Self::generate)
    /// would have given.
    pub fn generate_tree(&mut self) -> &Tree {
        self.use_next_index();
        self.produce(true);
        self.tree.refill(self.expansion.output(), self.expansion.records());
        &self.tree
    }

    /// An output whose choices come from `rng`, such as any generator of the `rand` crate.
    pub fn generate_from_rng(&mut self, rng: &mut (impl rand_core::Rng + ?Sized)) -> &[u8] {
        self.expansion.draws.use_rng(rng);
        self.produce(false)
    }

    /// An output whose choices come from a fuzzer's `bytes`, two for each. When they run out,
    /// every choice takes the shortest way to finish.
    pub fn generate_from_bytes(&mut self, bytes: &[u8]) -> &[u8] {
        self.expansion.draws.use_bytes(bytes);
        self.produce(false)
    }

    /// Makes output number `index` the next one.
    pub fn seek(&mut self, index: u64) {
        self.index = index;
    }

    /// The seed, as given or as drawn.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    fn use_next_index(&mut self) {
        self.expansion.draws.use_seed(self.seed, self.index);
        self.index = self.index.wrapping_add(1);
    }

    fn produce(&mut self, with_tree: bool) -> &[u8] {
        if !self.search(with_tree) {
            self.expansion.draws.use_seed(0, self.witness);
            self.search(with_tree);
        }
        self.expansion.output()
    }

    fn search(&mut self, with_tree: bool) -> bool {
        let Setup { min_len, max_len, .. } = self.setup;
        let (mut aims, mut attempts) = (None, 0);
        loop {
            match self.attempt(aims, with_tree) {
                Ok(length) if length >= min_len => return true,
                Ok(_) => aims = aims.or(Some(max_len.min(2 * min_len))),
                Err(Failure::TooLong) => aims = Some(max_len),
                Err(Failure::DeadEnd) => {}
            }
            attempts += 1;
            let budget = (SEARCH_BYTES / min_len.max(1)).clamp(MIN_ATTEMPTS, MAX_ATTEMPTS);
            if attempts >= budget || !self.expansion.draws.retry(attempts) {
                return false;
            }
        }
    }

    /// Expands the start once: freely, or aiming at a length between the minimum and `longest_aim`.
    fn attempt(&mut self, longest_aim: Option<u32>, with_tree: bool) -> Result<u32, Failure> {
        let Self { setup, expansion, tree, .. } = self;
        expansion.restart(&setup.sets, with_tree);
        let context = Context::new(setup.flags);
        let room = match longest_aim {
            Some(longest) => Room::to_fill(expansion.between(setup.min_len, longest), setup.max_depth),
            None => Room::free(setup.max_depth),
        };
        match self.function {
            Some(function) if room.is_free() && !with_tree => function(expansion, context),
            _ => expansion.interpret(&tree.plan, tree.plan[setup.rule].entry, context, room),
        }
        expansion.outcome()
    }

    fn nothing_found(&self) -> Error {
        let Setup { rule, min_len, max_len, max_depth, .. } = self.setup;
        let depth = max_depth.map(|depth| format!(" within a depth of {depth}")).unwrap_or_default();
        let rule = &self.tree.plan[rule].name;
        Error::Impossible(format!(
            "found no output of `{rule}` with {min_len} to {max_len} bytes{depth}; widen the limits, or check the guards and name sets"
        ))
    }
}

impl fmt::Debug for Generator {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Generator")
            .field("seed", &self.seed)
            .field("index", &self.index)
            .finish_non_exhaustive()
    }
}
