//! Changes weights under which a grammar explodes into similar ones under which it ends by itself.
//!
//! The weight of each alternative, and the odds of each further round, are divided by a factor that grows with the
//! mean length of what they write. The means are then computed again, and so on until both agree. An alternative that
//! is short keeps its weight. Recursion loses just as much as it takes to end.

use super::expect::{Lengths, Moments};
use crate::plan::{Op, OpId, Plan, threshold};

/// The scale for weights that have been varied at random.
const SCALE: f64 = 256.0;

const SWEEPS: usize = 32;

/// Damps the choices and repetitions that pass `is_free`, among those that `lengths` covers. Leaves the new means there.
/// `scale` is the mean length at which an alternative keeps a quarter of its weight.
pub fn damp(plan: &mut Plan, lengths: &mut Lengths, scale: f64, is_free: impl Fn(OpId) -> bool) {
    let free = lengths.cyclic.iter().filter(|&&op| is_free(op));
    let mut originals = vec![Vec::new(); plan.ops.len()];
    for &op in free {
        if let Op::Choice(choice) = &plan[op] {
            originals[op.index()].clone_from(&choice.weights);
        } else if let Op::Repeat(repeat) = &plan[op] {
            originals[op.index()].push(repeat.chance());
        }
    }
    lengths.moments.fill(Moments::default());
    for sweep in 0..SWEEPS {
        for index in 0..if sweep == 0 { lengths.order.len() } else { lengths.cyclic.len() } {
            let op = if sweep == 0 { lengths.order[index] } else { lengths.cyclic[index] };
            let factor = |part: OpId| {
                let root = scale / (scale + lengths.moments[part.index()].mean);
                root * root
            };
            let (original, own) = (&originals[op.index()], &mut plan.ops[op.index()]);
            if let Op::Choice(choice) = own {
                for (position, weight) in original.iter().enumerate() {
                    choice.weights[position] = weight * factor(choice.alternatives[position]);
                }
            } else if let (Op::Repeat(repeat), &[chance]) = (own, &original[..]) {
                let more = chance * factor(repeat.body);
                repeat.stop = threshold(more / (more + 1.0 - chance));
            }
            lengths.update(plan, op);
        }
    }
}

/// Damps all weights of an untuned plan, if it explodes or nearly does. Returns the lengths that it then has.
pub fn damp_if_exploding(plan: &mut Plan) -> Lengths {
    let (mut lengths, has_settled) = Lengths::rough(plan);
    if !has_settled {
        damp(plan, &mut lengths, SCALE, |_| true);
        plan.untuned.ops.clone_from(&plan.ops);
    }
    lengths
}
