//! Recursive descent with limited backtracking, which is the fast path for parsing text.
//!
//! Descent picks alternatives by the next byte, and tries a later one only if an earlier one fails. As in a PEG, it
//! never goes back into a part that has matched. So it can miss a sentence, and its caller then asks Earley's
//! parser. With `s ::= "a"* "b"` it matches `aab`. With `s ::= "a"* "a"` it fails on `aa`, since the repetition
//! takes both letters. Backtracking costs *fuel*, and descent gives up when that runs out, which keeps its time
//! linear.
//!
//! Descent runs either as code that `grammar!` has generated, or in the interpreter in `interpret`. This file has
//! the state and the steps that both use, and `bytes` has their tests of the input. A step's parameter `TREE` says
//! whether a tree is being built. If it is false, the work on [`Record`]s (the tree's nodes) compiles to nothing.

#![allow(missing_docs, reason = "only generated code sees these items")]
#![allow(clippy::inline_always, reason = "the steps only pay once their constants are folded")]
#![allow(clippy::missing_errors_doc, reason = "`MatchEnd` says what an error means")]

mod bytes;
mod interpret;

use std::sync::Arc;

use grammar_dsl::plan::{Form, FormId, Plan, Scanner, TagId};

use interpret::Pending;
pub use interpret::member;

use super::Goal;
use crate::context::{Context, Environment};
use crate::tree::Record;

/// The fuel for each byte of input: how often descent may read it again, on average, before it gives up.
const MAX_REREADS: usize = 64;
/// The fuel that even the shortest input gets.
const BASE_FUEL: usize = 4096;

/// `Ok` with the offset where a match ended, or `Err` with the offset that it had reached when it failed.
pub type MatchEnd = Result<usize, usize>;

/// A generated function. It takes the input, the offset to start at, and the context.
pub type ParseFn = fn(&mut Descent, &[u8], usize, Context) -> MatchEnd;

/// The two generated functions of a rule: the first only checks, and the second builds a tree.
pub type ParseFns = [ParseFn; 2];

/// A place to backtrack to: an offset in the input, and the number of records at that time.
#[derive(Clone, Copy)]
pub struct Mark {
    pub at: usize,
    pub(super) records: usize,
}

/// The state of one parse by descent. Its memory is reused for the next.
#[derive(Clone)]
pub struct Descent {
    plan: Arc<Plan>,
    /// The nodes that have been matched so far.
    pub(super) records: Vec<Record>,
    /// Whether [`wrap`](Self::wrap) has stored a record after its descendants, so that the records need reordering.
    pub(super) has_postorder: bool,
    /// The flags whose guards always pass in the interpreter.
    pub(super) ignored_flags: u64,
    /// The flags that have made a guard fail in the interpreter.
    pub(super) blocked: u64,
    /// The interpreter's stack.
    pending: Vec<Pending>,
    /// Holds the current indentation.
    pub environment: Environment,
    scanner: Scanner,
    /// How many more bytes descent may backtrack over.
    fuel: usize,
}

impl Descent {
    pub(super) fn new(plan: Arc<Plan>) -> Self {
        let (records, has_postorder, pending, environment, scanner) = Default::default();
        Self {
            plan,
            records,
            has_postorder,
            ignored_flags: 0,
            blocked: 0,
            pending,
            environment,
            scanner,
            fuel: 0,
        }
    }

    /// Prepares for matching `input` with `goal`.
    #[inline]
    pub(super) fn restart(&mut self, goal: Goal, input: &[u8]) {
        goal.restart_scanner(&mut self.scanner, &self.plan.parsing, input);
        self.records.clear();
        self.environment.indentation.clear();
        (self.has_postorder, self.ignored_flags, self.blocked) = (false, goal.ignored_flags, 0);
        self.fuel = input.len().saturating_mul(MAX_REREADS).saturating_add(BASE_FUEL);
    }

