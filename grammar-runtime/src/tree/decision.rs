//! The decisions that made a tree of a typed grammar.
//!
//! The nodes of such a tree do not show all that was decided: a test picks a row without writing it, and `{first}`
//! changes the order. So the tree also keeps its decisions, in preorder and in the order of generation. For
//! `call ::= &fn($f) $f "(" digit* ")"`, the text `g(7)` has these:
//!
//! ```text
//! call                a call of a rule
//!   query             value: a hash of what the variables have got, here of `g`
//!   repetition
//!     round
//!       call
//!         character   value: 7
//! ```

use std::ops::Range;

use grammar_dsl::plan::typed::Step;
use grammar_dsl::plan::{RuleId, StepId, Typed};

/// One decision. Those that were made while its step ran follow it.
#[derive(Debug, Clone, Copy, Default)]
pub struct Decision {
    /// The step that has made it, or [`Decision::ROUND`] or [`Decision::SEPARATOR`].
    pub step: StepId,
    /// How many of the following decisions are inside this one.
    pub descendants: u32,
    /// The index of an alternative, a character, a number, or the hash of a solution.
    pub value: u64,
    /// The flags that were in force.
    pub flags: u64,
    /// How many bytes the step has written.
    pub bytes: u32,
    /// Whether an edit wants this decision to be made anew.
    pub is_open: bool,
}

impl Decision {
    /// Stands for the step of a round in a repetition.
    pub const ROUND: StepId = StepId(u32::MAX);
    /// Stands for the step that encloses the decisions of a round's separator.
    pub const SEPARATOR: StepId = StepId(u32::MAX - 1);

    /// The step that has made this decision. A round and a separator have none.
    pub fn step(self, typed: &Typed) -> Option<&Step> {
        typed.steps.get(self.step.index())
    }

    /// The rule, if this is a call.
    pub fn rule(self, typed: &Typed) -> Option<RuleId> {
        if let Some(Step::Call(call)) = self.step(typed) { Some(call.rule) } else { None }
    }

    /// The positions of the decision at `position` and of all inside it.
    pub fn subtree(all: &[Self], position: usize) -> Range<usize> {
        position..position + 1 + all[position].descendants as usize
    }

    /// The positions of the decisions directly inside the one at `position`.
    pub fn children(all: &[Self], position: usize) -> impl Iterator<Item = usize> + Clone {
        let end = Self::subtree(all, position).end;
        let inside = move |child| (child < end).then_some(child);
        std::iter::successors(inside(position + 1), move |&child| inside(Self::subtree(all, child).end))
    }
}
