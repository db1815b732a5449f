//! Makes mutants of a derivation tree: a few random edits, each of which keeps it valid.

mod dice;
mod hubs;
mod limits;
mod lists;
mod nodes;
mod shrink;
mod words;

use std::borrow::Cow;
use std::fmt;
use std::ops::RangeInclusive;
use std::sync::Arc;

pub(crate) use dice::Dice;
pub(crate) use limits::Limits;

use crate::constraint::Solver;
use crate::edit::{Editor, Items, Place, Span};
use crate::{Error, Grammar, Options, Tree};

/// How many edits are tried for one mutation. Most fail only in a grammar with few sentences.
const ATTEMPTS: u32 = 64;

/// How many mutants are repaired for the constraints, before a new output stands in.
const REPAIRS: u32 = 16;

/// As in ISLa, which the chapter mutates with.
const DEFAULT_MUTATIONS: RangeInclusive<usize> = 2..=5;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Kind {
    Regenerate,
    Wrap,
    Rebuild,
    Hoist,
    Splice,
    Insert,
    Delete,
    Repeat,
    Swap,
}

/// Each is as likely as it is frequent here.
const KINDS: [Kind; 16] = {
    use Kind::{Delete, Hoist, Insert, Rebuild, Regenerate, Repeat, Splice, Swap, Wrap};
    [
        Regenerate, Regenerate, Regenerate, Wrap, Wrap, Rebuild, Hoist, Splice, Splice, Splice, Splice,
        Insert, Delete, Delete, Repeat, Swap,
    ]
};

/// How many of them come before those that need a list.
const NODE_KINDS: usize = 11;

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
    grammar: Grammar,
    index: u64,
    mutations: RangeInclusive<usize>,
    limits: Limits,
    pool: Vec<Tree>,
    bench: Box<Bench>,
    solver: Option<Box<Solver>>,
    mutant: Tree,
}

/// What one mutation works with. The methods that try an edit give nothing where it does not work out.
#[derive(Clone)]
struct Bench {
    editor: Editor,
    dice: Dice,
    /// Those of [`KINDS`] that the grammar has a use for.
    kinds: &'static [Kind],
    /// For each rule, whether it often contains itself.
    hubs: Vec<bool>,
    /// The most bytes that the edited tree may have.
    max_len: u32,
    items: Items,
    scratch: (Place, Tree),
}

