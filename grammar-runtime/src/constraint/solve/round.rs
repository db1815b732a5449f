//! One round of repairs: an edit for each demand that is not met, as far as the edits keep apart.

use std::ops::{Range, RangeInclusive};

use rustc_hash::{FxHashMap, FxHashSet};

use super::chart::{Chart, Measure};
use super::expand::Stacks;
use super::survey::{Demand, Survey};
use super::wish::{Wish, Wishing};
use crate::Generator;
use crate::constraint::formula::{Atom, Int, Kind, Relation};
use crate::constraint::judge::Scene;
use crate::edit::{Batch, Editor, Items, Span};
use crate::mutate::Dice;

/// How many atoms that also have other nodes one wish minds.
const MAX_TIES: usize = 64;

/// A length or a count grows by more only if the other side of its comparison cannot change.
const MODEST: u32 = 100;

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
    /// All, and the node must not grow by much.
    Modest,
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
    /// The rounds so far with this tree. For each formula, in how many it was unmet, and the last of those.
    pub rounds: u32,
    pub failures: Vec<(u32, u32)>,
    pub marks: Vec<Mark>,
    /// The piece that has replaced a name for a wish, by their hash. Its other uses get the same.
    pub renamed: FxHashMap<u64, Span>,
    /// The regular expressions whose charts this search has paid for.
    pub paid: FxHashSet<u64>,
    /// Each node with a demand on it, sorted. The met ones are numbered after the unmet.
    pub mentions: Vec<(u32, u32)>,
}

impl Tools {
    pub fn new(generator: Generator) -> Self {
        let (charts, stacks, items, failures, marks, renamed, paid, mentions) = Default::default();
        let (batch, editor, dice) =
            (Batch::new(generator.empty_tree()), Editor::new(generator), Dice::new(0, 0));
        Self {
            editor,
            dice,
            batch,
            charts,
            stacks,
            items,
            max_len: 0,
            rounds: 0,
            failures,
            marks,
            renamed,
            paid,
            mentions,
        }
    }

    pub fn start_tree(&mut self, max_len: u32, formulas: usize) {
        (self.max_len, self.rounds) = (max_len, 0);
        self.failures.clear();
        self.failures.resize(formulas, (0, 0));
    }
}

pub struct Round<'r, 'a> {
    pub scene: &'r mut Scene<'a>,
    pub survey: &'r Survey,
    pub tools: &'r mut Tools,
}

impl<'a> Round<'_, 'a> {
    /// Fills the batch. The longer a demand has kept a repair from making progress, the likelier it is evaded.
    pub fn run(&mut self, stalls: u32) {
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
            let grudge = stalls.min(self.tools.failures[demand.formula.0].0);
            let is_vain = self.tools.dice.below(grudge as usize + 1) > 0 || self.is_outdone(demand);
            let is_tied = self.survey.nodes(demand).len() > 1;
            let evades = is_vain && !self.tools.dice.one_in(8);
            let _ = (evades.then(|| self.evade(demand)).flatten())
                .or_else(|| {
                    self.meet(
                        demand,
                        number,
                        if is_tied {
                            &[Company::Modest, Company::All, Company::Own]
                        } else {
                            &[Company::All, Company::Own]
                        },
                    )
                })
                .or_else(|| self.tools.dice.one_in(2).then(|| self.meet(demand, number, &[Company::None]))?)
                .or_else(|| self.evade(demand));
        }
        self.tools.rounds += 1;
        for demand in &self.survey.unmet {
            let (count, last) = &mut self.tools.failures[demand.formula.0];
            *count += u32::from(std::mem::replace(last, self.tools.rounds) != self.tools.rounds);
        }
    }

    /// Whether it asks a node for an exact amount that a node around it must have as well, and has.
    fn is_outdone(&self, demand: &Demand) -> bool {
        let Kind::Atom(Atom::Compare(Int::Count(..) | Int::Length(_), Relation::EQUAL, Int::Constant(_)), _) =
            self.scene.constraints[demand.formula].kind
        else {
            return false;
        };
        let node = |demand| self.survey.nodes(demand).first().copied().unwrap_or(0);
        let mut alike = self.survey.met.iter().take(MAX_TIES).filter(|other| other.formula == demand.formula);
        demand.wanted && alike.any(|other| self.scene.extent(node(other)).contains(&node(demand)))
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
        let tied = others
            .filter(|number| !is_own(number))
            .take(if matches!(company, Company::Modest | Company::All) { MAX_TIES } else { 0 });
        let mut wishing = Wishing::new(self.scene, &mut self.tools.dice, node);
        for demand in tied.chain(own).chain([cause]).map(demand) {
            if let Kind::Atom(atom, vars) = &constraints[demand.formula].kind {
                vars.iter().zip(survey.nodes(demand)).for_each(|(&var, &node)| wishing.scene.bind(var, node));
                wishing.scene.spend(32);
                wishing.add(atom, demand.wanted);
            }
        }
        let (wish, span) = (wishing.finish()?, self.scene.tree.span(node));
        let is_modest = |(measure, range): &(Measure, RangeInclusive<u32>)| {
            *range.start() <= self.scene.amount(*measure, span) + MODEST
        };
        (company != Company::Modest || wish.amounts.iter().all(is_modest)).then_some(wish)
    }

    /// Adds a node for which the demand may hold, or removes one for which it must.
    fn evade(&mut self, demand: &Demand) -> Option<()> {
        let prefers_removal = demand.victim.is_some() && self.tools.dice.one_in(8) != demand.is_victim_nearer;
        let vacancy = demand.vacancy.as_ref().filter(|_| !prefers_removal);
        (vacancy.and_then(|vacancy| self.fill(vacancy)))
            .or_else(|| demand.victim.and_then(|(victim, sort)| self.remove(victim, sort)))
            .or_else(|| self.fill(demand.vacancy.as_ref().filter(|_| prefers_removal)?))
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
