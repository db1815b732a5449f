//! One round of repairs: an edit for each demand that is not met, as far as the edits keep apart.

use std::ops::Range;

use super::chart::Measure;
use super::survey::{Demand, Survey};
use super::tools::{Mark, Tools};
use super::wish::{AmountRange, Wish, Wishing};
use crate::constraint::evaluate::EvalContext;
use crate::constraint::formula::{Atom, FormulaId, Int, Kind, Likeness, Relation, Text};
use crate::tree::Span;

/// How many atoms that also have other nodes one wish minds, and how many rivals a demand looks at.
const MAX_TIES: usize = 1024;
const MAX_RIVALS: usize = 64;

/// A length or a count grows by more only if the other side of its comparison cannot change.
const MODEST: u32 = 100;

/// Which of the other demands on a node a wish minds.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Company {
    /// All, and the node must not grow by much.
    Modest,
    All,
    /// Those whose other nodes come before it. From left to right, that settles a chain such as a sorted list.
    Earlier,
    /// Those that have no other node.
    Own,
    /// The same, and a number only goes part of the way. That lets equations with several nodes converge.
    Rough,
    KeepNone,
}

type Cached<'a> = Option<(FormulaId, Wish<'a>)>;

pub struct Round<'r, 'a> {
    pub eval: &'r mut EvalContext<'a>,
    pub survey: &'r Survey,
    pub tools: &'r mut Tools,
}

