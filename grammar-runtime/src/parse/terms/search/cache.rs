//! Caches the derivations of AST constructors by their shape. Real inputs repeat few shapes, so most need no search.
//!
//! A *subgoal* is a constructor with the rule that must build it. Its *shape* is its rule, its constructor, its
//! flags, and for each value its field, its kind and, for a word, its first byte.
//! `Attribute(value=Name(id='a'), attr='b')` and `Attribute(value=Name(id='x'), attr='y')` have the same shape. So
//! the second reuses the steps of the first, with its own child and with `y` parsed in place of `b`.
//!
//! A derivation is only reused where a search would find the same one, so a tree never depends on what was read
//! before. It is therefore cached only if the search looked at nothing beyond the shape, except to parse the plain
//! values that became its *leaves*, which are the steps that write a parsed value.
//!
//! The *counts* of counters are left out of the shape, because guards see only the flag that a full counter turns
//! on. A cached derivation stores counts relative to its subgoal, and is used only where no counter would become
//! full.

use grammar_dsl::plan::{Form, Plan};
use rustc_hash::FxHashMap;

use super::{Search, Step, Subgoal};
use crate::parse::terms::{Terms, WORD};
use crate::parse::{Goal, TextParser};

/// A constructor with more values than this is not cached, because its shape seldom comes again.
const MAX_VALUES: usize = 12;
/// The cache is emptied when it has this many entries.
const MAX_TEMPLATES: usize = 1 << 15;

/// What the last search has depended on, beyond the shape.
#[derive(Clone, Default)]
pub struct Dependencies {
    /// How often it has looked at something else: a word beyond its first byte, a string, or a count that it reset.
    pub reads: usize,
    /// The reads that parsed a whole value as it is spelt, each with the parser's goal and the value's entry.
    pub leaves: Vec<(Goal, u32)>,
    /// An upper bound on what it has added to each counter, in the layout of the flags.
    pub count_growth: u64,
}

/// A cached derivation. In place of an entry it has an index among the constructor's values, and the counts in its
/// contexts are relative to those of the subgoal.
#[derive(Clone)]
struct Template {
    /// The steps after the first, which opens the subgoal's own node.
    steps: Box<[Step]>,
    /// For each `Step::Leaf`, the goal with which to parse the value, and the value's index.
    leaves: Box<[(Goal, u32)]>,
    count_growth: u64,
}

/// The cached derivations, which are kept from one input to the next.
#[derive(Clone, Default)]
pub struct Cache {
    templates: FxHashMap<Box<[u64]>, Template>,
    /// The shape of the current subgoal. It is empty if the subgoal cannot be cached.
    shape: Vec<u64>,
    /// The entries in the fields of the current subgoal.
    values: Vec<u32>,
}

/// The counts in the subgoal's context. Guards cannot see them, until one carries into its counter's flag.
fn counts(plan: &Plan, subgoal: Subgoal) -> u64 {
    subgoal.context.flags & plan.count_bits
}

