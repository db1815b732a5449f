//! Searches the grammar for a derivation of one constructor of an AST. The matcher calls it for each constructor.
//!
//! The search is depth first, and tries alternatives in the order in which they are written. It succeeds when it has
//! passed the rule and its labels have used up the values in the constructor's fields. The result is a list of
//! [`Step`]s for the writer. The search does not enter child constructors. It only checks their kind, and leaves a
//! [`Subgoal`] for each. Here a *form* is a part of a rule, and an *entry* is a constructor or a plain value in
//! [`Terms`].
//!
//! ```text
//! Call ::= name:word "(" args:Number* % ", " ")"
//! ```
//!
//! For `Call(name='f', args=[Number(value=1)])`, the steps open `Call`, add the node of `f`, write `(`, leave the
//! subgoal for `Number`, write `)` and close `Call`.
//!
//! - `walk` is the backtracking loop, and `cycles` keeps it from looping or repeating work.
//! - `fields` tracks which values have been used.
//! - `nodes` matches the forms that make tree nodes, and `values` matches plain values.
//! - `compiled` serves the generated functions, which do the same search faster.
//! - `cache` reuses the derivations of the walk for constructors of the same shape.

mod cache;
mod compiled;
mod cycles;
mod fields;
mod nodes;
mod values;
mod walk;

use std::ops::Range;

use grammar_dsl::plan::{FormId, RuleId, TagId};
use rustc_hash::{FxHashMap, FxHashSet};

pub use compiled::{Continuation, MatchFn, Matching};

use super::Terms;
use crate::context::Context;
use crate::parse::TextParser;
use crate::tree::Record;

/// The task of one search: a constructor, and the form that must build it. At the root it is the whole input
/// instead.
#[derive(Clone, Copy)]
pub struct Subgoal {
    /// A `Form::Node`, which is mostly the call of a rule.
    pub form: FormId,
    /// The flags in force at that form.
    pub context: Context,
    /// The entries to build are `first..after`. Except at the root, `first` is the constructor.
    pub first: u32,
    pub after: u32,
    /// Whether the entries are the outermost values of the input, of which there can be any number.
    pub is_root: bool,
}

impl Subgoal {
    /// The entries in the fields of the constructor, or the outermost entries if this is the root.
    #[inline]
    fn values(self, terms: &Terms) -> impl Iterator<Item = u32> {
        terms.siblings(self.first + u32::from(!self.is_root), self.after)
    }
}

