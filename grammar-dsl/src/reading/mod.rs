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

use crate::lower::Lowered;
use crate::plan::{Lexer, Plan, Reading};
use crate::syntax::{Declaration, Grammar};

/// `readable` is the grammar lowered for reading, and `plan` the finished one for generating.
/// Afterwards the alternatives of `readable` have their forms.
pub fn prepare(readable: &mut Lowered, plan: &Plan, grammar: &Grammar, lexer: Lexer) -> Reading {
    let (mut reading, forms) = translate::translate(readable);
    for each in &mut readable.alternatives {
        (each.choice, each.form) = (forms[each.choice.index()], forms[each.form.index()]);
    }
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
    reading
}
