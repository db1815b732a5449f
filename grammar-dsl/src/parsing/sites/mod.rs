//! Computes the [`Sites`], which the runtime needs to edit derivation trees.
//!
//! Each tree node has a *tag*, which identifies the call or label in the grammar that made it. The tag's *site* holds
//! the facts about that place. In `pair ::= item "," item{+Last}`, the two calls have different tags. They are not
//! interchangeable either, because only the second turns a flag on.
//!
//! `paths` finds the effects between a node and its children, and `generation` finds what generation can do at a node.
//! This file adds the lists, the scopes, the classes of interchangeable tags, and the children that can fill a node.

mod generation;
mod paths;

use std::collections::{HashMap, HashSet};

use crate::passes::dependencies;
use crate::plan::{
    Effect, Form, FormId, Graph, List, Op, OpId, ParsePlan, Plan, Repetition, RuleId, Site, Sites, TagId,
};
use crate::plan::{context_op, control_op, text_op};

/// The rule or the label whose body an operation is directly in.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Owner {
    Rule(RuleId),
    Label(TagId),
}

impl Owner {
    /// The owner of what is directly inside a node that has this tag.
    fn inside(plan: &Plan, tag: TagId) -> Self {
        plan[tag].rule.map_or(Self::Label(tag), Self::Rule)
    }
}

/// `unweighted` is the grammar as lowered for parsing, and `forms` maps each of its operations to its form (the
/// parsers' version of it) in `parsing`. `plan` is the finished plan for generation. All three use the same tags.
pub fn find(unweighted: &Plan, plan: &Plan, parsing: &ParsePlan, forms: &[FormId]) -> Sites {
    let generated = generation::generated_ops(unweighted, plan);
    let mut sites = Sites { by_tag: vec![Site::default(); plan.tags.len()], ..Sites::default() };
    sites.generated =
        plan.lists.iter().map(|list| generated[list.whole.index()] && list.min < list.max).collect();
    add_lists(&mut sites, unweighted, parsing, forms);
    paths::add_paths(&mut sites, unweighted, forms);
    generation::add_generation(&mut sites, plan, &generated);
    add_name_sets(&mut sites, unweighted, forms);
    sites.sole_children = sole_children(unweighted, &sites);

    let (dependencies, mut equivalence_class) = (dependencies::find(unweighted), HashMap::new());
    for (op, form) in unweighted.ops.iter().zip(forms) {
        let &Op::Node { tag, body } = op else { continue };
        let site = &mut sites.by_tag[tag.index()];
        let names = site.names.map(|names| [names.from, names.not, names.into]);
        let key = (Owner::inside(plan, tag), &plan[tag].label, sites.path_of[form.index()], names);
        (site.form, site.equivalence_class) = (*form, *equivalence_class.entry(key).or_insert(tag.0));
        let inside = dependencies[body.index()];
        (site.flags_read, site.reads_indentation) = (inside.flags_read, inside.reads_indentation);
    }
    sites
}

/// Fills in what a parser needs to choose a derivation in which the name sets hold.
fn add_name_sets(sites: &mut Sites, unweighted: &Plan, forms: &[FormId]) {
    for (op, &form) in unweighted.ops.iter().zip(forms) {
        if let &Op::Effect { effect: Effect::Scope(scope), .. } = op {
            sites.scopes.push((form, scope));
        }
    }
    // The sort is stable, and an inner operation comes before an outer one.
    sites.scopes.sort_by_key(|(form, _)| form.0);
    sites.looks_up_names =
        sites.by_tag.iter().filter_map(|site| site.names).any(|names| names.from | names.not != 0);
}

/// Fills in `Sites::lists`, and the index that finds a list by its form.
fn add_lists(sites: &mut Sites, unweighted: &Plan, parsing: &ParsePlan, forms: &[FormId]) {
    let of = |op: OpId| forms[op.index()];
    let as_forms = |&List { whole, item, separator, min, max, weight_id }| List {
        whole: of(whole),
        item: of(item),
        separator: separator.map(of),
        min,
        max,
        weight_id,
    };
    sites.lists = unweighted.lists.iter().map(as_forms).collect();
    sites.list_of = vec![None; parsing.forms.len()];
    // A repetition of exactly zero or one rounds has no form of its own.
    for (list, position) in sites.lists.iter().zip(0..).filter(|(list, _)| list.max > list.min.min(1)) {
        sites.list_of[list.whole.index()] = Some(position);
    }
    // The repetitions that `a - b` turns into were never written, so lowering has not listed them.
    for whole in parsing.ids() {
        if let (&Form::Repeat(Repetition { body, min, max, .. }), None) = (&parsing[whole], sites.list(whole))
        {
            sites.list_of[whole.index()] = Some(sites.lists.len() as u32);
            sites.lists.push(List { whole, item: body, separator: None, min, max, weight_id: None });
        }
    }
}

/// For each rule, the tags of the generated nodes that can be its whole content. In `term ::= "-"? atom | "(" sum ")"`,
/// that is the tag of `atom`, but not that of `sum`.
fn sole_children(unweighted: &Plan, sites: &Sites) -> Vec<Vec<TagId>> {
    // An operation can vanish if it can finish without any text or node.
    let can_vanish = unweighted.fixed_point(false, |op, known| {
        let mut children = unweighted.children(op).iter().map(|child| known[child.index()]);
        match &unweighted[op] {
            Op::Text(text) | Op::Gap { plain: text, .. } => text.is_empty(),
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