/// One instruction for the writer.
#[derive(Clone)]
#[expect(missing_docs, reason = "the line of `Leaf` explains its fields")]
#[repr(u8)] // A discriminant in a byte of its own is quicker to test than one that is packed into a field.
pub enum Step {
    /// A fixed list of steps from generated code. It holds no `Child`, and no other `Several`.
    Several(&'static [Step]),
    /// Writes this text.
    Text(&'static [u8]),
    /// Writes a form without children, or enters the form's effect (a modifier such as `{indent "  "}`).
    Write(FormId),
    /// Leaves the effect that was entered last.
    Leave,
    /// Starts a tree node.
    Open(TagId),
    /// Ends the innermost open node.
    Close,
    /// Ends the innermost open node, and replaces its text by the spelling that this entry holds.
    CloseAs(u32),
    /// Writes a plain value that has been parsed: a range of `Derivation::texts`, with its nodes from
    /// `Derivation::records`.
    Leaf { text: Range<u32>, records: Range<u32> },
    /// Stands for a child constructor. The mask holds the flags that effects have set or cleared around it.
    Child(Subgoal, u64),
}

/// The steps of all subgoals that are being written, as a stack: a child's steps follow those of its parent.
#[derive(Clone, Default)]
pub struct Derivation {
    pub steps: Vec<Step>,
    pub texts: Vec<u8>,
    pub records: Vec<Record>,
}

/// The lengths of the steps, texts and records of a [`Derivation`], to which it can be truncated.
pub type Mark = [u32; 3];

impl Derivation {
    #[inline]
    pub fn mark(&self) -> Mark {
        [self.steps.len() as u32, self.texts.len() as u32, self.records.len() as u32]
    }

    /// Adds the step for a plain value, with its text and the nodes that parsing found in it.
    #[inline]
    fn add_leaf(&mut self, text: &[u8], records: &[Record]) {
        let [_, first_byte, first_record] = self.mark();
        self.texts.extend_from_slice(text);
        self.records.extend_from_slice(records);
        let [_, last_byte, last_record] = self.mark();
        self.steps.push(Step::Leaf { text: first_byte..last_byte, records: first_record..last_record });
    }

    #[inline]
    pub fn truncate(&mut self, [steps, texts, records]: Mark) {
        self.steps.truncate(steps as usize);
        self.texts.truncate(texts as usize);
        self.records.truncate(records as usize);
    }
}

/// What has gone wrong in writing one constructor. The next search for its parent avoids these choices.
#[derive(Clone, Default)]
pub struct KnownFailures {
    /// The rules that cannot build the constructor.
    pub failed_rules: Vec<RuleId>,
    /// The first of those rules that fitted the constructor itself, and failed only because of a child. Error
    /// messages prefer to follow this rule.
    pub nearest_rule: Option<RuleId>,
    /// Contexts in which a guard inside the constructor had to be ignored, each as a mask of flags and their values.
    pub bad_flags: Vec<(u64, u64)>,
}

/// How a search treats guards and plain values. The default is the strictest and the fastest.
#[derive(Clone, Copy, Default)]
pub struct Mode {
    /// The flags whose guards always pass.
    pub ignored_flags: u64,
    /// Whether a plain value that descent does not match in full goes to Earley's parser.
    pub uses_earley: bool,
    /// Whether to reject a child in a context that is among its [`KnownFailures::bad_flags`].
    pub avoids_bad_flags: bool,
}

/// Why a path of the search failed. The variants are in order from the least informative to the most.
#[derive(Clone, Copy, Default)]
pub enum Mismatch {
    #[default]
    Unknown,
    /// The field with this index had no value left.
    Missing(u32),
    /// The rule ended without using this entry.
    Leftover(u32),
    /// This entry did not fit this form.
    WrongValue(u32, FormId),
    /// This subgoal is known to have no derivation. The `bool` says whether its rule is the `nearest_rule`.
    ChildFailed(Subgoal, bool),
}

/// What the last search has found out, whether it succeeded or not.
#[derive(Clone, Copy, Default)]
pub struct Report {
    /// The flags that made some guard fail.
    pub blocked: u64,
    /// Whether descent missed a plain value, so that a search with `uses_earley` could have another result.
    pub needs_earley: bool,
    /// The failure that is most worth reporting.
    pub mismatch: Mismatch,
    /// The priority of `mismatch`: whether it is a child's failure, the progress through the fields, and its
    /// variant's rank.
    furthest: (bool, u32, u8),
}

/// The results and the working memory of searches.
#[derive(Clone, Default)]
pub struct Search {
    /// The generated function of each rule that has one.
    functions: &'static [Option<MatchFn>],
    pub derivation: Derivation,
    /// The failures so far, by the entry of their constructor.
    pub known_failures: FxHashMap<u32, KnownFailures>,
    /// No entry after this one has known failures.
    last_failure: u32,
    pub report: Report,
    /// How many more steps all searches together may take.
    pub fuel: u64,
    cache: cache::Cache,
    depends: cache::Dependencies,
    fields: fields::Cursors,
    /// The continuations of the walk, as linked stacks.
    frames: Vec<walk::Frame>,
    choice_points: Vec<walk::ChoicePoint>,
    /// The state before each round of a repetition, so that generated code can backtrack to fewer rounds.
    round_starts: Vec<compiled::Backtrack>,
    /// The hashes of the states in which the walk has made a choice. See `cycles`.
    visited: FxHashSet<u64>,
    /// A buffer for strings whose escapes have been decoded.
    decoded: Vec<u8>,
}

impl Search {
    pub fn new(functions: &'static [Option<MatchFn>]) -> Self {
        Self { functions, ..Self::default() }
    }

    /// Prepares for a new input, whose searches may take `fuel` steps together.
    pub fn restart(&mut self, fuel: u64) {
        self.derivation.truncate([0; 3]);
        self.known_failures.clear();
        (self.last_failure, self.fuel) = (0, fuel);
    }

    /// The known failures of the constructor at `entry`, to add to.
    pub fn failures_of(&mut self, entry: u32) -> &mut KnownFailures {
        self.last_failure = self.last_failure.max(entry);
        self.known_failures.entry(entry).or_default()
    }

    /// Searches for a derivation of `subgoal`, and appends its steps to `derivation`. Returns `false` if there is
    /// none or the fuel runs out. `parser` parses the plain values.
    pub fn run(&mut self, terms: &Terms, parser: &mut TextParser, subgoal: Subgoal, mode: Mode) -> bool {
        let before = self.derivation.mark();
        self.report = Report::default();
        (self.depends.reads, self.depends.count_growth) = (0, 0);
        self.depends.leaves.clear();
        self.frames.clear();
        self.choice_points.clear();
        if !self.visited.is_empty() {
            self.visited = FxHashSet::default();
        }
        let found = walk::Walk::new(self, terms, parser, subgoal, mode).run();
        if !found {
            self.derivation.truncate(before);
        }
        found
    }
}
