//! Remembers scripts by the shape of their constructor, since real inputs repeat few shapes.
//!
//! A script is only recalled where a search would find the same one, so a tree never depends on
//! what was read before.

use grammar_dsl::plan::{Form, Plan};
use rustc_hash::FxHashMap;

use super::{Search, Step, Subgoal};
use crate::parse::terms::{Terms, WORD};
use crate::parse::{Goal, TextParser};

/// A constructor with more values than this seldom has a shape that comes again.
const MAX_VALUES: usize = 12;
const MAX_TEMPLATES: usize = 1 << 15;

/// What a search has depended on, beyond the shape.
#[derive(Clone, Default)]
pub struct Dependencies {
    /// How often it has looked past the first byte of a word, or into a string.
    pub reads: usize,
    /// The looks that parsed a whole value as it is spelt: the goal, and the entry.
    pub leaves: Vec<(Goal, u32)>,
    /// At least the most that it has added to each counter.
    pub count_growth: u64,
}

#[derive(Clone)]
struct Template {
    /// An entry in these is a position among the values, and the counters in a context start from 0.
    steps: Box<[Step]>,
    leaves: Box<[(Goal, u32)]>,
    count_growth: u64,
}

#[derive(Clone, Default)]
pub struct Cache {
    templates: FxHashMap<Box<[u64]>, Template>,
    /// The shape of the current unit, or nothing if it is not worth remembering.
    shape: Vec<u64>,
    values: Vec<u32>,
}

/// The counts of a context. Guards cannot see them, until one carries into its counter's flag.
fn counts(plan: &Plan, subgoal: Subgoal) -> u64 {
    subgoal.context.flags() & plan.counts
}

impl Search {
    /// Adds the unit's script, if one is remembered for its shape.
    pub fn use_cached(&mut self, terms: &Terms, parser: &mut TextParser, subgoal: Subgoal) -> bool {
        let plan = &*terms.plan;
        let Form::Node { tag, .. } = plan.parsing[subgoal.form] else { return false };
        if self.compute_shape(terms, subgoal, plan[tag].rule.unwrap_or_default().0).is_none() {
            self.cache.shape.clear();
            return false;
        }
        let (Cache { templates, shape, values }, counts) = (&self.cache, counts(plan, subgoal));
        let fits = |template: &&Template| (counts + template.count_growth) & !plan.counts == 0;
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

    fn compute_shape(&mut self, terms: &Terms, subgoal: Subgoal, rule: u32) -> Option<()> {
        let kind = terms.entries.get(subgoal.first as usize).filter(|_| !subgoal.is_root)?.kind;
        let Cache { shape, values, .. } = &mut self.cache;
        shape.clear();
        values.clear();
        shape.extend([u64::from(rule) << 32 | u64::from(kind), subgoal.context.flags() & !terms.plan.counts]);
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

    /// Keeps the script from step `start` on, which a strict search has just found after `use_cached` had none.
    pub fn add_to_cache(&mut self, plan: &Plan, subgoal: Subgoal, start: usize) {
        let (Cache { templates, shape, values }, counts) = (&mut self.cache, counts(plan, subgoal));
        let (steps, depends) = (&self.derivation.steps[start + 1..], &self.depends);
        let leaves = steps.iter().filter(|step| matches!(step, Step::Leaf { .. })).count();
        let has_carried = counts.saturating_add(depends.count_growth) & !plan.counts != 0;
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