impl<'a> Round<'_, 'a> {
    /// Fills the batch of round number `round`, which comes after so many `stalls` without progress.
    pub fn run(&mut self, round: u32, stalls: u32) {
        self.tools.start_round(self.eval.tree.records.len());
        let mentions = &mut self.tools.notes.mentions;
        for (demand, number) in self.survey.unmet.iter().chain(&self.survey.met).zip(0..) {
            mentions.extend(self.survey.nodes(demand).iter().map(|&node| (node, number)));
        }
        mentions.sort_unstable();
        self.eval.spend(4 * mentions.len());
        let mut plain_wish = None;
        for (demand, number) in self.survey.unmet.iter().zip(0..) {
            let is_stale = |&node: &u32| self.mark(self.eval.extent(node)) == Mark::Changed;
            if self.eval.fuel > 0 && !self.survey.nodes(demand).iter().any(is_stale) {
                let met = (stalls == 0).then(|| self.meet_plainly(demand, number, &mut plain_wish)).flatten();
                met.or_else(|| self.mend(demand, number, stalls));
            }
        }
        for demand in &self.survey.unmet {
            let (count, last) = &mut self.tools.failures[demand.formula.0];
            *count += u32::from(std::mem::replace(last, round) != round);
        }
    }

    /// A token that need only have some length is frequent. The `last` such wish then serves again.
    fn meet_plainly(&mut self, demand: &Demand, number: u32, last: &mut Cached<'a>) -> Option<()> {
        let Kind::Atom(atom, _) = &self.eval.constraints[demand.formula].kind else { return None };
        let Atom::Compare(Int::Length(Text::Node(_)), relation, Int::Constant(_)) = atom else { return None };
        let (node, mentions) = (self.survey.nodes(demand)[0], &self.tools.notes.mentions);
        let next = mentions.get(mentions.partition_point(|&(other, _)| other < node) + 1);
        let is_alone = next.is_none_or(|&(other, _)| other != node) && self.eval.extent(node).len() == 1;
        let is_range = demand.wanted && !(relation.less && relation.greater);
        (is_alone && is_range && self.mark(node..node + 1) == Mark::Untouched).then_some(())?;
        if last.as_ref().is_none_or(|(formula, _)| *formula != demand.formula) {
            *last = Some((demand.formula, self.build_requirement(node, number, Company::KeepNone)?));
        }
        self.grant(node, &last.as_ref()?.1).map(|()| self.claim(node..node + 1))
    }

    /// The longer a demand has kept the repair from making progress, the likelier it is evaded.
    fn mend(&mut self, demand: &Demand, number: u32, stalls: u32) -> Option<()> {
        use Company::{All, Earlier, Modest, Own, Rough};
        let failures = self.tools.failures[demand.formula.0].0;
        let is_tied = self.survey.nodes(demand).len() > 1;
        let grudge = stalls.min(failures) as usize;
        let is_vain =
            self.tools.rng.below(grudge + if is_tied { 4 } else { 1 }) < grudge || self.is_outdone(demand);
        let evades = is_vain && !self.tools.rng.one_in(8) || failures == 0 && self.would_wipe_out(demand);
        let (careful, careless): (&[_], &[_]) = match is_tied {
            true if failures > 2 && self.tools.rng.one_in(2) => (&[Modest, All], &[Rough, Own]),
            true => (&[Modest, All], &[Earlier, Own, Rough]),
            false => (&[All], &[Own]),
        };
        (evades.then(|| self.evade(demand)).flatten())
            .or_else(|| self.meet(demand, number, careful))
            .or_else(|| self.fill(demand.vacancy.as_ref().filter(|_| is_tied && !evades && grudge == 0)?))
            .or_else(|| self.meet(demand, number, careless))
            .or_else(|| self.tools.rng.one_in(2).then(|| self.meet(demand, number, &[Company::KeepNone]))?)
            .or_else(|| self.evade(demand))
    }

    /// Whether it asks a node for an exact amount that a node around it must have as well, and has.
    fn is_outdone(&self, demand: &Demand) -> bool {
        let Kind::Atom(atom, _) = &self.eval.constraints[demand.formula].kind else { return false };
        let Atom::Compare(Int::Count(..) | Int::Length(_), Relation::EQUAL, Int::Constant(_)) = atom else {
            return false;
        };
        let node = |demand| self.survey.nodes(demand).first().copied().unwrap_or(0);
        let mut alike =
            self.survey.met.iter().take(MAX_RIVALS).filter(|other| other.formula == demand.formula);
        demand.wanted && alike.any(|other| self.eval.extent(node(other)).contains(&node(demand)))
    }

    /// Whether a new node can stand in for one that is most of the tree.
    fn would_wipe_out(&self, demand: &Demand) -> bool {
        let (tree, nodes) = (self.eval.tree, self.survey.nodes(demand));
        let is_most = |&node: &u32| node > 0 && tree.span(node).bytes() > tree.end().byte / 2;
        let kind = &self.eval.constraints[demand.formula].kind;
        let is_equality = matches!(kind, Kind::Atom(Atom::Relate(_, Likeness::Equals, _), _));
        demand.vacancy.is_some() && is_equality && nodes.iter().all(is_most)
    }

    /// The strongest mark of these records.
    pub fn mark(&self, positions: Range<u32>) -> Mark {
        let marks = &self.tools.notes.marks[positions.start as usize..positions.end as usize];
        marks.iter().copied().max().unwrap_or(Mark::Untouched)
    }

    pub fn claim(&mut self, positions: Range<u32>) {
        self.tools.notes.marks[positions.start as usize..positions.end as usize].fill(Mark::Changed);
    }

    /// Changes one of the demand's nodes.
    fn meet(&mut self, demand: &Demand, number: u32, companies: &[Company]) -> Option<()> {
        let nodes = self.survey.nodes(demand);
        let first = self.tools.rng.below(nodes.len());
        for &company in companies {
            for &node in nodes[first..].iter().chain(&nodes[..first]) {
                self.eval.spend(16 + self.eval.extent(node).len() / 8);
                if (company != Company::Earlier || nodes.iter().all(|&other| other <= node))
                    && self.mark(self.eval.extent(node)) == Mark::Untouched
                    && let Some(wish) = self.build_requirement(node, number, company)
                    && self.grant(node, &wish).is_some()
                {
                    self.claim(self.eval.extent(node));
                    for &other in nodes {
                        let mark = &mut self.tools.notes.marks[other as usize];
                        *mark = Mark::Pinned.max(*mark);
                    }
                    return Some(());
                }
            }
        }
        None
    }

    fn build_requirement(&mut self, node: u32, cause: u32, company: Company) -> Option<Wish<'a>> {
        let (survey, mentions, constraints) =
            (self.survey, &self.tools.notes.mentions, self.eval.constraints);
        let demand = |number: u32| {
            let number = number as usize;
            survey.unmet.get(number).unwrap_or_else(|| &survey.met[number - survey.unmet.len()])
        };
        let is_minded = |&number: &u32| {
            let mut nodes = survey.nodes(demand(number)).iter();
            number != cause
                && match company {
                    Company::Modest | Company::All => true,
                    Company::Earlier => nodes.all(|&other| other <= node),
                    Company::Own | Company::Rough => nodes.all(|&other| other == node),
                    Company::KeepNone => false,
                }
        };
        let on_node = mentions[mentions.partition_point(|&(other, _)| other < node)..].iter();
        let others = on_node.take_while(|&&(other, _)| other == node).map(|&(_, number)| number);
        let mut wishing = Wishing::new(self.eval, &mut self.tools.rng, node);
        for number in others.filter(is_minded).take(MAX_TIES).chain([cause]) {
            if let Kind::Atom(atom, vars) = &constraints[demand(number).formula].kind {
                for (&var, &node) in vars.iter().zip(survey.nodes(demand(number))) {
                    wishing.eval.bind(var, node);
                }
                wishing.eval.spend(16);
                wishing.is_rough = company == Company::Rough && number == cause;
                wishing.add(atom, demand(number).wanted);
            }
        }
        let (wish, span) = (wishing.finish()?, self.eval.tree.span(node));
        let is_modest =
            |(measure, range): &AmountRange| *range.start() <= self.eval.amount(*measure, span) + MODEST;
        (company != Company::Modest || wish.amounts.iter().all(is_modest)).then_some(wish)
    }

    /// Adds a node for which the demand may hold, or removes one for which it must.
    fn evade(&mut self, demand: &Demand) -> Option<()> {
        let prefers_removal = demand.victim.is_some() && self.tools.rng.one_in(8) != demand.is_victim_nearer;
        let vacancy = demand.vacancy.as_ref().filter(|_| !prefers_removal);
        (vacancy.and_then(|vacancy| self.fill(vacancy)))
            .or_else(|| demand.victim.and_then(|(victim, sort)| self.remove(victim, sort)))
            .or_else(|| self.fill(demand.vacancy.as_ref().filter(|_| prefers_removal)?))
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
