//! Puts one small syntax error into an output, to test how a parser recovers. This is `--invalid`.
//!
//! An error is one of a typist's slips at a token: it is left out, doubled, swapped with the next, replaced, or has
//! another put before it. Many such edits give another sentence, so the grammar's parser decides which one is an error.
//!
//! The tokens are those of the grammar's lexer or reader. Without either, they are the words and signs of the text, cut
//! where a node of the tree starts or ends.

use std::collections::BTreeSet;
use std::iter::once;
use std::ops::{Range, RangeInclusive};

use grammar_dsl::plan::{Op, Plan, Role};

use crate::generate::Rng;
use crate::tree::word_bounds;
use crate::{Error, Grammar, Options, Parser, Reader, Tree};

/// How many edits of one output are tried.
const ATTEMPTS: u32 = 48;

/// The most bytes in a literal of the grammar that serves as a wrong token.
const MAX_LITERAL: usize = 16;

/// The wrong tokens for the second half of the attempts, and for a grammar without literals.
const STRAY_SIGNS: &[u8] = b"()[]{}<>,;:.=+-*/\\\"'`#$%&?@^|~!a0";

/// 2^64 divided by the golden ratio. Its multiples spread evenly, so any stretch of outputs has nearly the exact share.
const GOLDEN: u64 = 0x9E37_79B9_7F4A_7C15;

/// Gives a share of the outputs one small syntax error each. The error in output number `i` depends only on the seed,
/// on `i` and on that output.
///
/// ```
/// use grammar_runtime::{Grammar, Options};
///
/// let sums = Grammar::from_text("sum ::= [0-9]+ % ' + '")?;
/// let (mut generator, mut injector) = (sums.generator(&Options::new())?, sums.error_injector(1.0, &Options::new())?);
/// let broken = injector.inject(generator.generate_tree(), 0).expect("a sum can have an error");
/// assert!(sums.parser()?.check(broken).is_err());
/// # Ok::<(), grammar_runtime::Error>(())
/// ```
#[derive(Clone)]
pub struct ErrorInjector {
    share: f64,
    seed: u64,
    lengths: RangeInclusive<usize>,
    parser: Parser,
    reader: Option<Reader>,
    /// The grammar's keywords and signs.
    literals: Vec<Vec<u8>>,
    /// The last text with an error.
    broken: Vec<u8>,
}

debug_as!(ErrorInjector, |this| share: this.share, seed: this.seed);

impl Grammar {
    /// An injector of errors into this `share` of the outputs. Of the options, it takes the start, the seed and the limits
    /// on length. To break a constraint does not count as an error.
    ///
    /// # Errors
    /// If the share is not from 0 to 1, or as for [`parser`](Self::parser).
    pub fn error_injector(&self, share: f64, options: &Options) -> Result<ErrorInjector, Error> {
        if !(0.0..=1.0).contains(&share) {
            return Err(Error::Impossible(format!("a share is from 0 to 1, and not {share}")));
        }
        let grammar = Self { constraints: None, ..self.with_start_from(options)? };
        Ok(ErrorInjector {
            share,
            seed: options.seed_or_random(),
            lengths: options.min_len..=options.max_len.unwrap_or(usize::MAX),
            parser: grammar.parser()?,
            reader: grammar.own_reader(),
            literals: literals(&grammar.plan),
            broken: Vec::new(),
        })
    }
}

/// The short texts that the grammar writes, without the blanks around them.
fn literals(plan: &Plan) -> Vec<Vec<u8>> {
    let texts = plan
        .ops
        .iter()
        .filter_map(|op| if let Op::Text(text) = op { str::from_utf8(text).ok() } else { None });
    let is_token = |word: &&str| word.len() <= MAX_LITERAL && !word.contains(char::is_control);
    let words: BTreeSet<_> = texts.flat_map(str::split_whitespace).filter(is_token).collect();
    words.into_iter().map(Vec::from).collect()
}

