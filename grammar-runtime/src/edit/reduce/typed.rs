//! The search for a smaller tree of a typed grammar, which `Reducer` drives.
//!
//! A *pass* goes through the decisions in preorder, and tries some edits at each. The first passes visit only the
//! decisions that have written much, and the last ones also try other alternatives. Passes repeat until a whole series
//! of them has gained nothing. Whatever an edit leaves undecided takes the shortest way.

use std::ops::Range;

use grammar_dsl::plan::typed::Step;
use grammar_dsl::plan::{StepId, Typed};

use super::SmallerTrees;
use super::chunks::Chunks;
use crate::Tree;
use crate::edit::draft::{Draft, find_rounds, inside};
use crate::generate::{Replay, TypedExpander};
use crate::tree::Decision;

/// For each pass, the fewest bytes of the decisions that it visits, and whether it tries other alternatives.
const PASSES: [(u32, bool); 5] = [(512, false), (128, false), (24, false), (1, false), (1, true)];

/// The most inner decisions that are tried in place of an outer one.
const MAX_HOISTS: usize = 12;

/// One edit of the decision that is being visited.
#[derive(Clone)]
enum Edit {
    Open,
    /// Gives it this value.
    Set(u64),
    /// Replaces the call by the inner one at this position.
    Hoist(usize),
    /// Takes this alternative, and uses the call at this position in it.
    Wrap(usize, usize),
    /// Replaces the rounds in the first range by those in the second.
    Unwrap(Range<usize>, Range<usize>),
}

pub struct DecisionSearch {
    /// The smallest tree that has been accepted, and the last proposal.
    tree: Tree,
    proposal: Tree,
    expander: Box<TypedExpander>,
    draft: Draft,
    /// An index into [`PASSES`].
    pass: usize,
    position: usize,
    /// The rounds to delete next, if the decision is a repetition. That is tried before the `edits`.
    chunks: Option<Chunks>,
    /// The edits that are left to try, the next one last. They are listed when they are first needed.
    edits: Option<Vec<Edit>>,
    /// Whether a proposal has been accepted in this series of passes.
    has_shrunk: bool,
}

impl DecisionSearch {
    pub fn new(tree: &Tree, expander: Box<TypedExpander>) -> Self {
        let (tree, proposal, draft) = (tree.clone(), tree.clone(), Draft::default());
        Self {
            tree,
            proposal,
            expander,
            draft,
            pass: 0,
            position: 0,
            chunks: None,
            edits: None,
            has_shrunk: false,
        }
    }

    /// Moves on to the next decision that the pass visits, or to another pass. Returns `None` when the search is over.
    fn advance(&mut self) -> Option<()> {
        let all = &self.tree.decisions;
        let next =
            (self.position + 1..all.len()).find(|&position| all[position].bytes >= PASSES[self.pass].0);
        (self.position, self.chunks, self.edits) = (next.unwrap_or(0), Some(Chunks::new(1)), None);
        self.pass += usize::from(next.is_none());
        // Trying other alternatives takes many tests, so it waits until nothing else helps.
        let is_due = self.pass < PASSES.len() && !(PASSES[self.pass].1 && next.is_none() && self.has_shrunk);
        if !is_due {
            self.pass = std::mem::take(&mut self.has_shrunk).then_some(0)?;
        }
        Some(())
    }

    /// Puts the next edit of the current decision into the draft. Returns `None` if there is none.
    fn next_edit(&mut self) -> Option<()> {
        let (typed, all, position) =
            (self.tree.plan.typed.as_ref()?, &self.tree.decisions[..], self.position);
        if let (Some(chunks), Some(Step::Repeat(_))) = (&mut self.chunks, all.get(position)?.step(typed)) {
            let mut bounds = Vec::new();
            find_rounds(all, position, &mut bounds);
            if let Some(run) = chunks.next(bounds.len() - 1) {
                self.draft.replace(all, (position, bounds[run.start]..bounds[run.end]), []);
                return Some(());
            }
            self.chunks = None;
        }
        match self.edits.get_or_insert_with(|| edits(typed, all, position, PASSES[self.pass].1)).pop()? {
            Edit::Open => self.draft.open(all, position),
            Edit::Set(value) => self.draft.set(all, position, value),
            Edit::Hoist(inner) => self.draft.refill(all, position, [&all[inside(all, inner)]]),
            Edit::Wrap(index, inner) => self.draft.wrap(all, (position, index), inner),
            Edit::Unwrap(outer, inner) => self.draft.replace(all, (position, outer), [&all[inner]]),
        }
        Some(())
    }
}

