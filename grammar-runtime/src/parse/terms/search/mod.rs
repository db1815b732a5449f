//! Finds a way through the grammar that gives one constructor, and notes it as a script.
//!
//! The search is depth first, in the order in which alternatives are written. It does not enter
//! the constructors inside: it only checks their kind, and leaves each a step of its own.

mod cache;
mod cycles;
mod fields;
mod nodes;
mod values;
mod walk;

use std::ops::Range;

use grammar_dsl::plan::{FormId, RuleId, TagId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Terms;
use crate::context::Context;
use crate::parse::TextParser;
use crate::tree::Record;

/// A constructor and the call that must give it, or else the whole input.
#[derive(Clone, Copy)]
pub struct Subgoal {
    pub form: FormId,
    pub context: Context,
    /// The entries that the call must give.
    pub first: u32,
    pub after: u32,
    pub is_root: bool,
}

impl Subgoal {
    /// The entries in the fields of the constructor, or the outermost entries if this is the root.
    #[inline]
    fn values(self, terms: &Terms) -> impl Iterator<Item = u32> {
        terms.siblings(self.first + u32::from(!self.is_root), self.after)
    }
}

#[derive(Clone)]
pub enum Step {
    /// Writes a form without children, or enters its effect.
    Write(FormId),
    /// Leaves the effect that was entered last.
    Leave,
    Open(TagId),
    Close,
    /// Closes a node whose text must be that of this entry.
    CloseAs(u32),
    /// Text from `Derivation::texts`, with the nodes in it from `Derivation::records`.
    Leaf {
        text: Range<u32>,
        records: Range<u32>,
    },
    /// A constructor, and the flags that this script has set on the way to it.
    Child(Subgoal, u64),
}

/// The scripts of all units that are being written, one on top of the other.
#[derive(Clone, Default)]
pub struct Derivation {
    pub steps: Vec<Step>,
    pub texts: Vec<u8>,
    pub records: Vec<Record>,
}

pub type Mark = [u32; 3];

impl Derivation {
    #[inline]
    pub fn mark(&self) -> Mark {
        [self.steps.len() as u32, self.texts.len() as u32, self.records.len() as u32]
    }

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

/// What writing a constructor has shown, for the next search of its parent.
#[derive(Clone, Default)]
pub struct KnownFailures {
    /// The rules that cannot give it.
    pub failed_rules: Vec<RuleId>,
    /// One of them that fits it, but not what is inside it.
    pub nearest_rule: Option<RuleId>,
    /// Masks of flags, each with values under which a guard inside it had to be waived.
    pub bad_flags: Vec<(u64, u64)>,
}

/// How strict a search is.
#[derive(Clone, Copy, Default)]
pub struct Mode {
    /// The flags whose guards always pass.
    pub ignored_flags: u64,
    /// Whether text that descent misses goes to the general parser.
    pub uses_earley: bool,
    pub avoids_bad_flags: bool,
}

/// Why the way that came furthest ended, from the least telling.
#[derive(Clone, Copy, Default)]
pub enum Mismatch {
    #[default]
    Unknown,
    /// This field had no value left.
    Missing(u32),
    Leftover(u32),
    /// This entry did not fit this form.
    WrongValue(u32, FormId),
    /// This call cannot give its constructor, and whether it came nearest to that.
    ChildFailed(Subgoal, bool),
}

/// What a search has found out, whether it succeeded or not.
#[derive(Clone, Copy, Default)]
pub struct Report {
    /// The flags whose guards stopped it somewhere.
    pub blocked: u64,
    /// Whether a thorough search would differ.
    pub needs_earley: bool,
    pub mismatch: Mismatch,
    /// Whether the blame is a refusal, the progress until it, and its rank.
    furthest: (bool, u32, u8),
}

#[derive(Clone, Default)]
pub struct Search {
    pub derivation: Derivation,
    pub known_failures: FxHashMap<u32, KnownFailures>,
    pub report: Report,
    /// How many more steps all searches together may take.
    pub fuel: u64,
    cache: cache::Cache,
    depends: cache::Dependencies,
    fields: fields::Cursors,
    frames: Vec<walk::Frame>,
    choice_points: Vec<walk::ChoicePoint>,
    /// The hashes of the states in which a decision has been met.
    visited: FxHashSet<u64>,
    decoded: Vec<u8>,
}

impl Search {
    /// Adds the unit's script, if it has one.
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
