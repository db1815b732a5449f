//! Parses text: by descent where that finds a derivation, and else with the general parser.

use std::sync::Arc;

use grammar_dsl::plan::Plan;

use super::Goal;
use super::descent::{Descent, ParseFns};
use super::earley::{self, Stop};
use crate::tree::{Record, make_preorder};

#[derive(Clone)]
pub struct TextParser {
    descent: Descent,
    earley: earley::Chart,
}

impl TextParser {
    pub fn new(plan: &Arc<Plan>) -> Self {
        Self { descent: Descent::new(plan.clone()), earley: earley::Chart::default() }
    }

    /// The nodes of the last match, in preorder.
    pub fn records(&mut self) -> &mut Vec<Record> {
        &mut self.descent.records
    }

    /// The flags whose guards stopped the last match somewhere.
    pub fn blocked(&self) -> u64 {
        self.descent.blocked
    }

    /// The work of the last match, as far as it can be more than linear.
    #[cfg(test)]
    pub fn steps(&self) -> u64 {
        self.earley.steps
    }

    /// How much of `input` descent matches. `compiled` is the rule that the goal calls, if any.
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

    /// Decides whether all of `input` matches.
    pub fn parse_all(&mut self, plan: &Plan, goal: Goal, input: &[u8]) -> Result<(), Stop> {
        let outcome = self.earley.parse(&plan.parsing, goal, input, &mut self.descent.records);
        self.descent.blocked = self.earley.blocked;
        outcome
    }

    /// Where the last `parse_all` could not go on, and what it would have taken there.
    pub fn expected(&mut self, plan: &Plan, input: &[u8]) -> (usize, Vec<String>) {
        self.earley.explain(&plan.parsing, input)
    }
}
