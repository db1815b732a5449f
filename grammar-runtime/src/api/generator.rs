//! Generation as users see it: numbered outputs that meet the limits and the constraints.
//!
//! A [`Generator`] seeds its expander for each output, from the seed and the output's number. The expander generates
//! text within the limits. If the grammar has constraints, it builds a tree as well, which the solver then repairs.

use crate::constraint::Solver;
use crate::generate::Expander;
use crate::{Error, Grammar, Options, Tree};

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
    expander: Expander,
    seed: u64,
    /// The number of the next output.
    index: u64,
    /// `None` if the grammar has no constraints.
    solver: Option<Box<Solver>>,
    /// The last output that needed a tree.
    tree: Tree,
}

debug_as!(Generator, |this| seed: this.seed, index: this.index);

impl Grammar {
    /// A generator of this grammar's sentences.
    ///
    /// # Errors
    /// If the options name something that the grammar lacks, or no output meets them and the constraints.
    pub fn generator(&self, options: &Options) -> Result<Generator, Error> {
        let expander = self.expander(options)?;
        let (solver, tree) = (self.solver(&expander, options)?, expander.empty_tree());
        Ok(Generator { expander, seed: options.seed_or_random(), index: 0, solver, tree })
    }
}

impl Generator {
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
        self.expander.state.draws.use_seed(rng.next_u64(), 0);
        self.text()
    }

    /// An output whose choices come from a fuzzer's `bytes`, mostly two for each.
    ///
    /// Each part that can nest gets its own stretch of them, so a small change to the bytes mostly
    /// changes a small part. Where they run out, every choice takes the shortest way to finish.
    pub fn generate_from_bytes(&mut self, bytes: &[u8]) -> &[u8] {
        self.expander.state.draws.use_bytes(bytes);
        if self.solver.is_some() { self.tree().text() } else { self.expander.text_from_bytes() }
    }

    /// Makes output number `index` the next one.
    pub fn seek(&mut self, index: u64) {
        self.index = index;
    }

    /// The seed, as given or as drawn.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// How often the search for an output has given up on the limits or the constraints. In each such case the
    /// generator has returned a fallback: a valid output that it found when it was made.
    pub fn stand_ins(&self) -> u64 {
        self.expander.fallbacks + self.solver.as_ref().map_or(0, |solver| solver.fallbacks)
    }

    /// Seeds the draws, which are the random numbers of generation, for the next output. Then advances the index.
    fn use_next_index(&mut self) {
        self.expander.state.draws.use_seed(self.seed, self.index);
        self.index = self.index.wrapping_add(1);
    }

    /// The text for the current draws. A tree is built only if the solver needs one.
    #[inline]
    fn text(&mut self) -> &[u8] {
        if self.solver.is_some() { self.tree().text() } else { self.expander.text() }
    }

    /// The tree for the current draws, repaired to meet the constraints.
    #[inline(never)]
    fn tree(&mut self) -> &Tree {
        let key = self.expander.state.draws.key();
        self.expander.fill_tree(&mut self.tree);
        if let Some(solver) = &mut self.solver {
            // With a fuzzer's bytes the text seeds the repairs, so that bytes which no choice has used change nothing.
            // Any simple hash of the text will do.
            let hash =
                || self.tree.text.iter().fold(0, |seed: u64, &byte| seed.wrapping_mul(257) ^ u64::from(byte));
            let seed = key.unwrap_or_else(hash);
            // Inverting the seed keeps the solver's random numbers apart from those that generated the tree.
            solver.solve(&mut self.tree, usize::MAX, !seed);
        }
        &self.tree
    }
}
