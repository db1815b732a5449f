//! Builds the [`ParsePlan`]: the *forms*, which are the parts of rules as the parsers run them.
//!
//! The forms as they were written define the language, and Earley's parser runs those. Most passes here add to them for
//! descent, the fast recursive-descent parser. Descent may miss a sentence, because Earley's parser then decides, but
//! it must never accept a wrong one. So these passes are free to guess.
//!
//! - `translate` turns operations into forms.
//! - `sites` finds where each tree node and list stands in its rule, for editing trees.
//! - `left_recursion` turns direct left recursion into loops.
//! - `factor` joins alternatives that start alike.
//! - `lookahead` finds the first bytes of each form, and orders alternatives.
//! - `cycles` cuts the remaining left recursion.
//! - `ast_values` finds what each form adds to the AST view.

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

/// Builds the parse plan. `unweighted` is the grammar as lowered for parsing, and `plan` is the finished plan for
/// generation. Also returns the grammar's alternatives as forms, for reports on coverage.
pub fn prepare(
    unweighted: &Lowered,
    plan: &Plan,
    grammar: &Grammar,
    lexer: Lexer,
) -> (ParsePlan, Vec<Alternative>) {
    let (mut parsing, forms) = translate::translate(unweighted);
    let as_forms = |&Alternative::<OpId> { rule, choice, index, body, weight_id, span, is_empty }| {
        let (choice, body) = (forms[choice.index()], forms[body.index()]);
        Alternative { rule, choice, index, body, weight_id, span, is_empty }
    };
    parsing.lexer = lexer;
    for (rule, written) in parsing.rules.iter_mut().zip(&plan.rules) {
        rule.is_replaced = grammar.replaced.contains(&written.name);
    }
    // Every rule has one tag for being the start, and one more for each call.
    let is_called = |name: &str| {
        plan.tags.iter().filter(|tag| tag.rule.is_some_and(|rule| plan[rule].name == name)).count() > 1
            || plan[plan.start].name == name
    };
    parsing.replaced_fragment = grammar.replaced.iter().find(|name| !is_called(name)).cloned();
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
