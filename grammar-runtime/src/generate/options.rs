//! The settings that a user passes to a generator or a mutator.

use std::hash::{BuildHasher, RandomState};

/// The start, the seed and the limits of a [`Generator`](crate::Generator) or a [`Mutator`](crate::Mutator).
///
/// No limit ever cuts an output short. Limits that no output can meet are an error.
///
/// ```
/// use grammar_runtime::{Grammar, Options};
///
/// let words = Grammar::from_text("word ::= [a-z]+")?;
/// assert_eq!(words.generator(&Options::new().min_len(9).max_len(9))?.generate().len(), 9);
/// assert!(words.generator(&Options::new().max_len(0)).is_err());
/// # Ok::<(), grammar_runtime::Error>(())
/// ```
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[must_use]
#[non_exhaustive]
pub struct Options {
    pub(crate) start: Option<String>,
    pub(crate) seed: Option<u64>,
    pub(crate) min_len: usize,
    pub(crate) max_len: Option<usize>,
    pub(crate) mean_len: Option<usize>,
    pub(crate) max_depth: Option<usize>,
    pub(crate) min_mutations: Option<usize>,
    pub(crate) max_mutations: Option<usize>,
    pub(crate) keeps_layout: bool,
}

impl Options {
    /// The grammar's own start, a random seed and the default limits.
    pub fn new() -> Self {
        Self::default()
    }

    /// Starts from this rule: a variant of a generated `Rule` enum, or a name with or without
    /// angle brackets. A rule that needs a context, as `break` needs a loop, assumes it.
    pub fn start(self, rule: impl AsRef<str>) -> Self {
        Self { start: Some(rule.as_ref().to_owned()), ..self }
    }

    /// Fixes the outputs, for this version of the library and of the grammar.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed: Some(seed), ..self }
    }

    /// The fewest bytes in an output.
    pub fn min_len(self, bytes: usize) -> Self {
        Self { min_len: bytes, ..self }
    }

    /// The most bytes in an output. The default is the greatest of 8,192, twice the mean, twice the least length that is
    /// allowed and possible, and for a mutant twice the length of its parent.
    pub fn max_len(self, bytes: usize) -> Self {
        Self { max_len: Some(bytes), ..self }
    }

    /// The mean length that new outputs aim for, in place of the grammar's `@mean_len`. Most then have from half of it to
    /// one and a half times it. It does not hold for mutants, or for outputs from a fuzzer's bytes.
    pub fn mean_len(self, bytes: usize) -> Self {
        Self { mean_len: Some(bytes), ..self }
    }

    /// How deeply rules may nest, the start included. By default only the length limits that.
    pub fn max_depth(self, rules: usize) -> Self {
        Self { max_depth: Some(rules), ..self }
    }

    /// The fewest mutations that make one mutant. The default is 2, or the maximum if that is less.
    pub fn min_mutations(self, count: usize) -> Self {
        Self { min_mutations: Some(count), ..self }
    }

    /// The most mutations that make one mutant. The default is 5, or the minimum if that is more.
    pub fn max_mutations(self, count: usize) -> Self {
        Self { max_mutations: Some(count), ..self }
    }

    /// For a grammar with a [reader](crate::Reader), gives each mutant a [source](crate::Tree::source) that has its
    /// parent's bytes outside the changed parts. The limits on length then hold for that source. A few mutations change
    /// only comments or layout, and so leave the tree's text as it is.
    pub fn keep_layout(self) -> Self {
        Self { keeps_layout: true, ..self }
    }

    /// The seed that was given, or else a random one.
    pub(crate) fn seed_or_random(&self) -> u64 {
        self.seed.unwrap_or_else(|| RandomState::new().hash_one(()))
    }

    /// A copy in which the number of mutations defaults to the range from 1 to `most`, instead of the usual range.
    pub(crate) fn with_few_mutations(&self, most: usize) -> Self {
        let most = self.max_mutations.unwrap_or(self.min_mutations.unwrap_or(0).max(most));
        self.clone().min_mutations(self.min_mutations.unwrap_or(most.min(1))).max_mutations(most)
    }
}
