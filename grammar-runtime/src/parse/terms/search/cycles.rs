//! Keeps the search for the derivation of an AST constructor from recursing for ever, and from repeating work.
//!
//! The search reads no text. Its only *progress* is taking values from the constructor's fields, so a rule can call
//! itself without any. With `list ::= list "," items:x | items:x` and two items, `list` may be entered again twice
//! without progress, and a third time fails.
//!
//! An ambiguous rule can also reach one state by exponentially many paths. So a search that has backtracked often
//! starts to record a hash of its state at each choice, and fails at once where a hash repeats.

use std::hash::BuildHasher;

use grammar_dsl::plan::{Form, Repetition, RuleId};
use rustc_hash::FxBuildHasher;

use super::walk::{Frame, Next, Task, Then, Walk};

/// A search records its states only after this many backtracks, so that the usual short search hashes nothing.
const MEMOISE_AFTER: u32 = 48;

impl Walk<'_, '_> {
    /// Enters `rule`. A rule may enter itself without progress only if each level could take a value later. So the
    /// rule must be able to take several values or have labels, and the constructor must have at least as many values
    /// as there are such levels.
    #[inline]
    pub fn call(&mut self, task: Task, rule: RuleId) -> Next {
        let (parsing, progress) = (&self.plan.parsing, self.search.fields.progress());
        let (mut frame, mut entered) = (self.frame, 0);
        while let Some(&Frame { then, parent }) = self.search.frames.get(frame as usize) {
            match then {
                Then::Return(_, before) if before < progress => break,
                Then::Return(outer, _) => entered += usize::from(outer == rule),
                _ => {}
            }
            self.search.fuel = self.search.fuel.saturating_sub(1);
            frame = parent;
        }
        if entered > 0 {
            let ast_values = &parsing.ast_values[task.form.index()];
            let values = self.subgoal.values(self.terms);
            if !ast_values.several && !ast_values.labels || values.take(entered).count() < entered {
                return Next::Failed;
            }
        }
        self.push(Then::Return(rule, progress));
        self.go(Task { form: parsing.rules[rule.index()].body, ..task })
    }

    /// Whether the search is known to have been in this state before. Such a state has failed, because a search ends
    /// with its first success. After enough backtracks, this also records the state. `done` is the number of finished
    /// rounds, if `task` is a bounded repetition.
    #[inline]
    pub fn has_visited(&mut self, task: Task, done: u32) -> bool {
        self.backtracks > MEMOISE_AFTER && !self.visit(task, done)
    }

    /// Records the state, which is the task, the cursors of the fields and the continuations. Returns whether it is
    /// new.
    fn visit(&mut self, task: Task, done: u32) -> bool {
        let key = |task: Task, count: u32| (task.form, count, task.context.flags, task.slot);
        let mut hash = FxBuildHasher.hash_one((key(task, done), &self.search.fields.now));
        let (mut frame, progress) = (self.frame, self.search.fields.progress());
        while let Some(&Frame { then, parent }) = self.search.frames.get(frame as usize) {
            hash = match then {
                Then::Item(task, next) => FxBuildHasher.hash_one((hash, key(task, next))),
                Then::Round(task, done, before) => {
                    // Past the minimum of an unbounded repetition, the count of rounds makes no difference.
                    let endless = |rounds: &Repetition| rounds.max == u32::MAX && done > rounds.min;
                    let form = &self.plan.parsing[task.form];
                    let is_past = matches!(form, Form::Repeat(rounds) if endless(rounds));
                    let count = if is_past { 0 } else { done };
                    FxBuildHasher.hash_one((hash, key(task, count), before == progress))
                }
                Then::Return(..) | Then::Close(_) | Then::Leave => hash,
            };
            self.search.fuel = self.search.fuel.saturating_sub(1);
            frame = parent;
        }
        self.search.visited.insert(hash)
    }
}
