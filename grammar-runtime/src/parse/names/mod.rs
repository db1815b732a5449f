//! Chooses, among the derivations of a text, one in which the name sets hold.
//!
//! The text parsers know nothing of name sets. With `"print " (n{from ints} | n{from strs})` they take the first
//! alternative for any name, and an edit of that tree would then delete the declaration of a string that is still
//! printed. So if a tree has a *fault*, which is a name that its sets do not allow, this search looks for a better one.
//!
//! A choice can show to be wrong only much later, as with `"var " (n{into ints} | n{into strs})`, and choices can
//! depend on each other in any way. The problem is NP-complete, so it goes to a SAT solver, whose work is bounded:
//!
//! 1. Earley's parser builds the forest of all derivations.
//! 2. `circuit` turns the forest into clauses, whose solutions are the derivations.
//! 3. `sat` finds a solution, and the tree of that solution is checked.
//! 4. For each fault, `clauses` adds a clause that every derivation without this fault meets. The search goes on at 3.
//!
//! For `str b; print b;`, that clause is: `b` is not printed as an integer, or else it has been declared as one.
//!
//! Real code uses names that it never declares. So the clauses about each place in the text are soft: the solver
//! meets them from left to right, and drops those that contradict the ones before. The result is the tree with the
//! fewest faults among those that were checked.
//!
//! If the text is so ambiguous that the forest or the search gets too large, the smaller forests of a beam search are
//! tried, from the narrowest.

mod circuit;
mod clauses;
mod components;
mod sat;

use super::Goal;
use super::earley::{BEAM_WIDTHS, Chart, Stop};
use super::goal::max_stored;
use crate::Tree;
use crate::context::FaultFinder;
use circuit::Circuit;
use clauses::NameClauses;
use sat::Solver;

/// The number of steps that the search through any forest may take.
const BASE_FUEL: u64 = 1 << 26;
/// The further steps that are allowed for each byte.
const FUEL_EACH: u64 = 1 << 12;
/// The most steps for any forest, however long the text is.
const MAX_FUEL: u64 = 1 << 28;

/// The search for a better derivation of one text.
struct Search<'a> {
    chart: &'a mut Chart,
    finder: &'a mut FaultFinder,
    first: &'a Tree,
    /// The best tree so far, if any is better than the first.
    best: Option<Tree>,
    /// The number of faults in the best tree.
    faults: usize,
}

/// Returns a derivation of the text of `first` that has fewer than its number of `faults`, if it finds one.
pub fn search(
    chart: &mut Chart,
    finder: &mut FaultFinder,
    goal: Goal,
    first: &Tree,
    faults: usize,
) -> Option<Tree> {
    let mut search = Search { chart, finder, first, best: None, faults };
    let mut has_tried_all = false;
    for beam_width in [None].into_iter().chain(BEAM_WIDTHS.map(Some)) {
        let is_over = match search.chart.build_forest(&first.plan.parsing, goal, first.text(), beam_width) {
            // This forest is the whole one again, on which the search has run out of fuel.
            Ok(_) if has_tried_all && search.chart.has_all_derivations() => true,
            Ok(root) => {
                has_tried_all |= search.chart.has_all_derivations();
                let is_finished = search.go_through(root).is_some();
                search.faults == 0 || is_finished && search.chart.has_all_derivations()
            }
            Err(Stop::Mismatch) => false,
            Err(Stop::TooSlow(..) | Stop::TooLarge(..)) => beam_width.is_some(),
        };
        if is_over {
            break;
        }
    }
    search.best
}

impl Search<'_> {
    /// Searches the forest below `root`. Returns `None` if a limit is reached.
    fn go_through(&mut self, root: u32) -> Option<()> {
        let (first, length) = (self.first, self.first.text().len());
        let mut solver = Solver::new(MAX_FUEL.min(BASE_FUEL + FUEL_EACH * length as u64));
        let circuit = Circuit::new(self.chart, root, &first.plan.parsing.sites, &mut solver)?;
        let clauses = NameClauses::new(&circuit, first, &mut solver);
        let (soft, preferred, mut tree) =
            (clauses.soft_literals(), circuit.preferences(first), first.clone());
        loop {
            let solution = solver.solve(&soft, &preferred)?;
            circuit.choose(self.chart, &solution);
            self.chart.derive(root, &mut tree.records, max_stored(first.text())).ok()?;
            let faults = self.finder.find(&tree);
            if faults.len() < self.faults {
                (self.faults, self.best) = (faults.len(), Some(tree.clone()));
            }
            let added = faults
                .iter()
                .filter_map(|&fault| clauses.rule_out(fault, &tree, &solution, &mut solver))
                .count();
            solver.spend(tree.records.len() + length)?;
            if added == 0 {
                return Some(());
            }
        }
    }
}
