//! Guesses which rules are tokens, for a grammar that has `@separator` but no `@tokens`. No separator is written inside
//! a token.
//!
//! A rule other than the start is *flat* if it puts no keyword (a quoted word) beside anything, uses itself only as a
//! loop, and calls only flat rules. The tokens are the flat rules that some other, not flat rule calls. But a rule that
//! strings tokens of several characters together is no token itself. It is marked as a parser rule, and the guess is
//! made again.
//!
//! ```text
//! stmt ::= "let" name "=" sum
//! sum  ::= name "+" name
//! name ::= [a-z]+
//! ```
//!
//! At first `name` and `sum` both look like tokens. `sum` strings `name`s together, so only `name` remains.

use std::collections::HashSet;

use crate::charset::sole;
use crate::syntax::{Alternative, Declaration, Expr, Grammar, Kind, Rule};

/// A set of rule names.
type Names<'a> = HashSet<&'a str>;

/// Adds the guess to the grammar's declarations, so that `convert` shows it too.
pub fn infer_tokens(grammar: &mut Grammar) {
    let has = |test: fn(&Declaration) -> bool| grammar.declarations.iter().any(test);
    if !has(|each| matches!(each, Declaration::Separator(_)))
        || has(|each| matches!(each, Declaration::Token(_)))
    {
        return;
    }
    // These are the rules that match a single character, such as `digit`.
    let characters =
        closure(grammar, |rule, known| rule.alternatives.iter().all(|each| is_character(each, known)));
    let mut parser_rules: Names = grammar.start.iter().map(|start| start.text.as_str()).collect();
    let tokens = loop {
        let flat = closure(grammar, |rule, known| {
            let is_flat = |name: &str| name == rule.name.text || known.contains(name);
            !parser_rules.contains(rule.name.text.as_str())
                && looks_lexical(rule)
                && rule.calls().all(|name| is_flat(&name.text))
        });
        let (inner, outer): (Vec<_>, Vec<_>) =
            grammar.rules.iter().partition(|rule| flat.contains(&*rule.name.text));
        let called = outer.into_iter().flat_map(Rule::calls).map(|name| name.text.as_str());
        let tokens: Names = called.filter(|name| flat.contains(name)).collect();
        // A rule that strings tokens together is no token itself.
        let joins_tokens = |rule: &&Rule| {
            let is_token =
                |name: &str| name != rule.name.text && tokens.contains(name) && !characters.contains(name);
            !is_choice(rule) && rule.calls().any(|name| is_token(&name.text))
        };
        let before = parser_rules.len();
        parser_rules.extend(inner.into_iter().filter(joins_tokens).map(|rule| rule.name.text.as_str()));
        if parser_rules.len() == before {
            break tokens;
        }
    };
    let is_listed = |rule: &&Rule| tokens.contains(rule.name.text.as_str());
    let declared: Vec<_> =
        grammar.rules.iter().filter(is_listed).map(|rule| Declaration::Token(rule.name.clone())).collect();
    grammar.declarations.extend(declared);
}

/// The least set of rules that is closed under `test`, which gets a rule and the rules that have passed so far.
fn closure(grammar: &Grammar, test: impl Fn(&Rule, &Names) -> bool) -> Names<'_> {
    let mut known = Names::new();
    loop {
        let before = known.len();
        for rule in grammar.rules.iter().rev().chain(&grammar.rules) {
            if !known.contains(rule.name.text.as_str()) && test(rule, &known) {
                known.insert(&rule.name.text);
            }
        }
        if known.len() == before {
            return known;
        }
    }
}

/// Whether `alternative` is a single character, given the rules that are `known` to be one. `a - b` counts as one too.
fn is_character(alternative: &Alternative, known: &Names) -> bool {
    let [only] = &alternative.items[..] else { return false };
    match &only.kind {
        Kind::Class(_) | Kind::Bytes(..) | Kind::Except(..) => true,
        Kind::Call(name) => known.contains(name.text.as_str()),
        Kind::Group(alternatives) => alternatives.iter().all(|each| is_character(each, known)),
        _ => only.literal().is_some_and(|text| sole(text.chars()).is_some()),
    }
}

/// Whether `rule` only chooses among single items, and never puts two in a row.
fn is_choice(rule: &Rule) -> bool {
    let is_single = |expr: &Expr| match &expr.kind {
        Kind::Group(alternatives) => alternatives.iter().all(|each| each.items.len() < 2),
        Kind::Repeat(repeat) => repeat.max == Some(1),
        _ => true,
    };
    rule.alternatives.iter().all(|each| each.items.len() < 2) && rule.parts().all(is_single)
}

/// Whether `rule` puts no keyword beside anything, and calls itself at most once in an alternative, at one of its ends.
fn looks_lexical(rule: &Rule) -> bool {
    let is_keyword =
        |text: &str| text.len() > 1 && text.chars().all(|each| each.is_alphabetic() || each == '_');
    let is_own = |expr: &Expr| expr.callee().is_some_and(|name| name.text == rule.name.text);
    let is_loop = |each: &Alternative| {
        let ends = [each.items.first(), each.items.last()].into_iter().flatten();
        let own_calls = each.items.iter().flat_map(Expr::parts).filter(|part| is_own(part)).count();
        own_calls == 0 || own_calls == 1 && ends.flat_map(Expr::parts).any(is_own)
    };
    let keywords = |each: &Alternative| {
        each.items.iter().flat_map(Expr::parts).filter_map(Expr::literal).any(is_keyword)
    };
    let is_one_item = |each: &Alternative| matches!(&each.items[..], [only] if only.literal().is_some());
    rule.alternatives.iter().all(|each| is_loop(each) && (is_one_item(each) || !keywords(each)))
}
