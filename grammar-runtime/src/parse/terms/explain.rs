//! Makes the error for terms (the constructors and plain values of an AST) that have no derivation.
//!
//! When a value deep inside does not fit, every constructor around it fails too. To find that value, this module
//! repeats the failed search with every guard ignored except those on an `@option`, and looks at the [`Mismatch`]
//! that the search reports. As long as the mismatch is the failure of a child, the search is repeated for that child.
//! If the innermost *subgoal* (a constructor, and the rule that must build it) would succeed with an option ignored,
//! the message names the option. Otherwise it describes the mismatch.
//!
//! With `Call ::= name:word "(" args:Number* ")"`, the terms `Call(name='f', args=[Call(name='g')])` give
//! "the grammar does not allow `Call` in `args` of `Call`".

use std::collections::VecDeque;

use grammar_dsl::plan::{Form, FormId, Plan, RuleId, Value};
use rustc_hash::FxHashSet;

use super::search::{Mismatch, Mode, Subgoal};
use super::{Fault, MAX_QUOTED, Matcher, Terms};
use crate::error::quoting::shortened;
use crate::parse::TextParser;

impl Matcher {
    /// Says why `subgoal` has just failed. `fuel` is the input's limit on steps, which the searches here get afresh.
    pub(super) fn explain(
        &mut self,
        terms: &Terms,
        parser: &mut TextParser,
        mut subgoal: Subgoal,
        fuel: u64,
    ) -> Fault {
        let plan = &*terms.plan;
        let at = |entry: u32| terms.entries.get(entry as usize).map_or(0, |entry| entry.at as usize);
        if std::mem::replace(&mut self.search.fuel, fuel) == 0 {
            let message = format!("matching this takes too long: the limit is {fuel} steps");
            return Fault::new(message, at(subgoal.first));
        }
        let lenient = Mode { ignored_flags: !plan.option_bits(), uses_earley: true, avoids_bad_flags: false };
        let mismatch = loop {
            self.search.run(terms, parser, subgoal, lenient);
            match self.search.report.mismatch {
                Mismatch::ChildFailed(child, _) => subgoal = child,
                other => break other,
            }
        };
        let Subgoal { form, first, is_root, .. } = subgoal;
        let whole =
            if is_root { rule_name(plan, form).unwrap_or_default() } else { entry_name(terms, first) };
        let fault = |message| Fault::new(message, at(first));
        for (option, bit) in &plan.options {
            let without_option = Mode { ignored_flags: lenient.ignored_flags | bit, ..lenient };
            if self.search.run(terms, parser, subgoal, without_option) {
                let state = if terms.flags & bit == 0 { "on" } else { "off" };
                return fault(format!("this {whole} needs the option `{option}` to be {state}"));
            }
        }
        let field_name = |field: u32| &plan.nodes[terms.get(first).kind as usize].fields[field as usize].name;
        let disallowed = |entry| {
            let field = (!is_root).then(|| field_name(terms.get(entry).field));
            let place = field.map_or("at this place in".to_owned(), |field| format!("in `{field}` of"));
            let name = entry_name(terms, entry);
            Fault::new(format!("the grammar does not allow {name} {place} {whole}"), at(entry))
        };
        let expecting = |form, fault| Fault { expected: Vec::from_iter(rule_name(plan, form)), ..fault };
        let found = match mismatch {
            Mismatch::WrongValue(entry, form) => expecting(form, disallowed(entry)),
            Mismatch::Leftover(entry) => disallowed(entry),
            Mismatch::Missing(_) if is_root => fault(format!("this is too little for {whole}")),
            Mismatch::Missing(field) => {
                fault(format!("this {whole} lacks a value in `{}`", field_name(field)))
            }
            _ => expecting(form, fault(format!("the grammar has no form for this {whole}"))),
        };
        let refusing = if let Mismatch::WrongValue(_, inner) = mismatch { inner } else { form };
        let own = plan.called_rule(form).filter(|rule| plan.parsing.rules[rule.index()].is_replaced);
        Fault { replaced: replaced_rule(plan, refusing).or(own), ..found }
    }
}

/// The nearest rule at or below `form` that an extension has replaced. The search does not go into the constructors
/// below `form`, because each of those is a subgoal that would have failed by itself.
fn replaced_rule(plan: &Plan, form: FormId) -> Option<RuleId> {
    let (mut pending, mut visited) = (VecDeque::from([form]), FxHashSet::default());
    while let Some(next) = pending.pop_front() {
        let rule = plan.called_rule(next);
        if rule.is_some_and(|rule| plan.parsing.rules[rule.index()].is_replaced) {
            return rule;
        }
        let is_constructor =
            matches!(plan.parsing[next], Form::Node { tag, .. } if matches!(plan[tag].value, Value::Node(_)));
        if next == form || !is_constructor {
            pending.extend(plan.parsing.children(next).iter().filter(|child| visited.insert(child.0)));
        }
    }
    None
}

/// The name of the rule that `form` calls, in backticks, or `None` if `form` is not the node of a rule.
fn rule_name(plan: &Plan, form: FormId) -> Option<String> {
    Some(format!("`{}`", plan[plan.called_rule(form)?].name))
}

/// The name of a constructor or the spelling of a plain value, in backticks.
fn entry_name(terms: &Terms, entry: u32) -> String {
    match terms.constructor(entry) {
        Some(kind) => format!("`{}`", kind.name),
        None => format!("`{}`", shortened(&String::from_utf8_lossy(terms.spelling(entry)), MAX_QUOTED)),
    }
}
