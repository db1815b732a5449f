//! [`TextParser`] holds the two parsers of text behind one buffer of results.
//!
//! Callers first try [`parse_prefix`](TextParser::parse_prefix), which runs recursive descent. That is fast, but can
//! miss a sentence. If it does not match the whole input, they call [`parse_all`](TextParser::parse_all), which runs
//! Earley's parser and is the final word. With `s ::= "a"* "a"`, descent fails on `aa` because the repetition takes
//! both letters, and Earley's parser accepts it. Neither knows the name sets, so a caller that has built a tree then
//! calls [`with_fewer_name_faults`](TextParser::with_fewer_name_faults).

use std::sync::Arc;

use grammar_dsl::plan::Plan;

use super::descent::{Descent, MatchEnd, ParseFn, ParseFns};
use super::earley::{self, Explanation, Stop};
use super::{Goal, names};
use crate::Tree;
use crate::context::FaultFinder;
use crate::tree::{Record, make_preorder};

/// The working memory of both parsers, which is reused from one input to the next.
#[derive(Clone)]
pub struct TextParser {
    descent: Descent,
    earley: earley::Chart,
    /// This is made when it is first needed, because most grammars have no name sets.
    finder: Option<Box<FaultFinder>>,
}

impl TextParser {
    pub fn new(plan: &Arc<Plan>) -> Self {
        Self { descent: Descent::new(plan.clone()), earley: earley::Chart::default(), finder: None }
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
        let call =
            compiled.map(|functions| move |descent: &mut Descent| descent.call_rule(goal, functions, input));
        self.descend(plan, goal, input, call)
    }

    /// As [`parse_prefix`](Self::parse_prefix), for a plain value of an AST. `compiled` is the generated code of the
    /// goal's own form.
    #[inline]
    pub fn parse_value(
        &mut self,
        plan: &Plan,
        goal: Goal,
        compiled: Option<ParseFn>,
        input: &[u8],
    ) -> Option<usize> {
        let call =
            compiled.map(|function| move |descent: &mut Descent| function(descent, input, 0, goal.context));
        self.descend(plan, goal, input, call)
    }

    /// Runs the `compiled` code, or the interpreter if there is none.
    #[inline]
    fn descend(
        &mut self,
        plan: &Plan,
        goal: Goal,
        input: &[u8],
        compiled: Option<impl FnOnce(&mut Descent) -> MatchEnd>,
    ) -> Option<usize> {
        // Descent never knows all the tokens that are expected at a place, which a contextual lexer needs.
        if plan.parsing.lexer.is_contextual {
            return None;
        }
        self.descent.restart(goal, input);
        let end = match compiled {
            Some(call) => call(&mut self.descent),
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

    /// Explains the mismatch that `parse_all` has just found.
    pub fn explain(&mut self, plan: &Plan, input: &[u8]) -> Explanation {
        self.earley.explain(plan, input)
    }

    /// The number of names in `tree` that their sets do not allow.
    pub fn name_faults(&mut self, tree: &Tree) -> usize {
        if tree.plan.parsing.sites.looks_up_names {
            self.finder.get_or_insert_default().find(tree).len()
        } else {
            0
        }
    }

    /// If `tree` misuses names, returns a derivation of its text from `goal` that misuses fewer, if it finds one.
    #[inline]
    pub fn with_fewer_name_faults(&mut self, goal: Goal, tree: &Tree) -> Option<Tree> {
        let faults = Some(self.name_faults(tree)).filter(|&faults| faults > 0)?;
        names::search(&mut self.earley, self.finder.as_mut()?, goal, tree, faults)
    }
}
