//! Turns the text of a constraint into a formula, for `Constraints::add_text`. There are three stages:
//!
//! - `lex` splits the text into tokens.
//! - `parse` builds an untyped syntax tree, in which every operator is a call.
//! - The [`Resolver`] looks up names, checks types and builds the formula. Its methods are in `logic` (connectives,
//!   quantifiers and atoms), `terms` (numbers, strings and regular expressions), `nodes` (rules, variables and paths)
//!   and `pattern` (match expressions).
//!
//! `functions` lists the signatures of the built-in functions. Reading stops at the first error.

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

/// A mistake in the text of a constraint.
struct ReadError {
    /// The offset of the mistake, in bytes.
    at: usize,
    message: String,
    /// Advice on how to correct it, or an empty string.
    help: String,
}

type Read<T> = Result<T, ReadError>;

fn error<T>(at: usize, message: impl Into<String>, help: impl Into<String>) -> Read<T> {
    Err(ReadError { at, message: message.into(), help: help.into() })
}

/// Turns a syntax tree into formulas, which it adds to `constraints`.
struct Resolver<'a> {
    constraints: &'a mut Constraints,
    plan: &'a Plan,
    /// The variables in scope, with the innermost last. A variable without a name is listed as its `<rule>`.
    bound: Vec<(&'a str, Var)>,
    /// The variables that still wait for their quantifiers. They stand for steps of paths, and for *free* rules, which
    /// no written quantifier binds.
    implicit: Vec<nodes::Implicit>,
    /// The distinct variables of the atom that is being read.
    used: Vec<Var>,
    /// The formulas that stand for a comparison of more than two operands.
    chains: Vec<FormulaId>,
    /// How many pairs have been compared.
    comparisons: u32,
}

/// Reads the last of `constraints.texts`, and returns its top formula.
pub fn read(constraints: &mut Constraints, plan: &Plan) -> Result<FormulaId, ParseError> {
    let number = constraints.texts.len() - 1;
    let text = constraints.texts[number].clone();
    let is_rule = |name: &str| plan.rules.iter().any(|rule| rule.name == name);
    let outcome = lex::lex(&text, is_rule).and_then(parse::parse).and_then(|(root, syntax)| {
        let bound = vec![(root, Var::ROOT), ("<start>", Var::ROOT)];
        let (implicit, used, chains) = Default::default();
        let mut resolver = Resolver { constraints, plan, bound, implicit, used, chains, comparisons: 0 };
        let formula = resolver.formula(&syntax)?;
        Ok(resolver.close_paths(formula, &[Var::ROOT], true))
    });
    outcome.map_err(|ReadError { at, message, help }| constraints.error(&message, number, at).with_help(help))
}
