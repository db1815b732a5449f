//! Mutation as users see it: numbered mutants of a derivation tree, each of which is still valid.
//!
//! A [`Mutator`] applies a few random edits in a row, and tries each again until it meets the limits. `[1, [2]]` may
//! become `[[2]]` and then `[[2, 7]]`. If the grammar has constraints, the solver then repairs the result. If no
//! mutant meets the limits and the constraints, a newly generated output takes its place. The edits themselves are in
//! `edit::mutate`.
//!
//! With [`Options::keep_layout`], the grammar's reader then carries the edits over to the parent's source.

use std::borrow::Cow;
use std::ops::RangeInclusive;
use std::sync::Arc;

use crate::constraint::Solver;
use crate::edit::Limits;
use crate::edit::mutate::{Donors, MutationState};
use crate::generate::Rng;
use crate::parse::Edited;
use crate::{Error, Grammar, Options, Reader, Tree};

/// How many edits are tried for one mutation. Only in a grammar with few sentences do most of them fail.
const ATTEMPTS: u32 = 64;

/// How many mutants the solver tries to repair, before a new output is generated instead.
const REPAIRS: u32 = 16;

/// How many mutants are tried for one whose source can take its edits, before one without a source will do.
const MERGES: u32 = 16;

/// If the layout is kept, one mutation in this many changes only the layout.
const LAYOUT_ONE_IN: usize = 24;

/// The default number of mutations in a mutant. It is that of ISLa, which the Fuzzing Book's chapter "Testing
/// Compilers" mutates with.
const DEFAULT_MUTATIONS: RangeInclusive<usize> = 2..=5;

/// An endless supply of mutants, each a sentence that respects the grammar's flags, precedence, names
/// and constraints.
///
/// Mutant number `i` depends only on the seed, on `i`, on its parent and on the pool.
///
/// ```
/// use grammar_runtime::{Grammar, Options};
///
/// let lists = Grammar::from_text("list ::= '[' item* % ', ' ']'  item ::= [0-9] | list")?;
/// let mut parser = lists.parser()?;
/// let parent = parser.parse("[1, [2, 3]]")?.clone();
///
/// let mut mutator = lists.mutator(&Options::new().seed(1).max_mutations(1))?;
/// let mutant = mutator.mutate(&parent);
/// assert!(mutant.text() != parent.text() && parser.check(mutant.text()).is_ok());
/// # Ok::<(), grammar_runtime::Error>(())
/// ```
#[derive(Clone)]
pub struct Mutator {
    /// The grammar without its constraints. It parses parents, and those need not meet the constraints.
    pub(crate) grammar: Grammar,
    seed: u64,
    /// The number of the next mutant.
    index: u64,
    /// How many mutations make one mutant.
    mutations: RangeInclusive<usize>,
    limits: Limits,
    /// The reader that keeps the layout of parents, if that is wanted.
    reader: Option<Reader>,
    /// Further trees that mutants can take parts from.
    pool: Vec<Tree>,
    state: Box<MutationState>,
    solver: Option<Box<Solver>>,
    /// The last mutant.
    pub(crate) mutant: Tree,
}

debug_as!(Mutator, |this| seed: this.seed, index: this.index);

impl Grammar {
    /// A mutator of this grammar's trees.
    ///
    /// # Errors
    /// As for [`generator`](Self::generator), or if the fewest mutations are more than the most.
    pub fn mutator(&self, options: &Options) -> Result<Mutator, Error> {
        let (fewest, most) = DEFAULT_MUTATIONS.into_inner();
        let min = options.min_mutations.unwrap_or(fewest.min(options.max_mutations.unwrap_or(most)));
        let max = options.max_mutations.unwrap_or(most.max(min));
        if min > max {
            let problem = format!("the fewest mutations, {min}, are more than the most, {max}");
            return Err(Error::Impossible(problem));
        }
        let grammar = self.with_start_from(options)?;
        let expander = grammar.expander(options)?;
        Ok(Mutator {
            seed: options.seed_or_random(),
            index: 0,
            mutations: min..=max,
            limits: Limits::new(options, expander.setup.max_len),
            reader: grammar.own_reader().filter(|_| options.keeps_layout),
            pool: Vec::new(),
            solver: grammar.solver(&expander, options)?,
            mutant: expander.empty_tree(),
            state: Box::new(MutationState::new(expander, &grammar.plan)),
            grammar: Self { constraints: None, ..grammar },
        })
    }
}

