//! Settles the value of labels on plain text, for the AST view.
//!
//! A label normally passes on the values that are built inside its item. If the item builds none, as in `name:word`
//! with `word ::= [a-z]+`, this pass makes the item's text its value.

use crate::plan::{Converter, Graph, Op, Plan, Value, context_op, control_op, text_op, wrapper_op};

pub fn read_plain_labels_as_text(plan: &mut Plan) {
    let gives_value = plan.fixed_point(false, |op, known| match plan[op] {
        // A labelled value goes to its own field, and not to a label further out.
        Op::Node { tag, .. } if plan[tag].label.is_some() => false,
        Op::Node { tag, .. } if plan[tag].value != Value::Children => true,
        text_op!() | context_op!() => false,
        control_op!() | wrapper_op!() => plan.children(op).iter().any(|child| known[child.index()]),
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
