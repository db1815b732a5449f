//! The checks and optimisations, in the order in which they run.

mod burst;
mod finish;
mod hoist;
mod leap;
mod measure;
pub mod reach;
pub mod solve;
mod spell;
mod tabulate;
mod view;
mod vocabulary;
mod weigh;

use crate::diagnostic::Report;
use crate::plan::Plan;
use crate::syntax::Grammar;

pub fn run(mut plan: Plan, grammar: &Grammar, report: &mut Report) -> Option<Plan> {
    vocabulary::collect(&mut plan, grammar, report);
    hoist::hoist(&mut plan);
    measure::measure(&mut plan);
    finish::check(&plan, grammar, report);
    if report.errors() > 0 {
        return None;
    }
    finish::check_start(&plan, grammar, report);
    view::read_plain_labels_as_text(&mut plan);
    tabulate::tabulate(&mut plan);
    hoist::hoist(&mut plan);
    measure::measure(&mut plan);
    weigh::weigh(&mut plan);
    leap::leap(&mut plan);
    Some(plan)
}