impl Mutator {
    /// The next mutant of `parent`. If no edit is possible, it can equal the parent. If no mutant meets the limits and
    /// the constraints, it is a new output.
    pub fn mutate(&mut self, parent: &Tree) -> &Tree {
        let rng = self.next_rng();
        self.make_mutant(Some(parent), None, usize::MAX, rng);
        &self.mutant
    }

    /// The next mutant that is `parent` with one part from `partner`, or else with another mutation.
    pub fn crossover(&mut self, parent: &Tree, partner: &Tree) -> &Tree {
        let rng = self.next_rng();
        self.make_mutant(Some(parent), Some(partner), usize::MAX, rng);
        &self.mutant
    }

    /// The next mutant that is `parent` with `word` as the text of one token, which is a node of a rule that cannot
    /// nest. Returns `None` if no token that was tried can generate the word, the word has over 63 bytes or is already
    /// a name in `parent`, the result cannot meet the limits and the constraints, or the grammar is typed.
    ///
    /// ```
    /// use grammar_runtime::{Grammar, Options};
    ///
    /// let calls = Grammar::from_text("call ::= name '(' (call | number) ')'  name ::= [a-z]+  number ::= [0-9]+")?;
    /// let parent = calls.parser()?.parse("f(1)")?.clone();
    /// let mut mutator = calls.mutator(&Options::new())?;
    /// assert_eq!(mutator.plant(&parent, "65536").unwrap().text(), b"f(65536)");
    /// assert!(mutator.plant(&parent, "f(2)").is_none());
    /// # Ok::<(), grammar_runtime::Error>(())
    /// ```
    pub fn plant(&mut self, parent: &Tree, word: &str) -> Option<&Tree> {
        let (rng, parent) = (self.next_rng(), editable(&self.grammar, parent)?);
        self.grammar.plan.typed.is_none().then_some(())?;
        let limits = self.limits.for_parent(Some(&parent), usize::MAX);
        let Self { solver, mutant, state, .. } = self;
        (state.rng, state.max_len) = (rng, limits.max_len);
        state.plant(&parent, word)?;
        std::mem::swap(mutant, &mut state.editor.result);
        let is_fit = limits.allow(mutant)
            && solver
                .as_mut()
                .is_none_or(|solver| solver.repair_mutant(mutant, limits, usize::MAX, state.rng.word()));
        (is_fit && self.merge_source(&parent, limits)).then_some(&self.mutant)
    }

    /// Lets later mutants take parts from `tree`.
    pub fn add_to_pool(&mut self, tree: &Tree) {
        self.pool.extend(editable(&self.grammar, tree).map(Cow::into_owned));
    }

    /// Makes mutant number `index` the next one.
    pub fn seek(&mut self, index: u64) {
        self.index = index;
    }

    /// The seed, as given or as drawn.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// The random source for the next mutant. Each call advances the index.
    fn next_rng(&mut self) -> Rng {
        let rng = Rng::new(self.seed(), self.index);
        self.index = self.index.wrapping_add(1);
        rng
    }

    /// Writes a mutant of at most `max_len` bytes into `self.mutant`. Without a usable parent, it generates a new
    /// output. Returns `false` if it finds no sentence that fits and meets the constraints.
    pub(crate) fn make_mutant(
        &mut self,
        parent: Option<&Tree>,
        partner: Option<&Tree>,
        max_len: usize,
        rng: Rng,
    ) -> bool {
        let [parent, partner] = [parent, partner].map(|tree| editable(&self.grammar, tree?));
        let limits = self.limits.for_parent(parent.as_deref(), max_len);
        self.state.rng = rng;
        if let Some(parent) = &parent {
            let (partner, count) = (partner.as_deref(), self.draw_count());
            if self.reader.is_some()
                && (0..MERGES).any(|_| self.edit_source(parent, partner, count, limits, max_len))
                || self.edit_and_repair(parent, partner, count, limits, max_len)
            {
                return true;
            }
        }
        let MutationState { editor, rng, .. } = &mut *self.state;
        editor.expander.generate_within(rng.word(), limits.max_len, &mut self.mutant)
            && self.solver.as_mut().is_none_or(|solver| solver.solve(&mut self.mutant, max_len, rng.word()))
    }

    /// The number of mutations for the next mutant.
    fn draw_count(&mut self) -> usize {
        let (fewest, most) = (*self.mutations.start(), *self.mutations.end());
        fewest + self.state.rng.below((most - fewest).saturating_add(1))
    }

