//! The checks and optimisations that turn freshly lowered operations into a finished plan for generation.
//!
//! `reach` runs earlier, on the syntax tree, and warns about unused rules. [`check`] and [`finish`] call the others
//! in this order:
//!
//! - `vocabulary` lists the names that each name set can hold.
//! - `hoist` finds the condition under which each operation can finish.
//! - `measure` finds bounds on each operation's length and depth.
//! - `termination` reports the rules that cannot finish.
//! - `unmet` warns about the alternatives whose flags nothing sets, or whose name sets nothing fills.
//! - `view` makes labels on plain text give that text as their value.
//! - `tabulate` replaces finite parts by tables, with help from `spell` and `runs`.
//! - `weigh` prepares each choice for random draws.
//! - `expect` finds the mean length of each operation.
//!
//! The last three depend on the weights, and are called *tuning*. From a tuned plan, `precompute` builds the expansion
//! tables, with which one draw makes many choices. `dependencies` is an analysis that several passes
//! share, and `damp` changes weights under which outputs would grow without end.

pub mod damp;
pub mod dependencies;
pub mod expect;
mod hoist;
mod measure;
mod precompute;
pub mod reach;
mod runs;
mod spell;
mod tabulate;
mod termination;
mod unmet;
mod view;
mod vocabulary;
mod weigh;

pub use self::dependencies::Dependencies;
pub use self::precompute::Marks;
use crate::diagnostic::Report;
use crate::plan::{Graph, Op, Plan, Tuning, Untuned, Weights};
use crate::syntax::Grammar;

/// Runs the checks. Returns `None` if `report` then holds an error.
pub fn check(mut plan: Plan, grammar: &Grammar, report: &mut Report) -> Option<Plan> {
    vocabulary::collect(&mut plan, grammar, report);
    hoist::hoist(&mut plan);
    measure::measure(&mut plan);
    termination::check(&plan, grammar, report);
    if report.errors() > 0 {
        return None;
    }
    termination::check_start(&plan, grammar, report);
    unmet::check(&plan, grammar, report);
    view::read_plain_labels_as_text(&mut plan);
    Some(plan)
}

/// Optimises a plan that has been checked.
pub fn finish(plan: &mut Plan) {
    // Operations may have been added since the checks.
    if plan.sizes.len() < plan.ops.len() {
        hoist::hoist(plan);
        measure::measure(plan);
    }
    plan.untuned = Untuned { ops: plan.ops.clone(), vocabularies: plan.tables.len() as u32 };
    tune(plan);
}

/// Runs the passes whose result depends on the weights. The operations must be untuned, and have been measured.
fn tune(plan: &mut Plan) {
    tabulate::tabulate(plan);
    // Tabulation has added operations, which need conditions and sizes too.
    hoist::hoist(plan);
    measure::measure(plan);
    weigh::weigh(plan);
    expect::expect(plan);
}

impl Plan {
    /// What each operation reads and writes of the context.
    pub fn dependencies(&self) -> Vec<Dependencies> {
        dependencies::find(self)
    }

    /// The same grammar without tables, and with each gap as a choice between its plain text and its layout. So every
    /// alternative is an operation that its parents lead to.
    #[must_use]
    pub fn with_all_choices(&self) -> Self {
        let mut plan = self.clone();
        plan.reset(&Weights::default());
        for op in plan.ids() {
            if let Op::Gap { plain: text, body, .. } = plan[op].clone() {
                let tidy = plan.add(Op::Text(text));
                let choice = plan.add_choice(vec![(1.0, tidy), (1.0, body)]);
                plan.ops[op.index()] = plan[choice].clone();
            }
        }
        if plan.sizes.len() < plan.ops.len() {
            hoist::hoist(&mut plan);
            measure::measure(&mut plan);
        }
        weigh::weigh(&mut plan);
        expect::expect(&mut plan);
        plan
    }

    /// The same grammar with other weights. Start from [`Plan::weights`], and change those.
    #[must_use]
    pub fn with_weights(&self, weights: &Weights, tuning: Tuning) -> Self {
        let mut plan = self.clone();
        plan.reset(weights);
        let lengths = weights.must_end.then(|| damp::damp_if_exploding(&mut plan));
        match tuning {
            Tuning::Full => tune(&mut plan),
            Tuning::Skipped => {
                weigh::weigh(&mut plan);
                lengths.unwrap_or_else(|| expect::Lengths::rough(&plan).0).store(&mut plan);
            }
        }
        plan
    }
}

#[cfg(test)]
mod tests;
