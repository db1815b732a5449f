//! Reports the rules that cannot finish. Of a group that depend on each other, it names the cause.

use std::collections::HashSet;

use crate::diagnostic::{Diagnostic, Report};
use crate::plan::{MAX_LEN, Op, OpId, Plan, RuleId, Size};
use crate::syntax::Grammar;

/// A longer cycle is shown with a gap.
const MAX_SHOWN: usize = 24;

pub fn check(plan: &Plan, grammar: &Grammar, report: &mut Report) {
    let errors = report.errors();
    let endless = |op| plan.size(op).shortest == Size::UNBOUNDED;
    for cycle in causes(plan, endless) {
        let name = &grammar.rules[cycle[0].index()].name;
        let message = format!("rule `{}` can never finish: {}", name.text, describe(plan, &cycle));
        report.error(name.span, message, "give one of these rules an alternative that leaves the cycle");
    }
    if report.errors() > errors {
        return;
    }
    let too_long = |op| plan.size(op).shortest.max(plan.size(op).steps / 16) > MAX_LEN;
    for cause in causes(plan, too_long) {
        let name = &grammar.rules[cause[0].index()].name;
        let message = format!("even the shortest output of `{}` is too large to generate", name.text);
        report.error(name.span, message, "an output has at most 1 GiB; lower the counts");
    }
    for cause in causes(plan, |op| plan.condition(op).terms.is_empty()) {
        let name = &grammar.rules[cause[0].index()].name;
        let message = format!("rule `{}` can never finish, whatever the flags are", name.text);
        report.error(name.span, message, "every way through it needs some flag both on and off");
    }
}

/// Another start may be a fragment, but the grammar's own should stand by itself.
pub fn check_start(plan: &Plan, grammar: &Grammar, report: &mut Report) {
    let (options, known_names) = (plan.option_bits(), plan.needs_where(|need| need.from != 0));
    let terms = &plan.condition(plan[plan.start].body).terms;
    if let Some(start) = &grammar.start
        && terms.iter().all(|term| term.on & !options | term.needs & known_names != 0)
    {
        let message = format!(
            "the start rule `{}` needs a flag or a name that nothing gives it, so that is assumed",
            start.text
        );
        report.push(Diagnostic::warning(
            start.span,
            message,
            "turn the flag on with `{+Flag}`, or fill the set with `{into set}`",
        ));
    }
}

/// Follows the calls that have the fault, to a cycle or to a rule that has it by itself.
fn causes(plan: &Plan, faulty: impl Fn(OpId) -> bool) -> Vec<Vec<RuleId>> {
    let mut causes = Vec::new();
    let mut visited = HashSet::new();
    for first in plan.rule_ids().filter(|&rule| faulty(plan[rule].body)) {
        let mut path = Vec::new();
        let mut next = Some(first);
        while let Some(rule) = next.filter(|&rule| visited.insert(rule)) {
            path.push(rule);
            next = faulty_callee(plan, rule, &faulty);
        }
        let start = match next {
            Some(met) => path.iter().position(|&rule| rule == met),
            None => path.len().checked_sub(1),
        };
        causes.extend(start.map(|start| path.split_off(start)));
    }
    causes
}

fn faulty_callee(plan: &Plan, rule: RuleId, faulty: impl Fn(OpId) -> bool) -> Option<RuleId> {
    let mut op = plan[rule].body;
    loop {
        if let Op::Call(callee) = plan[op] {
            return Some(callee);
        }
        op = plan.children(op).iter().copied().find(|&child| faulty(child))?;
    }
}

fn describe(plan: &Plan, cycle: &[RuleId]) -> String {
    let mut names: Vec<&str> =
        cycle.iter().chain(&cycle[..1]).map(|&rule| plan[rule].name.as_str()).collect();
    if names.len() > MAX_SHOWN {
        names.splice(MAX_SHOWN - 3..names.len() - 2, ["…"]);
    }
    names.join(" → ")
}
