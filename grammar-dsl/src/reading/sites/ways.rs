//! Finds the way from each node to the nodes, lists, guards, line breaks and brackets in it.

use std::collections::HashMap;

use crate::plan::{Effect, Enclosure, FormId, Op, OpId, Plan, Sites, TagId, Way};

/// The body of a rule, or of a label.
type Owner = Result<usize, TagId>;

pub fn add_ways(sites: &mut Sites, readable: &Plan, forms: &[FormId]) {
    sites.way_of = vec![0; sites.list_of.len()];
    let mut known = HashMap::new();
    let mut holds: HashMap<Owner, (bool, bool)> = HashMap::new();
    let mut visited = vec![false; readable.ops.len()];
    let rules = readable.rules.iter().enumerate();
    let mut pending: Vec<(OpId, Owner, Way)> =
        rules.flat_map(|(id, rule)| [rule.entry, rule.body].map(|op| (op, Ok(id), Way::default()))).collect();
    while let Some((op, mut owner, mut way)) = pending.pop() {
        if std::mem::replace(&mut visited[op.index()], true) || matches!(readable[op], Op::Call(_)) {
            continue;
        }
        let (form, (has_lists, has_scopes)) = (forms[op.index()], holds.entry(owner).or_default());
        let list =
            sites.list(form).filter(|_| !matches!(readable[op], Op::Effect { effect: Effect::Scope(_), .. }));
        if let Some(list) = list {
            *has_lists |= sites.is_generated(list);
            way.enclosures
                .extend((sites.lists[list as usize].max > 1).then_some(Enclosure { id: op.0, scope: None }));
        }
        if list.is_some()
            || matches!(readable[op], Op::Node { .. } | Op::Guard { .. } | Op::Newline | Op::Bracket { .. })
        {
            sites.way_of[form.index()] = *known.entry(without_idle_loops(&way)).or_insert_with_key(|way| {
                sites.ways.push(way.clone());
                sites.ways.len() as u32 - 1
            });
        }
        if let Op::Node { tag, .. } = readable[op] {
            (owner, way) = (Err(tag), Way::default());
        } else if let Op::Effect { effect, .. } = &readable[op] {
            match effect {
                Effect::Flags { .. } | Effect::Count { .. } => way.changes.push(effect.clone()),
                Effect::Indent(text) => way.indent.extend(text),
                Effect::Scope(scope) => {
                    *has_scopes = true;
                    way.enclosures.push(Enclosure { id: op.0, scope: Some(*scope) });
                }
            }
        }
        pending.extend(readable.children(op).iter().map(|&child| (child, owner, way.clone())));
    }
    for (site, id) in sites.by_tag.iter_mut().zip((0..).map(TagId)) {
        let owner = readable[id].rule.map_or(Err(id), |rule| Ok(rule.index()));
        (site.has_lists, site.has_scopes) = holds.get(&owner).copied().unwrap_or_default();
    }
}

fn without_idle_loops(way: &Way) -> Way {
    let has_scope = way.enclosures.iter().any(|enclosure| enclosure.scope.is_some());
    Way { enclosures: if has_scope { way.enclosures.clone() } else { Vec::new() }, ..way.clone() }
}
