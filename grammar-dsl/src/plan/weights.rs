//! Reads and replaces the weights of a plan. Swarm testing uses this to vary them.
//!
//! *Tuning* is the passes that turn weights into tables. A plan keeps a copy of its operations from before tuning, so
//! that [`Plan::with_weights`] can change the weights there, and tune again.

use nanoserde::{DeBin, SerBin};

use super::{Op, OpId, Plan, threshold};

/// How likely each alternative and each further round of a repetition is.
#[derive(Debug, Clone, Default)]
pub struct Weights {
    /// Each choice, with a weight above 0 for each alternative in the order in which they were written.
    pub choices: Vec<(OpId, Vec<f64>)>,
    /// Each repetition, with its chance of another round.
    pub repeats: Vec<(OpId, f64)>,
    /// Whether recursion is to lose weight, if outputs would grow without end under these weights.
    pub must_end: bool,
}

/// What tuning starts from. Tuning rewrites operations in place and appends others, so an operation's number
/// means the same part of the grammar whatever the weights are.
#[derive(Debug, Clone, Default, SerBin, DeBin)]
pub struct Untuned {
    /// The operations before tuning.
    pub(crate) ops: Vec<Op>,
    /// How many tables hold the names that name sets can contain. They come first, and do not change with the weights.
    pub(crate) vocabularies: u32,
}

/// How much work [`Plan::with_weights`] puts into making generation fast.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Tuning {
    /// Builds the tables of finite parts, as for the grammar's own weights.
    Full,
    /// Builds no tables, which is quicker overall for up to a few thousand outputs.
    Skipped,
}

impl Plan {
    /// The weights that the plan has been tuned for.
    pub fn weights(&self) -> Weights {
        let mut weights = Weights::default();
        for (op, id) in self.untuned.ops.iter().zip((0..).map(OpId)) {
            if let Op::Choice(choice) = op {
                weights.choices.push((id, choice.weights.clone()));
            } else if let Op::Repeat(repeat) = op {
                weights.repeats.push((id, repeat.chance()));
            }
        }
        weights
    }

    /// Undoes all tuning, and gives the operations these weights.
    pub(crate) fn reset(&mut self, weights: &Weights) {
        for (op, weights) in &weights.choices {
            if let Op::Choice(choice) = &mut self.untuned.ops[op.index()] {
                choice.weights.clone_from(weights);
            }
        }
        for &(op, chance) in &weights.repeats {
            if let Op::Repeat(repeat) = &mut self.untuned.ops[op.index()] {
                repeat.stop = threshold(chance);
            }
        }
        self.ops.clone_from(&self.untuned.ops);
        // Sizes and conditions do not depend on the weights, and tuning keeps what each operation can write.
        self.sizes.truncate(self.ops.len());
        self.conditions.truncate(self.ops.len());
        self.tables.truncate(self.untuned.vocabularies as usize);
    }
}
