//! Guesses which rules are tokens, in a grammar that has a separator and does not say.

use std::collections::HashSet;

use crate::charset::sole;
use crate::syntax::{Alternative, Declaration, Expr, Grammar, Kind, Rule};

type Names<'a> = HashSet<&'a str>;

/// Afterwards the guess is declared, so `convert` shows it.
pub fn infer_tokens(grammar: &mut Grammar) {
    let has = |test: fn(&Declaration) -> bool| grammar.declarations.iter().any(test);
    if !has(|each| matches!(each, Declaration::Separator(_)))
        || has(|each| matches!(each, Declaration::Token(_)))
    {
        return;
    }
    let characters =
        closure(grammar, |rule, known| rule.alternatives.iter().all(|each| is_character(each, known)));
    let mut phrases: Names = grammar.start.iter().map(|start| start.text.as_str()).collect();
    let tokens = loop {
        let flat = closure(grammar, |rule, known| {
            let is_flat = |name: &str| name == rule.name.text || known.contains(name);
            !phrases.contains(rule.name.text.as_str())
                && looks_lexical(rule)
                && rule.calls().all(|name| is_flat(&name.text))
        });
        let (inner, outer): (Vec<_>, Vec<_>) =
            grammar.rules.iter().partition(|rule| flat.contains(&*rule.name.text));
        let called = outer.into_iter().flat_map(Rule::calls).map(|name| name.text.as_str());
        let tokens: Names = called.filter(|name| flat.contains(name)).collect();
        // What strings tokens together is no token.
        let joins_tokens = |rule: &&Rule| {
            let is_token =
                |name: &str| name != rule.name.text && tokens.contains(name) && !characters.contains(name);
            !is_choice(rule) && rule.calls().any(|name| is_token(&name.text))
        };
        let before = phrases.len();
        phrases.extend(inner.into_iter().filter(joins_tokens).map(|rule| rule.name.text.as_str()));
        if phrases.len() == before {
            break tokens;
        }
    };
    let is_listed = |rule: &&Rule| tokens.contains(rule.name.text.as_str());
    let declared: Vec<_> =
        grammar.rules.iter().filter(is_listed).map(|rule| Declaration::Token(rule.name.clone())).collect();
    grammar.declarations.extend(declared);
}

/// The rules that pass `test`, which sees those that have so far.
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

fn is_character(alternative: &Alternative, known: &Names) -> bool {
    let [only] = &alternative.items[..] else { return false };
    match &only.kind {
        Kind::Class(_) | Kind::Bytes(..) | Kind::Except(..) => true,
        Kind::Call(name) => known.contains(name.text.as_str()),
        Kind::Group(alternatives) => alternatives.iter().all(|each| is_character(each, known)),
        _ => only.literal().is_some_and(|text| sole(text.chars()).is_some()),
    }
}

/// Whether each of its alternatives is one token.
fn is_choice(rule: &Rule) -> bool {
    let is_single = |expr: &Expr| match &expr.kind {
        Kind::Group(alternatives) => alternatives.iter().all(|each| each.items.len() < 2),
        Kind::Repeat(repeat) => repeat.max == Some(1),
        _ => true,
    };
    rule.alternatives.iter().all(|each| each.items.len() < 2) && rule.parts().all(is_single)
}

/// Whether it puts no keyword beside anything, and uses itself only as a loop.
fn looks_lexical(rule: &Rule) -> bool {
    let is_keyword =
        |text: &str| text.len() > 1 && text.chars().all(|each| each.is_alphabetic() || each == '_');
    let is_own = |expr: &Expr| expr.callee().is_some_and(|name| name.text == rule.name.text);
    let is_loop = |each: &Alternative| match each
        .items
        .iter()
        .flat_map(Expr::parts)
        .filter(|part| is_own(part))
        .count()
    {
        0 => true,
        1 => [each.items.first(), each.items.last()].into_iter().flatten().flat_map(Expr::parts).any(is_own),
        _ => false,
    };
    let keywords = |each: &Alternative| {
        each.items.iter().flat_map(Expr::parts).filter_map(Expr::literal).any(is_keyword)
    };
    let is_one_item = |each: &Alternative| matches!(&each.items[..], [only] if only.literal().is_some());
    rule.alternatives.iter().all(|each| is_loop(each) && (is_one_item(each) || !keywords(each)))
}
