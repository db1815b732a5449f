//! Parses text: by descent where that finds a derivation, and else with the general parser.

mod bytes;
mod descend;
mod expected;
mod general;
mod scan;

use std::sync::Arc;

use grammar_dsl::plan::{OpId, Plan};

pub use descend::member;
pub use general::Stop;
pub use scan::{Reached, Scan};

use crate::engine::Context;
use crate::tree::{Record, make_preorder};

/// The compiled forms of a rule: without a tree, and with one.
pub type ParseFns = [fn(&mut Scan, &[u8], usize, Context) -> Reached; 2];

/// What to match, and how.
#[derive(Clone, Copy)]
pub struct Goal {
    pub form: OpId,
    pub context: Context,
    /// The flags whose guards always pass.
    pub waived: u64,
    pub with_tree: bool,
}

#[derive(Clone)]
pub struct TextParser {
    scan: Scan,
    general: general::Chart,
}

impl TextParser {
    pub fn new(plan: &Arc<Plan>) -> Self {
        Self { scan: Scan::new(plan.clone()), general: general::Chart::default() }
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
        self.general.steps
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
        let outcome = self.general.parse(&plan.reading, goal, input, &mut self.scan.records);
        self.scan.blocked = self.general.blocked;
        outcome
    }

    /// Where the last `whole` could not go on, and what it would have taken there.
    pub fn expected(&mut self, plan: &Plan, input: &[u8]) -> (usize, Vec<String>) {
        let (at, wanted) = self.general.explain(&plan.reading, input);
        (at, expected::describe(&wanted))
    }
}
