//! One round of repair: plans an edit for each unmet goal, as far as the edits do not overlap.
//!
//! A *goal* is an atom of a constraint with a node for each variable. There are two ways to fix one:
//!
//! - Change one of its nodes. The goal and the other goals on that node are combined into a [`Requirement`], and
//!   `satisfy` looks for an edit that meets it. If that fails, a more lenient [`Strategy`] keeps fewer of the other
//!   goals.
//! - Restructure the tree: insert a node for an enclosing `exists`, or remove the node of an enclosing `forall`. This
//!   becomes likelier the longer a goal stays unmet.
//!
//! For example, let `str.len(x) = 3` be unmet and `str.prefixof("a", x)` be met for the node `ab`. The round first asks
//! for three characters that start with `a`. Only if it finds none may it ask for any three, which it does half of the
//! time.
//!
//! The tree does not change during a round. Edits go into a batch, which the solver applies afterwards, and a [`Mark`]
//! on each node keeps them apart. Methods that return `Option<()>` give `None` if they added no edit. Calls of `spend`
//! charge a rough cost to the *fuel*, the count of steps that bounds the work.

use std::ops::Range;

use super::chart::Measure;
use super::goals::{Goal, Goals};
use super::requirement::{AmountRange, Requirement, RequirementBuilder};
use super::state::{Mark, State};
use crate::constraint::evaluate::EvalContext;
use crate::constraint::formula::{Atom, FormulaId, Int, Kind, Relation, Text, TextRelation};
use crate::tree::Span;

/// The most other goals that go into one requirement.
const MAX_KEPT_GOALS: usize = 1024;
/// How many met goals [`Round::conflicts_with_ancestor`] looks at.
const MAX_CONFLICT_CHECKS: usize = 64;

/// [`Strategy::Cautious`] refuses a requirement that forces a length or a count to grow by more than this. So before a
/// node grows much, changing the other side of its comparison is tried.
const MAX_SMALL_GROWTH: u32 = 100;

/// Which of the other goals on a node must also hold when the node is changed.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Strategy {
    /// All of them, and the node must not have to grow by more than [`MAX_SMALL_GROWTH`].
    Cautious,
    /// All of them.
    KeepAll,
    /// The goals whose other nodes come before this one. Only the last node of the unmet goal is changed, which fixes a
    /// chain such as a sorted list from left to right.
    KeepEarlier,
    /// The goals that involve no other node.
    KeepOwn,
    /// As `KeepOwn`, but a number may move only part of the way to its required value. That lets equations with several
    /// nodes converge.
    Approach,
    /// None of them.
    KeepNone,
}

/// The requirement that [`Round::fix_token_length`] built last, and the formula that it is for.
type Cached<'a> = Option<(FormulaId, Requirement<'a>)>;

/// What a round works with. `satisfy`, `target` and `insert_remove` add further methods.
pub struct Round<'r, 'a> {
    pub eval: &'r mut EvalContext<'a>,
    pub goals: &'r Goals,
    pub state: &'r mut State,
}