impl ErrorInjector {
    /// Whether output number `index` is among those that get an error.
    pub fn is_chosen(&self, index: u64) -> bool {
        let fraction = index.wrapping_add(self.seed).wrapping_mul(GOLDEN) >> 11;
        (fraction as f64) < self.share * (1u64 << 53) as f64
    }

    /// The [source](Tree::source) of `tree`, which is output number `index`, with an error. Returns `None` if that output
    /// is not [chosen](Self::is_chosen), or if every edit that was tried has given a sentence.
    pub fn inject(&mut self, tree: &Tree, index: u64) -> Option<&[u8]> {
        self.is_chosen(index).then_some(())?;
        // Inverting the seed keeps these random numbers apart from those of a mutator.
        let (tokens, mut rng) = (self.tokens(tree), Rng::new(!self.seed, index));
        (0..ATTEMPTS).find(|&attempt| {
            self.broken = self.edited(tree.source(), &tokens, &mut rng, attempt >= ATTEMPTS / 2);
            self.lengths.contains(&self.broken.len()) && self.parser.check(&self.broken).is_err()
        })?;
        Some(&self.broken)
    }

    /// The ranges of the tokens in the tree's source.
    fn tokens(&self, tree: &Tree) -> Vec<Range<usize>> {
        let (text, lexemes) = (tree.source(), &tree.plan.parsing.lexer.lexemes);
        let has_lexer = lexemes.iter().any(|lexeme| matches!(lexeme.role, Role::Token(_)));
        let mut tokens: Vec<_> = if let Some(reader) = self.reader {
            let gaps = (reader.gaps)(text).into_iter().map(|gap| gap.range);
            between(once(0..0).chain(gaps).chain(once(text.len()..text.len())))
        } else if has_lexer {
            between(tree.skipped_ranges().into_iter())
        } else {
            let of_nodes =
                tree.records.iter().flat_map(|record| [record.start as usize, record.end as usize]);
            let bounds: BTreeSet<_> = word_bounds(text).chain(of_nodes).collect();
            between(bounds.into_iter().map(|at| at..at))
        };
        tokens.retain(|token| !text[token.clone()].trim_ascii().is_empty());
        tokens
    }

    /// `text` with one random edit. A new token is a stray sign if `is_stray` is set.
    fn edited(&self, text: &[u8], tokens: &[Range<usize>], rng: &mut Rng, is_stray: bool) -> Vec<u8> {
        let index = rng.below(tokens.len());
        let Range { start, end } = tokens.get(index).cloned().unwrap_or_default();
        let (before, token, after) = (&text[..start], &text[start..end], &text[end..]);
        let other = match tokens.get(rng.below(tokens.len())) {
            Some(other) if !is_stray && rng.one_in(2) => &text[other.clone()],
            _ if !is_stray && !self.literals.is_empty() => &self.literals[rng.below(self.literals.len())],
            _ => &STRAY_SIGNS[rng.below(STRAY_SIGNS.len())..][..1],
        };
        // In a text with blanks between its tokens, a new token must not run into its neighbour.
        let has_blanks = tokens.windows(2).any(|pair| pair[0].end < pair[1].start);
        let blank: &[u8] = if has_blanks { b" " } else { b"" };
        match (rng.below(5), tokens.get(index + 1)) {
            (0, _) => [before, after].concat(),
            (1, _) => [before, token, blank, token, after].concat(),
            (2, Some(next)) => {
                [before, &text[next.clone()], &text[end..next.start], token, &text[next.end..]].concat()
            }
            (3, _) => [before, other, after].concat(),
            _ => [before, other, blank, token, after].concat(),
        }
    }
}

/// The ranges between neighbouring `gaps`.
fn between(gaps: impl Iterator<Item = Range<usize>>) -> Vec<Range<usize>> {
    let gaps: Vec<_> = gaps.collect();
    gaps.windows(2).map(|pair| pair[0].end..pair[1].start).filter(|range| !range.is_empty()).collect()
}
