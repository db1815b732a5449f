//! Finds which values of the AST view each form (part of a rule) can give.
//!
//! The runtime needs this when it turns an AST back into text: a constructor leads it straight to the alternatives that
//! can build that constructor. The summaries are a fixed point over the forms.
//!
//! If `Number` and `Call` are declared with `@node`, then `Number | Call` always gives exactly one value, of one of
//! those two kinds. `Number*` can give none or several. `args:Number` gives none here, because the label sends its
//! value to a field.

use crate::plan::{AstValues, Form, FormId, Graph, ParsePlan, Tag, Value, leaf_form, one_of_form};

/// The summary of each form.
pub fn find(parsing: &ParsePlan, tags: &[Tag]) -> Vec<AstValues> {
    parsing.fixed_point(AstValues { always: true, ..AstValues::default() }, |form, known| {
        ast_values(parsing, tags, form, known)
    })
}

/// The summary of `form`, given those that are `known` for its children.
fn ast_values(parsing: &ParsePlan, tags: &[Tag], form: FormId, known: &[AstValues]) -> AstValues {
    let children = parsing.children(form).iter().map(|child| known[child.index()]);
    let either = |a: AstValues, b: AstValues| AstValues {
        kinds: a.kinds | b.kinds,
        always: a.always && b.always,
        several: a.several || b.several,
        labels: a.labels || b.labels,
    };
    let one = |kinds, labels| AstValues { kinds, always: true, several: false, labels };
    match &parsing[form] {
        Form::Node { tag, body } => match &tags[tag.index()] {
            Tag { label: Some(_), .. } => AstValues { labels: true, ..AstValues::default() },
            Tag { value: Value::Children, .. } => known[body.index()],
            Tag { value: Value::Node(kind), .. } => one(AstValues::bit(*kind), false),
            _ => one(AstValues::TEXT, known[body.index()].labels),
        },
        Form::Sequence(_) => children.fold(AstValues::default(), |before, item| AstValues {
            always: before.always || item.always,
            several: before.several || item.several || before.kinds != 0 && item.kinds != 0,
            ..either(before, item)
        }),
        Form::Repeat(rounds) => {
            let body = known[rounds.body.index()];
            let several = body.several || rounds.max > 1 && body.kinds != 0;
            AstValues { always: body.always && rounds.min > 0, several, ..body }
        }
        leaf_form!() | one_of_form!() | Form::Effect { .. } => children.reduce(either).unwrap_or_default(),
    }
}