/// The edits of the decision at `position`, the first one last.
fn edits(typed: &Typed, all: &[Decision], position: usize, tries_alternatives: bool) -> Vec<Edit> {
    let inner_calls =
        || inside(all, position).filter(|&inner| all[inner].bytes > 0 && all[inner].rule(typed).is_some());
    let mut edits = match all[position].step(typed) {
        Some(Step::Call(call)) => {
            let same_rule = inner_calls().filter(|&inner| all[inner].rule(typed) == Some(call.rule));
            // The call is made anew even if it has a choice inside, because the rule may be a sequence.
            [Edit::Open].into_iter().chain(same_rule.take(MAX_HOISTS).map(Edit::Hoist)).collect()
        }
        Some(Step::Choice(choice)) if tries_alternatives => {
            let others = || (0..choice.weights.len()).filter(|&index| choice.weights[index] > 0);
            let with_inner = inner_calls().take(MAX_HOISTS).flat_map(|inner| {
                let calls_it =
                    move |&index: &usize| calls(typed, choice.alternatives[index].step, all[inner]);
                others().filter(calls_it).map(move |index| Edit::Wrap(index, inner))
            });
            with_inner.chain(others().map(|index| Edit::Set(index as u64))).collect()
        }
        Some(Step::Integer { .. }) => vec![Edit::Open, Edit::Set(1)],
        Some(Step::Choice(_)) => vec![Edit::Open],
        Some(Step::Repeat(_)) => {
            Decision::children(all, position).flat_map(|round| unwrappings(typed, all, round)).collect()
        }
        _ => Vec::new(),
    };
    edits.reverse();
    edits
}

/// The edits that replace a round by the rounds of a repetition inside it, as a block is replaced by its statements.
fn unwrappings(typed: &Typed, all: &[Decision], round: usize) -> impl Iterator<Item = Edit> {
    let rule_of = move |round: usize| Decision::children(all, round).find_map(|child| all[child].rule(typed));
    let is_alike = move |&list: &usize| {
        matches!(all[list].step(typed), Some(Step::Repeat(_)))
            && all[list].descendants > 0
            && rule_of(list + 1) == rule_of(round)
    };
    let lists = inside(all, round).filter(is_alike).take(MAX_HOISTS);
    lists.map(move |list| Edit::Unwrap(Decision::subtree(all, round), inside(all, list)))
}

/// Whether `step` itself, outside any choice or repetition, calls the same rule as `call`.
fn calls(typed: &Typed, step: StepId, call: Decision) -> bool {
    match &typed[step] {
        Step::Call(own) => call.rule(typed) == Some(own.rule),
        Step::Sequence(items) => items.iter().any(|&item| calls(typed, item, call)),
        other => other.only_child().is_some_and(|body| calls(typed, body, call)),
    }
}

impl SmallerTrees for DecisionSearch {
    fn text(&self) -> &[u8] {
        self.tree.text()
    }

    fn propose(&mut self) -> Option<&[u8]> {
        loop {
            if self.next_edit().is_none() {
                self.advance()?;
                continue;
            }
            let max_len = self.tree.end().byte.checked_sub(1)?;
            let request =
                Replay { decisions: &self.draft.decisions, flags: self.tree.flags, seed: None, max_len };
            if self.expander.replay(request, &mut self.proposal).is_some() {
                return Some(self.proposal.text());
            }
        }
    }

    /// The decisions before the current one have not changed, so the pass goes on from the same position.
    fn accept(&mut self) {
        std::mem::swap(&mut self.tree, &mut self.proposal);
        (self.edits, self.has_shrunk) = (None, true);
    }
}
