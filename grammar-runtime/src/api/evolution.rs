//! Evolves a population of trees by mutation and selection, as the chapter "Testing Compilers" of the Fuzzing Book
//! does.
//!
//! [`Evolution::run`] makes one tree at a time, and has the user's closure rate it. An *epoch* starts with the user's
//! ancestors, or with one generated tree. In each generation, the children that beat the best parent join the
//! population, and only the fittest members survive. After a set number of generations a new epoch starts. If the
//! rating counts sevens, `[1]` may lead to `[1, 7]`, and that to `[7, 7]`.

use std::ops::ControlFlow;

use crate::{Error, Generator, Grammar, Mutator, Options, Tree};

/// A tree that has been rated.
#[derive(Clone)]
struct Member {
    tree: Tree,
    fitness: f64,
}

/// A search for trees that a closure rates highly. The same seed and ratings give the same search.
///
/// In each generation every member has offspring. Children that are fitter than the best of the generation before
/// join the population, and its fittest members survive. After some generations the search restarts.
///
/// ```
/// use std::ops::ControlFlow;
/// use grammar_runtime::{Grammar, Options};
///
/// let lists = Grammar::from_text("list ::= '[' item* % ', ' ']'  item ::= 3: [0-9] | list")?;
/// let mut evolution = lists.evolution(&Options::new().seed(1))?;
/// let found = evolution.run(100_000, |tree| match tree.text().iter().filter(|&&byte| byte == b'7').count() {
///     12.. => ControlFlow::Break(()),
///     sevens => ControlFlow::Continue(sevens as f64),
/// });
/// assert!(found.is_some());
/// # Ok::<(), grammar_runtime::Error>(())
/// ```
#[derive(Clone)]
pub struct Evolution {
    generator: Generator,
    mutator: Mutator,
    /// The trees that each epoch starts with.
    ancestors: Vec<Tree>,
    /// How many members survive a generation.
    survivors: usize,
    /// How many children each member has in a generation.
    offspring: usize,
    /// How many generations an epoch has.
    generations: usize,
    /// This number, divided by a tree's length, is added to the tree's rating.
    bonus: f64,
    epoch: Epoch,
    /// The fittest member of all epochs.
    best: Option<Member>,
    evaluations: u64,
}

/// The search from one restart to the next.
#[derive(Clone, Default)]
struct Epoch {
    /// The parents, the fittest first, and then the children that have joined them.
    population: Vec<Member>,
    /// How many members of `population` are parents. This is 0 while the ancestors are being rated.
    parents: usize,
    generation: usize,
    /// How many trees this generation has made.
    births: usize,
}

debug_as!(Evolution, |this| seed: this.seed(), evaluations: this.evaluations);

impl Grammar {
    /// An evolutionary search. A child has one mutation, unless the options say otherwise.
    ///
    /// # Errors
    /// As for [`mutator`](Self::mutator).
    pub fn evolution(&self, options: &Options) -> Result<Evolution, Error> {
        let generator = self.generator(options)?;
        let mutator = self.mutator(&options.with_few_mutations(1).seed(generator.seed()))?;
        Ok(Evolution {
            generator,
            mutator,
            ancestors: Vec::new(),
            survivors: 100,
            offspring: 2,
            generations: 100,
            bonus: 1.0,
            epoch: Epoch::default(),
            best: None,
            evaluations: 0,
        })
    }
}

impl Evolution {
    /// Adds a tree to the population that the search starts and restarts with. Without any such tree, it starts with
    /// one new output.
    #[must_use]
    pub fn ancestor(mut self, tree: &Tree) -> Self {
        self.ancestors.push(tree.clone());
        self
    }

    /// How many members survive a generation. The default is 100, and 0 counts as 1.
    #[must_use]
    pub fn population(self, members: usize) -> Self {
        Self { survivors: members.max(1), ..self }
    }

    /// How many children each member has in a generation. The default is 2, and 0 counts as 1.
    #[must_use]
    pub fn offspring(self, children: usize) -> Self {
        Self { offspring: children.max(1), ..self }
    }

    /// After how many generations the search restarts. The default is 100, and 0 counts as 1.
    #[must_use]
    pub fn restart_after(self, generations: usize) -> Self {
        Self { generations: generations.max(1), ..self }
    }

    /// A tree's fitness is its rating plus `bonus` divided by its length in bytes. The default is 1.
    #[must_use]
    pub fn bonus_for_short(self, bonus: f64) -> Self {
        Self { bonus, ..self }
    }

    /// Passes up to `evaluations` trees to `rate`. Returns the tree for which `rate` gives `Break`, or `None` if it
    /// never does.
    ///
    /// Another call goes on from there. A rating that is not a number counts as the lowest.
    pub fn run(
        &mut self,
        evaluations: u64,
        mut rate: impl FnMut(&Tree) -> ControlFlow<(), f64>,
    ) -> Option<Tree> {
        for _ in 0..evaluations {
            let tree = self.next_tree();
            self.evaluations += 1;
            let ControlFlow::Continue(rating) = rate(&tree) else { return Some(tree) };
            let fitness = (rating + self.bonus / tree.text().len().max(1) as f64).max(f64::NEG_INFINITY);
            self.admit(Member { tree, fitness });
        }
        None
    }

    /// The fittest tree so far, over all restarts, and its fitness. A tree that ended a run has no rating, and does not
    /// count.
    pub fn best(&self) -> Option<(&Tree, f64)> {
        self.best.as_ref().map(|best| (&best.tree, best.fitness))
    }

    /// How many trees have been evaluated.
    pub fn evaluations(&self) -> u64 {
        self.evaluations
    }

    /// The seed, as given or as drawn.
    pub fn seed(&self) -> u64 {
        self.generator.seed()
    }

    /// The next tree to rate. It first ends the generation, and perhaps the epoch, if that is complete.
    fn next_tree(&mut self) -> Tree {
        let epoch = &mut self.epoch;
        if epoch.births >= epoch.parents.saturating_mul(self.offspring).max(self.ancestors.len().max(1)) {
            epoch.select(self.survivors);
        }
        if epoch.generation > self.generations {
            *epoch = Epoch::default();
        }
        let birth = epoch.births;
        epoch.births += 1;
        if epoch.parents > 0 {
            self.mutator.mutate(&epoch.population[birth / self.offspring % epoch.parents].tree).clone()
        } else {
            self.ancestors.get(birth).unwrap_or_else(|| self.generator.generate_tree()).clone()
        }
    }

    /// Adds a rated tree to the population, if it starts the epoch or beats the best parent.
    fn admit(&mut self, member: Member) {
        if self.best.as_ref().is_none_or(|best| member.fitness > best.fitness) {
            self.best = Some(member.clone());
        }
        if self.epoch.parents == 0 || member.fitness > self.epoch.population[0].fitness {
            self.epoch.population.push(member);
        }
    }
}

impl Epoch {
    /// Ends a generation. The fittest members become the parents of the next.
    fn select(&mut self, survivors: usize) {
        self.population.sort_by(|one, other| other.fitness.total_cmp(&one.fitness));
        self.population.truncate(survivors);
        (self.parents, self.births) = (self.population.len(), 0);
        self.generation += 1;
    }
}
