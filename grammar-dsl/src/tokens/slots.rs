//! Puts a joint between the items of a rule, so that a node neither starts nor ends with one.

use crate::source::Span;
use crate::syntax::{Alternative, Expr, Grammar, Kind, Name, Rule};

/// Makes a joint, given where it stands.
pub type Joint<'a> = &'a mut dyn FnMut(Span) -> Expr;

pub fn join(alternatives: &mut [Alternative], joint: Joint) {
    for alternative in alternatives {
        let items = std::mem::take(&mut alternative.items);
        // An optional part brings its own joint, on the side of the first item that is always there.
        let anchor = items.iter().position(|item| writes(item) && !is_optional(item));
        let anchor = anchor.or(items.iter().position(writes)).unwrap_or(0);
        for (index, mut item) in items.into_iter().enumerate() {
            let (span, brings_joint) = (item.span, is_optional(&item) && index != anchor);
            match &mut item.kind {
                Kind::Repeat(repeat) if brings_joint => {
                    join_inside(&mut repeat.body, joint);
                    let mut round = vec![std::mem::replace(&mut repeat.body, Kind::End.at(span))];
                    round.insert(usize::from(index < anchor), joint(span));
                    repeat.body = Expr::sequence(round, span);
                }
                _ => {
                    join_inside(&mut item, joint);
                    alternative.items.extend((writes(&item) && index > anchor).then(|| joint(span)));
                }
            }
            alternative.items.push(item);
        }
    }
}

fn join_inside(expr: &mut Expr, joint: Joint) {
    let span = expr.span;
    if is_run(expr) {
        return;
    }
    match &mut expr.kind {
        Kind::Except(..) => {}
        Kind::Group(alternatives) => join(alternatives, joint),
        Kind::Repeat(repeat) => {
            join_inside(&mut repeat.body, joint);
            repeat.separator = match repeat.separator.take() {
                Some(mut own) => {
                    join_inside(&mut own, joint);
                    Some(Expr::sequence(vec![joint(span), own, joint(span)], span))
                }
                None => repeat.max.is_none_or(|max| max > 1).then(|| joint(span)),
            };
        }
        _ => expr.children_mut().into_iter().for_each(|inner| join_inside(inner, joint)),
    }
}

fn writes(item: &Expr) -> bool {
    !matches!(item.kind, Kind::Guard { .. } | Kind::Constant(..)) && item.literal() != Some("")
}

fn is_optional(item: &Expr) -> bool {
    matches!(&item.kind, Kind::Repeat(repeat) if repeat.min == 0 && repeat.separator.is_none())
        && !is_run(item)
}

/// `[0-9]+` is one token wherever it stands.
fn is_run(expr: &Expr) -> bool {
    matches!(&expr.kind, Kind::Repeat(repeat) if repeat.separator.is_none() && matches!(repeat.body.kind, Kind::Class(_)))
}

/// Lets an input start and end with what `margin` makes. A start that other rules use gets a rule around it.
pub fn add_margins(grammar: &mut Grammar, margin: Joint) {
    let Some(mut start) = grammar.start.clone() else { return };
    if grammar.rules.iter().flat_map(Rule::calls).any(|name| name.text == start.text) {
        let body = Alternative::of(Expr::call(&start.text, start.span));
        start = unused_name(grammar, "input", start.span);
        grammar.rules.push(Rule::new(start.clone(), vec![body]));
    }
    let rule = grammar.rules.iter_mut().filter(|rule| rule.name.text == start.text);
    for items in rule.flat_map(|rule| &mut rule.alternatives).map(|each| &mut each.items) {
        let span = items.first().map_or(start.span, |item| item.span);
        items.insert(0, margin(span));
        items.push(margin(items.last().map_or(span, |item| item.span)));
    }
    grammar.start = Some(start);
}

pub fn unused_name(grammar: &Grammar, wanted: &str, span: Span) -> Name {
    let mut text = wanted.to_owned();
    while grammar.rules.iter().any(|rule| rule.name.text == text) {
        text.push('_');
    }
    Name::new(text, span)
}
