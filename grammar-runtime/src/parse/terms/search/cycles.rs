//! Keeps a search from going round in circles, and from meeting a state twice.

use std::hash::BuildHasher;

use grammar_dsl::plan::{Form, Repetition, RuleId};
use rustc_hash::FxBuildHasher;

use super::walk::{Frame, Next, Task, Then, Walk};

/// From this many failures on, a search remembers its states.
const MEMOISE_AFTER: u32 = 48;

impl Walk<'_, '_> {
    /// A rule enters itself without progress only as often as each time can take a value later.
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

    /// A state that was met before has failed, because a search ends with its first success.
    #[inline]
    pub fn has_visited(&mut self, task: Task, done: u32) -> bool {
        self.backtracks > MEMOISE_AFTER && !self.visit(task, done)
    }

    fn visit(&mut self, task: Task, done: u32) -> bool {
        let key = |task: Task, count: u32| (task.form, count, task.context.flags(), task.slot);
        let mut hash = FxBuildHasher.hash_one((key(task, done), &self.search.fields.now));
        let (mut frame, progress) = (self.frame, self.search.fields.progress());
        while let Some(&Frame { then, parent }) = self.search.frames.get(frame as usize) {
            hash = match then {
                Then::Item(task, next) => FxBuildHasher.hash_one((hash, key(task, next))),
                Then::Round(task, done, before) => {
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
