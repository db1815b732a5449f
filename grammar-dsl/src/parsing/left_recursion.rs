//! Turns direct left recursion into a loop: descent runs `a ::= a x | y` as `y x*`.

use crate::plan::{Form, FormId, ParsePlan, TagId};

pub fn loop_left_recursion(parsing: &mut ParsePlan) {
    for rule in 0..parsing.rules.len() {
        let Form::Choice { written, .. } = parsing[parsing.rules[rule].body].clone() else { continue };
        let (mut seeds, mut tails) = (Vec::new(), Vec::new());
        for alternative in written {
            let items = parsing.items(alternative);
            match call_of(parsing, rule, items[0]) {
                Some(tag) => tails.push((tag, parsing.add_sequence(items[1..].to_vec()))),
                None => seeds.push(alternative),
            }
        }
        if !tails.is_empty() {
            let seed = parsing.add_choice(seeds);
            parsing.rules[rule].descent = parsing.add(Form::LeftRecursion { seed, tails });
        }
    }
}

/// The tag of `form`, if that calls `wanted` in an unchanged context.
fn call_of(parsing: &ParsePlan, wanted: usize, form: FormId) -> Option<TagId> {
    let Form::Node { tag, body } = parsing[form] else { return None };
    matches!(parsing[body], Form::Call { rule, .. } if rule.index() == wanted).then_some(tag)
}
