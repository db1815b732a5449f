//! One round of repairs: an edit for each demand that is not met, as far as the edits keep apart.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::chart::{Chart, Measure};
use super::expand::Stacks;
use super::survey::{Demand, Survey};
use super::wish::{Wish, Wishing};
use crate::constraint::formula::Kind;
use crate::constraint::judge::Scene;
use crate::edit::{Batch, Editor, Items, Span};
use crate::mutate::Dice;

/// How many atoms that also have other nodes one wish minds.
const MAX_TIES: usize = 32;

/// What a round has done with a record.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mark {
    Untouched,
    /// An edit relies on its text.
    Pinned,
    Changed,
}

/// Which of the other demands on a node a wish minds.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Company {
    All,
    /// Those that have no other node.
    Own,
    None,
}

/// What rounds reuse.
#[derive(Clone)]
pub struct Tools {
    pub editor: Editor,
    pub dice: Dice,
    pub batch: Batch,
    pub charts: Vec<Chart>,
    pub stacks: Stacks,
    pub items: Items,
    /// The most bytes that the tree may grow to.
    pub max_len: u32,
    pub marks: Vec<Mark>,
    /// The piece that has replaced a name for a wish, by their hash. Its other uses get the same.
    pub renamed: FxHashMap<u64, Span>,
    /// The regular expressions whose charts this search has paid for.
    pub paid: rustc_hash::FxHashSet<u64>,
    /// Each node with a demand on it, sorted. The met ones are numbered after the unmet.
    pub mentions: Vec<(u32, u32)>,
}

pub struct Round<'r, 'a> {
    pub scene: &'r mut Scene<'a>,
    pub survey: &'r Survey,
    pub tools: &'r mut Tools,
}

impl<'a> Round<'_, 'a> {
    /// Fills the batch. One demand in `calm` is got around without a try to meet it.
    pub fn run(&mut self, calm: Option<usize>) {
        let Tools { batch, marks, renamed, mentions, .. } = self.tools;
        batch.clear();
        renamed.clear();
        marks.clear();
        marks.resize(self.scene.tree.records.len(), Mark::Untouched);
        mentions.clear();
        for (demand, number) in self.survey.unmet.iter().chain(&self.survey.met).zip(0..) {
            mentions.extend(self.survey.nodes(demand).iter().map(|&node| (node, number)));
        }
        mentions.sort_unstable();
        self.scene.spend(4 * mentions.len());
        for (demand, number) in self.survey.unmet.iter().zip(0..) {
            let is_stale = |&node: &u32| self.mark(self.scene.extent(node)) == Mark::Changed;
            if self.scene.fuel == 0 || self.survey.nodes(demand).iter().any(is_stale) {
                continue;
            }
            let evades = calm.is_some_and(|calm| self.tools.dice.one_in(calm));
            let _ = (evades.then(|| self.evade(demand)).flatten())
                .or_else(|| self.meet(demand, number, &[Company::All, Company::Own]))
                .or_else(|| self.tools.dice.one_in(2).then(|| self.meet(demand, number, &[Company::None]))?)
                .or_else(|| self.evade(demand));
        }
    }

    /// The strongest mark of these records.
    pub fn mark(&self, positions: Range<u32>) -> Mark {
        let marks = &self.tools.marks[positions.start as usize..positions.end as usize];
        marks.iter().copied().max().unwrap_or(Mark::Untouched)
    }

    pub fn claim(&mut self, positions: Range<u32>) {
        self.tools.marks[positions.start as usize..positions.end as usize].fill(Mark::Changed);
    }

    /// Changes one of the demand's nodes.
    fn meet(&mut self, demand: &Demand, number: u32, companies: &[Company]) -> Option<()> {
        let nodes = self.survey.nodes(demand);
        let first = self.tools.dice.below(nodes.len());
        for &company in companies {
            for &node in nodes[first..].iter().chain(&nodes[..first]) {
                self.scene.spend(16 + self.scene.extent(node).len() / 8);
                let wish = (self.mark(self.scene.extent(node)) == Mark::Untouched)
                    .then(|| self.wish(node, number, company));
                if wish.flatten().and_then(|wish| self.grant(node, &wish)).is_some() {
                    self.claim(self.scene.extent(node));
                    for &other in nodes {
                        self.tools.marks[other as usize] = self.tools.marks[other as usize].max(Mark::Pinned);
                    }
                    return Some(());
                }
            }
        }
        None
    }

    fn wish(&mut self, node: u32, cause: u32, company: Company) -> Option<Wish<'a>> {
        let (survey, mentions, constraints) = (self.survey, &self.tools.mentions, self.scene.constraints);
        let demand = |number: u32| {
            let number = number as usize;
            survey.unmet.get(number).unwrap_or_else(|| &survey.met[number - survey.unmet.len()])
        };
        let on_node = mentions[mentions.partition_point(|&(other, _)| other < node)..].iter();
        let others = on_node
            .take_while(|&&(other, _)| other == node)
            .map(|&(_, number)| number)
            .filter(|&number| number != cause);
        let is_own = |&number: &u32| survey.nodes(demand(number)).iter().all(|&other| other == node);
        let own = others.clone().filter(is_own).filter(|_| company != Company::None);
        let tied =
            others.filter(|number| !is_own(number)).take(if company == Company::All { MAX_TIES } else { 0 });
        let mut wishing = Wishing::new(self.scene, &mut self.tools.dice, node);
        for demand in tied.chain(own).chain([cause]).map(demand) {
            if let Kind::Atom(atom, vars) = &constraints[demand.formula].kind {
                vars.iter().zip(survey.nodes(demand)).for_each(|(&var, &node)| wishing.scene.bind(var, node));
                wishing.scene.spend(32);
                wishing.add(atom, demand.wanted);
            }
        }
        wishing.finish()
    }

    /// Adds a node for which the demand may hold, or removes one for which it must.
    fn evade(&mut self, demand: &Demand) -> Option<()> {
        let prefers_removal = demand.victim.is_some() && self.tools.dice.one_in(8);
        let vacancy = demand.vacancy.as_ref().filter(|_| !prefers_removal);
        vacancy.and_then(|vacancy| self.fill(vacancy)).or_else(|| {
            let (victim, sort) = demand.victim?;
            self.remove(victim, sort)
        })
    }
}

impl Scene<'_> {
    /// How much of the measure a stretch of the tree has.
    pub(super) fn amount(&self, measure: Measure, span: Span) -> u32 {
        match measure {
            Measure::Length => self.constraints.encoding.length(self.tree.slice(span)) as u32,
            Measure::Count(sort) => self.among(sort, span.from.record..span.to.record).len() as u32,
            Measure::Nothing | Measure::Symbols => 0,
        }
    }
}
