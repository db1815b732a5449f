//! Translates choices. The alternatives are ordered so that taking the first that works ends an output soonest.

use super::Builder;
use crate::plan::typed::{Alternative, Choice, Goal, MAX_ALTERNATIVES, Need, Pattern, Slot, Step, Term};
use crate::plan::{OpId, StepId, WeightId};

/// An alternative with its weight, and whether it can recurse.
type Weighted = (Alternative, f64, bool);

impl Builder<'_> {
    pub(super) fn choice(
        &mut self,
        written: &[(f64, OpId, Option<WeightId>)],
        is_whole_rule: bool,
    ) -> StepId {
        let (before, mut after, mut alternatives) = (self.variables.bound, u32::MAX, Vec::new());
        for (&(weight, op, weight_id), index) in written.iter().zip(0..) {
            self.variables.bound = before;
            if is_whole_rule {
                self.variables.start_alternative();
            }
            let (step, size) = (self.step(op), self.plan.size(op));
            if is_whole_rule {
                self.check_result(index);
            }
            after &= self.variables.bound;
            alternatives.push((size.shortest, (self.alternative(step, weight_id), weight, size.recursive)));
        }
        self.variables.bound = after;
        alternatives.sort_by_key(|&(shortest, (_, _, is_recursive))| (is_recursive, shortest));
        self.weighted_choice(alternatives.into_iter().map(|(_, alternative)| alternative).collect())
    }

    pub(super) fn even_choice(&mut self, steps: Vec<StepId>) -> StepId {
        self.weighted_choice(
            steps.into_iter().map(|step| (self.alternative(step, None), 1.0, false)).collect(),
        )
    }

    fn weighted_choice(&mut self, mut all: Vec<Weighted>) -> StepId {
        while all.len() > MAX_ALTERNATIVES {
            let nested = |part: &[Weighted]| {
                let step = self.choice_step(part);
                (self.alternative(step, None), part.iter().map(|each| each.1).sum(), part[0].2)
            };
            all = all.chunks(MAX_ALTERNATIVES).map(nested).collect();
        }
        if let [(only, ..)] = &all[..] { only.step } else { self.choice_step(&all) }
    }

    fn choice_step(&mut self, all: &[Weighted]) -> StepId {
        self.add(Step::Choice(Choice {
            alternatives: all.iter().map(|each| each.0.clone()).collect(),
            weights: Choice::whole_weights(&all.iter().map(|each| each.1).collect::<Vec<_>>()),
            recursive: all.iter().zip(0..).fold(0, |mask, (each, index)| mask | u64::from(each.2) << index),
        }))
    }

    /// An alternative, with its guards and the needs of its first query. Testing those before the draw saves failed tries.
    fn alternative(&self, step: StepId, weight_id: Option<WeightId>) -> Alternative {
        let items =
            if let Step::Sequence(items) = &self.typed[step] { items } else { std::slice::from_ref(&step) };
        let ignores_data = |step: &&Step| matches!(step, Step::Guard { .. } | Step::Text(_));
        let first = items.iter().map(|&item| &self.typed[item]).find(|step| !ignores_data(step));
        let needs = if let Some(Step::Query(goals)) = first { needs(goals) } else { Vec::new() };
        let mut alternative = Alternative { step, on: 0, off: 0, needs, weight_id };
        for &item in items {
            if let Step::Guard { on, off } = self.typed[item] {
                (alternative.on, alternative.off) = (alternative.on | on, alternative.off | off);
            }
        }
        alternative
    }

    /// Reports if the rule's alternative number `index`, which has just been translated, gives no value to its result.
    fn check_result(&mut self, index: usize) {
        let rule = &self.grammar.rules[self.typed.rules.len()];
        if let Some(result) =
            rule.result.as_ref().filter(|result| self.variables.find(&result.text).is_none())
        {
            let span = rule.alternatives[index].items.first().map_or(result.span, |item| item.span);
            let message = format!("this alternative gives no value to `${}`, the rule's result", result.text);
            self.report.error(span, message, format!("add `&(${} = ...)`", result.text));
        }
    }
}

/// What `goals` need of the variables that have values before them.
fn needs(goals: &[Goal]) -> Vec<Need> {
    let mut new = Vec::new();
    Goal::visit_new_variables(goals, &mut |slot| new.push(slot));
    goals.iter().filter_map(|goal| need(goal, true, &new)).collect()
}

/// The need for `goal` to hold, or else to fail. The `new` variables have no values yet.
fn need(goal: &Goal, holds: bool, new: &[Slot]) -> Option<Need> {
    let known = |term: &Term| is_simple(term, new).then(|| term.clone());
    Some(match goal {
        Goal::Row { table, keys, .. } if holds => Need::Row {
            table: *table,
            keys: keys.iter().filter(|(_, key)| is_simple(key, new)).cloned().collect(),
        },
        Goal::Ordered { low, high, gap } if holds => {
            Need::Ordered { low: known(low)?, high: known(high)?, gap: *gap }
        }
        Goal::Match { value, pattern: Pattern::Equal(other) } => {
            Need::Equal { left: known(value)?, right: known(other)?, holds }
        }
        Goal::Match { value, pattern: Pattern::Construct(name, _) } if holds => {
            Need::Constructor { value: known(value)?, name: *name }
        }
        Goal::Not(inner) if let [only] = &inner[..] => need(only, !holds, new)?,
        _ => return None,
    })
}

/// Whether `term` is a constant, or a variable that is not `new`.
fn is_simple(term: &Term, new: &[Slot]) -> bool {
    match term {
        Term::Integer(_) | Term::Constant(_) => true,
        Term::Variable(slot) => !new.contains(slot),
        Term::Construct(..) | Term::Arithmetic(..) => false,
    }
}
