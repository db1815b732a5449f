//! Finds which parts of the context each operation reads and writes, itself or through its children.
//!
//! What an operation does not read cannot change its output. For that reason, an edit can copy a node as it is.
//! In `loop ::= "while " stmt{+Loop}` with `stmt ::=
//! &Loop "break" | "pass"`, `stmt` reads the flag `Loop`, but `loop` does not, because it sets the flag first.

use crate::plan::{Effect, Graph, LEVEL_BITS, Op, OpId, Plan, Scope, control_op, text_op};

/// What an operation reads and writes of the context. Each mask has a bit for each flag, or for each name set.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Dependencies {
    /// The flags whose values from outside can change what the operation does.
    pub flags_read: u64,
    /// Whether the operation can write a `$newline`, and with it the indentation.
    pub reads_indentation: bool,
    /// The name sets whose content from outside the operation can look at.
    pub sets_read: u32,
    /// The name sets that can have gained a name when the operation ends.
    pub sets_filled: u32,
    /// Whether the operation touches a name set or the indentation in any way, so that flags are not all of its state.
    pub has_state: bool,
}

/// The dependencies of each operation of `plan`.
pub fn find(plan: &Plan) -> Vec<Dependencies> {
    plan.fixed_point(Dependencies::default(), |op, known| of_op(plan, op, known))
}

/// The dependencies of `op`, given those that are `known` for its children.
fn of_op(plan: &Plan, op: OpId, known: &[Dependencies]) -> Dependencies {
    let mut all = Dependencies::default();
    for child in plan.children(op).iter().map(|child| &known[child.index()]) {
        all.flags_read |= child.flags_read;
        all.reads_indentation |= child.reads_indentation;
        all.sets_read |= child.sets_read;
        all.sets_filled |= child.sets_filled;
        all.has_state |= child.has_state;
    }
    match &plan[op] {
        Op::Guard { on, off } => all.flags_read = on | off,
        Op::Bracket { .. } => all.flags_read |= LEVEL_BITS,
        Op::Newline | Op::Gap { .. } => (all.reads_indentation, all.has_state) = (true, true),
        Op::Name(names) => {
            (all.sets_read, all.sets_filled, all.has_state) = (names.from | names.not, names.into, true);
        }
        Op::Effect { effect, .. } => all.pass_through(effect, plan),
        text_op!() | control_op!() | Op::Call(_) | Op::Node { .. } | Op::Tuned { .. } => {}
    }
    all
}

impl Dependencies {
    /// Turns the dependencies of a body into those of the effect around it.
    fn pass_through(&mut self, effect: &Effect, plan: &Plan) {
        match *effect {
            Effect::Flags { clear, set } => self.flags_read &= !(clear | set),
            // Whether the counter is full inside depends on how far it has counted outside.
            Effect::Count { full, .. } => {
                self.flags_read |= if self.flags_read & full == 0 { 0 } else { plan.count_bits }
            }
            Effect::Scope(Scope { set, sources }) => {
                // A body that reads the assigned set really reads its `sources`. Names that the body adds to that set
                // are gone afterwards.
                if self.sets_read >> set & 1 == 1 {
                    self.sets_read = self.sets_read & !(1 << set) | sources;
                }
                (self.sets_filled, self.has_state) = (self.sets_filled & !(1 << set), true);
            }
            Effect::Indent(_) => self.has_state = true,
        }
    }
}