    /// As [`edit_and_repair`](Self::edit_and_repair), and gives the mutant a source with the parent's layout.
    fn edit_source(
        &mut self,
        parent: &Tree,
        partner: Option<&Tree>,
        count: usize,
        limits: Limits,
        max_len: usize,
    ) -> bool {
        // Constraints are checked on the tree, which does not show a change of layout.
        let reader = self.reader.filter(|_| partner.is_none() && self.solver.is_none());
        let layouts = (0..count).filter(|_| reader.is_some() && self.state.rng.one_in(LAYOUT_ONE_IN)).count();
        let tree_limits = limits.without_layout_of(parent);
        let is_edited = self.edit_and_repair(parent, partner, count - layouts, tree_limits, max_len);
        if !is_edited || !self.merge_source(parent, limits) {
            return false;
        }
        for reader in reader.into_iter().cycle().take(layouts) {
            let Some(source) = self.state.mutate_layout(&self.mutant, reader) else { return false };
            self.mutant.source = Some(source);
        }
        limits.allow_length(self.mutant.source().len())
            && (count == 0 || self.mutant.source() != parent.source())
    }

    /// If the layout is kept, gives `self.mutant` the source of `parent` with the same edits. Returns `false` if the
    /// source cannot take them within the limits.
    fn merge_source(&mut self, parent: &Tree, limits: Limits) -> bool {
        let Some((reader, source)) = self.reader.zip(parent.source.as_deref()) else { return true };
        let edit = Edited { source, old: &parent.text, new: &self.mutant.text, keeps_all_comments: true };
        self.mutant.source = (reader.merge)(edit).filter(|merged| limits.allow_length(merged.len()));
        self.mutant.source.is_some()
    }

    /// Writes a mutant that meets the limits and the constraints into `self.mutant`, or returns `false`.
    fn edit_and_repair(
        &mut self,
        parent: &Tree,
        partner: Option<&Tree>,
        count: usize,
        limits: Limits,
        max_len: usize,
    ) -> bool {
        self.state.max_len = limits.max_len;
        (0..if self.solver.is_some() { REPAIRS } else { 1 }).any(|tries| {
            let count = if tries == 0 { count } else { self.draw_count() };
            let is_made = self.edit(parent, partner, count, limits);
            let Self { solver, mutant, state, .. } = self;
            // A repair can undo the mutation. Only the last try may give the parent back.
            let repairs = |solver: &mut Box<Solver>| {
                solver.repair_mutant(mutant, limits, max_len, state.rng.word())
                    && (tries + 1 == REPAIRS || mutant.text != parent.text)
            };
            is_made && solver.as_mut().is_none_or(repairs)
        })
    }

    /// Writes `parent` with `count` mutations into `self.mutant`, and returns whether that is within the limits. A
    /// crossover makes one mutation, and uses the partner for the first half of its attempts. A parent outside the
    /// limits gets at least one mutation.
    fn edit(&mut self, parent: &Tree, partner: Option<&Tree>, count: usize, limits: Limits) -> bool {
        let Self { state, mutant, pool, .. } = self;
        let (mut has_edited, mut is_within) = (false, limits.allow(parent));
        for _ in 0..if partner.is_some() { 1 } else { count }.max((!is_within).into()) {
            let tree = if has_edited { &*mutant } else { parent };
            let found = (0..ATTEMPTS).any(|attempt| {
                let donors =
                    partner.filter(|_| attempt < ATTEMPTS / 2).map_or(Donors::Pool(pool), Donors::Partner);
                state.try_any(tree, donors).is_some() && limits.allow(&state.editor.result)
            });
            if !found {
                break;
            }
            std::mem::swap(mutant, &mut state.editor.result);
            (has_edited, is_within) = (true, true);
        }
        if !has_edited {
            mutant.clone_from(parent);
            mutant.source = None;
        }
        is_within
    }
}

/// The tree in a form that can be edited. A tree of another grammar is parsed again with this one, which gives `None`
/// if it is not a sentence. Where a reader (an outside parser) has kept the input's spelling, the grammar's own
/// replaces it.
fn editable<'a>(grammar: &Grammar, tree: &'a Tree) -> Option<Cow<'a, Tree>> {
    let tree = if Arc::ptr_eq(&grammar.original, &tree.plan) {
        Cow::Borrowed(tree)
    } else {
        Cow::Owned(grammar.parser().ok()?.parse(tree.source()).ok()?.clone())
    };
    Some(if tree.has_kept_spelling() { Cow::Owned(tree.in_grammar_spelling()) } else { tree })
}
