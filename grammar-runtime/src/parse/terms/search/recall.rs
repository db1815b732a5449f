//! Remembers scripts by the shape of their constructor, since real inputs repeat few shapes.
//!
//! A script is only recalled where a search would find the same one, so a tree never depends on
//! what was read before.

use grammar_dsl::plan::{Form, Plan};
use rustc_hash::FxHashMap;

use super::{Given, Search, Step, Unit};
use crate::parse::terms::WORD;
use crate::parse::{Goal, TextParser};

/// A constructor with more values than this seldom has a shape that comes again.
const MAX_VALUES: usize = 12;
const MAX_SCRIPTS: usize = 1 << 15;

/// What a search has depended on, beyond the shape.
#[derive(Clone, Default)]
pub struct Reliance {
    /// How often it has looked past the first byte of a word, or into a string.
    pub looks: usize,
    /// The looks that parsed a whole value as it is spelt: the goal, and the entry.
    pub leaves: Vec<(Goal, u32)>,
    /// At least the most that it has added to each counter.
    pub climb: u64,
}

#[derive(Clone)]
struct Template {
    /// An entry in these is a position among the values, and the counters in a context start from 0.
    steps: Box<[Step]>,
    leaves: Box<[(Goal, u32)]>,
    climb: u64,
}

#[derive(Clone, Default)]
pub struct Memory {
    templates: FxHashMap<Box<[u64]>, Template>,
    /// The shape of the current unit, or nothing if it is not worth remembering.
    shape: Vec<u64>,
    values: Vec<u32>,
}

/// The counts of a context. Guards cannot see them, until one carries into its counter's flag.
fn counts(plan: &Plan, unit: Unit) -> u64 {
    unit.context.flags() & plan.counts
}

impl Search {
    /// Adds the unit's script, if one is remembered for its shape.
    pub fn recall(&mut self, given: Given, text: &mut TextParser, unit: Unit) -> bool {
        let Given { plan, terms } = given;
        let Form::Node { tag, .. } = plan.parsing[unit.form] else { return false };
        if self.take_shape(given, unit, plan[tag].rule.unwrap_or_default().0).is_none() {
            self.memory.shape.clear();
            return false;
        }
        let (Memory { templates, shape, values }, counts) = (&self.memory, counts(plan, unit));
        let fits = |template: &&Template| (counts + template.climb) & !plan.counts == 0;
        let Some(template) = templates.get(&shape[..]).filter(fits) else { return false };
        let (before, mut leaves) = (self.script.length(), template.leaves.iter());
        self.script.steps.push(Step::Open(tag));
        for step in &template.steps {
            if let Step::Child(child, changed) = step {
                let first = values[child.first as usize];
                let (context, after) = (child.context.adding(counts), terms.get(first).after);
                self.script.steps.push(Step::Child(Unit { context, first, after, ..*child }, *changed));
            } else if let Step::Leaf { .. } = step
                && let Some(&(goal, value)) = leaves.next()
            {
                let (entry, goal) =
                    (values[value as usize], Goal { context: goal.context.adding(counts), ..goal });
                let Some(value) = terms
                    .plain_text(entry)
                    .filter(|value| text.parse_prefix(plan, goal, None, value) == Some(value.len()))
                else {
                    self.script.truncate(before);
                    return false;
                };
                self.script.add_leaf(value, text.records());
            } else {
                self.script.steps.push(step.clone());
            }
        }
        true
    }

    fn take_shape(&mut self, Given { plan, terms }: Given, unit: Unit, rule: u32) -> Option<()> {
        let kind = terms.entries.get(unit.first as usize).filter(|_| !unit.is_root)?.kind;
        let Memory { shape, values, .. } = &mut self.memory;
        shape.clear();
        values.clear();
        shape.extend([u64::from(rule) << 32 | u64::from(kind), unit.context.flags() & !plan.counts]);
        for value in terms.siblings(unit.first + 1, unit.after) {
            let (entry, fields) = (terms.get(value), &plan.nodes[kind as usize].fields);
            if values.len() == MAX_VALUES
                || fields[entry.field as usize].wrapper.is_some()
                || self.lessons.contains_key(&value)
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

    /// Keeps the script from step `start` on, which a strict search has just found after `recall` had none.
    pub fn remember(&mut self, plan: &Plan, unit: Unit, start: usize) {
        let (Memory { templates, shape, values }, counts) = (&mut self.memory, counts(plan, unit));
        let (steps, reliance) = (&self.script.steps[start + 1..], &self.reliance);
        let leaves = steps.iter().filter(|step| matches!(step, Step::Leaf { .. })).count();
        let has_carried = counts.saturating_add(reliance.climb) & !plan.counts != 0;
        if shape.is_empty() || has_carried || reliance.looks != leaves || reliance.leaves.len() != leaves {
            return;
        }
        let position = |entry: u32| values.partition_point(|&value| value < entry) as u32;
        let general = |step: &Step| match *step {
            Step::Child(child, changed) => {
                let context = child.context.adding(counts.wrapping_neg());
                Step::Child(Unit { first: position(child.first), context, ..child }, changed)
            }
            ref other => other.clone(),
        };
        let leaf = |&(goal, entry): &(Goal, u32)| {
            (Goal { context: goal.context.adding(counts.wrapping_neg()), ..goal }, position(entry))
        };
        if templates.len() == MAX_SCRIPTS {
            templates.clear();
        }
        let (steps, leaves) =
            (steps.iter().map(general).collect(), reliance.leaves.iter().map(leaf).collect());
        templates.insert(shape[..].into(), Template { steps, leaves, climb: reliance.climb });
    }
}
