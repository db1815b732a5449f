//! Turns draws into outputs that meet the limits.
//!
//! An output is first expanded freely, with no thought of the limits. Only if that misses them is
//! it expanded again, steered towards a length drawn from the allowed range.

mod pieces;

use std::fmt;
use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;

use grammar_dsl::plan::{Plan, State};

pub use pieces::Order;

use crate::constraint::Solver;
use crate::engine::{Context, Cursor, Expansion, Failure, Room, RuleFn};
use crate::setup::Setup;
use crate::{Error, Grammar, Options, Tree, tokens};

/// A search for one output gives up after this many attempts, or after fewer for long outputs.
const MAX_ATTEMPTS: u32 = 2000;
const MIN_ATTEMPTS: u32 = 32;
const SEARCH_BYTES: u32 = 1 << 24;

/// Attempts that draw or nest without end are slow, so a search allows only a few.
const MAX_EXHAUSTIONS: u32 = 4;

/// Outputs that are too short cost little, and trying again keeps the grammar's own odds.
const FREE_ATTEMPTS: u32 = 8;

/// How many outputs of seed 0 are tried to show that the options can be met.
const TRIALS: u64 = 3;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Miss {
    TooShort,
    Failed(Failure),
}

/// An endless supply of a grammar's sentences. Once warm, it allocates nothing for an output,
/// unless it has constraints to meet.
///
/// Output number `i` depends only on the seed and on `i`, so clones that [`seek`](Self::seek) to
/// different numbers can share work without talking to each other.
///
/// ```
/// use grammar_runtime::{Grammar, Options};
///
/// let mut generator = Grammar::from_text("word ::= [a-z]+")?.generator(&Options::new().seed(1))?;
/// let words: Vec<_> = (0..3).map(|_| generator.generate().to_vec()).collect();
/// generator.seek(2);
/// assert_eq!(generator.generate(), words[2]);
/// # Ok::<(), grammar_runtime::Error>(())
/// ```
#[derive(Clone)]
pub struct Generator {
    /// Its weights may differ from those of the tree's plan.
    plan: Arc<Plan>,
    setup: Setup,
    /// The compiled form of each rule, and of the start.
    functions: &'static [RuleFn],
    function: Option<RuleFn>,
    /// Where the start leaps from, if that is all that the first attempt at a text takes.
    entrance: Option<State>,
    /// Whether tokens can run into each other, so that each attempt is checked.
    is_fragile: bool,
    seed: u64,
    index: u64,
    /// The trial that met the options. It stands in when a search gives up.
    witness: u64,
    stand_ins: u64,
    expansion: Box<Expansion>,
    solver: Option<Box<Solver>>,
    tree: Tree,
}

impl Generator {
    pub(crate) fn new(grammar: &Grammar, options: &Options) -> Result<Self, Error> {
        let plan = &grammar.plan;
        let setup = Setup::new(grammar, options)?;
        let is_plain = setup.max_depth.is_none() && !plan.reading.lexer.is_fragile;
        let mut generator = Self {
            plan: plan.clone(),
            functions: grammar.functions,
            function: grammar.functions.get(setup.rule.index()).copied(),
            entrance: plan[setup.rule].entrance(setup.flags).filter(|_| is_plain),
            is_fragile: plan.reading.lexer.is_fragile,
            seed: options.seed.unwrap_or_else(|| RandomState::new().hash_one(())),
            index: 0,
            witness: 0,
            stand_ins: 0,
            expansion: Expansion::new(plan.clone(), &setup),
            solver: Solver::new(grammar, options)?,
            tree: Tree::new(grammar.original.clone(), setup.flags),
            setup,
        };
        let witness = (0..TRIALS).find(|&trial| generator.trial(trial, false).is_some());
        generator.witness = witness.ok_or_else(|| generator.nothing_found())?;
        Ok(generator)
    }

    /// The next output.
    pub fn generate(&mut self) -> &[u8] {
        self.use_next_index();
        self.text()
    }

