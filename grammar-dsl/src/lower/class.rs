//! Lowers character classes, and text in either case.

use super::Purpose;
use crate::charset::CharSet;
use crate::plan::{Op, OpId, Plan};

/// One alternative for each length, so that a limit on bytes can choose among them.
pub fn operation(class: &CharSet, plan: &mut Plan) -> OpId {
    let widths = class
        .by_width()
        .map(|(weight, part)| (weight, plan.add(Op::Chars(part.ranges().to_vec()))))
        .collect();
    plan.add_choice(widths)
}

/// Half of the time it is written as it stands, and else with a case drawn for each letter.
pub fn caseless(text: &str, purpose: Purpose, plan: &mut Plan) -> OpId {
    let letters = text.chars().map(|each| operation(&CharSet::of(each).in_either_case(), plan)).collect();
    let mixed = plan.add_sequence(letters);
    if purpose == Purpose::Parsing {
        return mixed;
    }
    let as_written = plan.add(Op::Text(text.into()));
    plan.add_choice(vec![(1.0, as_written), (1.0, mixed)])
}
