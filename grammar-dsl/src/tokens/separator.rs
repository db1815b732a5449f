//! Rewrites a grammar with `@separator`. Such a grammar has no lexer automaton: tokens are ordinary rules, and each gap
//! between two tokens (a *separator slot*) is a call of one new rule.
//!
//! With `@separator " "`, the rule `call ::= "call" name` becomes `"call" separator name`, and the new rule is:
//!
//! ```text
//! separator ::= (" " | 0: white space)+@0 | 0: word break
//! ```
//!
//! So generation writes exactly one separator. Parsing accepts any number, or none if the slot is not in the middle of
//! a word. The start rule also accepts separators at both ends, and generates none there.

use std::collections::HashSet;

use super::{Lexing, Writes, slots};
use crate::charset::CharSet;
use crate::plan::{ByteSet, Lexeme, Role};
use crate::syntax::{Alternative, Bounds, Declaration, Expr, Grammar, Kind, Rule};

/// Inserts the slots into every rule outside the tokens, and adds the rule that they call.
pub fn prepare(grammar: &mut Grammar, separator: Expr) -> Lexing {
    let (span, lexical) = (separator.span, lexical_rules(grammar, &separator));
    let name = slots::unused_name(grammar, "separator", span);
    for rule in grammar.rules.iter_mut().filter(|rule| !lexical.contains(&rule.name.text)) {
        slots::insert(&mut rule.alternatives, &mut |span| Expr::call(&name.text, span));
    }
    slots::insert_at_ends(grammar, &mut |span| fewest(Expr::call(&name.text, span), (0, Some(1))));

    let mut lexing = Lexing::default();
    let (first, description) = (ByteSet::default(), "a separator".to_owned());
    let word_break =
        Lexeme { role: Role::WordBreak, modes: Vec::new(), first, can_be_empty: true, name: description };
    let nothing = Alternative::new(0.0, vec![lexing.add(word_break, Writes::text(""), span)]);
    let some = Alternative::of(fewest(with_white_space(separator), (1, None)));
    lexing.lexer.of_rule = vec![None; grammar.rules.len()];
    // The new rule's entry is lexeme 0, the word break.
    lexing.lexer.of_rule.push(Some(0));
    grammar.rules.push(Rule::new(name, vec![some, nothing]));
    lexing
}

/// The rules that get no slots: the tokens, the rules that the separator or a side of `a - b` calls, and all that those
/// call.
fn lexical_rules(grammar: &Grammar, separator: &Expr) -> HashSet<String> {
    let tokens = grammar.declarations.iter().filter_map(|declaration| match declaration {
        Declaration::Token(name) => Some(name),
        _ => None,
    });
    let differences =
        grammar.rules.iter().flat_map(Rule::parts).filter(|part| matches!(part.kind, Kind::Except(..)));
    let called = differences.chain([separator]).flat_map(Expr::parts).filter_map(Expr::callee);
    let roots = tokens.chain(called).map(|name| name.text.as_str());
    grammar.calls().reach(roots).into_iter().map(str::to_owned).collect()
}

/// A repetition of `body` that is always generated with its fewest rounds.
fn fewest(body: Expr, bounds: Bounds) -> Expr {
    let mut expr = body.repeated(bounds);
    if let Kind::Repeat(repeat) = &mut expr.kind {
        repeat.chance = 0.0;
    }
    expr
}

/// If the separator has an alternative that is only white space, adds one that parses any white space and is never
/// generated.
fn with_white_space(mut separator: Expr) -> Expr {
    let is_space = |text: &str| !text.is_empty() && text.trim().is_empty();
    let is_blank =
        |each: &Alternative| matches!(&each.items[..], [only] if only.literal().is_some_and(is_space));
    if let Kind::Group(alternatives) = &mut separator.kind
        && alternatives.iter().any(is_blank)
    {
        // Tab, line feed, carriage return and space.
        let white_space = CharSet::new(vec![(0x9, 0xA), (0xD, 0xD), (0x20, 0x20)]);
        alternatives.push(Alternative::new(0.0, vec![Kind::Class(white_space).at(separator.span)]));
    }
    separator
}
