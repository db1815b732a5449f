//! Finds which values each form gives, so that a constructor leads straight to its rule.

use crate::plan::{Form, FormId, Gives, Graph, Reading, Tag, Value, leaf_form, one_of_form};

pub fn find(reading: &Reading, tags: &[Tag]) -> Vec<Gives> {
    reading.fixed_point(Gives { surely: true, ..Gives::default() }, |form, known| {
        gives(reading, tags, form, known)
    })
}

fn gives(reading: &Reading, tags: &[Tag], form: FormId, known: &[Gives]) -> Gives {
    let children = reading.children(form).iter().map(|child| known[child.index()]);
    let either = |a: Gives, b: Gives| Gives {
        kinds: a.kinds | b.kinds,
        surely: a.surely && b.surely,
        several: a.several || b.several,
        labels: a.labels || b.labels,
    };
    let one = |kinds, labels| Gives { kinds, surely: true, several: false, labels };
    match &reading[form] {
        Form::Node { tag, body } => match &tags[tag.index()] {
            Tag { label: Some(_), .. } => Gives { labels: true, ..Gives::default() },
            Tag { value: Value::Children, .. } => known[body.index()],
            Tag { value: Value::Node(kind), .. } => one(Gives::bit(*kind), false),
            _ => one(Gives::TEXT, known[body.index()].labels),
        },
        Form::Sequence(_) => children.fold(Gives::default(), |before, item| Gives {
            surely: before.surely || item.surely,
            several: before.several || item.several || before.kinds != 0 && item.kinds != 0,
            ..either(before, item)
        }),
        Form::Repeat(rounds) => {
            let body = known[rounds.body.index()];
            let several = body.several || rounds.max > 1 && body.kinds != 0;
            Gives { surely: body.surely && rounds.min > 0, several, ..body }
        }
        leaf_form!() | one_of_form!() | Form::Effect { .. } => children.reduce(either).unwrap_or_default(),
    }
}
