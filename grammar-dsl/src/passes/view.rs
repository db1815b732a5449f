//! Makes the value of a labelled item its text, if nothing inside it gives a value.

use super::solve::solve;
use crate::plan::{Converter, Op, Plan, Value};

pub fn read_plain_labels_as_text(plan: &mut Plan) {
    let gives_value = solve(plan, false, |op, known| match plan[op] {
        // That value goes to its own field.
        Op::Node { tag, .. } if plan[tag].label.is_some() => false,
        Op::Node { tag, .. } if plan[tag].value != Value::Children => true,
        _ => plan.children(op).iter().any(|child| known[child.index()]),
    });
    for op in &plan.ops {
        if let Op::Node { tag, body } = op {
            let tag = &mut plan.tags[tag.index()];
            if tag.label.is_some() && tag.value == Value::Children && !gives_value[body.index()] {
                tag.value = Value::Converted(Converter::String);
            }
        }
    }
}
