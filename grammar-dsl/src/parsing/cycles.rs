//! Cuts the left recursion that `left_recursion` did not turn into a loop, so that descent (the recursive-descent
//! parser) always reads a byte before it enters a rule again.
//!
//! A depth-first search follows the calls that a rule can reach without reading anything. A call back to a rule on the
//! current path is marked with `closes_cycle`, and descent fails there.
//!
//! ```text
//! a ::= b "x" | "y"
//! b ::= a "z"
//! ```
//!
//! The call of `a` in `b` is marked. Descent then parses only `y`, and leaves `yzx` to Earley's parser, which ignores
//! the mark.

use std::collections::HashSet;

use crate::plan::{Form, FormId, ParsePlan, leaf_form};

/// How far the search has come with a rule.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Visit {
    Unvisited,
    OnPath,
    Done,
}

/// Marks the calls that close a cycle. The first sets must have been computed.
pub fn cut(parsing: &mut ParsePlan) {
    let mut visits = vec![Visit::Unvisited; parsing.rules.len()];
    let enter = |parsing: &ParsePlan, visits: &mut [Visit], rule: usize| {
        visits[rule] = Visit::OnPath;
        (rule, leading_calls(parsing, parsing.rules[rule].descent))
    };
    for root in 0..parsing.rules.len() {
        // Each entry is a rule on the current path, with the calls that are still to be followed from it.
        let mut path =
            Vec::from_iter((visits[root] == Visit::Unvisited).then(|| enter(parsing, &mut visits, root)));
        while let Some((caller, calls)) = path.last_mut() {
            let Some(call) = calls.pop() else {
                visits[*caller] = Visit::Done;
                path.pop();
                continue;
            };
            let Form::Call { rule, .. } = parsing[call] else { continue };
            match visits[rule.index()] {
                Visit::Unvisited => path.push(enter(parsing, &mut visits, rule.index())),
                Visit::OnPath => parsing.forms[call.index()] = Form::Call { rule, closes_cycle: true },
                Visit::Done => {}
            }
        }
    }
}

/// The calls that descent into `form` can reach before it has read anything.
fn leading_calls(parsing: &ParsePlan, form: FormId) -> Vec<FormId> {
    let (mut calls, mut pending, mut seen) = (Vec::new(), vec![form], HashSet::new());
    while let Some(form) = pending.pop() {
        match &parsing[form] {
            leaf_form!() => {}
            _ if !seen.insert(form) => {}
            Form::Sequence(items) => {
                let empty = items.iter().take_while(|&&item| parsing.can_be_empty(item)).count();
                pending.extend(items.iter().take(empty + 1));
            }
            Form::LeftRecursion { seed, .. } if !parsing.can_be_empty(*seed) => pending.push(*seed),
            Form::Call { .. } => calls.push(form),
            Form::Choice { .. } | Form::Bracket { .. } | Form::LeftRecursion { .. } | Form::Repeat(_) => {
                pending.extend(parsing.descent_children(form));
            }
            Form::Node { body, .. } | Form::Effect { body, .. } => pending.push(*body),
        }
    }
    calls
}
