//! Left-factors choices for descent, the recursive-descent parser.
//!
//! Alternatives that start with the same items are joined, so descent runs `a b | a` as `a (b | "")`, and reads `a`
//! only once. Two items count as the same if they have the same *shape*: they match the same text, and build equivalent
//! tree nodes. The result goes into a choice's `tried` list, and its `written` list stays as it is.

use std::collections::HashMap;

use super::translate::branches;
use crate::plan::{Class, Effect, Form, FormId, Graph, ParsePlan};

/// How deeply factored choices may nest. The limit exists because later stages recurse over the result.
const MAX_DEPTH: usize = 16;

/// The data of a form (a part of a rule), apart from its kind, its children and its place in the grammar.
#[derive(PartialEq, Eq, Hash)]
enum Payload {
    Text(Vec<u8>),
    Class(Class),
    Effect(Effect),
    /// Up to two numbers, whose meaning depends on the kind of the form.
    Numbers([u64; 2]),
    /// The form shares its shape with no other.
    Unique(FormId),
}

/// Replaces the `tried` list of every choice by its left-factored alternatives.
pub fn factor(parsing: &mut ParsePlan) {
    let shapes = shapes(parsing);
    for form in parsing.ids() {
        let Form::Choice { written, .. } = parsing[form].clone() else { continue };
        let alternatives = written.iter().map(|&each| (Some(each), parsing.items(each))).collect();
        let tried = branches(&factored(parsing, &shapes, alternatives, 0));
        parsing.forms[form.index()] = Form::Choice { written, tried };
    }
}

/// For each form, a number that it shares with the forms that match the same text and give the same tree.
fn shapes(parsing: &ParsePlan) -> Vec<usize> {
    let mut known = HashMap::new();
    let mut shapes = Vec::new();
    for form in parsing.ids() {
        let payload = match &parsing[form] {
            Form::Text(text) => Payload::Text(text.clone()),
            Form::Effect { effect, .. } => Payload::Effect(effect.clone()),
            Form::Class(class) => Payload::Class(class.clone()),
            Form::Newline | Form::Sequence(_) | Form::Choice { .. } => Payload::Numbers([0; 2]),
            Form::Guard { on, off } => Payload::Numbers([*on, *off]),
            Form::Repeat(rounds) => Payload::Numbers([rounds.min.into(), rounds.max.into()]),
            Form::Lexeme(lexeme) => Payload::Numbers([(*lexeme).into(), 0]),
            Form::Call { rule, .. } => Payload::Numbers([rule.0.into(), 0]),
            Form::Bracket { bare, .. } => Payload::Numbers([(*bare).into(), 0]),
            Form::Node { tag, .. } => Payload::Numbers([parsing.sites.of(*tag).equivalence_class.into(), 0]),
            Form::LeftRecursion { .. } => Payload::Unique(form),
        };
        let children: Vec<usize> =
            parsing.descent_children(form).iter().map(|child| shapes[child.index()]).collect();
        let next = known.len();
        shapes
            .push(*known.entry((std::mem::discriminant(&parsing[form]), payload, children)).or_insert(next));
    }
    shapes
}

/// An alternative: the form that consists of exactly its items, if there is one yet, and those items.
type Items = (Option<FormId>, Vec<FormId>);

/// Groups `alternatives` by their first item, and returns one form for each group. That form is the group's common
/// prefix, followed by a choice of the remainders, which are factored in turn.
fn factored(
    parsing: &mut ParsePlan,
    shapes: &[usize],
    alternatives: Vec<Items>,
    depth: usize,
) -> Vec<FormId> {
    let shape = |items: &Items, at: usize| items.1.get(at).map(|item| shapes[item.index()]);
    let mut groups: Vec<Vec<Items>> = Vec::new();
    let mut positions = HashMap::new();
    for alternative in alternatives {
        let position = match shape(&alternative, 0).filter(|_| depth < MAX_DEPTH) {
            Some(first) => *positions.entry(first).or_insert(groups.len()),
            None => groups.len(),
        };
        groups.resize_with(groups.len().max(position + 1), Vec::new);
        groups[position].push(alternative);
    }
    let join = |group: Vec<Items>| {
        let (whole, items) = &group[0];
        if group.len() == 1 {
            return whole.unwrap_or_else(|| parsing.add_sequence(items.clone()));
        }
        let is_common = |&at: &usize| group.iter().all(|other| shape(other, at) == shape(&group[0], at));
        let common = (0..items.len()).take_while(is_common).count();
        let rests = group.iter().map(|(_, items)| (None, items[common..].to_vec())).collect();
        let rests = factored(parsing, shapes, rests, depth + 1);
        let rest = parsing.add_choice(rests);
        parsing.add_sequence([&items[..common], &[rest]].concat())
    };
    groups.into_iter().map(join).collect()
}
