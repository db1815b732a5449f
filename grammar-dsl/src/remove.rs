//! Implements `@remove`, which deletes a rule together with every alternative that needs it. `load` calls this while it
//! merges an extension into its base.
//!
//! Removal spreads: a rule that loses all the alternatives that could be generated is removed too, and so on until
//! nothing changes. An optional use of a removed rule becomes empty text.
//!
//! ```text
//! value  ::= string | number unit?
//! string ::= '"' letter+ '"'
//! ```
//!
//! Here `@remove letter unit` also removes `string`, and leaves `value ::= number ""`.

use std::collections::{BTreeSet, HashSet};

use crate::diagnostic::Report;
use crate::source::Span;
use crate::syntax::{Alternative, Declaration, Expr, Grammar, Kind, Name, Rule};

/// The names of the rules that have been removed so far.
type Removed = HashSet<String>;

/// Removes the rule `name` and all that needs it. It is an error if the start rule needs it.
pub fn remove(grammar: &mut Grammar, name: &Name, report: &mut Report) {
    let before = labels_of_values(grammar);
    remove_with_dependants(
        grammar,
        Removed::from([name.text.clone()]),
        &format!("`{}`", name.text),
        name.span,
        report,
    );
    // A label on an item that builds no AST value stands for the item's text. So drop each label whose item has just
    // lost all its values, or it would change its meaning.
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

/// The spans of the labels, as in `label:item`, whose item builds a value of the AST view.
fn labels_of_values(grammar: &Grammar) -> BTreeSet<Span> {
    fn builds(expr: &Expr, builders: &HashSet<&str>) -> bool {
        match &expr.kind {
            Kind::Label(..) => false,
            Kind::Call(name) => builders.contains(name.text.as_str()),
            _ => expr.children().into_iter().any(|inner| builds(inner, builders)),
        }
    }
    // A rule builds a value if it is named after a `@node`, has a `->`, or calls such a rule outside a label.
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

/// Removes everything that needs an empty character class, because it can never match. ANTLR grammars have such classes
/// where they list only surrogates, which are not characters.
pub fn remove_empty_classes(grammar: &mut Grammar, report: &mut Report) {
    let is_empty = |part: &&Expr| matches!(&part.kind, Kind::Class(class) if class.is_empty());
    let first = grammar.rules.iter().flat_map(Rule::parts).find(is_empty).map(|part| part.span);
    if let Some(span) = first {
        let names =
            |grammar: &Grammar| grammar.rules.iter().map(|rule| rule.name.text.clone()).collect::<Removed>();
        let before = names(grammar);
        // No rule has the empty name. It only makes the pruning run at least once.
        remove_with_dependants(
            grammar,
            Removed::from([String::new()]),
            "this, which matches nothing",
            span,
            report,
        );
        let gone = &before - &names(grammar);
        grammar
            .declarations
            .retain(|each| !matches!(each, Declaration::Lexer(rule) if gone.contains(&rule.name.text)));
    }
}

/// Deletes the rules in `removed` and all that needs them. If the start rule is among that, the error says that it
/// cannot do without `needed`, and points to `span`.
fn remove_with_dependants(
    grammar: &mut Grammar,
    mut removed: Removed,
    needed: &str,
    span: Span,
    report: &mut Report,
) {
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
    for declaration in &mut grammar.declarations {
        if let Declaration::Separator(separator) = declaration
            && !prune(separator, &removed)
        {
            let nothing = Kind::Text(String::new()).at(separator.span);
            separator.kind = Kind::Group(vec![Alternative::of(nothing)]);
        }
    }
    if let Some(start) = grammar.start.take_if(|start| removed.contains(&start.text)) {
        let message = format!("the start rule `{}` cannot do without {needed}", start.text);
        report.error(span, message, "replace the rule instead, or choose another `@start`");
        report.is_incomplete = true;
    }
}

/// Drops the alternatives that need a removed rule. Returns `false` if some were dropped and none of the rest can be
/// generated.
fn prune_alternatives(alternatives: &mut Vec<Alternative>, removed: &Removed) -> bool {
    let before = alternatives.len();
    alternatives.retain_mut(|alternative| alternative.items.iter_mut().all(|item| prune(item, removed)));
    alternatives.len() == before || alternatives.iter().any(|alternative| alternative.weight > 0.0)
}

/// Takes the uses of removed rules out of `expr`. Returns `false` if `expr` cannot do without one of them, or without
/// an empty class.
fn prune(expr: &mut Expr, removed: &Removed) -> bool {
    match &mut expr.kind {
        Kind::Call(name) => !removed.contains(&name.text),
        Kind::Class(class) => !class.is_empty(),
        Kind::Group(alternatives) => prune_alternatives(alternatives, removed),
        Kind::Repeat(repeat) => {
            // Without its separator, a list can have at most one item.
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
        Kind::Except(left, right) => {
            let survives = prune(left, removed);
            // A removed rule matches nothing, so a right side that needs it takes nothing away.
            if !prune(right, removed) {
                *expr = Expr::clone(left);
            }
            survives
        }
        Kind::Label(_, inner) | Kind::Demand(inner, _) | Kind::Modify(inner, _) => prune(inner, removed),
        Kind::Text(_)
        | Kind::Bytes(..)
        | Kind::Caseless(_)
        | Kind::Newline
        | Kind::End
        | Kind::Lexed(_)
        | Kind::Gap(_)
        | Kind::Data(_)
        | Kind::Guard { .. }
        | Kind::Constant(..) => true,
    }
}
