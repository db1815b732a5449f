//! Mutation from bytes to bytes, on which the adapters for libFuzzer, LibAFL and AFL++ are built.
//!
//! A [`CorpusMutator`] parses an input, or finds its tree in a cache. It then mutates the tree, and returns the
//! mutant's text. An input that does not parse loses the parts around its errors. For a grammar of sums, `1 + 2?! + 3`
//! is thus mutated as `1 + 2 + 3`.

use std::sync::Arc;

use super::cache::{Cache, Parsed};
use crate::generate::Rng;
use crate::{Error, Grammar, Mutator, Options, Parser, Tree};

/// The default for the most mutations in one call. It is low, because fuzzers mutate their mutants again anyway.
const MOST_MUTATIONS: usize = 3;

/// A [`Mutator`] for a fuzzer whose corpus is plain files. It parses them, and keeps their trees.
///
/// Whatever it is given, its output is a whole sentence. If an input does not parse, it mutates the parts that do, or
/// else it generates a new sentence. A mutant keeps the input's comments and layout outside the changed parts.
///
/// With the feature `libafl` it is a LibAFL `Mutator` and `Generator`.
///
/// ```
/// use grammar_runtime::{Grammar, Options};
///
/// let sums = Grammar::from_text("sum ::= [0-9]+ % ' + '")?;
/// let mut mutator = sums.corpus_mutator(&Options::new())?;
/// let mutant = mutator.mutate(b"1 + 2 + 3 and junk", 5, 42).expect("a digit fits");
/// assert!(mutant.len() <= 5 && sums.parser()?.check(mutant).is_ok());
/// # Ok::<(), grammar_runtime::Error>(())
/// ```
#[derive(Clone)]
pub struct CorpusMutator {
    mutator: Mutator,
    parser: Parser,
    cache: Cache,
    /// The last output. It is often the next input but seldom a later one, so it is kept outside the cache.
    last: Tree,
}

debug_as!(CorpusMutator, |this| grammar: this.mutator.grammar);

impl Grammar {
    /// A mutator of a fuzzer's inputs. It makes 1 to 3 mutations at a time, unless the options say otherwise.
    ///
    /// # Errors
    /// As for [`mutator`](Self::mutator) and [`parser`](Self::parser).
    pub fn corpus_mutator(&self, options: &Options) -> Result<CorpusMutator, Error> {
        let mutator = self.mutator(&options.with_few_mutations(MOST_MUTATIONS).keep_layout())?;
        let (parser, last) = (mutator.grammar.parser()?, mutator.mutant.clone());
        Ok(CorpusMutator { mutator, parser, cache: Cache::default(), last })
    }
}

impl CorpusMutator {
    /// A new sentence of at most `max_len` bytes, or `None` if it finds none.
    pub fn generate(&mut self, max_len: usize, seed: u64) -> Option<&[u8]> {
        self.make_mutant(None, None, max_len, seed)
    }

    /// A mutant of `input` that has at most `max_len` bytes, or `None` if it finds no sentence that fits.
    pub fn mutate(&mut self, input: &[u8], max_len: usize, seed: u64) -> Option<&[u8]> {
        self.make_mutant(Some(input), None, max_len, seed)
    }

    /// As [`mutate`](Self::mutate), with one part from `partner` where one fits.
    pub fn crossover(&mut self, input: &[u8], partner: &[u8], max_len: usize, seed: u64) -> Option<&[u8]> {
        self.make_mutant(Some(input), Some(partner), max_len, seed)
    }

    /// Whether all of `input` is a sentence, constraints aside.
    pub(super) fn parses(&mut self, input: &[u8]) -> bool {
        self.is_last(input) || matches!(self.read_whole(input), Parsed::Whole(_))
    }

    /// Whether `input` is the last output.
    fn is_last(&self, input: &[u8]) -> bool {
        !self.last.records.is_empty() && self.last.source() == input
    }

    /// Mutates `input`, or generates a sentence if there is no usable input. Returns `None` if nothing fits in
    /// `max_len`.
    fn make_mutant(
        &mut self,
        input: Option<&[u8]>,
        partner: Option<&[u8]>,
        max_len: usize,
        seed: u64,
    ) -> Option<&[u8]> {
        let is_last = input.is_some_and(|input| self.is_last(input));
        let [known, partner] = [input.filter(|_| !is_last), partner].map(|input| Some(self.read(input?)));
        let parent = if is_last { Some(&self.last) } else { known.as_ref().and_then(Parsed::tree) };
        let partner = partner.as_ref().and_then(Parsed::tree);
        self.mutator.make_mutant(parent, partner, max_len, Rng::new(seed, 0)).then_some(())?;
        std::mem::swap(&mut self.last, &mut self.mutator.mutant);
        Some(self.last.source())
    }

    /// The tree of `input`, or else that of its good parts. Finding those can take hundreds of parses.
    fn read(&mut self, input: &[u8]) -> Parsed {
        match self.read_whole(input) {
            Parsed::Invalid => {
                let part = self.parser.parse_partly(input).map(|tree| Arc::new(tree.in_grammar_spelling()));
                self.cache.insert(input, part.map_or(Parsed::Nothing, Parsed::Part))
            }
            known => known,
        }
    }

    /// What the cache has for `input`, or else the result of one parse.
    fn read_whole(&mut self, input: &[u8]) -> Parsed {
        self.cache.get(input, || {
            let tree = self.parser.parse_file(input);
            tree.map_or(Parsed::Invalid, |tree| Parsed::Whole(Arc::new(tree.in_grammar_spelling())))
        })
    }
}
