//! Edits a tree until it meets the constraints. Generators and mutators call the [`Solver`] on each tree they make.
//!
//! This is a randomised local search. A *search* tries to repair one tree after another, and the *repair* of a tree
//! runs in *rounds*. Each round collects the conditions that fail, plans an edit for as many as it can, and applies all
//! edits in one pass. An edit is never undone for breaking other conditions: the next round deals with those. A repair
//! that stops making progress is abandoned for a new tree. *Fuel*, a count of steps, bounds all of this.
//!
//! ```text
//! list ::= word+ % ","      constraint:  str.len(<word>) = 3
//! word ::= [a-z]+           tree:        ab,cde
//!
//! goal         the atom fails for the node `ab`
//! requirement  that node must have a length of 3
//! target       the whole node is to be replaced
//! piece        `xyz` is generated for it, which gives `xyz,cde`
//! ```
//!
//! - `goals` finds the atoms that must hold, each with its nodes.
//! - `round` decides how to fix each unmet goal.
//! - `requirement` computes what one node must be like, with the help of `numbers` and `texts`.
//! - `satisfy` looks for an edit that meets a requirement, and `target` picks the place for it.
//! - `chart` computes what each part of the grammar can derive, and `expand` follows the chart to generate a *piece*,
//!   the new text and nodes of an edit. `capacity` keeps it within a maximum depth, and `tally` tracks a large count.
//! - `insert_remove` adds and deletes nodes.
//! - `explain` makes the error for a search that has given up.
//! - `state` holds what these steps share.

mod capacity;
mod chart;
mod expand;
mod explain;
mod goals;
mod insert_remove;
mod numbers;
mod requirement;
mod round;
mod satisfy;
mod state;
mod tally;
mod target;
mod texts;

use std::sync::Arc;

use grammar_dsl::plan::{MAX_LEN, Plan};

pub(super) use chart::can_match;

use super::evaluate::{EvalContext, Memory};

use super::{Constraints, Evaluator};
use crate::edit::Limits;
use crate::generate::Expander;
use crate::{Error, Options, Tree};
use chart::Measure;
use goals::{Goals, UNMET};
use requirement::Requirement;
use round::Round;
use state::State;

/// The fuel for one search, which lasts about a second.
const SEARCH_FUEL: u64 = 1 << 26;
/// The most fuel that the repair of one tree may use, apart from that of `FUEL_PER_RECORD`.
const FUEL_PER_TREE: u64 = SEARCH_FUEL / 4;
/// The extra fuel that a repair gets for each node, so that large trees can be repaired too.
const FUEL_PER_RECORD: u64 = 1 << 10;
/// The extra fuel for each node that a round adds while the repair is making progress, so that a tree can grow large.
const FUEL_PER_NEW_RECORD: u64 = 1 << 5;
/// The most trees that one search tries.
const MAX_TREES: u32 = 4000;

/// A repair gives up after this many rounds in a row without progress. A search allows its later trees up to four times
/// as many.
const MAX_STALLS: u32 = 12;

/// If a round adds this many nodes, and an eighth of the tree, progress is measured afresh. The new nodes may break
/// other constraints, and the higher cost would otherwise count as a stall.
const MANY_NEW_RECORDS: u32 = 256;

/// Unless the user sets a maximum length, an output may grow to twice the default one, plus this many bytes for each
/// unit of `Constraints::scale`, the largest number or string length in the constraints.
const BYTES_PER_UNIT: usize = 512;
/// A unit can be a counted node, so it also gets this many times the shortest output of a rule in the constraints.
const SHORTEST_PER_UNIT: usize = 4;
/// The most bytes that all units can add.
const MAX_GROWTH: usize = 1 << 24;

/// Makes trees meet the constraints of a grammar. Its results depend only on the tree, the limits and the seed.
#[derive(Clone)]
pub struct Solver {
    constraints: Arc<Constraints>,
    /// Makes the final check of each repaired tree, with memory of its own.
    evaluator: Evaluator,
    memory: Memory,
    goals: Goals,
    state: State,
    /// The limits on length and depth that the options ask for.
    limits: Limits,
    /// How many bytes an output may grow beyond the default maximum length. It is 0 if the user set a maximum.
    growth: usize,

    /// The first output that met the constraints. It is returned when a later search gives up.
    fallback: Tree,
}

/// Tracks whether the repair of one tree is getting anywhere.
#[derive(Default)]
struct Progress {
    rounds: u32,
    /// The number of rounds since `lowest_cost` or `best_prefix` last improved.
    stalls: u32,
    /// The lowest result of [`Goals::collect`] so far, including the penalty for a wrong length.
    lowest_cost: Option<u64>,
    /// The highest result of [`Goals::met_prefix`] so far.
    best_prefix: usize,
}

