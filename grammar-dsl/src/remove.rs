//! `@remove`: takes out a rule, and with it every alternative that cannot do without it.

use std::collections::{BTreeSet, HashSet};

use crate::diagnostic::Report;
use crate::source::Span;
use crate::syntax::{Alternative, Declaration, Expr, Grammar, Kind, LexerRule, Name, Rule};

type Removed = HashSet<String>;

pub fn remove(grammar: &mut Grammar, name: &Name, report: &mut Report) {
    let before = labels_of_values(grammar);
    take_out(grammar, Removed::from([name.text.clone()]), name, report);
    // A label that has lost all its values would otherwise stand for its text.
    let emptied = &before - &labels_of_values(grammar);
    for rule in &mut grammar.rules {
        rule.change_parts(|expr| {
            if let Kind::Label(label, inner) = &expr.kind
                && emptied.contains(&label.span)
            {
                *expr = Expr::clone(inner);
            }
        });
    }
}

/// Where the labels are whose items build something.
fn labels_of_values(grammar: &Grammar) -> BTreeSet<Span> {
    fn builds(expr: &Expr, builders: &HashSet<&str>) -> bool {
        match &expr.kind {
            Kind::Label(..) => false,
            Kind::Call(name) => builders.contains(name.text.as_str()),
            _ => expr.children().into_iter().any(|inner| builds(inner, builders)),
        }
    }
    let nodes = grammar.declarations.iter().filter_map(|each| match each {
        Declaration::Node(node) => Some(node.name.text.as_str()),
        _ => None,
    });
    let (mut builders, mut known): (HashSet<_>, _) = (nodes.collect(), 0);
    while known < builders.len() {
        known = builders.len();
        for rule in grammar.rules.iter().rev() {
            let mut items = rule.alternatives.iter().flat_map(|each| &each.items);
            if rule.view.is_some() || items.any(|item| builds(item, &builders)) {
                builders.insert(&rule.name.text);
            }
        }
    }
    let labels = grammar.rules.iter().flat_map(Rule::parts).filter_map(|part| match &part.kind {
        Kind::Label(label, inner) if builds(inner, &builders) => Some(label.span),
        _ => None,
    });
    labels.collect()
}

/// A set of surrogates holds no character, so what needs one never matches.
pub fn remove_empty_classes(grammar: &mut Grammar, report: &mut Report) {
    let is_empty = |part: &&Expr| matches!(&part.kind, Kind::Class(class) if class.is_empty());
    let first = grammar.rules.iter().flat_map(Rule::parts).find(is_empty).map(|part| part.span);
    if let Some(span) = first {
        take_out(grammar, Removed::from([String::new()]), &Name::new("[]", span), report);
        let rules: HashSet<_> = grammar.rules.iter().map(|rule| rule.name.text.clone()).collect();
        let is_gone =
            |rule: &LexerRule| rule.name.span.source == span.source && !rules.contains(&rule.name.text);
        grammar.declarations.retain(|each| !matches!(each, Declaration::Lexer(rule) if is_gone(rule)));
    }
}

fn take_out(grammar: &mut Grammar, mut removed: Removed, name: &Name, report: &mut Report) {
    let mut known = 0;
    while known < removed.len() {
        known = removed.len();
        // Rules mostly use later ones, so this order settles in few rounds.
        for rule in grammar.rules.iter_mut().rev() {
            if !prune_alternatives(&mut rule.alternatives, &removed) {
                removed.insert(rule.name.text.clone());
            }
        }
    }
    grammar.rules.retain(|rule| !removed.contains(&rule.name.text));
    if let Some(start) = grammar.start.take_if(|start| removed.contains(&start.text)) {
        let message = format!("the start rule `{}` cannot do without `{}`", start.text, name.text);
        report.error(name.span, message, "replace the rule instead, or choose another `@start`");
        report.has_gaps = true;
    }
}

/// Whether anything is left to generate.
fn prune_alternatives(alternatives: &mut Vec<Alternative>, removed: &Removed) -> bool {
    let before = alternatives.len();
    alternatives.retain_mut(|alternative| alternative.items.iter_mut().all(|item| prune(item, removed)));
    alternatives.len() == before || alternatives.iter().any(|alternative| alternative.weight > 0.0)
}

fn prune(expr: &mut Expr, removed: &Removed) -> bool {
    match &mut expr.kind {
        Kind::Call(name) => !removed.contains(&name.text),
        Kind::Class(class) => !class.is_empty(),
        Kind::Group(alternatives) => prune_alternatives(alternatives, removed),
        Kind::Repeat(repeat) => {
            if repeat.separator.take_if(|separator| !prune(separator, removed)).is_some() {
                repeat.max = Some(repeat.max.unwrap_or(1).min(1));
            }
            let survives = prune(&mut repeat.body, removed) && repeat.max.is_none_or(|max| repeat.min <= max);
            let optional = repeat.min == 0;
            if !survives {
                expr.kind = Kind::Text(String::new());
            }
            survives || optional
        }
        Kind::Except(inner, _) | Kind::Label(_, inner) | Kind::Demand(inner, _) | Kind::Modify(inner, _) => {
            prune(inner, removed)
        }
        Kind::Text(_)
        | Kind::Bytes(..)
        | Kind::Caseless(_)
        | Kind::Newline
        | Kind::End
        | Kind::Lexed(_)
        | Kind::Guard { .. }
        | Kind::Constant(..) => true,
    }
}
