//! Inserts *separator slots*, the places where a separator or skipped text can stand, between the items of rules.
//!
//! Except at the ends of the start rule, slots go only between items, so that a tree node neither starts nor ends with
//! one. An optional item takes its slot inside, so that no two slots meet when the item is absent. With `·` for a slot:
//!
//! ```text
//! a? b c*      becomes      (a ·)? b (· c)*
//! a+ % ","     becomes      a+ % (· "," ·)
//! ```
//!
//! The caller decides what a slot is: `separator` makes it a call of a rule, and `lexer` an item for the lexer.

use crate::source::Span;
use crate::syntax::{Alternative, Expr, Grammar, Kind, Name, Rule};

/// Makes the item for a new slot, given the span that it should have.
pub type MakeSlot<'a> = &'a mut dyn FnMut(Span) -> Expr;

/// Inserts slots between the items of each alternative, and inside those items.
pub fn insert(alternatives: &mut [Alternative], slot: MakeSlot) {
    for alternative in alternatives {
        let items = std::mem::take(&mut alternative.items);
        // The anchor is the first item that is always there. Optional items before it have their slot behind them, and
        // all items after it have theirs in front.
        let anchor = items.iter().position(|item| writes(item) && !is_optional(item));
        let anchor = anchor.or(items.iter().position(writes)).unwrap_or(0);
        for (index, mut item) in items.into_iter().enumerate() {
            let (span, holds_slot) = (item.span, is_optional(&item) && index != anchor);
            match &mut item.kind {
                Kind::Repeat(repeat) if holds_slot => {
                    insert_inside(&mut repeat.body, slot);
                    // `Kind::End` is only a temporary value, while the body is moved out.
                    let mut round = vec![std::mem::replace(&mut repeat.body, Kind::End.at(span))];
                    round.insert(usize::from(index < anchor), slot(span));
                    repeat.body = Expr::sequence(round, span);
                }
                _ => {
                    insert_inside(&mut item, slot);
                    alternative.items.extend((writes(&item) && index > anchor).then(|| slot(span)));
                }
            }
            alternative.items.push(item);
        }
    }
}

/// Inserts slots inside one item. A repeated class and `a - b` are single tokens, and get none.
fn insert_inside(expr: &mut Expr, slot: MakeSlot) {
    let span = expr.span;
    if is_repeated_class(expr) {
        return;
    }
    match &mut expr.kind {
        Kind::Except(..) => {}
        Kind::Group(alternatives) => insert(alternatives, slot),
        Kind::Repeat(repeat) => {
            insert_inside(&mut repeat.body, slot);
            repeat.separator = match repeat.separator.take() {
                Some(mut own) => {
                    insert_inside(&mut own, slot);
                    Some(Expr::sequence(vec![slot(span), own, slot(span)], span))
                }
                None => repeat.max.is_none_or(|max| max > 1).then(|| slot(span)),
            };
        }
        _ => expr.children_mut().into_iter().for_each(|inner| insert_inside(inner, slot)),
    }
}

/// Whether `item` is anything but a guard, a constant or the empty text.
fn writes(item: &Expr) -> bool {
    !matches!(item.kind, Kind::Guard { .. } | Kind::Constant(..)) && item.literal() != Some("")
}

/// Whether `item` is a repetition that can be absent, and can take a slot into each of its rounds.
fn is_optional(item: &Expr) -> bool {
    matches!(&item.kind, Kind::Repeat(repeat) if repeat.min == 0 && repeat.separator.is_none())
        && !is_repeated_class(item)
}

/// Whether `expr` is a repeated class such as `[0-9]+`, which is one token wherever it stands.
fn is_repeated_class(expr: &Expr) -> bool {
    let Kind::Repeat(repeat) = &expr.kind else { return false };
    repeat.separator.is_none() && matches!(repeat.body.kind, Kind::Class(_))
}

/// Puts a slot at both ends of the start rule. If any rule calls the start, even the start itself, a new start rule is
/// wrapped around it to hold those slots.
pub fn insert_at_ends(grammar: &mut Grammar, slot: MakeSlot) {
    let Some(mut start) = grammar.start.clone() else { return };
    if grammar.rules.iter().flat_map(Rule::calls).any(|name| name.text == start.text) {
        let body = Alternative::of(Expr::call(&start.text, start.span));
        start = unused_name(grammar, "input", start.span);
        grammar.rules.push(Rule::new(start.clone(), vec![body]));
    }
    let rule = grammar.rules.iter_mut().filter(|rule| rule.name.text == start.text);
    for items in rule.flat_map(|rule| &mut rule.alternatives).map(|each| &mut each.items) {
        let span = items.first().map_or(start.span, |item| item.span);
        items.insert(0, slot(span));
        items.push(slot(items.last().map_or(span, |item| item.span)));
    }
    grammar.start = Some(start);
}

/// `wanted`, with as many underscores appended as it takes to differ from every rule's name.
pub fn unused_name(grammar: &Grammar, wanted: &str, span: Span) -> Name {
    let mut text = wanted.to_owned();
    while grammar.rules.iter().any(|rule| rule.name.text == text) {
        text.push('_');
    }
    Name::new(text, span)
}
