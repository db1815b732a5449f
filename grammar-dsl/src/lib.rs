//! Grammar text in, one checked and optimised [`Plan`] out.
//!
//! This crate serves `grammar-macros` and `grammar-runtime`. Depend on `grammar-runtime` instead:
//! the items here change whenever the engines need them to.

mod charset;
mod diagnostic;
mod dialects;
mod load;
mod lower;
mod passes;
pub mod plan;
mod reading;
mod remove;
mod source;
mod syntax;

use std::path::PathBuf;

use lower::Purpose;

pub use diagnostic::{Report, closest};
pub use plan::Plan;
pub use source::{Source, without_byte_order_mark};

/// Everything that compiling a grammar found out.
#[derive(Debug)]
pub struct Compilation {
    /// The plan, unless the report holds an error.
    pub plan: Option<Plan>,
    /// The names of the rules, which are known even when there are errors.
    pub rules: Vec<String>,
    /// Every file that was read.
    pub files: Vec<PathBuf>,
    /// The errors and warnings.
    pub report: Report,
}

/// Reads `source` and the grammars that it extends, checks the whole and optimises it.
pub fn compile(source: Source) -> Compilation {
    let mut report = Report::default();
    let grammar = load::load(source, &mut report);
    let plan = grammar.as_ref().and_then(|grammar| {
        let plan = lower::lower(grammar, Purpose::Generating, &mut report)?;
        let mut plan = passes::run(plan, grammar, &mut report)?;
        let readable = lower::lower(grammar, Purpose::Reading, &mut report)?;
        plan.reading = reading::prepare(&readable, &plan, grammar);
        (report.errors() == 0).then_some(plan)
    });
    let rules = grammar.iter().flat_map(|grammar| &grammar.rules);
    Compilation {
        plan,
        rules: rules.map(|rule| rule.name.text.clone()).collect(),
        files: report.files(),
        report,
    }
}