    /// The next output with its derivation tree. The text is what [`generate`](Self::generate)
    /// would have given.
    pub fn generate_tree(&mut self) -> &Tree {
        self.use_next_index();
        self.tree()
    }

    /// An output seeded by `rng`, which can be any generator of the `rand` crate.
    pub fn generate_from_rng(&mut self, rng: &mut (impl rand_core::Rng + ?Sized)) -> &[u8] {
        self.expansion.draws.use_seed(rng.next_u64(), 0);
        self.text()
    }

    /// An output whose choices come from a fuzzer's `bytes`, mostly two for each.
    ///
    /// Each part that can nest gets its own stretch of them, so a small change to the bytes mostly
    /// changes a small part. Where they run out, every choice takes the shortest way to finish.
    pub fn generate_from_bytes(&mut self, bytes: &[u8]) -> &[u8] {
        self.expansion.draws.use_bytes(bytes);
        if self.solver.is_some() {
            return self.tree().text();
        }
        // Only the interpreter shares out the bytes.
        let function = self.function.take();
        let end = self.produce(false);
        self.function = function;
        self.expansion.output(end).0
    }

    /// Makes output number `index` the next one.
    pub fn seek(&mut self, index: u64) {
        self.index = index;
    }

    /// The seed, as given or as drawn.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// How often the search for an output has given up on the limits or the constraints. An output that
    /// was found at first has then stood in.
    pub fn stand_ins(&self) -> u64 {
        self.stand_ins + self.solver.as_ref().map_or(0, |solver| solver.stand_ins)
    }

    fn use_next_index(&mut self) {
        self.expansion.draws.use_seed(self.seed, self.index);
        self.index = self.index.wrapping_add(1);
    }

