//! Lowers character classes.

use crate::charset::CharSet;
use crate::plan::{Op, OpId, Plan};

/// Up to here all characters are equally likely. Beyond it, that would all but hide ASCII.
const MAX_EVEN: u32 = 256;

/// The code points of each UTF-8 length, and their weight in a large class.
const WIDTHS: [(u32, u32, f64); 4] =
    [(0, 0x7F, 9.0), (0x80, 0x7FF, 1.0), (0x800, 0xFFFF, 1.0), (0x1_0000, 0x10_FFFF, 1.0)];

/// One alternative for each length, so that a limit on bytes can choose among them.
pub fn alternatives(class: &CharSet, plan: &mut Plan) -> Vec<(f64, OpId)> {
    let parts = WIDTHS.map(|(low, high, weight)| (class.intersect(&CharSet::new(vec![(low, high)])), weight));
    let alternative = |(part, weight): (CharSet, f64)| {
        let weight = if class.len() <= MAX_EVEN { part.len().into() } else { weight };
        (weight, plan.add(Op::Chars(part.ranges().to_vec())))
    };
    parts.into_iter().filter(|(part, _)| !part.is_empty()).map(alternative).collect()
}
