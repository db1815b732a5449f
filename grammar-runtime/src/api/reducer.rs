//! Reduction as users see it: makes an input smaller while the user's test finds it interesting.
//!
//! A [`Reducer`] is a state machine that offers one candidate at a time. It goes through these [`Stage`]s:
//!
//! ```text
//! Original -> Unmarked -> Tree -> Layout -> Reprint -> Cleanup -> Done
//!     |                    ^                              |
//!     |                    +------------------------------+
//!     +-----------------> Text ---------------------------------> Done
//! ```
//!
//! The upper path edits the input's tree, so that every candidate is a sentence. A reader (an outside parser) carries
//! each edit over to the input, which keeps its comments and layout that way. `Layout`, `Reprint` and the way back are
//! only for an input that has those. With a lexer, `Layout` shortens the skipped text between the tokens. The lower path
//! deletes text, and is for an input that does not parse. The searches themselves are in `edit::reduce`.

use std::collections::HashSet;
use std::hash::{BuildHasher, RandomState};

use grammar_dsl::plan::Op;

use super::files::Margins;
use crate::edit::reduce::{LayoutSearch, SmallerTrees, TextSearch, smaller_trees};
use crate::generate::Expander;
use crate::parse::Edited;
use crate::{Error, Grammar, Options, Parser, Reader};

/// The longest text that is cleaned up, because that stage parses the text several times for each token.
const MAX_CLEANUP_LEN: usize = 512;

/// What the current candidate is, and the search that goes on from it.
enum Stage {
    /// The input itself. There is a search if the input has parsed.
    Original(Option<Box<dyn SmallerTrees>>),
    /// The input without its byte order mark.
    Unmarked(Box<dyn SmallerTrees>),
    /// A smaller tree.
    Tree(Box<dyn SmallerTrees>),
    /// The reduced tree with fewer comments and less layout.
    Layout(LayoutSearch),
    /// The reduced tree in the grammar's own spelling, if that is shorter. `None` once it has been proposed.
    Reprint(Option<Vec<u8>>),
    /// The reduced text with a part deleted, if that still parses and misuses no more names. This finds what another
    /// alternative spells more briefly. A text in the grammar's own spelling must keep to that.
    Cleanup(TextSearch),
    /// The input's text with parts deleted, whether it parses or not.
    Text(TextSearch),
    Done,
}

