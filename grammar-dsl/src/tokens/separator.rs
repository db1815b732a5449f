//! `@separator`: a joint is a call of one more rule, and tokens are rules like any other.

use std::collections::HashSet;

use super::{Lexing, Writes, slots};
use crate::charset::CharSet;
use crate::plan::{ByteSet, Lexeme, Role};
use crate::syntax::{Alternative, Bounds, Declaration, Expr, Grammar, Kind, Rule};

pub fn prepare(grammar: &mut Grammar, separator: Expr) -> Lexing {
    let (span, lexical) = (separator.span, lexical_rules(grammar, &separator));
    let name = slots::unused_name(grammar, "separator", span);
    for rule in grammar.rules.iter_mut().filter(|rule| !lexical.contains(&rule.name.text)) {
        slots::join(&mut rule.alternatives, &mut |span| Expr::call(&name.text, span));
    }
    slots::add_margins(grammar, &mut |span| fewest(Expr::call(&name.text, span), (0, Some(1))));

    let mut lexing = Lexing::default();
    let word_break =
        Lexeme { role: Role::WordBreak, modes: 0, first: ByteSet::default(), name: "a separator".to_owned() };
    let nothing = Alternative::new(0.0, vec![lexing.add(word_break, Writes::text(""), span)]);
    let some = Alternative::of(fewest(with_white_space(separator), (1, None)));
    lexing.lexer.of_rule = vec![None; grammar.rules.len()];
    lexing.lexer.of_rule.push(Some(0));
    grammar.rules.push(Rule::new(name, vec![some, nothing]));
    lexing
}

/// The tokens, the separator, the sides of a difference, and all that those use.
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

/// A repetition that is generated with its fewest rounds.
fn fewest(body: Expr, bounds: Bounds) -> Expr {
    let mut expr = body.repeated(bounds);
    if let Kind::Repeat(repeat) = &mut expr.kind {
        repeat.chance = 0.0;
    }
    expr
}

/// Where a blank is written, any white space is read.
fn with_white_space(mut separator: Expr) -> Expr {
    let is_blank = |each: &Alternative| matches!(&each.items[..], [only] if only.literal().is_some_and(|text| !text.is_empty() && text.trim().is_empty()));
    if let Kind::Group(alternatives) = &mut separator.kind
        && alternatives.iter().any(is_blank)
    {
        let white_space = CharSet::new(vec![(0x9, 0xA), (0xD, 0xD), (0x20, 0x20)]);
        alternatives.push(Alternative::new(0.0, vec![Kind::Class(white_space).at(separator.span)]));
    }
    separator
}
