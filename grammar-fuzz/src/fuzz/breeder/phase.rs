//! Makes new programs, in phases that each have their own weights and lengths.

use std::cell::RefCell;
use std::rc::Rc;

use anyhow::Result;
use fastrand::Rng;
use grammar_runtime::{Generator, Grammar, Options, Tree};

use super::Recipe;

/// How much work shares one set of weights. Constraints make a change of weights dearer.
const PHASE_COST: u64 = 20_000;
const CONSTRAINED_PHASE_COST: u64 = 300_000;

/// Varied weights can make a grammar grow without end, so each phase has one of these limits.
const MOST_BYTES: [usize; 6] = [64, 128, 128, 256, 512, 1024];

/// A phase's long programs have one of these lengths, or up to twice as much.
const LONG_BYTES: [usize; 3] = [384, 512, 1024];

/// Those lengths suit a grammar that often has fewer bytes than this. They grow with any other.
const USUAL_BYTES: usize = 256;
const SAMPLES: usize = 64;

/// After so many phases in a row whose limits no program has met, those limits are no longer tried.
const MAX_FAILURES: u32 = 8;

/// Few programs need their tree, which takes ten times as long as their text. So this can make either.
pub struct Output {
    generator: Rc<RefCell<Generator>>,
    index: u64,
}

impl Output {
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

/// The generator that a phase has for one sort of length, if its limits could be met.
#[derive(Default)]
struct Supply {
    generator: Option<Rc<RefCell<Generator>>>,
    failures: u32,
}

impl Supply {
    fn renew(&mut self, make: impl FnOnce() -> Option<Generator>) {
        self.generator = (self.failures < MAX_FAILURES).then(make).flatten().map(RefCell::new).map(Rc::new);
        self.failures = if self.generator.is_some() { 0 } else { self.failures.saturating_add(1) };
    }
}

pub struct Phases<'a> {
    recipe: &'a Recipe,
    rng: Rng,
    plain: Rc<RefCell<Generator>>,
    varied: Supply,
    long: Supply,
    scale: usize,
    cost_left: u64,
    outputs: u64,
}

impl<'a> Phases<'a> {
    pub fn new(recipe: &'a Recipe, mut rng: Rng) -> Result<Self> {
        let plain = Rc::new(RefCell::new(recipe.generator(rng.u64(..))?));
        let mut sampler = recipe.unconstrained.generator(&Options::new().seed(0))?;
        let mut lengths: Vec<_> = (0..SAMPLES).map(|_| sampler.generate().len()).collect();
        let (scale, (varied, long)) =
            (1 + *lengths.select_nth_unstable(SAMPLES / 4).1 / USUAL_BYTES, Default::default());
        Ok(Self { recipe, rng, plain, varied, long, scale, cost_left: PHASE_COST, outputs: 0 })
    }

    /// If the phase has no long programs, it is a usual one.
    pub fn output(&mut self, is_long: bool) -> Output {
        let long = self.long.generator.as_ref().filter(|_| is_long);
        let generator = long.or(self.varied.generator.as_ref()).unwrap_or(&self.plain).clone();
        self.outputs += 1;
        Output { generator, index: self.outputs }
    }

    pub fn charge(&mut self, cost: u64) {
        self.cost_left = self.cost_left.saturating_sub(cost);
        if self.cost_left == 0 {
            self.start_next();
        }
    }

    fn start_next(&mut self) {
        let (recipe, seed) = (self.recipe, self.rng.u64(..));
        let is_free = recipe.choice.constraints.is_empty();
        let within = |grammar: &Grammar, least: usize, most: usize| {
            let most = most.saturating_add(recipe.min_len.saturating_mul(2));
            let options = recipe.options.clone().seed(seed).min_len(least.max(recipe.min_len));
            grammar.generator(&options.max_len(most.min(recipe.max_len.unwrap_or(most)))).ok()
        };
        let varied = (self.rng.u8(..3) > 0).then(|| recipe.grammar.with_varied_weights(seed));
        self.varied.generator = None;
        if let Some(grammar) = &varied {
            let most =
                MOST_BYTES[self.rng.usize(..MOST_BYTES.len())] << self.varied.failures.min(MAX_FAILURES);
            self.varied.renew(|| within(grammar, 0, most * self.scale));
        }
        // Constraints can make a length very hard to meet.
        if is_free {
            let least = self.scale * LONG_BYTES[self.rng.usize(..LONG_BYTES.len())];
            self.long.renew(|| within(varied.as_ref().unwrap_or(&recipe.grammar), least, 2 * least));
        }
        self.cost_left = if is_free { PHASE_COST } else { CONSTRAINED_PHASE_COST };
    }
}
