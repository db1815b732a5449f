//! One round of repairs: an edit for each demand that is not met, as far as the edits keep apart.

use std::ops::Range;

use super::chart::Measure;
use super::goals::{Goal, Goals};
use super::requirement::{AmountRange, Requirement, RequirementBuilder};
use super::state::{Mark, State};
use crate::constraint::evaluate::EvalContext;
use crate::constraint::formula::{Atom, FormulaId, Int, Kind, Relation, Text, TextRelation};
use crate::tree::Span;

/// How many atoms that also have other nodes one wish minds, and how many rivals a demand looks at.
const MAX_KEPT_GOALS: usize = 1024;
const MAX_CONFLICT_CHECKS: usize = 64;

/// A length or a count grows by more only if the other side of its comparison cannot change.
const MAX_SMALL_GROWTH: u32 = 100;

/// Which of the other demands on a node a wish minds.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Strategy {
    /// All, and the node must not grow by much.
    Cautious,
    KeepAll,
    /// Those whose other nodes come before it. From left to right, that settles a chain such as a sorted list.
    KeepEarlier,
    /// Those that have no other node.
    KeepOwn,
    /// The same, and a number only goes part of the way. That lets equations with several nodes converge.
    Approach,
    KeepNone,
}

type Cached<'a> = Option<(FormulaId, Requirement<'a>)>;

pub struct Round<'r, 'a> {
    pub eval: &'r mut EvalContext<'a>,
    pub goals: &'r Goals,
    pub state: &'r mut State,
}

impl<'a> Round<'_, 'a> {
    /// Fills the batch of round number `round`, which comes after so many `stalls` without progress.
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

    /// A token that need only have some length is frequent. The `last` such wish then serves again.
    fn fix_token_length(&mut self, goal: &Goal, number: u32, last: &mut Cached<'a>) -> Option<()> {
        let Kind::Atom(atom, _) = &self.eval.constraints[goal.formula].kind else { return None };
        let Atom::Compare(Int::Length(Text::Node(_)), relation, Int::Constant(_)) = atom else { return None };
        let (node, node_goals) = (self.goals.nodes(goal)[0], &self.state.notes.node_goals);
        let next = node_goals.get(node_goals.partition_point(|&(other, _)| other < node) + 1);
        let is_alone = next.is_none_or(|&(other, _)| other != node) && self.eval.extent(node).len() == 1;
        let is_range = goal.wanted && !(relation.less && relation.greater);
        (is_alone && is_range && self.mark(node..node + 1) == Mark::Untouched).then_some(())?;
        if last.as_ref().is_none_or(|(formula, _)| *formula != goal.formula) {
            *last = Some((goal.formula, self.build_requirement(node, number, Strategy::KeepNone)?));
        }
        self.satisfy(node, &last.as_ref()?.1).map(|()| self.mark_changed(node..node + 1))
    }

    /// The longer a demand has kept the repair from making progress, the likelier it is evaded.
    fn fix(&mut self, goal: &Goal, number: u32, stalls: u32) -> Option<()> {
        use Strategy::{Approach, Cautious, KeepAll, KeepEarlier, KeepNone, KeepOwn};
        let failures = self.state.failures[goal.formula.0].0;
        let is_relation = self.goals.nodes(goal).len() > 1;
        let setbacks = stalls.min(failures) as usize;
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

    /// Whether it asks a node for an exact amount that a node around it must have as well, and has.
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

    /// Whether a new node can stand in for one that is most of the tree.
    fn would_replace_most(&self, goal: &Goal) -> bool {
        let (tree, nodes) = (self.eval.tree, self.goals.nodes(goal));
        let is_most = |&node: &u32| node > 0 && tree.span(node).bytes() > tree.end().byte / 2;
        let kind = &self.eval.constraints[goal.formula].kind;
        let is_equality = matches!(kind, Kind::Atom(Atom::CompareText(_, TextRelation::Equals, _), _));
        goal.insertion.is_some() && is_equality && nodes.iter().all(is_most)
    }

    /// The strongest mark of these records.
    pub fn mark(&self, positions: Range<u32>) -> Mark {
        let marks = &self.state.notes.marks[positions.start as usize..positions.end as usize];
        marks.iter().copied().max().unwrap_or(Mark::Untouched)
    }

    pub fn mark_changed(&mut self, positions: Range<u32>) {
        self.state.notes.marks[positions.start as usize..positions.end as usize].fill(Mark::Changed);
    }

    /// Changes one of the demand's nodes.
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

    /// Adds a node for which the demand may hold, or removes one for which it must.
    fn restructure(&mut self, goal: &Goal) -> Option<()> {
        let removes_first = goal.removal.is_some() && self.state.rng.one_in(8) != goal.prefers_removal;
        let insertion = goal.insertion.as_ref().filter(|_| !removes_first);
        (insertion.and_then(|insertion| self.insert(insertion)))
            .or_else(|| goal.removal.and_then(|(node, sort)| self.remove(node, sort)))
            .or_else(|| self.insert(goal.insertion.as_ref().filter(|_| removes_first)?))
    }
}

impl EvalContext<'_> {
    /// How much of the measure `whole` has outside `part`.
    #[inline]
    pub(super) fn amount_around(&self, measure: Measure, whole: Span, part: Span) -> u32 {
        if part == whole { 0 } else { self.amount(measure, whole) - self.amount(measure, part) }
    }

    /// How much of the measure a stretch of the tree has.
    pub(super) fn amount(&self, measure: Measure, span: Span) -> u32 {
        match measure {
            Measure::Length => self.constraints.encoding.length(self.tree.slice(span)) as u32,
            Measure::Count(sort) => self.among(sort, span.from.record..span.to.record).len() as u32,
            Measure::Nothing | Measure::Symbols => 0,
        }
    }
}
