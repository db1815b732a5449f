//! Compiles the text of a grammar into one checked and optimised [`Plan`].
//!
//! This crate serves `grammar-macros` and `grammar-runtime`. Depend on `grammar-runtime` instead: the items here change
//! whenever the engines need them to.
//!
//! [`compile`] runs these steps:
//!
//! - `load` parses each file, with `syntax` or one of the `dialects`, and merges the files into one syntax tree.
//! - `layout` puts a gap for blanks and comments between any two tokens, if the grammar asks for that.
//! - `tokens` rewrites a grammar that has a lexer or a separator into a grammar of characters.
//! - `lower` turns the tree into the operations of a `plan`, and `passes` checks and optimises them for generation.
//! - Between the checks and the optimisations, `separate` copies the rules in which tokens could run together.
//! - `lower` runs again, keeping what is never generated, and `parsing` turns that result into what the parsers run.

#![doc(hidden)]

mod alternatives;
mod charset;
mod diagnostic;
mod dialect;
mod dialects;
mod encoding;
mod layout;
mod load;
mod lower;
mod missing;
mod parsing;
mod passes;
pub mod plan;
mod purpose;
mod regular;
mod remove;
mod separate;
mod source;
mod starts;
mod syntax;
mod tokens;

use std::path::PathBuf;

use lower::Lowered;
use purpose::Purpose;

pub use alternatives::Alternative;
pub use diagnostic::{Message, Report, closest};
pub use dialect::Dialect;
pub use encoding::without_byte_order_mark;
pub use plan::Plan;
pub use source::{Bundle, Source};
pub use syntax::file_suffix;

/// The result of [`compile`].
#[derive(Debug)]
pub struct Compilation {
    /// The plan, unless the report holds an error.
    pub plan: Option<Plan>,
    /// The names of the rules, which are known even when there are errors.
    pub rules: Vec<String>,
    /// The alternatives that generation chooses among, for reports on which of them were used.
    pub alternatives: Vec<Alternative>,
    /// Every file that was read.
    pub files: Vec<PathBuf>,
    /// The errors and warnings.
    pub report: Report,
}

/// Reads `source` and the grammars that it extends, checks the whole and optimises it.
pub fn compile(source: Source, bundle: Bundle) -> Compilation {
    let mut report = Report::default();
    let mut grammar = load::load(source, bundle, &mut report);
    let (plan, alternatives) = grammar.as_mut().and_then(|grammar| plan(grammar, &mut report)).unzip();
    let rules = grammar.iter().flat_map(|grammar| &grammar.rules);
    Compilation {
        plan,
        rules: rules.map(|rule| rule.name.text.clone()).collect(),
        alternatives: alternatives.unwrap_or_default(),
        files: report.files(),
        report,
    }
}

/// Prints `source` and the grammars that it extends as one file in the native syntax. The text is `None` if the grammar
/// has errors.
pub fn convert(source: Source, bundle: Bundle) -> (Option<String>, Report) {
    let mut report = Report::default();
    let text = load::load(source, bundle, &mut report).and_then(|mut grammar| {
        let text = syntax::print(&grammar);
        plan(&mut grammar, &mut report).map(|_| text)
    });
    (text, report)
}

/// Runs every step after loading. Returns `None` if `report` holds an error, even an earlier one.
fn plan(grammar: &mut syntax::Grammar, report: &mut Report) -> Option<(Plan, Vec<Alternative>)> {
    passes::reach::check(grammar, report);
    layout::prepare(grammar, report);
    let mut lexing = tokens::prepare(grammar, report)?;
    let Lowered { plan, lexemes, greedy, .. } = lower::lower(grammar, &lexing, Purpose::Generating, report)?;
    let mut plan = passes::check(plan, grammar, report)?;
    if let Some(separation) = lexing.separation.take() {
        let items = separate::Items::new(&plan, &separation, &lexemes, greedy);
        separate::separate(&mut plan, separation, items, &mut lexing.lexer, grammar, report);
    }
    passes::finish(&mut plan);
    let unweighted = lower::lower(grammar, &lexing, Purpose::Parsing, report)?;
    let (parsing, alternatives) = parsing::prepare(&unweighted, &plan, grammar, lexing.lexer);
    (report.errors() == 0).then_some((Plan { parsing, ..plan }, alternatives))
}
