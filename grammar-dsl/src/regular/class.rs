//! Lowers character classes, and text that may be in either case, to operations.

use crate::charset::CharSet;
use crate::plan::{Op, OpId, Plan};
use crate::purpose::Purpose;

/// Lowers a class to a choice with one alternative for each UTF-8 length, so that generation near a limit on bytes can
/// pick a short character.
pub fn operation(class: &CharSet, plan: &mut Plan) -> OpId {
    let alternative = |(weight, part): (_, CharSet)| (weight, plan.add(Op::Chars(part.ranges().to_vec())));
    let alternatives = class.by_width().map(alternative).collect();
    plan.add_choice(alternatives)
}

/// Lowers `%i"text"`. Half of the time it is generated as written, and otherwise with a random case for each letter.
pub fn caseless(text: &str, purpose: Purpose, plan: &mut Plan) -> OpId {
    let letters = text.chars().map(|each| operation(&CharSet::of(each).in_either_case(), plan)).collect();
    let mixed = plan.add_sequence(letters);
    if purpose == Purpose::Parsing {
        return mixed;
    }
    let as_written = plan.add(Op::Text(text.into()));
    plan.add_choice(vec![(1.0, as_written), (1.0, mixed)])
}
