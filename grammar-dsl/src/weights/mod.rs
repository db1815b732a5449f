//! Chooses the weights of a grammar: from its structure (`--odds auto`), or from a corpus (`learn`).
//!
//! Weights belong to the syntax tree, so that `convert` can print them, and so that reading that text back gives the
//! same plan. But they are computed on operations. So each weight that can be written gets a number, its `WeightId`,
//! and lowering notes which operations it belongs to.
//!
//! - `numbers` numbers the weights, and reads and writes them in the syntax tree.
//! - `ending` tells whether a grammar needs other weights.
//! - `lexical` weights the rules inside tokens, by the characters that they write.
//! - `decisions` lists the choices and repetitions whose weights may change, and `importance` says how much each
//!   matters. `optimise` changes them, with the estimates of `flow`, for a length that `room` helps to choose.
//! - `learn` turns the counts from a corpus into weights.

mod decisions;
mod ending;
mod flow;
mod importance;
mod learn;
mod lexical;
mod numbers;
mod optimise;
mod room;

pub use learn::{Counts, apply as learn, invert, lexer_grammar};
pub use lexical::reset;
pub use numbers::{has_weights, number};

use crate::lower::Lowered;
use crate::plan::MAX_LEN;
use crate::syntax::{Declaration, Grammar};

/// The default mean length is this many bytes times the square root of the number of alternatives and repetitions. A
/// larger grammar needs more room in an output for its constructs to meet.
const BYTES_PER_ROOT: f64 = 55.0;

/// The bounds of the default mean length.
const MEAN_LENS: (f64, f64) = (40.0, 1000.0);

/// The upper bound for a grammar with a contextual lexer, which is one of tree-sitter's. Generation only estimates what
/// that parser does at a conflict, so the longer an output is, the likelier it is refused.
const MAX_CONTEXTUAL: f64 = 250.0;

/// The default mean length is at most this many times the mean of an output that ignores all limits. So a grammar of a
/// few tokens does not get huge ones.
const MAX_STRETCH: f64 = 6.0;

/// It is at least this many times the length that nearly any alternative fits into.
const NEEDED_LENGTHS: f64 = 3.0;

/// Replaces the weights of `lowered`, and those of `written` from which it comes, by ones that give all alternatives
/// their turn. The old weights say how much each alternative matters. `prepared` is the grammar that was lowered. A
/// grammar that has no `@mean_len` gets one, unless its outputs are all short.
pub fn choose(written: &mut Grammar, prepared: &Grammar, lowered: &mut Lowered) {
    let decisions = decisions::find(written, prepared, lowered);
    let plan = &mut lowered.plan;
    let outcome = optimise::optimise(plan, &decisions);
    numbers::write(written, &decisions::round(plan, &decisions.all));
    let mean_len = (BYTES_PER_ROOT * outcome.importance.sqrt()).min(MAX_STRETCH * outcome.mean);
    let is_contextual = prepared.declarations.iter().any(|each| matches!(each, Declaration::ContextualLexer));
    let mean_len = mean_len
        .clamp(MEAN_LENS.0, if is_contextual { MAX_CONTEXTUAL } else { MEAN_LENS.1 })
        .max(NEEDED_LENGTHS * outcome.needed);
    let mean_len = numbers::rounded(mean_len, 2) as u32;
    let has_room = 2 * u64::from(mean_len) <= plan.size(plan[plan.start].entry).longest.min(MAX_LEN);
    if plan.mean_len.is_none() && has_room {
        plan.mean_len = Some(mean_len);
        written.declarations.push(Declaration::MeanLen(mean_len));
    }
}
