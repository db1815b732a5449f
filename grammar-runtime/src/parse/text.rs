//! Parses text: by descent where that finds a derivation, and else with the general parser.

use std::sync::Arc;

use grammar_dsl::plan::Plan;

use super::Goal;
use super::descent::{ParseFns, Scan};
use super::earley::{self, Stop};
use crate::tree::{Record, make_preorder};

#[derive(Clone)]
pub struct TextParser {
    scan: Scan,
    earley: earley::Chart,
}

impl TextParser {
    pub fn new(plan: &Arc<Plan>) -> Self {
        Self { scan: Scan::new(plan.clone()), earley: earley::Chart::default() }
    }

    /// The nodes of the last match, in preorder.
    pub fn records(&mut self) -> &mut Vec<Record> {
        &mut self.scan.records
    }

    /// The flags whose guards stopped the last match somewhere.
    pub fn blocked(&self) -> u64 {
        self.scan.blocked
    }

    /// The work of the last match, as far as it can be more than linear.
    #[cfg(test)]
    pub fn steps(&self) -> u64 {
        self.earley.steps
    }

    /// How much of `input` descent matches. `compiled` is the rule that the goal calls, if any.
    #[inline]
    pub fn prefix(
        &mut self,
        plan: &Plan,
        goal: Goal,
        compiled: Option<ParseFns>,
        input: &[u8],
    ) -> Option<usize> {
        self.scan.restart(input.len(), goal.waived);
        let end = match compiled {
            Some(functions) => self.scan.enter(goal, functions, input),
            None => self.scan.descend(&plan.reading, goal.form, goal.with_tree, input, 0, goal.context),
        };
        let end = end.ok()?;
        if self.scan.has_grown {
            make_preorder(&mut self.scan.records);
        }
        Some(end)
    }

    /// Decides whether all of `input` matches.
    pub fn whole(&mut self, plan: &Plan, goal: Goal, input: &[u8]) -> Result<(), Stop> {
        let outcome = self.earley.parse(&plan.reading, goal, input, &mut self.scan.records);
        self.scan.blocked = self.earley.blocked;
        outcome
    }

    /// Where the last `whole` could not go on, and what it would have taken there.
    pub fn expected(&mut self, plan: &Plan, input: &[u8]) -> (usize, Vec<String>) {
        self.earley.explain(&plan.reading, input)
    }
}
