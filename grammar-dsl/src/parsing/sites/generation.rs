//! Fills in the facts about generation in each [site](crate::plan::Site), which describes one place in the grammar that
//! makes tree nodes.
//!
//! An edit needs to know whether it can generate a node again, and whether that can give another text. In
//! `item ::= number | 0: legacy`, nodes of `legacy` are only ever parsed, so their site has no operation.
//!
//! `plan` is always the finished plan for generation here. `unweighted` is the grammar as lowered for parsing, which
//! still has the alternatives of weight 0.

use std::collections::HashSet;

use crate::passes::dependencies;
use crate::plan::{Graph, Op, Plan, Sites, wrapper_op};

/// For each operation of `plan`, whether generation can reach it. Generation begins at the start, or at a rule that the
/// start does not lead to even when parsing, which can only be meant as another start.
pub fn generated_ops(unweighted: &Plan, plan: &Plan) -> Vec<bool> {
    let reach = |plan: &Plan, roots| {
        plan.use_counts(roots, |op| {
            if let Op::Gap { body, .. } = plan[op] {
                return vec![body];
            }
            let Op::Name(names) = plan[op] else { return plan.children(op).to_vec() };
            vec![plan[names.rule].body]
        })
    };
    let read = reach(unweighted, vec![unweighted[unweighted.start].entry]);
    let entries = plan.rules.iter().zip(&unweighted.rules).filter(|(_, rule)| read[rule.body.index()] == 0);
    let roots = entries.map(|(rule, _)| rule.entry).chain([plan[plan.start].entry]).collect();
    reach(plan, roots).into_iter().map(|users| users > 0).collect()
}

/// Sets `op`, `names`, `varies` and `has_region` in each site, and `Sites::reads_names`. `generated` is the result of
/// [`generated_ops`].
pub fn add_generation(sites: &mut Sites, plan: &Plan, generated: &[bool]) {
    let varies = plan.leads_to(|op| match &plan[op] {
        Op::Choice(_) | Op::Chars(_) | Op::Name(_) | Op::Table(_) | Op::Run(_) => true,
        Op::Repeat(repeat) => repeat.min < repeat.max,
        Op::Text(_) | Op::Gap { .. } | Op::Newline | Op::Guard { .. } | Op::Sequence(_) | wrapper_op!() => {
            false
        }
    });
    // The copies that keep tokens apart have the same tags. They come later, and only suit their own neighbours.
    for op in plan.ids().rev() {
        let Op::Node { tag, body } = plan[op] else { continue };
        let site = &mut sites.by_tag[tag.index()];
        site.op = generated[plan[tag].rule.map_or(op, |rule| plan[rule].body).index()].then_some(op);
        site.names = if let Op::Name(names) = plan[body] { Some(names) } else { None };
        site.varies = site.op.is_some() && varies[op.index()];
    }
    mark_regions(sites, plan);
    sites.reads_names = dependencies::find(plan).iter().map(|each| each.sets_read != 0).collect();
}

/// When a fuzzer's input supplies the random draws, decides which nodes get their own *region*, or slice, of its bytes.
/// A recursive call gets one if more recursion can follow it in its rule, as the first `expr` in `expr "+" expr`. A
/// change inside it then does not shift the bytes that the rest draws from.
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
