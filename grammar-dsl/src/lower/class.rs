//! Lowers character classes, and text in either case.

use super::Purpose;
use crate::charset::CharSet;
use crate::plan::{Op, OpId, Plan};

/// Up to here all characters are equally likely. Beyond it, that would all but hide ASCII.
const MAX_EVEN: u32 = 256;

/// The code points of each UTF-8 length, and their weight in a large class.
const WIDTHS: [(u32, u32, f64); 4] =
    [(0, 0x7F, 9.0), (0x80, 0x7FF, 1.0), (0x800, 0xFFFF, 1.0), (0x1_0000, 0x10_FFFF, 1.0)];

/// One alternative for each length, so that a limit on bytes can choose among them.
pub fn operation(class: &CharSet, plan: &mut Plan) -> OpId {
    let widths =
        widths(class).map(|(weight, part)| (weight, plan.add(Op::Chars(part.ranges().to_vec())))).collect();
    plan.add_choice(widths)
}

/// Half of the time it is written as it stands, and else with a case drawn for each letter.
pub fn caseless(text: &str, purpose: Purpose, plan: &mut Plan) -> OpId {
    let letters = text.chars().map(|each| operation(&CharSet::of(each).in_either_case(), plan)).collect();
    let mixed = plan.add_sequence(letters);
    if purpose == Purpose::Reading {
        return mixed;
    }
    let as_written = plan.add(Op::Text(text.into()));
    plan.add_choice(vec![(1.0, as_written), (1.0, mixed)])
}

/// The chance that a character of `class` is one of `part`.
pub fn share(part: &CharSet, class: &CharSet) -> f64 {
    let inside = |(weight, width): (f64, CharSet)| {
        weight * f64::from(width.intersect(part).len()) / f64::from(width.len())
    };
    widths(class).map(inside).sum::<f64>() / widths(class).map(|(weight, _)| weight).sum::<f64>()
}

fn widths(class: &CharSet) -> impl Iterator<Item = (f64, CharSet)> {
    let width = |(low, high, weight)| {
        let part = class.intersect(&CharSet::new(vec![(low, high)]));
        (if class.len() <= MAX_EVEN { part.len().into() } else { weight }, part)
    };
    WIDTHS.into_iter().map(width).filter(|(_, part)| !part.is_empty())
}
