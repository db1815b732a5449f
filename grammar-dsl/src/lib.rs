//! Compiles the text of a grammar into one checked and optimised [`Plan`].
//!
//! This crate serves `grammar-macros` and `grammar-runtime`. Depend on `grammar-runtime` instead: the items here change
//! whenever the engines need them to.
//!
//! [`compile`] runs these steps, which `pipeline` joins:
//!
//! - `load` parses each file, with `syntax` or one of the `dialects`, and merges the files into one syntax tree.
//! - `layout` puts a gap for blanks and comments between any two tokens, if the grammar asks for that.
//! - `tokens` rewrites a grammar that has a lexer or a separator into a grammar of characters.
//! - `lower` turns the tree into the operations of a `plan`, and `passes` checks and optimises them for generation.
//! - Between the checks and the optimisations, `weights` chooses weights if that is wanted, and `separate` copies the
//!   rules in which tokens could run together.
//! - For a grammar with variables or tables, `typed` builds the steps that generate and parse it.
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
mod odds_source;
mod parsing;
mod passes;
mod pipeline;
pub mod plan;
mod purpose;
mod regular;
mod remove;
mod separate;
mod source;
mod starts;
mod syntax;
mod tokens;
mod typed;
mod weights;

use std::path::PathBuf;

use pipeline::Pipeline;

pub use alternatives::Alternative;
pub use diagnostic::{Message, Report, closest};
pub use dialect::Dialect;
pub use encoding::without_byte_order_mark;
pub use odds_source::OddsSource;
pub use passes::{Dependencies, Marks};
pub use plan::Plan;
pub use source::{Bundle, Source};
pub use syntax::file_suffix;
pub use weights::Counts;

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
    let pipeline = load::load(source, bundle, &mut report).map(|all| Pipeline::new(all, &mut report));
    finish(pipeline, report)
}

/// Compiles the rules of the lexer of `source` as ordinary rules, which parse a token into a tree. Their weights have
/// the same numbers as in the whole grammar. Returns `None` if there is no lexer.
pub fn compile_lexer_rules(source: Source, bundle: Bundle) -> Option<Compilation> {
    let mut report = Report::default();
    let mut pipeline = Pipeline::new(load::load(source, bundle, &mut report)?, &mut report);
    pipeline.written = weights::lexer_grammar(pipeline.written)?;
    Some(finish(Some(pipeline), report))
}

fn finish(mut pipeline: Option<Pipeline>, mut report: Report) -> Compilation {
    let finished = pipeline.as_mut().and_then(|pipeline| {
        let checked = pipeline.weigh(&mut report)?;
        pipeline.finish(checked, &mut report)
    });
    let (plan, alternatives) = finished.unzip();
    let rules = pipeline.iter().flat_map(|pipeline| &pipeline.prepared.rules);
    Compilation {
        plan,
        rules: rules.map(|rule| rule.name.text.clone()).collect(),
        alternatives: alternatives.unwrap_or_default(),
        files: report.files(),
        report,
    }
}

/// Prints `source` and the grammars that it extends as one file in the native syntax, with the weights that generation
/// uses. The text is `None` if the grammar has errors.
pub fn convert(source: Source, bundle: Bundle) -> (Option<String>, Report) {
    let mut report = Report::default();
    let text = load::load(source, bundle, &mut report).and_then(|grammar| {
        let mut pipeline = Pipeline::new(grammar, &mut report);
        let checked = pipeline.weigh(&mut report)?;
        let text = pipeline.print(&checked);
        pipeline.finish(checked, &mut report).map(|_| text)
    });
    (text, report)
}

/// As [`convert`], with the weights that the `counts` of a corpus give. Inverted weights favour what the corpus seldom
/// has, as far as outputs still end by themselves.
pub fn learn(source: Source, bundle: Bundle, counts: &Counts, inverts: bool) -> (Option<String>, Report) {
    let mut report = Report::default();
    let text = load::load(source, bundle, &mut report).and_then(|grammar| {
        let mut pipeline = Pipeline::new(grammar, &mut report);
        pipeline.weigh(&mut report)?;
        // A mean length would change the odds near the top of each tree.
        pipeline.written.declarations.retain(|each| !matches!(each, syntax::Declaration::MeanLen(_)));
        let checked = if inverts {
            weights::invert(&mut pipeline.written, counts);
            pipeline.optimise(&mut report)?
        } else {
            weights::learn(&mut pipeline.written, counts);
            pipeline.check(&mut report)?
        };
        Some(pipeline.print(&checked))
    });
    (text, report)
}