impl Progress {
    fn note(&mut self, cost: u64, met_prefix: usize) {
        let is_better = self.lowest_cost.is_none_or(|lowest| cost < lowest) || met_prefix > self.best_prefix;
        (self.rounds, self.stalls) = (self.rounds + 1, if is_better { 0 } else { self.stalls + 1 });
        self.lowest_cost = Some(self.lowest_cost.map_or(cost, |lowest| lowest.min(cost)));
        self.best_prefix = self.best_prefix.max(met_prefix);
    }
}

impl Solver {
    /// Creates a solver and runs a first search, whose result becomes the fallback. Fails if that search finds nothing.
    /// The expander must have been set up with `options`.
    pub fn new(
        constraints: &Arc<Constraints>,
        mut expander: Expander,
        options: &Options,
    ) -> Result<Box<Self>, Error> {
        let limits = Limits::new(options, expander.setup.max_len);
        let stated =
            constraints.scale.saturating_mul(bytes_per_unit(constraints, &expander.plan)).min(MAX_GROWTH);
        let growth = if options.max_len.is_some() { 0 } else { limits.max_len as usize + stated };
        expander.allow_longer_pieces(growth);
        let fallback = expander.empty_tree();
        let mut solver = Box::new(Self {
            constraints: constraints.clone(),
            evaluator: Evaluator::new(constraints),
            memory: Memory::new(constraints),
            goals: Goals::default(),
            state: State::new(expander),
            limits,
            growth,

            fallback,
        });
        let mut tree = solver.fallback.clone();
        if !solver.search(&mut tree, usize::MAX, 0) {
            return Err(solver.explain());
        }
        solver.fallback = tree;
        Ok(solver)
    }

    /// Makes `tree` an output that meets the constraints: by repairing it, by repairing new trees, or else by copying
    /// the fallback. Returns `false` if the fallback is longer than `max_len`, which can happen only if that is less
    /// than the options allow.
    pub fn solve(&mut self, tree: &mut Tree, max_len: usize, seed: u64) -> bool {
        self.try_solve(tree, max_len, seed).is_ok() || tree.text.len() <= max_len
    }

    /// As [`solve`](Self::solve), but fails with the reason whenever it has copied the fallback.
    pub fn try_solve(&mut self, tree: &mut Tree, max_len: usize, seed: u64) -> Result<(), Error> {
        if self.search(tree, max_len, seed) {
            return Ok(());
        }
        tree.clone_from(&self.fallback);
        Err(self.explain())
    }

    /// Repairs a mutant within its limits, and never starts from a new tree. After `false`, the tree must be discarded.
    pub fn repair_mutant(&mut self, tree: &mut Tree, limits: Limits, max_len: usize, seed: u64) -> bool {
        self.state.start_search(seed, self.constraints.formulas.len());
        self.repair(tree, self.widened(limits, max_len), MAX_STALLS, &mut { SEARCH_FUEL })
    }

    /// Raises the maximum length in `limits` by `growth`, but not beyond `max_len`.
    fn widened(&self, limits: Limits, max_len: usize) -> Limits {
        limits.with_max_len((limits.max_len as usize + self.growth).min(max_len).min(MAX_LEN as usize) as u32)
    }

    /// Repairs `tree`, and after that newly generated trees, until one meets the constraints. Returns `false` if it
    /// gives up. An empty `tree` means that there is nothing to start from.
    fn search(&mut self, tree: &mut Tree, max_len: usize, seed: u64) -> bool {
        let (limits, mut budget) = (self.widened(self.limits, max_len), SEARCH_FUEL);
        self.state.start_search(seed, self.constraints.formulas.len());
        for attempt in 0..MAX_TREES {
            let max_stalls = MAX_STALLS * (1 + attempt % 4);
            if !tree.records.is_empty() && self.repair(tree, limits, max_stalls, &mut budget) {
                return true;
            } else if budget == 0 {
                break;
            }
            // Start again from a new tree. Vary its size, because a smaller tree has less to repair: the limit is
            // halved 0 to 7 times, but stays well above the minimum length if it can.
            let State { editor, rng, .. } = &mut self.state;
            let longest = self.limits.max_len.min(limits.max_len);
            let shortest = editor.expander.setup.min_len.saturating_mul(4).saturating_add(16);
            let length = (longest >> (attempt % 8)).max(shortest).min(longest);
            if !editor.expander.generate_within(rng.word(), length, tree) && length == longest {
                break;
            }
            budget = budget.saturating_sub(8 * u64::from(tree.end().record + editor.expander.setup.min_len));
        }
        false
    }

