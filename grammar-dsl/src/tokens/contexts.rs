//! Estimates, for a contextual lexer, which rules can compete with each token.
//!
//! Such a lexer only looks for the tokens that the parser expects. Generation does not run a parser, so it takes two
//! tokens to compete if both can follow the same place in some rule. In `string ::= '"' (TEXT | ESCAPE)* '"'`, the three
//! tokens compete with each other. A `NAME` elsewhere does not compete with `TEXT`, though that matches every name.

use std::collections::HashSet;

use super::neighbours::{self, Tokens};
use super::table::Token;
use crate::plan::Lexer;
use crate::syntax::Grammar;

/// For each token, the indices of the competing lexer rules in the order of preference, its own among them. The result
/// is empty if the lexer is not contextual.
pub fn competitors(grammar: &Grammar, lexer: &Lexer, tokens: &[Token]) -> Vec<Vec<u32>> {
    if !lexer.is_contextual {
        return Vec::new();
    }
    let mut others = vec![Tokens::new(); tokens.len()];
    for expected in neighbours::find(&grammar.rules, tokens, 0).expected.iter().collect::<HashSet<_>>() {
        expected.ones().filter(|&token| token < tokens.len()).for_each(|token| others[token] |= expected);
    }
    let rules_of = |token: usize| {
        tokens.get(token).and_then(|token| token.kind).map_or(&[][..], |kind| &lexer.kinds[kind as usize])
    };
    let competitors = |(token, others): (usize, &Tokens)| {
        let own = rules_of(token);
        // A conditional rule stands for code that decides by itself, so nothing competes with it.
        if own.iter().any(|&rule| lexer.rule(rule).is_conditional) {
            return lexer.with_rivals(own.iter().copied().chain(lexer.skipped_rules()));
        }
        let expected = others.ones().flat_map(rules_of).copied().chain(lexer.skipped_rules());
        // A generated word is no keyword at all, so that it stays a word wherever a mutation moves it.
        let is_keyword = |&rule: &u32| lexer.rule(rule).rivals.iter().any(|rival| own.contains(rival));
        let keywords = (0..lexer.rules.len() as u32).filter(is_keyword);
        let all = expected.chain(keywords).filter(|&rule| !lexer.rule(rule).is_conditional);
        lexer.with_rivals(all.chain(own.iter().copied()))
    };
    others.iter().enumerate().map(competitors).collect()
}
