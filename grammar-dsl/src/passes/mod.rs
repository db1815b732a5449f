//! The checks and optimisations, in the order in which they run.

pub mod dependencies;
mod hoist;
mod measure;
mod precompute;
pub mod reach;
mod runs;
mod termination;

mod spell;
mod tabulate;
mod view;
mod vocabulary;
mod weigh;

use crate::diagnostic::Report;
use crate::plan::{Plan, Untuned, Weights};
use crate::syntax::Grammar;

pub fn run(mut plan: Plan, grammar: &Grammar, report: &mut Report) -> Option<Plan> {
    vocabulary::collect(&mut plan, grammar, report);
    hoist::hoist(&mut plan);
    measure::measure(&mut plan);
    termination::check(&plan, grammar, report);
    if report.errors() > 0 {
        return None;
    }
    termination::check_start(&plan, grammar, report);
    view::read_plain_labels_as_text(&mut plan);
    plan.untuned = Untuned { ops: plan.ops.clone(), vocabularies: plan.tables.len() as u32 };
    tune(&mut plan);
    Some(plan)
}

/// The passes whose result depends on the weights. Before them the operations are untuned, and have been measured.
fn tune(plan: &mut Plan) {
    tabulate::tabulate(plan);
    hoist::hoist(plan);
    measure::measure(plan);
    weigh::weigh(plan);
    precompute::precompute(plan);
}

impl Plan {
    /// The same grammar, tuned for other weights. Start from [`Plan::weights`], and change those.
    #[must_use]
    pub fn with_weights(&self, weights: &Weights) -> Self {
        let mut plan = self.clone();
        plan.reset(weights);
        hoist::hoist(&mut plan);
        measure::measure(&mut plan);
        tune(&mut plan);
        plan
    }
}
