//! Sorts the rules of a grammar with `@lexer` into tokens and phrases, and gives each literal a rule.

use std::collections::{HashMap, HashSet};

use super::slots::unused_name;
use crate::diagnostic::Report;
use crate::syntax::{Alternative, Declaration, Expr, Grammar, Kind, LexerRule, Name, Rule, print_name};

pub struct Vocabulary {
    /// In the order of preference.
    pub rules: Vec<LexerRule>,
    /// The rules that are made of tokens.
    pub phrases: HashSet<String>,
    /// The rule that stands for `$end`.
    pub end: Name,
}

/// Afterwards a phrase has only calls. Gives nothing after an error.
pub fn collect(grammar: &mut Grammar, report: &mut Report) -> Option<Vocabulary> {
    let (mut rules, errors) = (listed_rules(grammar, report), report.errors());
    let phrases = phrases(grammar, &rules, report);
    let end = unused_name(grammar, "EOF", grammar.start.as_ref()?.span);

    let by_name = grammar.by_name();
    let literal = |rule: &LexerRule| {
        let text = by_name[rule.name.text.as_str()].sole_item()?.literal()?;
        Some((text.to_owned(), rule.kind().text.clone()))
    };
    let mut by_text: HashMap<_, _> = rules.iter().rev().filter_map(literal).collect();
    let mut implicit = Vec::new();
    for rule in grammar.rules.iter_mut().filter(|rule| phrases.contains(&rule.name.text)) {
        only_read_the_end(&mut rule.alternatives);
        rule.change_parts(|expr| match (expr.literal(), &expr.kind) {
            (Some(""), _) => {}
            (Some(text), _) => {
                let name = by_text.entry(text.to_owned()).or_insert_with(|| {
                    let name = Name::new(format!("'{}'", text.escape_debug()), expr.span);
                    implicit.push(Rule::new(name.clone(), vec![Alternative::of(expr.clone())]));
                    name.text
                });
                *expr = Expr::call(name.clone(), expr.span);
            }
            (_, Kind::End) => *expr = Expr::call(&end.text, expr.span),
            (_, Kind::Class(_) | Kind::Bytes(..) | Kind::Except(..) | Kind::Newline) => {
                report.error(
                    expr.span,
                    "this is no token",
                    "give it a rule of its own, and list that in `@lexer`",
                );
            }
            _ => {
                if let Kind::Group(alternatives) = &mut expr.kind {
                    only_read_the_end(alternatives);
                }
            }
        });
    }
    rules.splice(..0, implicit.iter().map(|rule| LexerRule::new(rule.name.clone(), None)));
    grammar.rules.extend(implicit);
    (report.errors() == errors && errors == 0).then_some(Vocabulary { rules, phrases, end })
}

/// An extension may have removed a rule that its base lists. Listing one again changes its commands.
fn listed_rules(grammar: &Grammar, report: &mut Report) -> Vec<LexerRule> {
    let (by_name, mut rules) = (grammar.by_name(), Vec::<LexerRule>::new());
    let mut positions = HashMap::new();
    for rule in grammar.lexer_rules() {
        match [&rule.name, rule.kind()].into_iter().find(|name| !by_name.contains_key(name.text.as_str())) {
            Some(name) if name.span.source == 0 => {
                report.undefined("rule", name, by_name.keys().copied(), "define it");
            }
            Some(_) => {}
            None => match *positions.entry((&rule.mode, &rule.name.text)).or_insert(rules.len()) {
                earlier if earlier < rules.len() => rules[earlier] = rule.clone(),
                _ => rules.push(rule.clone()),
            },
        }
    }
    rules
}

fn phrases(grammar: &Grammar, rules: &[LexerRule], report: &mut Report) -> HashSet<String> {
    let tokens: HashSet<_> =
        rules.iter().flat_map(|rule| [&rule.name, rule.kind()]).map(|name| name.text.as_str()).collect();
    let entries = grammar.declarations.iter().filter_map(|declaration| match declaration {
        Declaration::Entry(name) => Some(name),
        _ => None,
    });
    let (calls, by_name) = (grammar.calls(), grammar.by_name());
    let lexical = calls.reach(tokens.iter().copied());
    let roots = grammar.start.iter().chain(entries).map(|name| name.text.as_str());
    let mut phrases = calls.reach_through(roots, |rule| !lexical.contains(rule));
    phrases.retain(|rule| !lexical.contains(rule) && by_name.contains_key(rule));
    let calls =
        grammar.rules.iter().filter(|rule| phrases.contains(rule.name.text.as_str())).flat_map(Rule::calls);
    for name in calls.chain(&grammar.start) {
        if !by_name.contains_key(name.text.as_str()) {
            report.undefined("rule", name, by_name.keys().copied(), "define it");
        } else if lexical.contains(name.text.as_str()) && !tokens.contains(name.text.as_str()) {
            let hint =
                format!("list it with `@lexer {}`, or in ANTLR drop `fragment`", print_name(&name.text));
            report.error(name.span, format!("`{}` is only a part of tokens", name.text), hint);
        }
    }
    phrases.into_iter().map(str::to_owned).collect()
}

/// `(NEWLINE | EOF)` would end an output in its middle.
fn only_read_the_end(alternatives: &mut [Alternative]) {
    let ends = |each: &Alternative| matches!(each.items[..], [Expr { kind: Kind::End, .. }]);
    if alternatives.iter().any(|each| !ends(each) && each.weight > 0.0) {
        alternatives.iter_mut().filter(|each| ends(each)).for_each(|each| each.weight = 0.0);
    }
}