impl Search {
    /// Appends the cached derivation for the subgoal's shape. Returns `false` if there is none, if it could fill a
    /// counter, or if a plain value does not parse.
    pub fn use_cached(&mut self, terms: &Terms, parser: &mut TextParser, subgoal: Subgoal) -> bool {
        let plan = &*terms.plan;
        let Form::Node { tag, .. } = plan.parsing[subgoal.form] else { return false };
        if self.compute_shape(terms, subgoal, plan[tag].rule.unwrap_or_default().0).is_none() {
            self.cache.shape.clear();
            return false;
        }
        let (Cache { templates, shape, values }, counts) = (&self.cache, counts(plan, subgoal));
        // A counter that would become full carries out of `count_bits`.
        let fits = |template: &&Template| (counts + template.count_growth) & !plan.count_bits == 0;
        let Some(template) = templates.get(&shape[..]).filter(fits) else { return false };
        let (before, mut leaves) = (self.derivation.mark(), template.leaves.iter());
        self.derivation.steps.push(Step::Open(tag));
        for step in &template.steps {
            if let Step::Child(child, changed) = step {
                let first = values[child.first as usize];
                let (context, after) = (child.context.adding(counts), terms.get(first).after);
                let child = Subgoal { context, first, after, ..*child };
                self.derivation.steps.push(Step::Child(child, *changed));
            } else if let Step::Leaf { .. } = step
                && let Some(&(goal, value)) = leaves.next()
            {
                let entry = values[value as usize];
                let goal = Goal { context: goal.context.adding(counts), ..goal };
                let is_valid = |text: &&[u8]| parser.parse_prefix(plan, goal, None, text) == Some(text.len());
                let Some(value) = terms.plain_text(entry).filter(is_valid) else {
                    self.derivation.truncate(before);
                    return false;
                };
                self.derivation.add_leaf(value, parser.records());
            } else {
                self.derivation.steps.push(step.clone());
            }
        }
        true
    }

    /// Fills the cache's `shape` and `values`. Gives `None` for a subgoal that cannot be cached: the root, or one
    /// with too many values, with a value in a field that has a wrapper (`field* as Node`), or with a child that has
    /// known failures.
    fn compute_shape(&mut self, terms: &Terms, subgoal: Subgoal, rule: u32) -> Option<()> {
        let kind = terms.entries.get(subgoal.first as usize).filter(|_| !subgoal.is_root)?.kind;
        let Cache { shape, values, .. } = &mut self.cache;
        shape.clear();
        values.clear();
        shape.extend([
            u64::from(rule) << 32 | u64::from(kind),
            subgoal.context.flags & !terms.plan.count_bits,
        ]);
        for value in subgoal.values(terms) {
            let (entry, fields) = (terms.get(value), &terms.plan.nodes[kind as usize].fields);
            if values.len() == MAX_VALUES
                || fields[entry.field as usize].wrapper.is_some()
                || self.known_failures.contains_key(&value)
            {
                return None;
            }
            let first_byte =
                terms.spelling(value).first().filter(|_| entry.kind == WORD).copied().unwrap_or(0);
            shape.push(u64::from(entry.kind) << 32 | u64::from(entry.field) << 8 | u64::from(first_byte));
            values.push(value);
        }
        Some(())
    }

    /// Caches the steps from index `start` on, if they depend only on the shape and the leaves. A search in the
    /// default mode must have just found them, after [`use_cached`](Self::use_cached) failed for the same subgoal.
    pub fn add_to_cache(&mut self, plan: &Plan, subgoal: Subgoal, start: usize) {
        let (Cache { templates, shape, values }, counts) = (&mut self.cache, counts(plan, subgoal));
        let (steps, depends) = (&self.derivation.steps[start + 1..], &self.depends);
        let leaves = steps.iter().filter(|step| matches!(step, Step::Leaf { .. })).count();
        let has_carried = counts.saturating_add(depends.count_growth) & !plan.count_bits != 0;
        if shape.is_empty() || has_carried || depends.reads != leaves || depends.leaves.len() != leaves {
            return;
        }
        let position = |entry: u32| values.partition_point(|&value| value < entry) as u32;
        let relative = |step: &Step| match *step {
            Step::Child(child, changed) => {
                let context = child.context.adding(counts.wrapping_neg());
                Step::Child(Subgoal { first: position(child.first), context, ..child }, changed)
            }
            ref other => other.clone(),
        };
        let leaf = |&(goal, entry): &(Goal, u32)| {
            (Goal { context: goal.context.adding(counts.wrapping_neg()), ..goal }, position(entry))
        };
        if templates.len() == MAX_TEMPLATES {
            templates.clear();
        }
        let steps = steps.iter().map(relative).collect();
        let leaves = depends.leaves.iter().map(leaf).collect();
        templates.insert(shape[..].into(), Template { steps, leaves, count_growth: depends.count_growth });
    }
}
