//! Generation as users see it: numbered outputs that meet the limits and the constraints.
//!
//! A [`Generator`] seeds its expander for each output, from the seed and the output's number. The expander generates
//! text within the limits. If the grammar has constraints, it builds a tree as well, which the solver then repairs.

use std::sync::Arc;

use grammar_dsl::plan::{Plan, TableKey};

use crate::constraint::Solver;
use crate::generate::{Expander, Setup, Traced};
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
    /// How often the solver has given up on an output that the expander had found.
    solver_fallbacks: u64,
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
        Ok(Generator {
            expander,
            seed: options.seed_or_random(),
            index: 0,
            solver,
            solver_fallbacks: 0,
            tree,
        })
    }
}

impl Generator {
    /// The next output. If the search for it gives up, an earlier output [stands in](Self::stand_ins).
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
        self.text()
    }

    /// As [`generate`](Self::generate), but nothing stands in for an output that is not found.
    ///
    /// ```
    /// use grammar_runtime::{Grammar, Options};
    ///
    /// let mut generator = Grammar::from_text("word ::= [a-z]+")?.generator(&Options::new().min_len(9))?;
    /// assert!(generator.try_generate()?.len() >= 9);
    /// # Ok::<(), grammar_runtime::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Impossible`] with the reason, if the search gives up on the limits or the constraints. The next call
    /// goes on with the next output.
    pub fn try_generate(&mut self) -> Result<&[u8], Error> {
        self.use_next_index();
        self.try_text()
    }

    /// As [`generate_tree`](Self::generate_tree), but nothing stands in for an output that is not found.
    ///
    /// # Errors
    /// As for [`try_generate`](Self::try_generate).
    pub fn try_generate_tree(&mut self) -> Result<&Tree, Error> {
        self.use_next_index();
        self.try_tree()
    }

    /// As [`generate_from_rng`](Self::generate_from_rng), but nothing stands in for an output that is not found.
    ///
    /// # Errors
    /// As for [`try_generate`](Self::try_generate).
    pub fn try_generate_from_rng(
        &mut self,
        rng: &mut (impl rand_core::Rng + ?Sized),
    ) -> Result<&[u8], Error> {
        self.expander.state.draws.use_seed(rng.next_u64(), 0);
        self.try_text()
    }

    /// As [`generate_from_bytes`](Self::generate_from_bytes), but nothing stands in for an output that is not found.
    ///
    /// # Errors
    /// As for [`try_generate`](Self::try_generate).
    pub fn try_generate_from_bytes(&mut self, bytes: &[u8]) -> Result<&[u8], Error> {
        self.expander.state.draws.use_bytes(bytes);
        self.try_text()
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
    /// generator has returned a fallback: a valid output that it found when it was made. The `try_` methods have
    /// returned an error instead.
    pub fn stand_ins(&self) -> u64 {
        self.expander.fallbacks + self.solver_fallbacks
    }

    /// Seeds the draws, which are the random numbers of generation, for the next output. Then advances the index.
    fn use_next_index(&mut self) {
        self.expander.state.draws.use_seed(self.seed, self.index);
        self.index = self.index.wrapping_add(1);
    }

    /// The text for the current draws. A tree is built only if the solver needs one.
    #[inline(never)]
    fn text(&mut self) -> &[u8] {
        if self.solver.is_some() { self.tree().text() } else { self.expander.text() }
    }

    /// As [`text`](Self::text), with an error in place of the fallback.
    fn try_text(&mut self) -> Result<&[u8], Error> {
        if self.solver.is_some() { self.try_tree().map(Tree::text) } else { self.expander.try_text() }
    }

    /// The tree for the current draws, repaired to meet the constraints.
    #[inline(never)]
    fn tree(&mut self) -> &Tree {
        // If a search gives up, the tree holds the fallback.
        _ = self.fill_tree(|_, _| {});
        &self.tree
    }

    fn try_tree(&mut self) -> Result<&Tree, Error> {
        self.fill_tree(|_, _| {}).map(|()| &self.tree)
    }

    /// Generates the tree for the current draws, shows it to `before_repair`, and makes it meet the constraints. After
    /// an error, the tree is a fallback that meets them.
    fn fill_tree(&mut self, before_repair: impl FnOnce(&mut Expander, &Tree)) -> Result<(), Error> {
        let key = self.expander.state.draws.key();
        let generated = self.expander.fill_tree(&mut self.tree);
        before_repair(&mut self.expander, &self.tree);
        let Some(solver) = &mut self.solver else { return generated };
        // With a fuzzer's bytes the text seeds the repairs, so that bytes which no choice has used change nothing.
        // Any simple hash of the text will do.
        let hash =
            || self.tree.text.iter().fold(0, |seed: u64, &byte| seed.wrapping_mul(257) ^ u64::from(byte));
        // Inverting the seed keeps the solver's random numbers apart from those that generated the tree.
        let seed = !key.unwrap_or_else(hash);
        let repaired = solver.try_solve(&mut self.tree, usize::MAX, seed);
        self.solver_fallbacks += u64::from(generated.is_ok() && repaired.is_err());
        generated.and(repaired)
    }

    /// The next output's tree, and the trace of its generation. There is no trace if the solver has changed the output,
    /// or if the tree keeps its own decisions.
    pub(super) fn generate_traced(&mut self) -> (&Tree, Option<Vec<Traced>>) {
        let (mut trace, mut generated) = (None, Vec::new());
        self.use_next_index();
        self.expander.state.trace = Some(Vec::new());
        _ = self.fill_tree(|expander, tree| {
            (trace, generated) = (expander.state.trace.take(), tree.text.clone());
        });
        (&self.tree, trace.filter(|_| self.tree.text == generated && self.expander.typed.is_none()))
    }

    pub(super) fn setup(&self) -> &Setup {
        &self.expander.setup
    }

    /// What the expansion tables have been built for, if there are any.
    pub(super) fn table_key(&self) -> Option<TableKey> {
        self.expander.table_key
    }

    /// The plan that generation runs.
    pub(super) fn plan(&self) -> &Arc<Plan> {
        &self.expander.plan
    }
}