/// Proposes ever smaller inputs, and is told which are interesting. It never proposes one twice.
///
/// The first candidate is the input itself, and the others are sentences of the grammar, which keep the input's bytes
/// outside the changed part. But if the input is not a sentence, the candidates are parts of its text.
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
    /// The last sentence that was interesting, without the margins. The stages go on from it.
    current: Vec<u8>,
    /// What candidates have around their sentence. They keep the input's last line break, and its byte order mark if
    /// they need that.
    margins: Margins,
    /// The text of the tree of `current`, as of the start of the stage or the last edit of the tree.
    printed: Vec<u8>,
    /// The length of `current` when the reduction of its tree last ended.
    length_after_tree: usize,
    /// The most names that a candidate of the cleanup stage may misuse.
    name_faults: usize,
    parser: Parser,
    reader: Option<Reader>,
    expander: Expander,
    /// Whether the parser must check each edited tree. Edits know nothing of constraints, and with a reader the rules
    /// that are never generated can accept too much.
    must_parse: bool,
    /// Whether the cleanup stage runs. It parses each candidate, and the text parser accepts broken guards and may
    /// search long for name sets that hold, so a grammar that has those needs a reader for it. The parser of
    /// a typed grammar accepts neither.
    may_clean_up: bool,
    has_lexer: bool,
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
                let margins =
                    if parser.has_only_reader { Margins::dropped_by_reader(input) } else { margins };
                (Some(smaller_trees(parser.tree(), expander.clone())), margins)
            }
            Err(_) => (None, Margins::default()),
        };
        let is_plain = self.plan.ops.iter().all(|op| !matches!(op, Op::Guard { .. } | Op::Name(_)));
        Ok(Reducer {
            printed: search.as_ref().map(|search| search.text().to_vec()).unwrap_or_default(),
            stage: Stage::Original(search),
            candidate: input.to_vec(),
            best: None,
            current: margins.inside(input).to_vec(),
            margins,
            length_after_tree: 0,
            name_faults: 0,
            parser,
            reader: self.own_reader(),
            expander,
            must_parse: self.has_reader() || self.constraints.is_some(),
            may_clean_up: self.has_reader() || self.plan.typed.is_some() || is_plain,
            has_lexer: self.plan.parsing.lexer.has_rules(),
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
        match (std::mem::replace(&mut self.stage, Stage::Done), is_interesting) {
            (Stage::Original(_), false) => return,
            (Stage::Original(None), true) => self.stage = Stage::Text(TextSearch::new(&self.candidate)),
            (Stage::Original(Some(search)), true) if !self.margins.mark.is_empty() => {
                self.candidate.drain(..self.margins.mark.len());
                return self.stage = Stage::Unmarked(search);
            }
            (Stage::Original(Some(search)), true) | (Stage::Unmarked(search), false) => {
                self.stage = Stage::Tree(search);
            }
            (Stage::Unmarked(search), true) => (self.margins.mark, self.stage) = (b"", Stage::Tree(search)),
            (stage, _) => {
                self.stage = stage;
                if is_interesting {
                    self.accept();
                }
            }
        }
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

    /// Makes the stage go on from the candidate.
    fn accept(&mut self) {
        self.margins.inside(&self.candidate).clone_into(&mut self.current);
        match &mut self.stage {
            Stage::Tree(search) => {
                search.accept();
                search.text().clone_into(&mut self.printed);
            }
            Stage::Layout(search) => search.accept(),
            Stage::Cleanup(search) => {
                search.accept(&self.current);
                self.parser.tree().text().clone_into(&mut self.printed);
            }
            Stage::Text(search) => search.accept(&self.current),
            Stage::Original(_) | Stage::Unmarked(_) | Stage::Reprint(_) | Stage::Done => {}
        }
    }

    /// Moves on to a valid candidate that has not been tried. Returns `None` if there is none.
    fn find_candidate(&mut self) -> Option<()> {
        loop {
            match self.propose() {
                None => self.stage = self.next_stage()?,
                Some(false) => {}
                Some(true) => {
                    self.candidate = self.margins.around(&self.candidate);
                    if self.tried.insert(self.hasher.hash_one(&self.candidate[..])) {
                        return Some(());
                    }
                }
            }
        }
    }

    /// Writes the stage's next sentence into `candidate`, and returns whether it is valid. Returns `None` if the stage
    /// is over.
    fn propose(&mut self) -> Option<bool> {
        match &mut self.stage {
            Stage::Text(search) => return search.propose(&mut self.candidate).map(|()| true),
            Stage::Tree(search) => {
                let (source, old, new) = (&self.current[..], &self.printed[..], search.propose()?);
                let merged = self.reader.filter(|_| source != old).and_then(|reader| {
                    (reader.merge)(Edited { source, old, new, keeps_all_comments: false })
                });
                self.candidate = merged.unwrap_or_else(|| new.to_vec());
            }
            Stage::Layout(search) => {
                search.propose(&mut self.candidate)?;
                return Some(self.parser.check(&self.candidate).is_ok());
            }
            Stage::Reprint(text) => self.candidate = text.take()?,
            Stage::Cleanup(search) => {
                search.propose(&mut self.candidate)?;
                let has_layout = self.current != self.printed;
                let is_read = self
                    .parser
                    .parse(&self.candidate)
                    .is_ok_and(|tree| has_layout || tree.text == self.candidate);
                return Some(is_read && self.parser.name_faults() <= self.name_faults);
            }
            Stage::Original(_) | Stage::Unmarked(_) | Stage::Done => return None,
        }
        Some(!self.must_parse || self.parser.check(&self.candidate).is_ok())
    }

    /// The stage after the one that has just ended, or `None` if the reduction is over.
    fn next_stage(&mut self) -> Option<Stage> {
        if self.has_lexer && self.reader.is_none() && matches!(self.stage, Stage::Tree(_)) {
            return Some(Stage::Layout(LayoutSearch::between_tokens(self.parser.parse(&self.current).ok()?)));
        }
        (self.may_clean_up && !self.is_textual()).then_some(())?;
        self.parser.parse(&self.current).ok()?.text().clone_into(&mut self.printed);
        let reader = self.reader.filter(|_| self.current != self.printed);
        Some(match (&self.stage, reader) {
            (Stage::Tree(_), Some(reader)) => {
                self.length_after_tree = self.current.len();
                Stage::Layout(LayoutSearch::new(&self.current, (reader.gaps)(&self.current)))
            }
            (Stage::Layout(_), _) if self.printed.len() < self.current.len() => {
                Stage::Reprint(Some(self.printed.clone()))
            }
            (Stage::Tree(_) | Stage::Layout(_) | Stage::Reprint(_), _)
                if self.current.len() <= MAX_CLEANUP_LEN =>
            {
                self.name_faults = self.parser.name_faults();
                Stage::Cleanup(TextSearch::new(&self.current))
            }
            // With less layout, more of the tree may be able to go.
            (_, Some(_)) if self.current.len() < self.length_after_tree => {
                let search = smaller_trees(self.parser.tree(), self.expander.clone());
                search.text().clone_into(&mut self.printed);
                Stage::Tree(search)
            }
            _ => return None,
        })
    }
}
