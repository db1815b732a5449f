//! Reports the rules that generation can never finish. It uses each operation's shortest length, which `measure`
//! has found, and the condition on flags under which it can finish, which `hoist` has found.
//!
//! A rule cannot finish if it always recurses, if even its shortest output is too large, or if its guards contradict
//! each other. Its callers often share the fault, so the check follows the faulty calls and reports only the cause.
//!
//! ```text
//! start ::= a
//! a     ::= "(" b ")"
//! b     ::= a "!"
//! ```
//!
//! All three rules are endless, but the only error is about the cycle `a → b → a`.

use std::collections::HashSet;

use crate::diagnostic::Report;
use crate::plan::{MAX_LEN, Op, OpId, Plan, RuleId, Size, Term};
use crate::syntax::Grammar;

/// The most rule names that a message shows of a cycle. The others are replaced by an ellipsis.
const MAX_SHOWN: usize = 24;

/// Reports an error for each cause of rules that cannot finish.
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
    // A rule can take very many steps and still write little, so 16 steps count as one byte.
    let too_long = |op| plan.size(op).shortest.max(plan.size(op).steps / 16) > MAX_LEN;
    for cause in causes(plan, too_long) {
        let name = &grammar.rules[cause[0].index()].name;
        let message = format!("even the shortest output of `{}` is too large to generate", name.text);
        report.error(name.span, message, "an output has at most 1 GiB; lower the counts");
    }
    // A condition holds if any of its terms does, so one without terms never holds.
    for cause in causes(plan, |op| plan.condition(op).terms.is_empty()) {
        let name = &grammar.rules[cause[0].index()].name;
        let message = format!("rule `{}` can never finish, whatever the flags are", name.text);
        report.error(name.span, message, "every way through it needs some flag both on and off");
    }
}

/// Warns if the start rule cannot finish unless a flag or a name is given from outside. That is normal for a rule such
/// as `break` when a user chooses it as the start, but the grammar's own start should need nothing.
pub fn check_start(plan: &Plan, grammar: &Grammar, report: &mut Report) {
    if let Some(start) = &grammar.start
        && needs_context(plan, plan.start)
    {
        let message = format!(
            "the start rule `{}` needs a flag or a name that nothing gives it, so that is assumed",
            start.text
        );
        let hint = "turn the flag on with `{+Flag}`, or fill the set with `{into set}`";
        report.warning(start.span, message, hint);
    }
}

/// Whether `rule`, as the start, cannot finish unless a flag or a name is assumed.
pub fn needs_context(plan: &Plan, rule: RuleId) -> bool {
    let (options, picks_from_sets) = (plan.option_bits(), plan.needs_where(|need| need.from != 0));
    let needs_help = |term: &Term| term.on & !plan.flags & !options != 0 || term.needs & picks_from_sets != 0;
    plan.condition(plan[rule].body).terms.iter().all(needs_help)
}

/// Follows calls from each faulty rule to the cause of its fault. A cause is a cycle of rules, or a single rule that
/// calls no faulty one. Each cause is listed once.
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

/// The rule that `rule` calls along its first faulty operations, or `None` if those end without a call.
fn faulty_callee(plan: &Plan, rule: RuleId, faulty: impl Fn(OpId) -> bool) -> Option<RuleId> {
    let mut op = plan[rule].body;
    loop {
        if let Op::Call(callee) = plan[op] {
            return Some(callee);
        }
        op = plan.children(op).iter().copied().find(|&child| faulty(child))?;
    }
}

/// Shows a cycle as `a → b → a`.
fn describe(plan: &Plan, cycle: &[RuleId]) -> String {
    let mut names: Vec<&str> =
        cycle.iter().chain(&cycle[..1]).map(|&rule| plan[rule].name.as_str()).collect();
    if names.len() > MAX_SHOWN {
        names.splice(MAX_SHOWN - 3..names.len() - 2, ["…"]);
    }
    names.join(" → ")
}
