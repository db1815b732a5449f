//! Generates new programs by swarm testing: in phases, each with its own random weights and length limits.
//!
//! With fixed weights, every program has about the same mix of constructs, and a bug that needs many of one
//! construct is rarely hit. So two phases in three use a copy of the grammar with varied weights. For
//! example, one phase may make lambdas frequent and loops rare, and keep its programs below 128 bytes. Each
//! style of the grammar, such as Python's `Messy`, is also on in some phases. A phase ends after a fixed amount of work.

use std::cell::RefCell;
use std::rc::Rc;

use anyhow::Result;
use grammar_runtime::{Generator, Grammar, Tree};
use rand::RngExt;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::space::SearchSpace;

/// The work in one phase, in bytes of programs. With constraints a new generator is slow to set up, so
/// phases are longer.
const PHASE_COST: u64 = 20_000;
const CONSTRAINED_PHASE_COST: u64 = 300_000;

/// Varied weights can make programs grow without end, so each phase draws one of these maximum lengths.
const MAX_LENGTHS: [usize; 6] = [64, 128, 128, 256, 512, 1024];

/// Each phase draws one of these minimum lengths for its long programs. The maximum is twice as much.
const LONG_LENGTHS: [usize; 3] = [384, 512, 1024];

/// A style that the user has not set is on in one phase of this many.
const STYLE_ONE_IN: u32 = 3;

/// If no generator can meet the lengths in this many phases in a row, we stop trying to make one.
const MAX_FAILURES: u32 = 8;

type SharedGenerator = Rc<RefCell<Generator>>;

/// A new program, held as its generator and its index. Building a tree takes ten times as long as the text
/// alone, and few programs need theirs, so each is generated only when it is asked for.
pub struct LazyProgram {
    generator: SharedGenerator,
    index: u64,
}

impl LazyProgram {
    pub fn text(&self) -> Vec<u8> {
        let mut generator = self.generator.borrow_mut();
        generator.seek(self.index);
        generator.generate().to_vec()
    }

    pub fn tree(&self) -> Tree {
        let mut generator = self.generator.borrow_mut();
        generator.seek(self.index);
        generator.generate_tree().clone()
    }
}

/// A generator that is replaced in each phase. It is missing if the phase's lengths cannot be met.
#[derive(Default)]
struct PhaseGenerator {
    generator: Option<SharedGenerator>,
    /// In how many phases in a row the lengths could not be met.
    failures: u32,
}

impl PhaseGenerator {
    fn replace(&mut self, make: impl FnOnce() -> Option<Generator>) {
        self.generator = (self.failures < MAX_FAILURES).then(make).flatten().map(RefCell::new).map(Rc::new);
        self.failures = if self.generator.is_some() { 0 } else { self.failures.saturating_add(1) };
    }
}

pub struct Swarm<'a> {
    space: &'a SearchSpace<'a>,
    rng: Xoshiro256PlusPlus,
    /// Has the grammar's own weights and styles, and serves when the phase varies neither.
    plain: SharedGenerator,
    varied: PhaseGenerator,
    long: PhaseGenerator,
    cost_left: u64,
    programs: u64,
}

impl<'a> Swarm<'a> {
    pub fn new(space: &'a SearchSpace, mut rng: Xoshiro256PlusPlus) -> Result<Self> {
        let plain = Rc::new(RefCell::new(space.generator(rng.random())?));
        let (varied, long) = Default::default();
        Ok(Self { space, rng, plain, varied, long, cost_left: PHASE_COST, programs: 0 })
    }

    /// If `is_long` is set but the phase has no generator for long programs, the length is a usual one.
    pub fn program(&mut self, is_long: bool) -> LazyProgram {
        let long = self.long.generator.as_ref().filter(|_| is_long);
        let generator = long.or(self.varied.generator.as_ref()).unwrap_or(&self.plain).clone();
        self.programs += 1;
        LazyProgram { generator, index: self.programs }
    }

    pub fn add_cost(&mut self, cost: u64) {
        self.cost_left = self.cost_left.saturating_sub(cost);
        if self.cost_left == 0 {
            self.start_phase();
        }
    }

    fn start_phase(&mut self) {
        let (space, config, seed) = (self.space, self.space.config, self.rng.random());
        // The user's own limits take priority over those of the phase.
        let generator = |grammar: &Grammar, min_len: usize, max_len: usize| {
            if config.mean_len.is_some() {
                return grammar.generator(&space.options.clone().seed(seed)).ok();
            }
            let max_len = max_len.saturating_add(config.min_len.saturating_mul(2));
            let options = space.options.clone().seed(seed).min_len(min_len.max(config.min_len));
            grammar.generator(&options.max_len(max_len.min(config.max_len.unwrap_or(max_len)))).ok()
        };
        // A phase has about a hundred programs, which are too few to repay the tuning of tables.
        let mut varied = self.rng.random_ratio(2, 3).then(|| space.grammar.with_varied_weights_untuned(seed));
        for style in space.grammar.open_styles().filter(|_| self.rng.random_ratio(1, STYLE_ONE_IN)) {
            varied = varied.as_ref().unwrap_or(&space.grammar).with_option(style, true).ok();
        }
        self.varied.generator = None;
        if let Some(grammar) = &varied {
            // Each failure in a row doubles the limit.
            let max_len = MAX_LENGTHS[self.rng.random_range(0..MAX_LENGTHS.len())] * space.length_scale;
            let max_len = max_len << self.varied.failures.min(MAX_FAILURES);
            self.varied.replace(|| generator(grammar, 0, max_len));
        }
        // Constraints can make a minimum length very hard to meet, so with them there are no long programs.
        if config.constraints.is_empty() {
            let min_len = LONG_LENGTHS[self.rng.random_range(0..LONG_LENGTHS.len())] * space.length_scale;
            self.long.replace(|| generator(varied.as_ref().unwrap_or(&space.grammar), min_len, 2 * min_len));
        }
        self.cost_left = if config.constraints.is_empty() { PHASE_COST } else { CONSTRAINED_PHASE_COST };
    }
}