    /// Runs rounds on one tree, and returns whether it then meets the constraints and the limits. It subtracts
    /// the fuel that it has used from `budget`.
    fn repair(&mut self, tree: &mut Tree, limits: Limits, max_stalls: u32, budget: &mut u64) -> bool {
        let mut records = tree.end().record;
        let mut allowed = FUEL_PER_TREE.min(*budget) + FUEL_PER_RECORD * u64::from(records);
        let (mut fuel, mut progress, mut is_repaired) = (allowed, Progress::default(), false);
        self.state.start_tree(limits.max_len, self.constraints.formulas.len());
        while progress.stalls < max_stalls && fuel > 0 {
            if self.memory.forget_if_full(&self.constraints) {
                self.state.charts.clear();
            }
            let mut eval = EvalContext::new(&self.constraints, tree, &mut self.memory, fuel);
            eval.spend(128 + 2 * tree.records.len());
            let excess = u64::from(limits.excess(tree));
            let cost = self.goals.collect(&mut eval, &mut self.state.rng, progress.stalls > 0);
            // A wrong length costs as much as one unmet atom, plus the number of bytes by which it is wrong.
            let cost = cost.saturating_add(excess.min(1) * UNMET + excess.min(UNMET - 1));
            if cost == 0 {
                fuel = eval.fuel;
                is_repaired =
                    limits.allow(tree) && self.lexes_back(tree) && self.evaluator.accepts(tree, &mut fuel);
                break;
            }
            progress.note(cost, self.goals.met_prefix());
            let mut round = Round { eval: &mut eval, goals: &self.goals, state: &mut self.state };
            round.run(progress.rounds, progress.stalls);
            if excess > 0 && round.state.batch.is_empty() {
                // The tree is too long or too short. Limits count bytes, but requirements count characters.
                let extra_bytes = tree.end().byte - round.eval.amount(Measure::Length, tree.whole());
                let range = (limits.min_len as u32).saturating_sub(extra_bytes)
                    ..=limits.max_len.saturating_sub(extra_bytes);
                round.satisfy(0, &Requirement::for_amount(Measure::Length, range));
            }
            fuel = eval.fuel;
            self.apply(tree, limits);
            if progress.stalls == 0 && tree.end().record > records {
                let earned = FUEL_PER_NEW_RECORD * u64::from(tree.end().record - records);
                if tree.end().record - records >= MANY_NEW_RECORDS.max(records / 8) {
                    progress.lowest_cost = None;
                }
                (records, allowed, fuel) = (tree.end().record, allowed + earned, fuel + earned);
            }
            if limits.allow(tree) && self.evaluator.accepts(tree, &mut fuel) {
                is_repaired = self.lexes_back(tree);
                break;
            } else if tree.end().byte / 2 > limits.max_len {
                break;
            }
        }
        *budget = budget.saturating_sub(allowed - fuel + self.state.overspent);
        if !is_repaired {
            let obstacles = &mut self.state.obstacles;
            obstacles.is_too_long |= tree.end().byte > limits.max_len;
            obstacles.lacks_fuel |= fuel == 0 && progress.stalls == 0 && allowed >= FUEL_PER_TREE;
            self.goals.unmet.iter().take(64).for_each(|goal| obstacles.unmet[goal.formula.0] += 1);
        }
        is_repaired
    }

    /// Whether a lexer finds the tree's own tokens in its text. A failure is noted for the error message.
    fn lexes_back(&mut self, tree: &Tree) -> bool {
        let lexes_back = tree.lexes_back();
        self.state.obstacles.merges_tokens |= !lexes_back;
        lexes_back
    }

    /// Applies the round's edits to the tree. While the result would misuse more names from name sets than before, or
    /// nest too deeply, half of the edits are dropped.
    fn apply(&mut self, tree: &mut Tree, limits: Limits) {
        let (State { editor, batch, rng, .. }, mut old_faults) = (&mut self.state, None);
        while !batch.is_empty() {
            batch.apply(tree, &mut editor.result);
            let needs_check = editor.names.may_add_faults(tree, batch.spans(), &batch.pieces, &editor.result);
            let faults = if needs_check { editor.names.faults(&editor.result) } else { 0 };
            if (faults == 0 || faults <= *old_faults.get_or_insert_with(|| editor.names.faults(tree)))
                && limits.allow_depth(&editor.result)
            {
                return std::mem::swap(tree, &mut editor.result);
            }
            batch.halve(rng.one_in(2));
        }
    }
}

/// How many bytes an output may grow by for each unit of `Constraints::scale`.
fn bytes_per_unit(constraints: &Constraints, plan: &Plan) -> usize {
    let rules = plan.written_rules().iter().filter(|rule| constraints.sorts.contains(&rule.name));
    let shortest = rules.map(|rule| plan.size(rule.entry).shortest).max().unwrap_or(0);
    BYTES_PER_UNIT + SHORTEST_PER_UNIT * shortest.min(MAX_GROWTH as u64) as usize
}