    /// Runs the generated code of the rule that `goal` calls. That code leaves the rule's own node to its caller.
    pub(super) fn call_rule(&mut self, goal: Goal, [check, parse]: ParseFns, input: &[u8]) -> MatchEnd {
        let (true, &Form::Node { tag, .. }) = (goal.with_tree, &self.plan.parsing[goal.form]) else {
            return check(self, input, 0, goal.context);
        };
        let root = self.open::<true>(tag.0, 0);
        parse(self, input, 0, goal.context).inspect(|&end| self.close::<true>(root, end))
    }

    /// Runs a form (a part of a rule) in the interpreter, because compiled code has nested too deeply.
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

    /// Matches a line break and the current indentation at `at`, and returns their end.
    #[inline(always)]
    pub fn newline(&self, input: &[u8], at: usize) -> Option<usize> {
        let [start, rest] = self.environment.indentation.parts();
        (Self::sees(input, at, start) && Self::sees(input, at + start.len(), rest))
            .then_some(at + start.len() + rest.len())
    }

    /// Matches the lexeme with this number at `at`, and returns its end. A lexeme is a token, skipped text, a break
    /// between words, or the end of the input.
    pub fn lexeme(&mut self, lexeme: u32, input: &[u8], at: usize) -> Option<usize> {
        self.scanner.ends(&self.plan.parsing.lexer, lexeme, input, at).first().copied()
    }

    #[inline(always)]
    pub fn mark<const TREE: bool>(&self, at: usize) -> Mark {
        Mark { at, records: if TREE { self.records.len() } else { 0 } }
    }

    /// Backtracks to `mark` from a match that failed at `at`. That costs one unit of fuel, and one more for each
    /// byte. Returns `false` if the fuel has run out.
    #[inline(always)]
    pub fn back<const TREE: bool>(&mut self, mark: Mark, at: usize) -> bool {
        if TREE {
            self.records.truncate(mark.records);
        }
        self.fuel = self.fuel.saturating_sub(at - mark.at + 1);
        self.fuel != 0
    }

    /// Uses up the fuel, so that descent fails at its next attempt to backtrack.
    pub(super) fn give_up(&mut self) {
        self.fuel = 0;
    }

    /// Whether the round of a repetition that began at `mark` has matched without reading anything, and so ends the
    /// repetition. The nodes of such a round are dropped.
    ///
    /// The exception is a round that made nodes and is `needed` to reach the minimum count. Such a round does not
    /// count as idle, because the tree must have the nodes of every needed round.
    #[inline(always)]
    pub fn is_idle<const TREE: bool>(&mut self, mark: Mark, at: usize, needed: bool) -> bool {
        let idle = at == mark.at && !(TREE && needed && self.records.len() > mark.records);
        if TREE && idle {
            self.records.truncate(mark.records);
        }
        idle
    }

    /// Starts a node at `at`, and returns the position to pass to [`close`](Self::close).
    #[inline(always)]
    pub fn open<const TREE: bool>(&mut self, tag: u32, at: usize) -> usize {
        let position = self.records.len();
        if TREE {
            self.records.push(Record { tag: TagId(tag), start: at as u32, end: 0, after: 0 });
        }
        position
    }

    /// Ends the node at `position` at the offset `at`.
    #[inline(always)]
    pub fn close<const TREE: bool>(&mut self, position: usize, at: usize) {
        let after = self.records.len() as u32;
        if TREE && let Some(record) = self.records.get_mut(position) {
            (record.end, record.after) = (at as u32, after);
        }
    }

    /// Makes everything that was matched since `start` into one node. Left recursion needs this, because it finds a
    /// node only after its children.
    #[inline(always)]
    pub fn wrap<const TREE: bool>(&mut self, tag: u32, start: Mark, at: usize) {
        if TREE {
            self.has_postorder = true;
            let text = start.at as u32..at as u32;
            self.records.push(Record::postorder(TagId(tag), text, start.records as u32));
        }
    }
}
