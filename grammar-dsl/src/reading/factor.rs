//! Joins alternatives that start alike: descent runs `a b | a` as `a (b | "")`, and reads `a` once.

use std::collections::HashMap;

use super::translate::branches;
use crate::plan::{Class, Effect, Form, FormId, Graph, Reading};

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

pub fn factor(reading: &mut Reading) {
    let shapes = shapes(reading);
    for form in reading.ids() {
        let Form::Choice { written, .. } = reading[form].clone() else { continue };
        let alternatives = written.iter().map(|&each| (Some(each), reading.items(each))).collect();
        let tried = branches(&joined(reading, &shapes, alternatives, 0));
        reading.forms[form.index()] = Form::Choice { written, tried };
    }
}

/// For each form, a number that it shares with those that match alike and give the same tree.
fn shapes(reading: &Reading) -> Vec<usize> {
    let mut known = HashMap::new();
    let mut shapes = Vec::new();
    for form in reading.ids() {
        let own = match &reading[form] {
            Form::Text(text) => Own::Text(text.clone()),
            Form::Effect { effect, .. } => Own::Effect(effect.clone()),
            Form::Class(class) => Own::Class(class.clone()),
            Form::Newline | Form::Sequence(_) | Form::Choice { .. } => Own::Numbers([0; 2]),
            Form::Guard { on, off } => Own::Numbers([*on, *off]),
            Form::Repeat(rounds) => Own::Numbers([rounds.min.into(), rounds.max.into()]),
            Form::Lexeme(lexeme) => Own::Numbers([(*lexeme).into(), 0]),
            Form::Call { rule, .. } => Own::Numbers([rule.0.into(), 0]),
            Form::Bracket { bare, .. } => Own::Numbers([(*bare).into(), 0]),
            Form::Node { tag, .. } => Own::Numbers([reading.sites.of(*tag).kin.into(), 0]),
            Form::Grow { .. } => Own::Unique(form),
        };
        let children: Vec<usize> = reading.descents(form).iter().map(|child| shapes[child.index()]).collect();
        let next = known.len();
        shapes.push(*known.entry((std::mem::discriminant(&reading[form]), own, children)).or_insert(next));
    }
    shapes
}

/// The items of an alternative, and the form that is just those if there is one yet.
type Items = (Option<FormId>, Vec<FormId>);

fn joined(reading: &mut Reading, shapes: &[usize], alternatives: Vec<Items>, depth: usize) -> Vec<FormId> {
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
            return whole.unwrap_or_else(|| reading.add_sequence(items.clone()));
        }
        let is_common = |&at: &usize| group.iter().all(|other| shape(other, at) == shape(&group[0], at));
        let common = (0..items.len()).take_while(is_common).count();
        let rests = group.iter().map(|(_, items)| (None, items[common..].to_vec())).collect();
        let rests = joined(reading, shapes, rests, depth + 1);
        let rest = reading.add_choice(rests);
        reading.add_sequence([&items[..common], &[rest]].concat())
    };
    groups.into_iter().map(join).collect()
}