/// Where spliced nodes come from.
#[derive(Clone, Copy)]
enum Donors<'a> {
    /// The tree itself, and these.
    Pool(&'a [Tree]),
    Partner(&'a Tree),
}

impl Mutator {
    pub(crate) fn new(grammar: &Grammar, options: &Options) -> Result<Self, Error> {
        let (fewest, most) = DEFAULT_MUTATIONS.into_inner();
        let min = options.min_mutations.unwrap_or(fewest.min(options.max_mutations.unwrap_or(most)));
        let max = options.max_mutations.unwrap_or(most.max(min));
        if min > max {
            return Err(Error::Impossible(format!(
                "the fewest mutations, {min}, are more than the most, {max}"
            )));
        }
        let grammar =
            options.start.iter().try_fold(grammar.clone(), |grammar, rule| grammar.with_start(rule))?;
        let (solver, grammar) = (Solver::new(&grammar, options)?, grammar.without_constraints());
        let generator = grammar.generator(options)?;
        let (mutant, limits) = (generator.empty_tree(), Limits::new(options, generator.max_len()));
        let (scratch, items) = ((Place::default(), mutant.clone()), Items::default());
        let bench = Box::new(Bench {
            editor: Editor::new(generator),
            dice: Dice::new(0, 0),
            kinds: if grammar.plan.lists.is_empty() { &KINDS[..NODE_KINDS] } else { &KINDS },
            hubs: hubs::hubs(&grammar.plan),
            max_len: 0,
            items,
            scratch,
        });
        Ok(Self { grammar, index: 0, mutations: min..=max, limits, pool: Vec::new(), bench, solver, mutant })
    }

    /// The next mutant of `parent`. If the limits leave nothing of the parent, it is a new output.
    pub fn mutate(&mut self, parent: &Tree) -> &Tree {
        let dice = self.next_dice();
        self.breed(Some(parent), None, usize::MAX, dice);
        &self.mutant
    }

    /// The next mutant that is `parent` with one part from `partner`, or else with another mutation.
    pub fn crossover(&mut self, parent: &Tree, partner: &Tree) -> &Tree {
        let dice = self.next_dice();
        self.breed(Some(parent), Some(partner), usize::MAX, dice);
        &self.mutant
    }

    /// The next mutant that is `parent` with `word` as the text of one token, which is a node of a rule that
    /// cannot nest. It gives nothing if no token can generate the word, or the word has over 63 bytes.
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
        let (dice, parent) = (self.next_dice(), editable(&self.grammar, parent)?);
        let limits = self.limits.for_parent(Some(&parent), usize::MAX);
        let Self { solver, mutant, bench, .. } = self;
        (bench.dice, bench.max_len) = (dice, limits.max_len);
        bench.plant(&parent, word)?;
        std::mem::swap(mutant, &mut bench.editor.result);
        let is_fit = limits.allow(mutant)
            && solver
                .as_mut()
                .is_none_or(|solver| solver.mend(mutant, limits, usize::MAX, bench.dice.word()));
        is_fit.then_some(mutant)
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
        self.bench.editor.generator.seed()
    }

    fn next_dice(&mut self) -> Dice {
        let dice = Dice::new(self.seed(), self.index);
        self.index = self.index.wrapping_add(1);
        dice
    }

    /// It has no constraints, since a parent need not meet them.
    pub(crate) fn grammar(&self) -> &Grammar {
        &self.grammar
    }

    pub(crate) fn last_mutant(&mut self) -> &mut Tree {
        &mut self.mutant
    }

    /// Makes the mutant, and says whether it has at most `max_len` bytes. That fails if no sentence does.
    pub(crate) fn breed(
        &mut self,
        parent: Option<&Tree>,
        partner: Option<&Tree>,
        max_len: usize,
        dice: Dice,
    ) -> bool {
        let [parent, partner] = [parent, partner].map(|tree| editable(&self.grammar, tree?));
        let limits = self.limits.for_parent(parent.as_deref(), max_len);
        (self.bench.dice, self.bench.max_len) = (dice, limits.max_len);
        if let Some(parent) = &parent {
            for left in (0..if self.solver.is_some() { REPAIRS } else { 1 }).rev() {
                let is_made = self.edit(parent, partner.as_deref(), limits);
                let Self { solver, mutant, bench, .. } = self;
                // A repair can undo the mutation.
                let mends = |solver: &mut Box<Solver>| {
                    solver.mend(mutant, limits, max_len, bench.dice.word())
                        && (left == 0 || mutant.text != parent.text)
                };
                if is_made && solver.as_mut().is_none_or(mends) {
                    return true;
                }
            }
        }
        let Bench { editor, dice, .. } = &mut *self.bench;
        editor.generator.generate_within(dice.word(), limits.max_len, &mut self.mutant)
            && self.solver.as_mut().is_none_or(|solver| solver.solve(&mut self.mutant, max_len, dice.word()))
    }

    /// Makes the mutant from `parent`, and says whether it is within the limits.
    fn edit(&mut self, parent: &Tree, partner: Option<&Tree>, limits: Limits) -> bool {
        let Self { bench, mutant, pool, mutations, .. } = self;
        let count =
            mutations.start() + bench.dice.below((mutations.end() - mutations.start()).saturating_add(1));
        let (mut has_edited, mut is_within) = (false, limits.allow(parent));
        for _ in 0..if partner.is_some() { 1 } else { count }.max((!is_within).into()) {
            let tree = if has_edited { &*mutant } else { parent };
            let found = (0..ATTEMPTS).any(|attempt| {
                let donors =
                    partner.filter(|_| attempt < ATTEMPTS / 2).map_or(Donors::Pool(pool), Donors::Partner);
                bench.try_any(tree, donors).is_some() && limits.allow(&bench.editor.result)
            });
            if !found {
                break;
            }
            std::mem::swap(mutant, &mut bench.editor.result);
            (has_edited, is_within) = (true, true);
        }
        if !has_edited {
            mutant.clone_from(parent);
        }
        is_within
    }
}

impl Bench {
    fn try_any(&mut self, tree: &Tree, donors: Donors) -> Option<()> {
        if tree.end().byte > self.max_len {
            return self.shrink(tree);
        }
        let kind = if let Donors::Partner(_) = donors {
            Kind::Splice
        } else {
            self.kinds[self.dice.below(self.kinds.len())]
        };
        self.try_kind(kind, tree, donors)
    }

    fn try_kind(&mut self, kind: Kind, tree: &Tree, donors: Donors) -> Option<()> {
        let span = match kind {
            Kind::Regenerate => self.regenerate(tree),
            Kind::Wrap => self.wrap(tree),
            Kind::Rebuild => self.rebuild(tree),
            Kind::Hoist => self.hoist(tree),
            Kind::Splice => self.splice(tree, donors),
            Kind::Insert | Kind::Delete | Kind::Repeat | Kind::Swap => self.change_list(tree, kind),
        }?;
        self.apply(tree, span)
    }

    fn apply(&mut self, tree: &Tree, span: Span) -> Option<()> {
        (self.editor.piece.end().byte <= self.room(tree, span)?).then_some(())?;
        self.editor.apply(tree, span)
    }

    /// The most bytes that can stand in place of `span`.
    fn room(&self, tree: &Tree, span: Span) -> Option<u32> {
        self.max_len.checked_sub(tree.end().byte - span.bytes())
    }
}

/// A tree of another grammar is read again with this one.
fn editable<'a>(grammar: &Grammar, tree: &'a Tree) -> Option<Cow<'a, Tree>> {
    let tree = if Arc::ptr_eq(&grammar.original, &tree.plan) {
        Cow::Borrowed(tree)
    } else {
        Cow::Owned(grammar.parser().ok()?.parse(tree.text()).ok()?.clone())
    };
    Some(if tree.has_kept_spelling() { Cow::Owned(tree.unspelt()) } else { tree })
}

impl fmt::Debug for Mutator {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Mutator")
            .field("seed", &self.seed())
            .field("index", &self.index)
            .finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests;
