//! Finds where each node and list stands in its parent, and what generation can do there.

mod generation;
mod ways;

use std::collections::{HashMap, HashSet};

use crate::passes::dependencies;
use crate::plan::{
    Form, FormId, Graph, List, Op, OpId, Plan, Reading, Site, Sites, TagId, context_op, control_op, text_op,
};

/// `forms` has the form of each operation of `readable`.
pub fn find(readable: &Plan, plan: &Plan, reading: &Reading, forms: &[FormId]) -> Sites {
    let generated = generation::generated_ops(readable, plan);
    let mut sites = Sites { by_tag: vec![Site::default(); plan.tags.len()], ..Sites::default() };
    sites.generated =
        plan.lists.iter().map(|list| generated[list.whole.index()] && list.min < list.max).collect();
    add_lists(&mut sites, readable, reading, forms);
    ways::add_ways(&mut sites, readable, forms);
    generation::add_generation(&mut sites, plan, &generated);
    sites.sole_children = sole_children(readable, &sites);

    let (dependencies, mut kin) = (dependencies::find(readable), HashMap::new());
    for (op, form) in readable.ops.iter().zip(forms) {
        let &Op::Node { tag, body } = op else { continue };
        let site = &mut sites.by_tag[tag.index()];
        let names = site.names.map(|names| [names.from, names.not, names.into]);
        let rule_or_tag = plan[tag].rule.ok_or(tag);
        let key = (rule_or_tag, &plan[tag].label, sites.way_of[form.index()], names);
        (site.form, site.kin) = (*form, *kin.entry(key).or_insert(tag.0));
        let inside = dependencies[body.index()];
        (site.flags_read, site.reads_indentation) = (inside.flags_read, inside.reads_indentation);
    }
    sites
}

fn add_lists(sites: &mut Sites, readable: &Plan, reading: &Reading, forms: &[FormId]) {
    let of = |op: OpId| forms[op.index()];
    let as_forms = |list: &List<OpId>| List {
        whole: of(list.whole),
        item: of(list.item),
        separator: list.separator.map(of),
        min: list.min,
        max: list.max,
    };
    sites.lists = readable.lists.iter().map(as_forms).collect();
    sites.list_of = vec![None; reading.forms.len()];
    for (list, position) in sites.lists.iter().zip(0..).filter(|(list, _)| list.max > list.min.min(1)) {
        sites.list_of[list.whole.index()] = Some(position);
    }
    // Nobody wrote the repetitions that `a - b` turns into.
    for whole in reading.ids() {
        if let (Form::Repeat(rounds), None) = (&reading[whole], sites.list(whole)) {
            sites.list_of[whole.index()] = Some(sites.lists.len() as u32);
            sites.lists.push(List {
                whole,
                item: rounds.body,
                separator: None,
                min: rounds.min,
                max: rounds.max,
            });
        }
    }
}

fn sole_children(readable: &Plan, sites: &Sites) -> Vec<Vec<TagId>> {
    let can_vanish = readable.fixed_point(false, |op, known| {
        let mut children = readable.children(op).iter().map(|child| known[child.index()]);
        match &readable[op] {
            Op::Text(text) => text.is_empty(),
            Op::Guard { .. } => true,
            Op::Node { .. } | Op::Chars(_) | Op::Table(_) | Op::Run(_) | Op::Newline | Op::Name(_) => false,
            Op::Repeat(repeat) => repeat.min == 0 || known[repeat.body.index()],
            Op::Sequence(_) => children.all(|vanishes| vanishes),
            Op::Choice(_) | Op::Call(_) | Op::Effect { .. } | Op::Bracket { .. } | Op::Tuned { .. } => {
                children.any(|vanishes| vanishes)
            }
        }
    });
    let of_body = |body: OpId| {
        let (mut tags, mut visited, mut pending) = (Vec::new(), HashSet::new(), vec![body]);
        while let Some(op) = pending.pop() {
            if !visited.insert(op) {
                continue;
            }
            let children = readable.children(op).iter().rev().copied();
            let needed: Vec<_> = children.clone().filter(|child| !can_vanish[child.index()]).collect();
            match readable[op] {
                Op::Node { tag, .. } => tags.extend(sites.of(tag).op.map(|_| tag)),
                Op::Repeat(repeat) if repeat.min > 1 => {}
                Op::Sequence(_) if !needed.is_empty() => {
                    pending.extend(needed.first().filter(|_| needed.len() == 1));
                }
                control_op!() | Op::Call(_) | Op::Effect { .. } | Op::Bracket { .. } | Op::Tuned { .. } => {
                    pending.extend(children);
                }
                text_op!() | context_op!() => {}
            }
        }
        tags
    };
    readable.rules.iter().map(|rule| of_body(rule.body)).collect()
}
