//! Reads the text of a constraint: into tokens, into a tree of what was written, and into a formula.

mod functions;
mod lex;
mod logic;
mod nodes;
mod parse;
mod pattern;
mod terms;

use grammar_dsl::plan::Plan;

use super::Constraints;
use super::formula::{FormulaId, Var};
use crate::ParseError;

/// What is wrong with the text.
struct ReadError {
    at: usize,
    message: String,
    help: String,
}

type Read<T> = Result<T, ReadError>;

fn error<T>(at: usize, message: impl Into<String>, help: impl Into<String>) -> Read<T> {
    Err(ReadError { at, message: message.into(), help: help.into() })
}

/// Turns what was written into formulas.
struct Resolver<'a> {
    constraints: &'a mut Constraints,
    plan: &'a Plan,
    /// The variables in scope, the innermost last. One without a name goes by its rule, with the brackets.
    bound: Vec<(&'a str, Var)>,
    /// The free rules and the steps of paths that have no quantifier yet.
    implicit: Vec<nodes::Implicit>,
    /// The variables of the atom that is being read.
    used: Vec<Var>,
}

/// Reads the last of the texts.
pub fn read(constraints: &mut Constraints, plan: &Plan) -> Result<FormulaId, ParseError> {
    let number = constraints.texts.len() - 1;
    let text = constraints.texts[number].clone();
    let is_rule = |name: &str| plan.rules.iter().any(|rule| rule.name == name);
    let outcome = lex::lex(&text, is_rule).and_then(parse::parse).and_then(|(root, syntax)| {
        let bound = vec![(root, Var::ROOT), ("<start>", Var::ROOT)];
        let mut resolver = Resolver { constraints, plan, bound, implicit: Vec::new(), used: Vec::new() };
        let formula = resolver.formula(&syntax)?;
        Ok(resolver.close_paths(formula, &[Var::ROOT], true))
    });
    outcome.map_err(|ReadError { at, message, help }| constraints.error(&message, number, at).with_help(help))
}
