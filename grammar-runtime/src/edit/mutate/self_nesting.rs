//! Finds the rules that often contain themselves, as expressions and statements do. Nodes of these rules are preferred
//! for *wrapping*, which gives a node a new parent, and for *hoisting*, which replaces a node by a descendant.
//!
//! Nearly every rule of a programming language can nest. But wrapping only works if a newly generated node has a
//! descendant of its own rule, for the old node to replace. So a breadth-first search from the rule's body adds up
//! the chances of the paths that lead back to the rule. For `expr ::= 3: "x" | "-" expr` the sum is 1/4, which is
//! above [`OFTEN`].

use grammar_dsl::plan::{Op, Plan, RuleId, context_op, text_op, wrapper_op};

/// A rule nests often if the chances of its paths back to itself add up to at least this.
const OFTEN: f64 = 0.05;

/// Paths with a lower chance than this are not followed.
const RARE: f64 = 0.001;

/// Bounds the search for one rule, in case too few paths become rare.
const MAX_STEPS: usize = 2000;

/// For each rule, whether it often contains itself.
pub fn self_nesting(plan: &Plan) -> Vec<bool> {
    plan.rule_ids().take(plan.written_rules().len()).map(|rule| nests_often(plan, rule)).collect()
}

fn nests_often(plan: &Plan, rule: RuleId) -> bool {
    let (mut pending, mut expected) = (std::collections::VecDeque::from([(plan[rule].body, 1.0)]), 0.0);
    for _ in 0..MAX_STEPS {
        let Some((op, chance)) = pending.pop_front().filter(|_| expected < OFTEN) else { break };
        let share = |index: usize| match &plan[op] {
            Op::Choice(choice) => choice.weights[index] / choice.weights.iter().sum::<f64>(),
            Op::Repeat(repeat) if repeat.min == 0 => repeat.chance(),
            text_op!() | context_op!() | wrapper_op!() | Op::Sequence(_) | Op::Repeat(_) => 1.0,
        };
        if matches!(plan[op], Op::Call(called) if called == rule) {
            expected += chance;
        } else {
            let nesting =
                plan.children(op).iter().enumerate().filter(|&(_, &child)| plan.size(child).recursive);
            let paths = nesting.map(|(index, &child)| (child, chance * share(index)));
            pending.extend(paths.filter(|&(_, chance)| chance >= RARE));
        }
    }
    expected >= OFTEN
}

#[cfg(test)]
mod tests {
    #[test]
    fn python_expressions_and_statements_nest_often() {
        let plan = crate::Grammar::from_text("@extend python").unwrap().plan;
        let self_nesting = super::self_nesting(&plan);
        let nests_often = |name| self_nesting[plan.rules.iter().position(|rule| rule.name == name).unwrap()];
        assert!(["expr", "stmt", "block", "pattern"].into_iter().all(nests_often));
        assert!(!["Module", "arguments", "Import", "Lambda", "identifier"].into_iter().any(nests_often));
    }
}
