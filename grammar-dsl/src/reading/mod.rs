//! Prepares a grammar for parsing.
//!
//! The forms as written define the language. What these passes add is for descent, which may miss
//! a sentence but never accepts a wrong one, so they are free to guess.

mod cycles;
mod factor;
mod gives;
mod grow;
mod lookahead;
mod sites;
mod translate;

use crate::Alternative;
use crate::lower::Lowered;
use crate::plan::{Lexer, OpId, Plan, Reading};
use crate::syntax::{Declaration, Grammar};

/// `readable` is the grammar lowered for reading, and `plan` the finished one for generating.
/// Also returns the grammar's alternatives, as forms.
pub fn prepare(
    readable: &Lowered,
    plan: &Plan,
    grammar: &Grammar,
    lexer: Lexer,
) -> (Reading, Vec<Alternative>) {
    let (mut reading, forms) = translate::translate(readable);
    let as_forms = |&Alternative::<OpId> { rule, choice, index, body, span, is_empty }| Alternative {
        rule,
        choice: forms[choice.index()],
        index,
        body: forms[body.index()],
        span,
        is_empty,
    };
    reading.lexer = lexer;
    reading.sites = sites::find(&readable.plan, plan, &reading, &forms);
    grow::loop_left_recursion(&mut reading);
    factor::factor(&mut reading);
    lookahead::order_alternatives(&mut reading);
    cycles::cut(&mut reading);
    lookahead::find_runs(&mut reading);
    if !plan.nodes.is_empty() {
        reading.gives = gives::find(&reading, &plan.tags);
    }
    reading.reader = grammar.declarations.iter().rev().find_map(|declaration| match declaration {
        Declaration::Reader(name) => Some(name.text.clone()),
        _ => None,
    });
    (reading, readable.alternatives.iter().map(as_forms).collect())
}
