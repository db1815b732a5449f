//! Finds the [context path](ContextPath) from each tree node to the nodes, choices, lists, guards, line breaks and
//! brackets that are directly in it.
//!
//! A path lists the effects on the way. An edit applies the paths from the root down, to learn the flags, indentation
//! and name sets at a node. The search walks each rule's body and collects effects, and starts an empty path inside
//! each node.
//!
//! In `block ::= ($newline stmt{+Inner})+{indent "  "}`, the path to `$newline` adds two blanks. The path to `stmt`
//! adds them too, and turns `Inner` on.

use std::collections::HashMap;

use super::Owner;
use crate::plan::{ContextPath, Effect, Enclosure, FormId, Op, OpId, Plan, RuleId, Sites, TagId};

/// Fills in the paths of `sites`, and the `has_lists` and `has_scopes` of each site (a place in the grammar that makes
/// tree nodes). `unweighted` is the grammar as lowered for parsing, and `forms` maps each of its operations to its form
/// (the parsers' version of it).
pub fn add_paths(sites: &mut Sites, unweighted: &Plan, forms: &[FormId]) {
    sites.path_of = vec![0; sites.list_of.len()];
    let mut known = HashMap::new();
    // For each owner, whether it has a generated list, and whether it assigns a name set.
    let mut holds: HashMap<Owner, (bool, bool)> = HashMap::new();
    let mut visited = vec![false; unweighted.ops.len()];
    let rules = unweighted.rules.iter().zip((0..).map(RuleId));
    let mut pending: Vec<(OpId, Owner, ContextPath)> = rules
        .flat_map(|(rule, id)| {
            [rule.entry, rule.body].map(|op| (op, Owner::Rule(id), ContextPath::default()))
        })
        .collect();
    while let Some((op, mut owner, mut path)) = pending.pop() {
        if std::mem::replace(&mut visited[op.index()], true) || matches!(unweighted[op], Op::Call(_)) {
            continue;
        }
        let (form, (has_lists, has_scopes)) = (forms[op.index()], holds.entry(owner).or_default());
        // An assignment of a name set shares the form of its body, but only the body is the list.
        let is_scope = matches!(unweighted[op], Op::Effect { effect: Effect::Scope(_), .. });
        let list = sites.list(form).filter(|_| !is_scope);
        if let Some(list) = list {
            *has_lists |= sites.is_generated(list);
            let is_loop = sites.lists[list as usize].max > 1;
            path.enclosures.extend(is_loop.then_some(Enclosure { id: op.0, scope: None }));
        }
        if list.is_some()
            || matches!(unweighted[op], Op::Choice(_))
            || matches!(unweighted[op], Op::Node { .. } | Op::Guard { .. } | Op::Newline | Op::Bracket { .. })
        {
            sites.path_of[form.index()] =
                *known.entry(without_needless_loops(&path)).or_insert_with_key(|path| {
                    sites.paths.push(path.clone());
                    sites.paths.len() as u32 - 1
                });
        }
        if let Op::Node { tag, .. } = unweighted[op] {
            (owner, path) = (Owner::Label(tag), ContextPath::default());
        } else if let Op::Effect { effect, .. } = &unweighted[op] {
            match effect {
                Effect::Flags { .. } | Effect::Count { .. } => path.changes.push(effect.clone()),
                Effect::Indent(text) => path.indent.extend(text),
                Effect::Scope(scope) => {
                    *has_scopes = true;
                    path.enclosures.push(Enclosure { id: op.0, scope: Some(*scope) });
                }
            }
        }
        pending.extend(unweighted.children(op).iter().map(|&child| (child, owner, path.clone())));
    }
    for (site, id) in sites.by_tag.iter_mut().zip((0..).map(TagId)) {
        let owner = Owner::inside(unweighted, id);
        (site.has_lists, site.has_scopes) = holds.get(&owner).copied().unwrap_or_default();
    }
}

/// Drops the loops from a path that assigns no name set. They do not matter there, and more paths are equal without
/// them.
fn without_needless_loops(path: &ContextPath) -> ContextPath {
    let has_scope = path.enclosures.iter().any(|enclosure| enclosure.scope.is_some());
    ContextPath { enclosures: if has_scope { path.enclosures.clone() } else { Vec::new() }, ..path.clone() }
}
