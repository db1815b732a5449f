//! Cuts the left recursion that did not become a loop.
//!
//! Afterwards descent reads at least one byte before it enters a rule again.

use std::collections::HashSet;

use crate::plan::{Form, FormId, ParsePlan, leaf_form};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Visit {
    Ahead,
    Open,
    Done,
}

pub fn cut(parsing: &mut ParsePlan) {
    let mut visits = vec![Visit::Ahead; parsing.rules.len()];
    let enter = |parsing: &ParsePlan, visits: &mut [Visit], rule: usize| {
        visits[rule] = Visit::Open;
        (rule, leading_calls(parsing, parsing.rules[rule].descent))
    };
    for root in 0..parsing.rules.len() {
        let mut path =
            Vec::from_iter((visits[root] == Visit::Ahead).then(|| enter(parsing, &mut visits, root)));
        while let Some((caller, calls)) = path.last_mut() {
            let Some(call) = calls.pop() else {
                visits[*caller] = Visit::Done;
                path.pop();
                continue;
            };
            let Form::Call { rule, .. } = parsing[call] else { continue };
            match visits[rule.index()] {
                Visit::Ahead => path.push(enter(parsing, &mut visits, rule.index())),
                Visit::Open => parsing.forms[call.index()] = Form::Call { rule, closes_cycle: true },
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
