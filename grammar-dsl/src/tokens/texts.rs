//! Builds, for each lexer rule that generation needs, the automaton of the texts that it writes.
//!
//! Unlike the lexer's own automaton, this one has no stack, so that it can become operations. A rule that contains
//! itself is unrolled a few times: `NOTE ::= "(" NOTE* ")"` is generated up to `(((())))`.

use std::collections::HashSet;

use super::spelling::RuleTexts;
use super::table::{Table, Token};
use crate::diagnostic::Report;
use crate::plan::Gives;
use crate::regular::{Builder, Checked, Rules};
use crate::syntax::Rule;

/// How often a rule may be inside itself in a generated token. The later numbers serve if the automaton is too large.
const NESTINGS: [usize; 3] = [3, 1, 0];

/// The texts of each rule of the lexer that is part of one of the `tokens`, or can change the mode between two.
pub fn of_rules(
    table: &Table,
    tokens: &[Token],
    rules: &Rules,
    report: &mut Report,
) -> Checked<Vec<Option<RuleTexts>>> {
    let kinds: HashSet<_> = tokens.iter().filter_map(|token| token.kind).collect();
    let texts = table.lexer.rules.iter().zip(&table.names).map(|(rule, name)| {
        let is_needed = match rule.gives {
            Gives::Token(kind) => kinds.contains(&kind) && !rule.is_lookahead,
            Gives::Skipped => !rule.changes.is_empty(),
            Gives::More => true,
        };
        if is_needed { of_rule(rules[name.text.as_str()], rules, report) } else { Ok(None) }
    });
    texts.collect()
}

/// Returns `None`, after a warning, if the rule is too large.
fn of_rule(rule: &Rule, rules: &Rules, report: &mut Report) -> Checked<Option<RuleTexts>> {
    for nesting in NESTINGS {
        let mut builder = Builder::for_token(rules, nesting);
        match builder.build_rule(rule) {
            Ok(automaton) => {
                let literal =
                    rule.sole_item().filter(|item| item.literal().is_some()).map(|item| item.kind.clone());
                let is_complete =
                    !builder.has_cut_off && automaton.0.iter().flatten().all(|edge| edge.chance > 0.0);
                return Ok(Some(RuleTexts { automaton, literal, is_complete }));
            }
            Err(error) if !builder.is_too_large => return Err(error),
            Err(error) if nesting == 0 => report.push(error.leaving_out("its generation")),
            Err(_) => {}
        }
    }
    Ok(None)
}
