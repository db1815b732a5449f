//! Finds a way through the grammar that gives one constructor, and notes it as a script.
//!
//! The search is depth first, in the order in which alternatives are written. It does not enter
//! the constructors inside: it only checks their kind, and leaves each a step of its own.

mod fields;
mod nodes;
mod recall;
mod repeats;
mod values;
mod walk;

use std::ops::Range;

use grammar_dsl::plan::{FormId, Plan, RuleId, TagId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Terms;
use crate::context::Context;
use crate::parse::TextParser;
use crate::tree::Record;

/// A constructor and the call that must give it, or else the whole input.
#[derive(Clone, Copy)]
pub struct Unit {
    pub form: FormId,
    pub context: Context,
    /// The entries that the call must give.
    pub first: u32,
    pub after: u32,
    pub is_root: bool,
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
    /// Text from `Script::texts`, with the nodes in it from `Script::records`.
    Leaf {
        text: Range<u32>,
        records: Range<u32>,
    },
    /// A constructor, and the flags that this script has set on the way to it.
    Child(Unit, u64),
}

/// The scripts of all units that are being written, one on top of the other.
#[derive(Clone, Default)]
pub struct Script {
    pub steps: Vec<Step>,
    pub texts: Vec<u8>,
    pub records: Vec<Record>,
}

pub type ScriptLength = [u32; 3];

impl Script {
    #[inline]
    pub fn length(&self) -> ScriptLength {
        [self.steps.len() as u32, self.texts.len() as u32, self.records.len() as u32]
    }

    #[inline]
    fn add_leaf(&mut self, text: &[u8], records: &[Record]) {
        let [_, first_byte, first_record] = self.length();
        self.texts.extend_from_slice(text);
        self.records.extend_from_slice(records);
        let [_, last_byte, last_record] = self.length();
        self.steps.push(Step::Leaf { text: first_byte..last_byte, records: first_record..last_record });
    }

    #[inline]
    pub fn truncate(&mut self, [steps, texts, records]: ScriptLength) {
        self.steps.truncate(steps as usize);
        self.texts.truncate(texts as usize);
        self.records.truncate(records as usize);
    }
}

/// What writing a constructor has shown, for the next search of its parent.
#[derive(Clone, Default)]
pub struct Lessons {
    /// The rules that cannot give it.
    pub refused: Vec<RuleId>,
    /// One of them that fits it, but not what is inside it.
    pub nearest: Option<RuleId>,
    /// Masks of flags, each with values under which a guard inside it had to be waived.
    pub tainted: Vec<(u64, u64)>,
}

/// How strict a search is.
#[derive(Clone, Copy, Default)]
pub struct Manner {
    /// The flags whose guards always pass.
    pub ignored_flags: u64,
    /// Whether text that descent misses goes to the general parser.
    pub thorough: bool,
    pub avoids_taints: bool,
}

/// Why the way that came furthest ended, from the least telling.
#[derive(Clone, Copy, Default)]
pub enum Blame {
    #[default]
    Unknown,
    /// This field had no value left.
    Missing(u32),
    Leftover(u32),
    /// This entry did not fit this form.
    Misfit(u32, FormId),
    /// This call cannot give its constructor, and whether it came nearest to that.
    Refused(Unit, bool),
}

/// What a search has found out, whether it succeeded or not.
#[derive(Clone, Copy, Default)]
pub struct Findings {
    /// The flags whose guards stopped it somewhere.
    pub blocked: u64,
    /// Whether a thorough search would differ.
    pub is_inconclusive: bool,
    pub blame: Blame,
    /// Whether the blame is a refusal, the progress until it, and its rank.
    furthest: (bool, u32, u8),
}

#[derive(Clone, Default)]
pub struct Search {
    pub script: Script,
    pub lessons: FxHashMap<u32, Lessons>,
    pub findings: Findings,
    /// How many more steps all searches together may take.
    pub fuel: u64,
    memory: recall::Memory,
    reliance: recall::Reliance,
    fields: fields::Cursors,
    frames: Vec<walk::Frame>,
    retries: Vec<walk::Retry>,
    /// The hashes of the states in which a decision has been met.
    visited: FxHashSet<u64>,
    decoded: Vec<u8>,
}

/// What a search reads, and does not change.
#[derive(Clone, Copy)]
pub struct Given<'a> {
    pub plan: &'a Plan,
    pub terms: &'a Terms,
}

impl Search {
    /// Adds the unit's script, if it has one.
    pub fn run(&mut self, given: Given, text: &mut TextParser, unit: Unit, manner: Manner) -> bool {
        let before = self.script.length();
        self.findings = Findings::default();
        (self.reliance.looks, self.reliance.climb) = (0, 0);
        self.reliance.leaves.clear();
        self.frames.clear();
        self.retries.clear();
        if !self.visited.is_empty() {
            self.visited = FxHashSet::default();
        }
        let found = walk::Walk::new(self, given, text, unit, manner).run();
        if !found {
            self.script.truncate(before);
        }
        found
    }
}
