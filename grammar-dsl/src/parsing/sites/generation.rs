//! Finds what generation can do at each node.

use std::collections::HashSet;

use crate::passes::dependencies;
use crate::plan::{Graph, Op, Plan, Sites, wrapper_op};

/// For each operation of `plan`, whether the start leads to it, or a rule that is only an entry.
pub fn generated_ops(unweighted: &Plan, plan: &Plan) -> Vec<bool> {
    let reach = |plan: &Plan, roots| {
        plan.use_counts(roots, |op| {
            if let Op::Name(names) = plan[op] {
                vec![plan[names.rule].body]
            } else {
                plan.children(op).to_vec()
            }
        })
    };
    let read = reach(unweighted, vec![unweighted[unweighted.start].entry]);
    let entries = plan.rules.iter().zip(&unweighted.rules).filter(|(_, rule)| read[rule.body.index()] == 0);
    let roots = entries.map(|(rule, _)| rule.entry).chain([plan[plan.start].entry]).collect();
    reach(plan, roots).into_iter().map(|users| users > 0).collect()
}

pub fn add_generation(sites: &mut Sites, plan: &Plan, generated: &[bool]) {
    let varies = plan.leads_to(|op| match &plan[op] {
        Op::Choice(_) | Op::Chars(_) | Op::Name(_) | Op::Table(_) | Op::Run(_) => true,
        Op::Repeat(repeat) => repeat.min < repeat.max,
        Op::Text(_) | Op::Newline | Op::Guard { .. } | Op::Sequence(_) | wrapper_op!() => false,
    });
    for op in plan.ids() {
        let Op::Node { tag, body } = plan[op] else { continue };
        let site = &mut sites.by_tag[tag.index()];
        site.op = generated[plan[tag].rule.map_or(op, |rule| plan[rule].body).index()].then_some(op);
        site.names = if let Op::Name(names) = plan[body] { Some(names) } else { None };
        site.varies = site.op.is_some() && varies[op.index()];
    }
    mark_regions(sites, plan);
    sites.reads_names = dependencies::find(plan).iter().map(|each| each.sets_read != 0).collect();
}

/// A call that can nest gets a region if more nesting can follow it in its rule.
fn mark_regions(sites: &mut Sites, plan: &Plan) {
    let mut visited = HashSet::new();
    let mut pending: Vec<_> = plan.rules.iter().map(|rule| (rule.body, false)).collect();
    while let Some((op, mut is_followed)) = pending.pop() {
        if !plan.size(op).recursive || !visited.insert((op, is_followed)) {
            continue;
        }
        if let Op::Node { tag, .. } = plan[op]
            && plan[tag].rule.is_some()
        {
            sites.by_tag[tag.index()].has_region |= is_followed;
            continue;
        }
        is_followed |= matches!(plan[op], Op::Repeat(repeat) if repeat.max > 1);
        for &child in plan.children(op).iter().rev() {
            pending.push((child, is_followed));
            is_followed |= matches!(plan[op], Op::Sequence(_)) && plan.size(child).recursive;
        }
    }
}
