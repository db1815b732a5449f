//! Reduction as users see it: makes an input smaller while the user's test finds it interesting.
//!
//! A [`Reducer`] is a state machine that offers one candidate at a time. It goes through these [`Stage`]s:
//!
//! ```text
//! Original -> Reprint -> Tree -> Cleanup -> Done
//!     |          |
//!     +----------+-----> Text ------------> Done
//! ```
//!
//! The upper path edits the input's tree, so that every candidate is a sentence. It can skip `Reprint` and `Cleanup`.
//! The lower path deletes text. It is for an input that does not parse, or that is no longer interesting once it has
//! been printed from its tree. The searches themselves are in `edit::reduce`.

use std::collections::HashSet;
use std::hash::{BuildHasher, RandomState};

use grammar_dsl::plan::Op;

use super::files::Margins;
use crate::edit::reduce::{TextSearch, TreeSearch};
use crate::{Error, Grammar, Options, Parser};

/// The longest text that is cleaned up, because that stage parses the text several times for each token.
const MAX_CLEANUP_LEN: usize = 512;

/// What the current candidate is, and the search that goes on from it.
enum Stage {
    /// The input itself. There is a search if the input has parsed.
    Original(Option<Box<TreeSearch>>),
    /// The tree's own text. If a reader (an outside parser) has read the input, this has lost its comments and layout.
    /// It is tried without the input's byte order mark, and if that is not interesting, with it. A text that is the
    /// same as the input is not tried again.
    Reprint(Box<TreeSearch>),
    /// A smaller tree.
    Tree(Box<TreeSearch>),
    /// The reduced tree's text with a part deleted, if that still parses, is printed unchanged and misuses no more
    /// names. This finds what another alternative spells more briefly.
    Cleanup(TextSearch),
    /// The input's text with parts deleted, whether it parses or not.
    Text(TextSearch),
    Done,
}

/// Proposes ever smaller inputs, and is told which are interesting. It never proposes one twice.
///
/// The first candidate is the input itself, and the others are sentences of the grammar. But if the input is not a
/// sentence, or stops being interesting once its tree is printed, the candidates are parts of its text.
///
/// ```
/// let lists = grammar_runtime::Grammar::from_text("list ::= '[' item* % ', ' ']'  item ::= [0-9] | list")?;
/// let smallest = lists.reducer("[1, [2, [7, 3]], 4]")?.run(|candidate| candidate.contains(&b'7'));
/// assert_eq!(smallest.as_deref(), Some(&b"[7]"[..]));
/// # Ok::<(), grammar_runtime::Error>(())
/// ```
pub struct Reducer {
    stage: Stage,
    candidate: Vec<u8>,
    best: Option<Vec<u8>>,
    /// What candidates have around their tree's text. They keep the input's last line break.
    margins: Margins,
    /// The input's byte order mark, until it has been tried. Candidates keep it only if they need it.
    spare_mark: &'static [u8],
    /// The most names that a candidate of the cleanup stage may misuse.
    name_faults: usize,
    parser: Parser,
    /// Whether the parser must check each edited tree. Edits know nothing of constraints, and with a reader the rules
    /// that are never generated can accept too much.
    must_parse: bool,
    /// Whether the cleanup stage runs. It parses each candidate, and the text parser accepts broken guards and may
    /// search long for name sets that hold, so a grammar that has those needs a reader for it.
    may_clean_up: bool,
    /// The hashes of the candidates so far.
    tried: HashSet<u64>,
    hasher: RandomState,
}

debug_as!(Reducer, |this| tried: this.tried.len());

impl Grammar {
    /// A reducer of `input`, which need not parse.
    ///
    /// # Errors
    /// As for [`generator`](Self::generator) and [`parser`](Self::parser).
    pub fn reducer(&self, input: impl AsRef<[u8]>) -> Result<Reducer, Error> {
        let input = input.as_ref();
        let (mut parser, expander) = (self.parser()?, self.expander(&Options::new().seed(0))?);
        let (search, margins) = match parser.read_file(input) {
            Ok(margins) => {
                let margins = if self.has_reader() { Margins::dropped_by_reader(input) } else { margins };
                (Some(Box::new(TreeSearch::new(parser.tree(), expander))), margins)
            }
            Err(_) => (None, Margins::default()),
        };
        let is_plain = self.plan.ops.iter().all(|op| !matches!(op, Op::Guard { .. } | Op::Name(_)));
        Ok(Reducer {
            stage: Stage::Original(search),
            candidate: input.to_vec(),
            best: None,
            margins: Margins { mark: b"", ..margins },
            spare_mark: margins.mark,
            name_faults: 0,
            parser,
            must_parse: self.has_reader() || self.constraints.is_some(),
            may_clean_up: self.has_reader() || is_plain,
            tried: HashSet::new(),
            hasher: RandomState::new(),
        })
    }
}

