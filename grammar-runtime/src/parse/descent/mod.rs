//! The state of one descent, and the steps that compiled code and the interpreter share.

#![allow(missing_docs, reason = "only generated code sees these items")]
#![allow(clippy::inline_always, reason = "the steps only pay once their constants are folded")]
#![allow(clippy::missing_errors_doc, reason = "`Reached` says it")]

mod bytes;
mod interpret;

use std::sync::Arc;

use grammar_dsl::plan::{Form, FormId, Plan, TagId};

use interpret::Pending;
pub use interpret::member;

use super::Goal;
use crate::context::{Context, Environment};
use crate::tree::Record;

/// How often descent may read each byte again before it leaves the input to the general parser.
const MAX_REREADS: usize = 64;
const BASE_FUEL: usize = 4096;

/// Where a match ended, or how far it came before it failed.
pub type MatchEnd = Result<usize, usize>;

/// The compiled forms of a rule: without a tree, and with one.
pub type ParseFns = [fn(&mut Descent, &[u8], usize, Context) -> MatchEnd; 2];

/// A place to come back to.
#[derive(Clone, Copy)]
pub struct Mark {
    pub at: usize,
    pub(super) records: usize,
}

#[derive(Clone)]
pub struct Descent {
    plan: Arc<Plan>,
    pub(super) records: Vec<Record>,
    /// Whether some records follow their children.
    pub(super) has_postorder: bool,
    pub(super) ignored_flags: u64,
    pub(super) blocked: u64,
    pending: Vec<Pending>,
    pub environment: Environment,
    /// How many more bytes may be given back. That keeps descent linear.
    fuel: usize,
}

impl Descent {
    pub(super) fn new(plan: Arc<Plan>) -> Self {
        let (records, has_postorder, pending, environment) = Default::default();
        Self { plan, records, has_postorder, ignored_flags: 0, blocked: 0, pending, environment, fuel: 0 }
    }

    #[inline]
    pub(super) fn restart(&mut self, length: usize, ignored_flags: u64) {
        self.records.clear();
        self.environment.indentation.clear();
        (self.has_postorder, self.ignored_flags, self.blocked) = (false, ignored_flags, 0);
        self.fuel = length.saturating_mul(MAX_REREADS).saturating_add(BASE_FUEL);
    }

    pub(super) fn call_rule(&mut self, goal: Goal, [check, parse]: ParseFns, input: &[u8]) -> MatchEnd {
        let (true, &Form::Node { tag, .. }) = (goal.with_tree, &self.plan.parsing[goal.form]) else {
            return check(self, input, 0, goal.context);
        };
        let root = self.open::<true>(tag.0, 0);
        parse(self, input, 0, goal.context).inspect(|&end| self.close::<true>(root, end))
    }

    /// Runs a form in the interpreter, because compiled code has nested too deeply.
    #[cold]
    pub fn interpret_instead(
        &mut self,
        form: u32,
        with_tree: bool,
        input: &[u8],
        at: usize,
        cx: Context,
    ) -> MatchEnd {
        let goal = Goal { form: FormId(form), context: cx, ignored_flags: self.ignored_flags, with_tree };
        self.descend(&self.plan.clone().parsing, goal, input, at)
    }

    #[inline(always)]
    pub fn newline(&self, input: &[u8], at: usize) -> Option<usize> {
        let [start, rest] = self.environment.indentation.parts();
        (Self::sees(input, at, start) && Self::sees(input, at + start.len(), rest))
            .then_some(at + start.len() + rest.len())
    }

    pub fn lexeme(&self, lexeme: u32, input: &[u8], at: usize) -> Option<usize> {
        self.plan.parsing.lexer.scan(lexeme, input, at)
    }

    #[inline(always)]
    pub fn mark<const TREE: bool>(&self, at: usize) -> Mark {
        Mark { at, records: if TREE { self.records.len() } else { 0 } }
    }

    /// Undoes a match that failed at `at`, and says whether descent may go on.
    #[inline(always)]
    pub fn back<const TREE: bool>(&mut self, mark: Mark, at: usize) -> bool {
        if TREE {
            self.records.truncate(mark.records);
        }
        self.fuel = self.fuel.saturating_sub(at - mark.at + 1);
        self.fuel != 0
    }

    pub(super) fn give_up(&mut self) {
        self.fuel = 0;
    }

    /// Whether a round that has matched read nothing, and so ends its repetition.
    /// Only one that is `needed` keeps its nodes, and then the others must follow.
    #[inline(always)]
    pub fn is_idle<const TREE: bool>(&mut self, mark: Mark, at: usize, needed: bool) -> bool {
        let idle = at == mark.at && !(TREE && needed && self.records.len() > mark.records);
        if TREE && idle {
            self.records.truncate(mark.records);
        }
        idle
    }

    #[inline(always)]
    pub fn open<const TREE: bool>(&mut self, tag: u32, at: usize) -> usize {
        let position = self.records.len();
        if TREE {
            self.records.push(Record { tag: TagId(tag), start: at as u32, end: 0, after: 0 });
        }
        position
    }

    #[inline(always)]
    pub fn close<const TREE: bool>(&mut self, position: usize, at: usize) {
        let after = self.records.len() as u32;
        if TREE && let Some(record) = self.records.get_mut(position) {
            (record.end, record.after) = (at as u32, after);
        }
    }

    /// Makes all since `start` a node.
    #[inline(always)]
    pub fn wrap<const TREE: bool>(&mut self, tag: u32, start: Mark, at: usize) {
        if TREE {
            self.has_postorder = true;
            let text = start.at as u32..at as u32;
            self.records.push(Record::postorder(TagId(tag), text, start.records as u32));
        }
    }
}
