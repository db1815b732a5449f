//! Changes a tree until it meets the constraints.
//!
//! Each round surveys what is not met, turns that into a wish for one node, and generates a piece
//! that is steered to grant it. A search that stops making progress starts again from a new tree.

mod chart;
mod expand;
mod grant;
mod numbers;
mod round;
mod spot;
mod surgery;
mod survey;
mod texts;
mod tools;
mod wish;

use std::sync::Arc;

use grammar_dsl::plan::MAX_LEN;

pub(super) use chart::can_match;

use super::evaluate::{EvalContext, Memory};
use super::formula::FormulaId;
use super::{Constraints, Evaluator};
use crate::edit::Limits;
use crate::generate::Expander;
use crate::{Error, Options, Tree};
use chart::Measure;
use round::Round;
use survey::{FAULT, Survey};
use tools::Tools;
use wish::Wish;

/// The steps of one search, which take about a second. One tree gets a part of them, and more if it is large.
const EFFORT: u64 = 1 << 26;
const EFFORT_PER_TREE: u64 = EFFORT / 4;
const EFFORT_PER_RECORD: u64 = 1 << 10;
const MAX_TREES: u32 = 4000;

/// So many rounds without progress end the repair of a tree. Later trees get up to four times as many.
const PATIENCE: u32 = 12;

/// Without a maximum length, an output may grow by so many bytes for each unit of a number in a constraint.
const BYTES_PER_UNIT: usize = 64;
const MAX_GROWTH: usize = 1 << 24;

#[derive(Clone)]
pub struct Solver {
    constraints: Arc<Constraints>,
    evaluator: Evaluator,
    memory: Memory,
    survey: Survey,
    tools: Tools,
    limits: Limits,
    /// How far beyond the default maximum length constraints can take an output.
    growth: usize,
    /// For each formula, how often a repair has ended with it unmet.
    blame: Vec<u32>,
    /// An output that meets the constraints. It stands in when a search gives up.
    witness: Tree,
    pub stand_ins: u64,
}

/// How the repair of one tree goes.
#[derive(Default)]
struct Progress {
    rounds: u32,
    /// The rounds since the cost was lower, or more was settled, than ever before.
    stalls: u32,
    lowest_cost: Option<u64>,
    most_settled: usize,
}

impl Progress {
    fn note(&mut self, cost: u64, settled: usize) {
        let is_better = self.lowest_cost.is_none_or(|lowest| cost < lowest) || settled > self.most_settled;
        (self.rounds, self.stalls) = (self.rounds + 1, if is_better { 0 } else { self.stalls + 1 });
        self.lowest_cost = Some(self.lowest_cost.map_or(cost, |lowest| lowest.min(cost)));
        self.most_settled = self.most_settled.max(settled);
    }
}

impl Solver {
    /// Fails if it finds no output that meets the constraints. The expander has been set up with `options`.
    pub fn new(
        constraints: &Arc<Constraints>,
        mut expander: Expander,
        options: &Options,
    ) -> Result<Box<Self>, Error> {
        let limits = Limits::new(options, expander.setup.max_len);
        let stated = constraints.scale.saturating_mul(BYTES_PER_UNIT).min(MAX_GROWTH);
        let growth = if options.max_len.is_some() { 0 } else { limits.max_len as usize + stated };
        expander.allow_longer_pieces(growth);
        let witness = expander.empty_tree();
        let mut solver = Box::new(Self {
            constraints: constraints.clone(),
            evaluator: Evaluator::new(constraints),
            memory: Memory::new(constraints),
            survey: Survey::default(),
            tools: Tools::new(expander),
            limits,
            growth,
            blame: vec![0; constraints.formulas.len()],
            witness,
            stand_ins: 0,
        });
        let mut tree = solver.witness.clone();
        if !solver.search(&mut tree, usize::MAX, 0) {
            return Err(solver.failure(options));
        }
        solver.witness = tree;
        Ok(solver)
    }

    /// Makes `tree` an output that meets the constraints: by repair, or else from new trees. It fails only
    /// if `max_len` is less than the options allow.
    pub fn solve(&mut self, tree: &mut Tree, max_len: usize, seed: u64) -> bool {
        if self.search(tree, max_len, seed) {
            return true;
        }
        self.stand_ins += 1;
        tree.clone_from(&self.witness);
        tree.text.len() <= max_len
    }

    /// Repairs a mutant, within its limits.
    pub fn repair_mutant(&mut self, tree: &mut Tree, limits: Limits, max_len: usize, seed: u64) -> bool {
        self.tools.start_search(seed);
        self.repair(tree, self.widened(limits, max_len), PATIENCE, &mut { EFFORT })
    }

    fn widened(&self, limits: Limits, max_len: usize) -> Limits {
        limits.with_max_len((limits.max_len as usize + self.growth).min(max_len).min(MAX_LEN as usize) as u32)
    }

