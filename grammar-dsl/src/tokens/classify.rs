//! Sorts the rules of a grammar with `@lexer` into lexer rules and parser rules, and makes each literal in a parser
//! rule a token.
//!
//! The parser rules are those that the start or an `@entry` leads to, short of the tokens and their parts. A literal
//! becomes a call of the lexer rule that consists of just that text. If there is none, it gets a new rule, which the
//! lexer prefers to all listed ones, as in ANTLR.
//!
//! So `stmt ::= "let" NAME` becomes `stmt ::= <'let'> NAME`, with a new lexer rule named `'let'`.

use std::collections::{HashMap, HashSet};

use super::slots::unused_name;
use crate::diagnostic::Report;
use crate::syntax::{
    Alternative, Declaration, Expr, Grammar, Kind, LexerRule, Modifier, Name, Rule, print_name,
};

/// The rules of a grammar, sorted by their role.
pub struct Classified {
    /// The lexer rules, in the order of preference.
    pub rules: Vec<LexerRule>,
    /// The names of the rules that are made of tokens.
    pub parser_rules: HashSet<String>,
    /// A name for the token that stands for `$end`.
    pub end: Name,
    /// The names that stand for a token which is written directly behind another, each with that token's own name.
    pub touching: Vec<(Name, String)>,
}

/// Sorts the rules, and replaces the literals and `$end` in parser rules by calls. Returns `None` after an error.
pub fn classify(grammar: &mut Grammar, report: &mut Report) -> Option<Classified> {
    let (mut rules, errors) = (listed_rules(grammar, report), report.errors());
    let parser_rules = parser_rules(grammar, &rules, report);
    let end = unused_name(grammar, "EOF", grammar.start.as_ref()?.span);

    let by_name = grammar.by_name();
    let literal = |rule: &LexerRule| {
        let text = by_name[rule.name.text.as_str()].sole_item()?.literal()?;
        Some((text.to_owned(), rule.kind().text.clone()))
    };
    // Of several rules with one text, the first that is an ordinary token counts.
    let mut candidates: Vec<_> =
        rules.iter().filter(|rule| !rule.is_immediate && rule.priority == 0).collect();
    candidates.sort_by_key(|rule| (rule.is_more, rule.is_skipped, rule.is_conditional));
    let is_contextual = grammar.declarations.iter().any(|each| matches!(each, Declaration::ContextualLexer));
    candidates.retain(|rule| !(is_contextual && (rule.is_conditional || rule.is_skipped)));
    let mut by_text: HashMap<_, _> = candidates.into_iter().rev().filter_map(literal).collect();
    let mut implicit = Vec::new();
    for rule in grammar.rules.iter_mut().filter(|rule| parser_rules.contains(&rule.name.text)) {
        never_generate_end(&mut rule.alternatives);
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
                let hint = "list this rule in `@lexer`, or give the item a rule of its own and list that";
                report.error(expr.span, "this is no token", hint);
            }
            _ => {
                if let Kind::Group(alternatives) = &mut expr.kind {
                    never_generate_end(alternatives);
                }
            }
        });
    }
    rules.splice(..0, implicit.iter().map(|rule| LexerRule::new(rule.name.clone(), None)));
    grammar.rules.extend(implicit);
    let touching = mark_touching(grammar, &parser_rules, &rules);
    (report.errors() == errors && errors == 0).then_some(Classified { rules, parser_rules, end, touching })
}

/// Renames each token but the first in `(A B){token}`, and returns the new names with the old ones.
fn mark_touching(
    grammar: &mut Grammar,
    parser_rules: &HashSet<String>,
    rules: &[LexerRule],
) -> Vec<(Name, String)> {
    let mut touching = Vec::<(Name, String)>::new();
    let is_token = |name: &Name| rules.iter().any(|rule| !rule.is_skipped && rule.kind().text == name.text);
    for rule in grammar.rules.iter_mut().filter(|rule| parser_rules.contains(&rule.name.text)) {
        rule.change_parts(|expr| {
            let Kind::Modify(inner, modifiers) = &mut expr.kind else { return };
            let Kind::Group(alternatives) = &mut inner.kind else { return };
            let is_marked = modifiers.iter().any(|modifier| matches!(modifier, Modifier::Token));
            for item in
                alternatives.iter_mut().filter(|_| is_marked).flat_map(|each| each.items.iter_mut().skip(1))
            {
                if let Kind::Call(name) = &mut item.kind
                    && is_token(name)
                {
                    let new_name = format!("touching {}", name.text);
                    let original = std::mem::replace(&mut name.text, new_name);
                    if touching.iter().all(|(_, known)| *known != original) {
                        touching.push((name.clone(), original));
                    }
                }
            }
        });
    }
    touching
}

/// The rules that `@lexer` lists. Listing a rule again in the same mode replaces its commands. Only the main file gets
/// an error for an undefined rule, because an extension may have removed a rule that its base lists.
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

/// The names of the parser rules. Reports their calls of undefined rules, and of rules that are only parts of tokens.
fn parser_rules(grammar: &Grammar, rules: &[LexerRule], report: &mut Report) -> HashSet<String> {
    let tokens: HashSet<_> =
        rules.iter().flat_map(|rule| [&rule.name, rule.kind()]).map(|name| name.text.as_str()).collect();
    let entries = grammar.declarations.iter().filter_map(|declaration| match declaration {
        Declaration::Entry(name) => Some(name),
        _ => None,
    });
    let (calls, by_name) = (grammar.calls(), grammar.by_name());
    let lexical = calls.reach(tokens.iter().copied());
    let roots = grammar.start.iter().chain(entries).map(|name| name.text.as_str());
    let mut parser_rules = calls.reach_through(roots, |rule| !lexical.contains(rule));
    parser_rules.retain(|rule| !lexical.contains(rule) && by_name.contains_key(rule));
    let calls = grammar
        .rules
        .iter()
        .filter(|rule| parser_rules.contains(rule.name.text.as_str()))
        .flat_map(Rule::calls);
    for name in calls.chain(&grammar.start) {
        if !by_name.contains_key(name.text.as_str()) {
            report.undefined("rule", name, by_name.keys().copied(), "define it");
        } else if lexical.contains(name.text.as_str()) && !tokens.contains(name.text.as_str()) {
            let hint =
                format!("list it with `@lexer {}`, or in ANTLR drop `fragment`", print_name(&name.text));
            report.error(name.span, format!("`{}` is only a part of tokens", name.text), hint);
        }
    }
    parser_rules.into_iter().map(str::to_owned).collect()
}

/// Gives weight 0 to an alternative that is just `$end`, if another one can be generated. Otherwise `(NEWLINE | EOF)`
/// could end an output in its middle.
fn never_generate_end(alternatives: &mut [Alternative]) {
    let ends = |each: &Alternative| matches!(each.items[..], [Expr { kind: Kind::End, .. }]);
    if alternatives.iter().any(|each| !ends(each) && each.weight > 0.0) {
        alternatives.iter_mut().filter(|each| ends(each)).for_each(|each| each.weight = 0.0);
    }
}
