//! Finds what generation can do at each node.

use std::collections::HashSet;

use crate::passes::solve::solve;
use crate::plan::{Op, Plan, Sites, users};

/// For each operation of `plan`, whether the start leads to it, or a rule that is only an entry.
pub fn generated_ops(readable: &Plan, plan: &Plan) -> Vec<bool> {
    let reach = |plan: &Plan, roots| {
        users(plan.ops.len(), roots, |op| match plan[op] {
            Op::Name(names) => vec![plan[names.rule].body],
            _ => plan.children(op).to_vec(),
        })
    };
    let read = reach(readable, vec![readable[readable.start].entry]);
    let entries = plan.rules.iter().zip(&readable.rules).filter(|(_, rule)| read[rule.body.index()] == 0);
    let roots = entries.map(|(rule, _)| rule.entry).chain([plan[plan.start].entry]).collect();
    reach(plan, roots).into_iter().map(|users| users > 0).collect()
}

pub fn add_generation(sites: &mut Sites, plan: &Plan, generated: &[bool]) {
    let varies = solve(plan, false, |op, known| match &plan[op] {
        Op::Choice(_) | Op::Chars(_) | Op::Name(_) => true,
        Op::Repeat(repeat) if repeat.min < repeat.max => true,
        _ => plan.children(op).iter().any(|child| known[child.index()]),
    });
    for op in plan.op_ids() {
        let Op::Node { tag, body } = plan[op] else { continue };
        let site = &mut sites.by_tag[tag.index()];
        site.op = generated[plan[tag].rule.map_or(op, |rule| plan[rule].body).index()].then_some(op);
        site.names = if let Op::Name(names) = plan[body] { Some(names) } else { None };
        site.varies = site.op.is_some() && varies[op.index()];
    }
    mark_regions(sites, plan);
    sites.reads_names = sets_read(plan).into_iter().map(|sets| sets != 0).collect();
}

/// For each operation, the name sets that it looks at before it has assigned them.
fn sets_read(plan: &Plan) -> Vec<u32> {
    solve(plan, 0, |op, known| {
        let inside = plan.children(op).iter().fold(0, |sets, child| sets | known[child.index()]);
        match plan[op] {
            Op::Name(names) => names.from | names.not,
            Op::Scope { set, sources, .. } if inside >> set & 1 == 1 => inside & !(1 << set) | sources,
            _ => inside,
        }
    })
}

/// A call that can nest gets a region if more nesting can follow it in its rule.
fn mark_regions(sites: &mut Sites, plan: &Plan) {
    let mut visited = HashSet::new();
    let mut pending: Vec<_> = plan.rules.iter().map(|rule| (rule.body, false)).collect();
    while let Some((op, mut is_followed)) = pending.pop() {
        if !plan.size(op).recursive || !visited.insert((op, is_followed)) {
            continue;
        }
        match plan[op] {
            Op::Node { tag, .. } if plan[tag].rule.is_some() => {
                sites.by_tag[tag.index()].has_region |= is_followed;
                continue;
            }
            Op::Repeat(repeat) => is_followed |= repeat.max > 1,
            _ => {}
        }
        for &child in plan.children(op).iter().rev() {
            pending.push((child, is_followed));
            is_followed |= matches!(plan[op], Op::Sequence(_)) && plan.size(child).recursive;
        }
    }
}