impl<'a> Round<'_, 'a> {
    /// Fills the batch with the edits of round number `round`. `stalls` is the number of rounds since the last
    /// progress.
    pub fn run(&mut self, round: u32, stalls: u32) {
        self.state.start_round(self.eval.tree.records.len());
        let node_goals = &mut self.state.notes.node_goals;
        for (goal, number) in self.goals.unmet.iter().chain(&self.goals.met).zip(0..) {
            node_goals.extend(self.goals.nodes(goal).iter().map(|&node| (node, number)));
        }
        node_goals.sort_unstable();
        self.eval.spend(4 * node_goals.len());
        let mut cached = None;
        for (goal, number) in self.goals.unmet.iter().zip(0..) {
            let is_stale = |&node: &u32| self.mark(self.eval.extent(node)) == Mark::Changed;
            if self.eval.fuel > 0 && !self.goals.nodes(goal).iter().any(is_stale) {
                let met = (stalls == 0).then(|| self.fix_token_length(goal, number, &mut cached)).flatten();
                met.or_else(|| self.fix(goal, number, stalls));
            }
        }
        for goal in &self.goals.unmet {
            let (count, last) = &mut self.state.failures[goal.formula.0];
            *count += u32::from(std::mem::replace(last, round) != round);
        }
    }

    /// A fast path for a frequent goal: a leaf whose length is compared with a constant, and which has no other goal.
    /// The requirement is then the same for every node, so `last` caches it. Returns `None` for any other goal.
    fn fix_token_length(&mut self, goal: &Goal, number: u32, last: &mut Cached<'a>) -> Option<()> {
        let Kind::Atom(atom, _) = &self.eval.constraints[goal.formula].kind else { return None };
        let Atom::Compare(Int::Length(Text::Node(_)), relation, Int::Constant(_)) = atom else { return None };
        let (node, node_goals) = (self.goals.nodes(goal)[0], &self.state.notes.node_goals);
        // The pairs are sorted by node, so the goal is alone if the pair after the node's first is of another node.
        let next = node_goals.get(node_goals.partition_point(|&(other, _)| other < node) + 1);
        let is_alone = next.is_none_or(|&(other, _)| other != node) && self.eval.extent(node).len() == 1;
        let is_range = goal.wanted && !(relation.less && relation.greater);
        (is_alone && is_range && self.mark(node..node + 1) == Mark::Untouched).then_some(())?;
        if last.as_ref().is_none_or(|(formula, _)| *formula != goal.formula) {
            *last = Some((goal.formula, self.build_requirement(node, number, Strategy::KeepNone)?));
        }
        self.satisfy(node, &last.as_ref()?.1).map(|()| self.mark_changed(node..node + 1))
    }

    /// Tries the ways to fix goal number `number` in turn, until one gives an edit. The longer the goal has kept the
    /// repair from making progress, the likelier it is that restructuring comes first.
    fn fix(&mut self, goal: &Goal, number: u32, stalls: u32) -> Option<()> {
        use Strategy::{Approach, Cautious, KeepAll, KeepEarlier, KeepNone, KeepOwn};
        let failures = self.state.failures[goal.formula.0].0;
        let is_relation = self.goals.nodes(goal).len() > 1;
        let setbacks = stalls.min(failures) as usize;
        // The odds are `setbacks` to 1, or to 4 for a goal with several nodes, which can take more rounds to fix.
        let seems_futile = self.state.rng.below(setbacks + if is_relation { 4 } else { 1 }) < setbacks
            || self.conflicts_with_ancestor(goal);
        let restructures =
            seems_futile && !self.state.rng.one_in(8) || failures == 0 && self.would_replace_most(goal);
        let (strict, lenient): (&[_], &[_]) = match is_relation {
            true if failures > 2 && self.state.rng.one_in(2) => (&[Cautious, KeepAll], &[Approach, KeepOwn]),
            true => (&[Cautious, KeepAll], &[KeepEarlier, KeepOwn, Approach]),
            false => (&[KeepAll], &[KeepOwn]),
        };
        let early_insertion =
            goal.insertion.as_ref().filter(|_| is_relation && !restructures && setbacks == 0);
        (restructures.then(|| self.restructure(goal)).flatten())
            .or_else(|| self.change_node(goal, number, strict))
            .or_else(|| self.insert(early_insertion?))
            .or_else(|| self.change_node(goal, number, lenient))
            .or_else(|| self.state.rng.one_in(2).then(|| self.change_node(goal, number, &[KeepNone]))?)
            .or_else(|| self.restructure(goal))
    }

    /// Whether the goal asks for an exact length or count, which the same formula also asks of an ancestor that already
    /// has it. Fixing the inner node would then break the outer one.
    fn conflicts_with_ancestor(&self, goal: &Goal) -> bool {
        let Kind::Atom(atom, _) = &self.eval.constraints[goal.formula].kind else { return false };
        let Atom::Compare(Int::Count(..) | Int::Length(_), Relation::EQUAL, Int::Constant(_)) = atom else {
            return false;
        };
        let node = |goal| self.goals.nodes(goal).first().copied().unwrap_or(0);
        let mut alike =
            self.goals.met.iter().take(MAX_CONFLICT_CHECKS).filter(|other| other.formula == goal.formula);
        goal.wanted && alike.any(|other| self.eval.extent(node(other)).contains(&node(goal)))
    }

    /// Whether the goal is an equality that would overwrite more than half of the text, although a new node could be
    /// inserted instead.
    fn would_replace_most(&self, goal: &Goal) -> bool {
        let (tree, nodes) = (self.eval.tree, self.goals.nodes(goal));
        let is_most = |&node: &u32| node > 0 && tree.span(node).bytes() > tree.end().byte / 2;
        let kind = &self.eval.constraints[goal.formula].kind;
        let is_equality = matches!(kind, Kind::Atom(Atom::CompareText(_, TextRelation::Equals, _), _));
        goal.insertion.is_some() && is_equality && nodes.iter().all(is_most)
    }

    /// The strongest mark on any of these nodes.
    pub fn mark(&self, positions: Range<u32>) -> Mark {
        let marks = &self.state.notes.marks[positions.start as usize..positions.end as usize];
        marks.iter().copied().max().unwrap_or(Mark::Untouched)
    }

    pub fn mark_changed(&mut self, positions: Range<u32>) {
        self.state.notes.marks[positions.start as usize..positions.end as usize].fill(Mark::Changed);
    }

    /// Tries each strategy on each of the goal's nodes, starting from a random node, until one gives an edit. The
    /// goal's other nodes are then pinned, because the edit relies on their text.
    fn change_node(&mut self, goal: &Goal, number: u32, strategies: &[Strategy]) -> Option<()> {
        let nodes = self.goals.nodes(goal);
        let first = self.state.rng.below(nodes.len());
        for &strategy in strategies {
            for &node in nodes[first..].iter().chain(&nodes[..first]) {
                self.eval.spend(16 + self.eval.extent(node).len() / 8);
                if (strategy != Strategy::KeepEarlier || nodes.iter().all(|&other| other <= node))
                    && self.mark(self.eval.extent(node)) == Mark::Untouched
                    && let Some(requirement) = self.build_requirement(node, number, strategy)
                    && self.satisfy(node, &requirement).is_some()
                {
                    self.mark_changed(self.eval.extent(node));
                    for &other in nodes {
                        let mark = &mut self.state.notes.marks[other as usize];
                        *mark = Mark::Pinned.max(*mark);
                    }
                    return Some(());
                }
            }
        }
        None
    }

    /// Combines goal number `cause`, and the other goals on `node` that the strategy keeps, into one requirement.
    /// Returns `None` if they plainly contradict each other, or need more growth than the strategy allows.
    fn build_requirement(&mut self, node: u32, cause: u32, strategy: Strategy) -> Option<Requirement<'a>> {
        let (goals, constraints) = (self.goals, self.eval.constraints);
        let node_goals = &self.state.notes.node_goals;
        let is_kept = |&number: &u32| {
            let mut nodes = goals.nodes(goals.get(number)).iter();
            number != cause
                && match strategy {
                    Strategy::Cautious | Strategy::KeepAll => true,
                    Strategy::KeepEarlier => nodes.all(|&other| other <= node),
                    Strategy::KeepOwn | Strategy::Approach => nodes.all(|&other| other == node),
                    Strategy::KeepNone => false,
                }
        };
        let on_node = node_goals[node_goals.partition_point(|&(other, _)| other < node)..].iter();
        let others = on_node.take_while(|&&(other, _)| other == node).map(|&(_, number)| number);
        let mut builder = RequirementBuilder::new(self.eval, &mut self.state.rng, node);
        for number in others.filter(is_kept).take(MAX_KEPT_GOALS).chain([cause]) {
            let goal = goals.get(number);
            if let Kind::Atom(atom, vars) = &constraints[goal.formula].kind {
                for (&var, &node) in vars.iter().zip(goals.nodes(goal)) {
                    builder.eval.bind(var, node);
                }
                builder.eval.spend(16);
                builder.approaches = strategy == Strategy::Approach && number == cause;
                builder.add(atom, goal.wanted);
            }
        }
        let (requirement, span) = (builder.finish()?, self.eval.tree.span(node));
        let grows_little = |(measure, range): &AmountRange| {
            *range.start() <= self.eval.amount(*measure, span) + MAX_SMALL_GROWTH
        };
        (strategy != Strategy::Cautious || requirement.amounts.iter().all(grows_little))
            .then_some(requirement)
    }

    /// Inserts a node for which the goal's `exists` may hold, or removes the node for which its `forall` fails. Seven
    /// times in eight, the inner of the two quantifiers is tried first.
    fn restructure(&mut self, goal: &Goal) -> Option<()> {
        let removes_first = goal.removal.is_some() && self.state.rng.one_in(8) != goal.prefers_removal;
        let insertion = goal.insertion.as_ref().filter(|_| !removes_first);
        (insertion.and_then(|insertion| self.insert(insertion)))
            .or_else(|| goal.removal.and_then(|(node, sort)| self.remove(node, sort)))
            .or_else(|| self.insert(goal.insertion.as_ref().filter(|_| removes_first)?))
    }
}

impl EvalContext<'_> {
    /// The length or count of the span `whole`, without that of `part`, which lies inside it.
    #[inline]
    pub(super) fn amount_around(&self, measure: Measure, whole: Span, part: Span) -> u32 {
        if part == whole { 0 } else { self.amount(measure, whole) - self.amount(measure, part) }
    }

    /// The length or the count of a span of the tree, whichever `measure` asks for.
    pub(super) fn amount(&self, measure: Measure, span: Span) -> u32 {
        match measure {
            Measure::Length => self.constraints.encoding.length(self.tree.slice(span)) as u32,
            Measure::Count(sort) => self.among(sort, span.from.record..span.to.record).len() as u32,
            Measure::Nothing | Measure::Symbols => 0,
        }
    }
}
