//! [`TextParser`] holds the two parsers of text behind one buffer of results.
//!
//! Callers first try [`parse_prefix`](TextParser::parse_prefix), which runs recursive descent. That is fast, but can
//! miss a sentence. If it does not match the whole input, they call [`parse_all`](TextParser::parse_all), which runs
//! Earley's parser and is the final word. With `s ::= "a"* "a"`, descent fails on `aa` because the repetition takes
//! both letters, and Earley's parser accepts it.

use std::sync::Arc;

use grammar_dsl::plan::Plan;

use super::Goal;
use super::descent::{Descent, ParseFns};
use super::earley::{self, Stop};
use crate::tree::{Record, make_preorder};

/// The working memory of both parsers, which is reused from one input to the next.
#[derive(Clone)]
pub struct TextParser {
    descent: Descent,
    earley: earley::Chart,
}

impl TextParser {
    pub fn new(plan: &Arc<Plan>) -> Self {
        Self { descent: Descent::new(plan.clone()), earley: earley::Chart::default() }
    }

    /// The nodes of the last match, in preorder, if its goal asked for a tree.
    pub fn records(&mut self) -> &mut Vec<Record> {
        &mut self.descent.records
    }

    /// The flags that made some guard fail during the last match. Generated code does not report them.
    pub fn blocked(&self) -> u64 {
        self.descent.blocked
    }

    /// The number of steps in the last run of Earley's parser, which is the only work that can be more than linear.
    #[cfg(test)]
    pub fn steps(&self) -> u64 {
        self.earley.steps
    }

    /// Runs descent, and returns the length of the prefix of `input` that it matches. `None` does not prove that
    /// there is no match. `compiled` is the generated code of the rule that the goal calls, if there is any. That
    /// code tests every guard, whatever the goal's `ignored_flags` are.
    #[inline]
    pub fn parse_prefix(
        &mut self,
        plan: &Plan,
        goal: Goal,
        compiled: Option<ParseFns>,
        input: &[u8],
    ) -> Option<usize> {
        self.descent.restart(input.len(), goal.ignored_flags);
        let end = match compiled {
            Some(functions) => self.descent.call_rule(goal, functions, input),
            None => self.descent.descend(&plan.parsing, goal, input, 0),
        };
        let end = end.ok()?;
        if self.descent.has_postorder {
            make_preorder(&mut self.descent.records);
        }
        Some(end)
    }

    /// Decides with Earley's parser whether all of `input` matches.
    pub fn parse_all(&mut self, plan: &Plan, goal: Goal, input: &[u8]) -> Result<(), Stop> {
        let outcome = self.earley.parse(&plan.parsing, goal, input, &mut self.descent.records);
        self.descent.blocked = self.earley.blocked;
        outcome
    }

    /// After `parse_all` has found a mismatch, returns its offset and what could have stood there.
    pub fn expected(&mut self, plan: &Plan, input: &[u8]) -> (usize, Vec<String>) {
        self.earley.explain(&plan.parsing, input)
    }
}
