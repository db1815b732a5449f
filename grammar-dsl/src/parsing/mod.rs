//! Prepares a grammar for parsing.
//!
//! The forms as written define the language. What these passes add is for descent, which may miss
//! a sentence but never accepts a wrong one, so they are free to guess.

mod ast_values;
mod cycles;
mod factor;
mod left_recursion;
mod lookahead;
mod sites;
mod translate;

use crate::Alternative;
use crate::lower::Lowered;
use crate::plan::{Lexer, OpId, ParsePlan, Plan};
use crate::syntax::{Declaration, Grammar};

/// `unweighted` is the grammar lowered for reading, and `plan` the finished one for generating.
/// Also returns the grammar's alternatives, as forms.
pub fn prepare(
    unweighted: &Lowered,
    plan: &Plan,
    grammar: &Grammar,
    lexer: Lexer,
) -> (ParsePlan, Vec<Alternative>) {
    let (mut parsing, forms) = translate::translate(unweighted);
    let as_forms = |&Alternative::<OpId> { rule, choice, index, body, span, is_empty }| Alternative {
        rule,
        choice: forms[choice.index()],
        index,
        body: forms[body.index()],
        span,
        is_empty,
    };
    parsing.lexer = lexer;
    parsing.sites = sites::find(&unweighted.plan, plan, &parsing, &forms);
    left_recursion::loop_left_recursion(&mut parsing);
    factor::factor(&mut parsing);
    lookahead::order_alternatives(&mut parsing);
    cycles::cut(&mut parsing);
    lookahead::find_runs(&mut parsing);
    if !plan.nodes.is_empty() {
        parsing.ast_values = ast_values::find(&parsing, &plan.tags);
    }
    parsing.reader = grammar.declarations.iter().rev().find_map(|declaration| match declaration {
        Declaration::Reader(name) => Some(name.text.clone()),
        _ => None,
    });
    (parsing, unweighted.alternatives.iter().map(as_forms).collect())
}
