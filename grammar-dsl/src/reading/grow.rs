//! Turns direct left recursion into a loop: descent runs `a ::= a x | y` as `y x*`.

use crate::plan::{Form, FormId, Reading, TagId};

pub fn loop_left_recursion(reading: &mut Reading) {
    for rule in 0..reading.rules.len() {
        let Form::Choice { written, .. } = reading[reading.rules[rule].body].clone() else { continue };
        let (mut seeds, mut tails) = (Vec::new(), Vec::new());
        for alternative in written {
            let items = reading.items(alternative);
            match call_of(reading, rule, items[0]) {
                Some(tag) => tails.push((tag, reading.add_sequence(items[1..].to_vec()))),
                None => seeds.push(alternative),
            }
        }
        if !tails.is_empty() {
            let seed = reading.add_choice(seeds);
            reading.rules[rule].descent = reading.add(Form::Grow { seed, tails });
        }
    }
}

/// The tag of `form`, if that calls `wanted` in an unchanged context.
fn call_of(reading: &Reading, wanted: usize, form: FormId) -> Option<TagId> {
    let Form::Node { tag, body } = reading[form] else { return None };
    matches!(reading[body], Form::Call { rule, .. } if rule.index() == wanted).then_some(tag)
}