    fn search(&mut self, tree: &mut Tree, max_len: usize, seed: u64) -> bool {
        let (limits, mut effort) = (self.widened(self.limits, max_len), EFFORT);
        self.tools.start_search(seed);
        for attempt in 0..MAX_TREES {
            let patience = PATIENCE * (1 + attempt % 4);
            if !tree.records.is_empty() && self.repair(tree, limits, patience, &mut effort) {
                return true;
            } else if effort == 0 {
                break;
            }
            // A smaller tree has less to mend.
            let Tools { editor, rng, .. } = &mut self.tools;
            let longest = self.limits.max_len.min(limits.max_len);
            let shortest = editor.expander.setup.min_len.saturating_mul(4).saturating_add(16);
            let length = (longest >> (attempt % 8)).max(shortest).min(longest);
            if !editor.expander.generate_within(rng.word(), length, tree) && length == longest {
                break;
            }
            effort = effort.saturating_sub(8 * u64::from(tree.end().record + editor.expander.setup.min_len));
        }
        false
    }

    fn repair(&mut self, tree: &mut Tree, limits: Limits, patience: u32, effort: &mut u64) -> bool {
        let granted = EFFORT_PER_TREE.min(*effort) + EFFORT_PER_RECORD * u64::from(tree.end().record);
        let (mut fuel, mut progress) = (granted, Progress::default());
        self.tools.start_tree(limits.max_len, self.blame.len());
        while progress.stalls < patience && fuel > 0 {
            if self.memory.forget_if_full(&self.constraints) {
                self.tools.charts.clear();
            }
            let mut eval = EvalContext::new(&self.constraints, tree, &mut self.memory, fuel);
            eval.spend(128 + 2 * tree.records.len());
            let excess = u64::from(limits.excess(tree));
            let cost = self.survey.collect(&mut eval, &mut self.tools.rng, progress.stalls > 0);
            let cost = cost.saturating_add(excess.min(1) * FAULT + excess.min(FAULT - 1));
            if cost == 0 {
                fuel = eval.fuel;
                return limits.allow(tree)
                    && tree.keeps_tokens_apart()
                    && self.evaluator.accepts(tree, &mut fuel);
            }
            progress.note(cost, self.survey.settled());
            let mut round = Round { eval: &mut eval, survey: &self.survey, tools: &mut self.tools };
            round.run(progress.rounds, progress.stalls);
            if excess > 0 && round.tools.batch.is_empty() {
                // Limits count bytes, and wishes characters.
                let wide = tree.end().byte - round.eval.amount(Measure::Length, tree.whole());
                let range =
                    (limits.min_len as u32).saturating_sub(wide)..=limits.max_len.saturating_sub(wide);
                round.grant(0, &Wish::for_amount(Measure::Length, range));
            }
            fuel = eval.fuel;
            self.apply(tree, limits);
            if limits.allow(tree) && self.evaluator.accepts(tree, &mut fuel) {
                return tree.keeps_tokens_apart();
            } else if tree.end().byte / 2 > limits.max_len {
                break;
            }
        }
        *effort = effort.saturating_sub(granted - fuel);
        self.survey.unmet.iter().take(64).for_each(|demand| self.blame[demand.formula.0] += 1);
        false
    }

    /// Makes the edits of the batch, or as many as do not misuse a name or nest too deeply.
    fn apply(&mut self, tree: &mut Tree, limits: Limits) {
        let (Tools { editor, batch, rng, .. }, mut old_faults) = (&mut self.tools, None);
        while !batch.is_empty() {
            batch.apply(tree, &mut editor.result);
            let has_names = editor.names.matters(&batch.pieces, batch.pieces.whole())
                || batch.spans().any(|span| editor.names.matters(tree, span));
            let faults = if has_names { editor.names.faults(&editor.result) } else { 0 };
            if (faults == 0 || faults <= *old_faults.get_or_insert_with(|| editor.names.faults(tree)))
                && limits.allow_depth(&editor.result)
            {
                return std::mem::swap(tree, &mut editor.result);
            }
            batch.halve(rng.one_in(2));
        }
    }

    fn failure(&self, options: &Options) -> Error {
        let start = &self.witness.plan[self.tools.editor.expander.setup.rule].name;
        let mut blamed: Vec<_> = (0..self.blame.len()).filter(|&formula| self.blame[formula] > 0).collect();
        blamed.sort_by_key(|&formula| std::cmp::Reverse(self.blame[formula]));
        let part = blamed.first().map_or(self.constraints.roots[0], |&formula| FormulaId(formula));
        let rival = blamed.get(1).filter(|&&rival| self.blame[rival] >= self.blame[part.0] / 4);
        let has_limits = options.min_len > 0 || options.max_len.is_some() || options.max_depth.is_some();
        let help = match rival {
            Some(&rival) => format!("it may be at odds with `{}`", self.constraints.quote(FormulaId(rival))),
            None if has_limits => "the grammar, another part or the limits may rule it out".into(),
            None => "the grammar or another part may rule it out".into(),
        };
        let (text, origin) = (self.constraints.quote(part), self.constraints[part].origin);
        let message = format!("found no output of `{start}` that meets this part of a constraint: `{text}`");
        let error = self.constraints.error(&message, origin.constraint, origin.start);
        Error::Impossible(error.with_help(help).to_string())
    }
}
