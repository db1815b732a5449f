//! Joins alternatives that start alike: descent runs `a b | a` as `a (b | "")`, and reads `a` once.

use std::collections::HashMap;

use super::translate::branches;
use crate::plan::{Class, Effect, Form, FormId, Graph, ParsePlan};

/// Later stages recurse over the result.
const MAX_DEPTH: usize = 16;

/// What a form is, apart from its children and from where in the grammar it stands.
#[derive(PartialEq, Eq, Hash)]
enum Own {
    Text(Vec<u8>),
    Class(Class),
    Effect(Effect),
    Numbers([u64; 2]),
    Unique(FormId),
}

pub fn factor(parsing: &mut ParsePlan) {
    let shapes = shapes(parsing);
    for form in parsing.ids() {
        let Form::Choice { written, .. } = parsing[form].clone() else { continue };
        let alternatives = written.iter().map(|&each| (Some(each), parsing.items(each))).collect();
        let tried = branches(&joined(parsing, &shapes, alternatives, 0));
        parsing.forms[form.index()] = Form::Choice { written, tried };
    }
}

/// For each form, a number that it shares with those that match alike and give the same tree.
fn shapes(parsing: &ParsePlan) -> Vec<usize> {
    let mut known = HashMap::new();
    let mut shapes = Vec::new();
    for form in parsing.ids() {
        let own = match &parsing[form] {
            Form::Text(text) => Own::Text(text.clone()),
            Form::Effect { effect, .. } => Own::Effect(effect.clone()),
            Form::Class(class) => Own::Class(class.clone()),
            Form::Newline | Form::Sequence(_) | Form::Choice { .. } => Own::Numbers([0; 2]),
            Form::Guard { on, off } => Own::Numbers([*on, *off]),
            Form::Repeat(rounds) => Own::Numbers([rounds.min.into(), rounds.max.into()]),
            Form::Lexeme(lexeme) => Own::Numbers([(*lexeme).into(), 0]),
            Form::Call { rule, .. } => Own::Numbers([rule.0.into(), 0]),
            Form::Bracket { bare, .. } => Own::Numbers([(*bare).into(), 0]),
            Form::Node { tag, .. } => Own::Numbers([parsing.sites.of(*tag).equivalence_class.into(), 0]),
            Form::LeftRecursion { .. } => Own::Unique(form),
        };
        let children: Vec<usize> =
            parsing.descent_children(form).iter().map(|child| shapes[child.index()]).collect();
        let next = known.len();
        shapes.push(*known.entry((std::mem::discriminant(&parsing[form]), own, children)).or_insert(next));
    }
    shapes
}

/// The items of an alternative, and the form that is just those if there is one yet.
type Items = (Option<FormId>, Vec<FormId>);

fn joined(parsing: &mut ParsePlan, shapes: &[usize], alternatives: Vec<Items>, depth: usize) -> Vec<FormId> {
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
        let rests = joined(parsing, shapes, rests, depth + 1);
        let rest = parsing.add_choice(rests);
        parsing.add_sequence([&items[..common], &[rest]].concat())
    };
    groups.into_iter().map(join).collect()
}
