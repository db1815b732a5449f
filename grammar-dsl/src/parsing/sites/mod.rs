//! Finds where each node and list stands in its parent, and what generation can do there.

mod generation;
mod paths;

use std::collections::{HashMap, HashSet};

use crate::passes::dependencies;
use crate::plan::{
    Form, FormId, Graph, List, Op, OpId, ParsePlan, Plan, Site, Sites, TagId, context_op, control_op, text_op,
};

/// `forms` has the form of each operation of `unweighted`.
pub fn find(unweighted: &Plan, plan: &Plan, parsing: &ParsePlan, forms: &[FormId]) -> Sites {
    let generated = generation::generated_ops(unweighted, plan);
    let mut sites = Sites { by_tag: vec![Site::default(); plan.tags.len()], ..Sites::default() };
    sites.generated =
        plan.lists.iter().map(|list| generated[list.whole.index()] && list.min < list.max).collect();
    add_lists(&mut sites, unweighted, parsing, forms);
    paths::add_paths(&mut sites, unweighted, forms);
    generation::add_generation(&mut sites, plan, &generated);
    sites.sole_children = sole_children(unweighted, &sites);

    let (dependencies, mut equivalence_class) = (dependencies::find(unweighted), HashMap::new());
    for (op, form) in unweighted.ops.iter().zip(forms) {
        let &Op::Node { tag, body } = op else { continue };
        let site = &mut sites.by_tag[tag.index()];
        let names = site.names.map(|names| [names.from, names.not, names.into]);
        let rule_or_tag = plan[tag].rule.ok_or(tag);
        let key = (rule_or_tag, &plan[tag].label, sites.path_of[form.index()], names);
        (site.form, site.equivalence_class) = (*form, *equivalence_class.entry(key).or_insert(tag.0));
        let inside = dependencies[body.index()];
        (site.flags_read, site.reads_indentation) = (inside.flags_read, inside.reads_indentation);
    }
    sites
}

fn add_lists(sites: &mut Sites, unweighted: &Plan, parsing: &ParsePlan, forms: &[FormId]) {
    let of = |op: OpId| forms[op.index()];
    let as_forms = |list: &List<OpId>| List {
        whole: of(list.whole),
        item: of(list.item),
        separator: list.separator.map(of),
        min: list.min,
        max: list.max,
    };
    sites.lists = unweighted.lists.iter().map(as_forms).collect();
    sites.list_of = vec![None; parsing.forms.len()];
    for (list, position) in sites.lists.iter().zip(0..).filter(|(list, _)| list.max > list.min.min(1)) {
        sites.list_of[list.whole.index()] = Some(position);
    }
    // Nobody wrote the repetitions that `a - b` turns into.
    for whole in parsing.ids() {
        if let (Form::Repeat(rounds), None) = (&parsing[whole], sites.list(whole)) {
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

fn sole_children(unweighted: &Plan, sites: &Sites) -> Vec<Vec<TagId>> {
    let can_vanish = unweighted.fixed_point(false, |op, known| {
        let mut children = unweighted.children(op).iter().map(|child| known[child.index()]);
        match &unweighted[op] {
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
            let children = unweighted.children(op).iter().rev().copied();
            let needed: Vec<_> = children.clone().filter(|child| !can_vanish[child.index()]).collect();
            match unweighted[op] {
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
    unweighted.rules.iter().map(|rule| of_body(rule.body)).collect()
}
