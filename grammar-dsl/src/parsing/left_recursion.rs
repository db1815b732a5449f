//! Turns direct left recursion into a loop for descent, the recursive-descent parser.
//!
//! Descent runs `a ::= a x | y` as `y x*`. There `y` is the *seed*, and `x` is a *tail*. Each tail keeps the tag (the
//! number in derivation trees) of the recursive call that stood before it, so that descent builds the same nested nodes
//! as the written rule would.

use crate::plan::{Form, FormId, ParsePlan, TagId};

/// Sets `ParseRule::descent` for each rule whose body is a choice in which some alternative starts with a call of the
/// rule itself.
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

/// The tag of `form`, if it is a call of the rule `wanted` without any effect around it.
fn call_of(parsing: &ParsePlan, wanted: usize, form: FormId) -> Option<TagId> {
    let Form::Node { tag, body } = parsing[form] else { return None };
    matches!(parsing[body], Form::Call { rule, .. } if rule.index() == wanted).then_some(tag)
}