impl Reducer {
    /// The input to test next, or `None` once nothing is left to try.
    pub fn candidate(&self) -> Option<&[u8]> {
        (!matches!(self.stage, Stage::Done)).then_some(&self.candidate)
    }

    /// Takes the verdict on the [`candidate`](Self::candidate), and moves on to the next.
    pub fn report(&mut self, is_interesting: bool) {
        let Some(candidate) = self.candidate() else { return };
        let (hash, is_shorter) =
            (self.hasher.hash_one(candidate), self.best().is_none_or(|best| candidate.len() < best.len()));
        self.tried.insert(hash);
        if is_interesting && is_shorter {
            self.best = Some(self.candidate.clone());
        }
        self.stage = match (std::mem::replace(&mut self.stage, Stage::Done), is_interesting) {
            (Stage::Original(_) | Stage::Done, false) => return,
            (Stage::Original(Some(search)), true) => return self.reprint(search),
            (Stage::Reprint(search), false) if !self.spare_mark.is_empty() => {
                self.margins.mark = std::mem::take(&mut self.spare_mark);
                return self.reprint(search);
            }
            (Stage::Original(None), true) | (Stage::Reprint(_), false) => {
                Stage::Text(TextSearch::new(self.best().unwrap_or_default()))
            }
            (Stage::Reprint(search), true) => Stage::Tree(search),
            (Stage::Tree(mut search), true) => {
                search.accept();
                Stage::Tree(search)
            }
            (Stage::Text(mut search), true) => {
                search.accept(&self.candidate);
                Stage::Text(search)
            }
            (Stage::Cleanup(mut search), true) => {
                search.accept(self.parser.tree().text());
                Stage::Cleanup(search)
            }
            (stage, _) => stage,
        };
        self.advance();
    }

    /// Makes the tree's text the candidate. If that is the input, the reduction of the tree begins at once.
    fn reprint(&mut self, search: Box<TreeSearch>) {
        self.candidate = self.margins.around(search.text());
        if self.best.as_ref() == Some(&self.candidate) {
            self.stage = Stage::Tree(search);
            self.advance();
        } else {
            self.stage = Stage::Reprint(search);
        }
    }

    /// Moves on to the next candidate, or ends the reduction.
    fn advance(&mut self) {
        if self.find_candidate().is_none() {
            self.stage = Stage::Done;
        }
    }

    /// The shortest interesting input so far. This is `None` unless the original was interesting.
    pub fn best(&self) -> Option<&[u8]> {
        self.best.as_deref()
    }

    /// Whether the candidates are parts of the input's text, and so need not be sentences.
    pub fn is_textual(&self) -> bool {
        matches!(self.stage, Stage::Text(_))
    }

    /// Tests every candidate, and returns the [`best`](Self::best).
    pub fn run(mut self, mut is_interesting: impl FnMut(&[u8]) -> bool) -> Option<Vec<u8>> {
        while let Some(verdict) = self.candidate().map(&mut is_interesting) {
            self.report(verdict);
        }
        self.best
    }

    /// Moves on to a valid candidate that has not been tried. Returns `None` if there is none.
    fn find_candidate(&mut self) -> Option<()> {
        loop {
            let is_sound = match &mut self.stage {
                Stage::Text(search) => search.propose(&mut self.candidate).map(|()| true)?,
                Stage::Tree(search) => {
                    let Some(text) = search.propose() else {
                        (self.may_clean_up && search.text().len() <= MAX_CLEANUP_LEN).then_some(())?;
                        let is_read = self.parser.parse(search.text()).is_ok();
                        self.name_faults = if is_read { self.parser.name_faults() } else { 0 };
                        self.stage = Stage::Cleanup(TextSearch::new(search.text()));
                        continue;
                    };
                    self.candidate = self.margins.around(text);
                    !self.must_parse || self.parser.check(text).is_ok()
                }
                Stage::Cleanup(search) => {
                    search.propose(&mut self.candidate)?;
                    let is_own_print =
                        self.parser.parse(&self.candidate).is_ok_and(|tree| tree.text == self.candidate);
                    self.candidate = self.margins.around(&self.candidate);
                    is_own_print && self.parser.name_faults() <= self.name_faults
                }
                _ => return None,
            };
            if is_sound && self.tried.insert(self.hasher.hash_one(&self.candidate[..])) {
                return Some(());
            }
        }
    }
}