    /// Returns where the output ends.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn produce(&mut self, with_tree: bool) -> Cursor {
        self.attempt(0, None, with_tree).unwrap_or_else(|miss| self.recover(miss, with_tree))
    }

    #[cold]
    fn recover(&mut self, miss: Miss, with_tree: bool) -> Cursor {
        self.search(miss, with_tree).unwrap_or_else(|| {
            self.stand_ins += 1;
            self.trial(self.witness, with_tree).unwrap_or_default()
        })
    }

    fn trial(&mut self, trial: u64, with_tree: bool) -> Option<Cursor> {
        self.expansion.draws.use_seed(0, trial);
        self.search_from_start(with_tree)
    }

    fn search_from_start(&mut self, with_tree: bool) -> Option<Cursor> {
        self.attempt(0, None, with_tree).map_or_else(|miss| self.search(miss, with_tree), Some)
    }

    /// Goes on after the first attempt has missed.
    fn search(&mut self, mut miss: Miss, with_tree: bool) -> Option<Cursor> {
        let Setup { min_len, longest, .. } = self.setup;
        let (mut longest_aim, mut exhaustions) = (None, 0);
        self.expansion.draws.prepare_retries();
        for attempt in 1..(SEARCH_BYTES / min_len.max(1)).clamp(MIN_ATTEMPTS, MAX_ATTEMPTS) {
            exhaustions += u32::from(longest_aim.is_some() && miss == Miss::Failed(Failure::Exhausted));
            if exhaustions == MAX_EXHAUSTIONS {
                break;
            }
            longest_aim = match miss {
                Miss::TooShort if attempt < FREE_ATTEMPTS => longest_aim,
                // The next longer output may be far above the minimum.
                Miss::TooShort => Some(longest.min(2 * longest_aim.unwrap_or(min_len))),
                Miss::Failed(Failure::DeadEnd) => longest_aim,
                Miss::Failed(_) => Some(longest),
            };
            match self.attempt(attempt, longest_aim, with_tree) {
                Ok(end) => return Some(end),
                Err(next) => miss = next,
            }
        }
        None
    }

    /// Expands the start once: freely, or aiming at a length from the minimum to `longest_aim`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn attempt(&mut self, attempt: u32, longest_aim: Option<u32>, with_tree: bool) -> Result<Cursor, Miss> {
        if self.is_fragile {
            return self.checked_attempt(attempt, longest_aim);
        }
        self.expand_start(attempt, longest_aim, with_tree)
    }

    #[inline(never)]
    fn checked_attempt(&mut self, attempt: u32, longest_aim: Option<u32>) -> Result<Cursor, Miss> {
        let end = self.expand_start(attempt, longest_aim, true)?;
        let (text, records) = self.expansion.output(end);
        tokens::are_apart(&self.plan, text, records).then_some(end).ok_or(Miss::Failed(Failure::DeadEnd))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn expand_start(
        &mut self,
        attempt: u32,
        longest_aim: Option<u32>,
        with_tree: bool,
    ) -> Result<Cursor, Miss> {
        let Self { setup, expansion, plan, .. } = self;
        let mut pen = expansion.restart(attempt, setup.sets.as_ref(), with_tree);
        let room = match longest_aim {
            // The first attempt was too long, so the next may well be long enough.
            Some(longest)
                if (setup.min_len == 0 || attempt == 1) && plan.size(plan[setup.rule].entry).nests =>
            {
                Room::to_nest(pen.between(setup.min_len, longest), setup.max_depth)
            }
            Some(longest) => Room::to_fill(pen.between(setup.min_len, longest), setup.max_depth),
            None => Room::free(setup.max_depth),
        };
        match self.function {
            Some(function) if room.is_free() && !with_tree => pen.call(function, Context::new(setup.flags)),
            _ => pen.interpret(plan, plan[setup.rule].entry, Context::new(setup.flags), room),
        }
        match pen.failure() {
            None if pen.length() >= setup.min_len => Ok(pen.cursor),
            None if !room.is_free() && pen.is_winding_down() => Err(Miss::Failed(Failure::Exhausted)),
            None => Err(Miss::TooShort),
            Some(failure) => Err(Miss::Failed(failure)),
        }
    }

    #[inline]
    fn text(&mut self) -> &[u8] {
        if self.solver.is_some() {
            return self.tree().text();
        }
        let end = match self.entrance {
            Some(entrance) => self.leap_start(entrance).unwrap_or_else(|miss| self.recover(miss, false)),
            None => self.produce(false),
        };
        self.expansion.output(end).0
    }

    /// A short cut to what the first attempt gives, past the function or the interpreter.
    #[inline]
    fn leap_start(&mut self, entrance: State) -> Result<Cursor, Miss> {
        let mut pen = self.expansion.restart(0, None, false);
        pen.leap_in(&self.plan.leaps, entrance);
        match pen.failure() {
            None if pen.length() >= self.setup.min_len => Ok(pen.cursor),
            failure => Err(failure.map_or(Miss::TooShort, Miss::Failed)),
        }
    }

    #[inline(never)]
    fn tree(&mut self) -> &Tree {
        let key = self.expansion.draws.key();
        let end = self.produce(true);
        let (text, records) = self.expansion.output(end);
        self.tree.refill(text, records);
        if let Some(solver) = &mut self.solver {
            // Bytes that have made no choice must not change the repairs either.
            let seed = key.unwrap_or_else(|| {
                text.iter().fold(0, |seed: u64, &byte| seed.wrapping_mul(257) ^ u64::from(byte))
            });
            solver.solve(&mut self.tree, usize::MAX, !seed);
        }
        &self.tree
    }

    fn nothing_found(&self) -> Error {
        let Setup { rule, min_len, max_len, max_depth, .. } = self.setup;
        let depth = max_depth.map(|depth| format!(" within a depth of {depth}")).unwrap_or_default();
        let names = if self.setup.sets.is_some() { ", or see whether the names run out" } else { "" };
        let rule = &self.tree.plan[rule].name;
        Error::Impossible(format!(
            "found no output of `{rule}` with {min_len} to {max_len} bytes{depth}; try wider limits{names}"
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
