//! Keeps tokens apart by construction, in a grammar where no fixed spacing does that. This runs on the operations,
//! before they are tuned.
//!
//! What may be written next depends on the lexer's state: its modes, and the token that came last. So generation needs
//! the intersection of the grammar with an automaton over those states, which is a grammar again (Bar-Hillel's
//! construction). Each rule is copied for the state in which it begins, and for the states in which it may end.
//!
//! ```text
//! pair ::= word BLANK? word          word ::= NAME | "(" pair ")"          no token is skipped
//! ```
//!
//! Here `pair` becomes a choice. Either the first `word` ends with `)`, and anything follows. Or it ends with a `NAME`,
//! and then a `BLANK` follows, or a `word` that starts with `(`.
//!
//! The copies make the same tree nodes, and are ordinary rules to the later passes and to every engine. The rules as
//! they were written stay, for edits and constraints, whose results are checked.
//!
//! - `states` has the automaton.
//! - `items` has the places in the grammar, and the tokens that each can start with.
//! - `reach` finds the states in which each place can end.
//! - `goals` decides what each copy is for, and `copy` adds the copies.

mod copy;
mod goals;
mod items;
mod reach;
mod states;

pub use items::Items;

use crate::diagnostic::Report;
use crate::plan::{Lexer, Op, Plan, RuleId};
use crate::syntax::Grammar;
use crate::tokens::Separation;

/// Gives each rule of `plan` that can do so a copy whose tokens stay apart.
pub fn separate(
    plan: &mut Plan,
    separation: Separation,
    items: Items,
    lexer: &mut Lexer,
    grammar: &Grammar,
    report: &mut Report,
) {
    // These write text that is not known here. The outputs of such a grammar are checked instead.
    let is_opaque = plan.ops.iter().any(|op| matches!(op, Op::Name(_) | Op::Bracket { .. }));
    let rules: Vec<RuleId> =
        plan.rule_ids().take(if is_opaque { 0 } else { separation.first_token_rule }).collect();
    let mut reach = reach::Reach::new(items, states::States::new(separation));
    let starts = reach.starts(plan, &rules).unwrap_or_default();
    if lexer.modes.len() > 1 && !lexer.rules.iter().any(|rule| rule.is_conditional) {
        let in_first_mode = starts.iter().filter(|start| start.mode == 0).map(|start| start.rule);
        lexer.exact_starts = if starts.is_empty() { vec![plan.start] } else { in_first_mode.collect() };
    }
    copy::copy(plan, &mut reach, &starts);
    if let (None, Some(start), false) = (plan[plan.start].separated, &grammar.start, is_opaque) {
        let message = format!(
            "the tokens of `{}` cannot be kept apart in advance, so each output is checked",
            start.text
        );
        let has_no_output = !reach.has_given_up() && starts.iter().all(|each| each.rule != plan.start);
        let hint = if has_no_output && lexer.modes.len() > 1 {
            "nothing was found that begins in the lexer's first mode, so outputs may begin in another; is this the \
             right start?"
        } else {
            "that is slow; let the lexer skip white space, or use fewer modes"
        };
        report.warning(start.span, message, hint);
    }
}
