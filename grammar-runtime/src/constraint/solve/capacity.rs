//! Bounds the length or the count that each part of a grammar can derive within a depth. A chart knows nothing of
//! depth, so the solver uses this beside it when there is a maximum depth.
//!
//! Take `list ::= "[" item* "]"` and `item ::= "x" | list`, and count the items. With one level of depth left, `list`
//! has a capacity of 0 and `item` one of 1. With two, that of `list` is unbounded. So to fit 20 items into a depth of
//! two, the repetition gives each round only one, and the result is a flat list.

use grammar_dsl::plan::{Graph, Op, OpId, Plan, Repeat, RuleId};

use super::chart::Measure;
use crate::constraint::Constraints;

/// Roughly the most numbers in a table, which bounds its memory. A depth beyond its end counts as unlimited.
const MAX_CAPACITIES: usize = 1 << 20;

/// The greatest amount that a part can have, where `u32::MAX` is unbounded. `None` means that it cannot finish at all.
pub type Capacity = Option<u32>;

/// The capacity of every operation at every depth, for one measure.
#[derive(Clone)]
pub struct Capacities {
    pub measure: Measure,
    /// Indexed by the depth, and then by the operation.
    levels: Vec<Vec<Capacity>>,
}

impl Capacities {
    pub fn new(plan: &Plan, constraints: &Constraints, measure: Measure, max_depth: u32) -> Self {
        let called = |op: OpId| {
            if let Op::Call(rule) = plan[op] {
                Some(rule)
            } else if let Op::Name(names) = plan[op] {
                Some(names.rule)
            } else {
                None
            }
        };
        // A call lies directly in the node of its rule, which reads the level below. So calls can come last.
        let mut order = plan.postorder(|op| called(op).is_none());
        order.sort_by_key(|&op| called(op).is_some());
        let length = |text: &[u8]| {
            if measure == Measure::Length { constraints.encoding.length(text) as u32 } else { 0 }
        };
        let mut levels: Vec<Vec<Capacity>> = Vec::new();
        for _ in 0..=(max_depth as usize).min(MAX_CAPACITIES / plan.ops.len()) {
            let mut level = vec![None; plan.ops.len()];
            for &op in &order {
                let of = |op: OpId| level[op.index()];
                let of_rule = |rule: RuleId| of(plan[rule].body).max(plan[rule].spare.and_then(of));
                level[op.index()] = match &plan[op] {
                    Op::Text(text) | Op::Gap { plain: text, .. } => Some(length(text)),
                    Op::Chars(_) | Op::Newline => Some((measure == Measure::Length).into()),
                    Op::Guard { .. } | Op::Table(_) | Op::Run(_) => Some(0),
                    Op::Sequence(items) => sum(items.iter().map(|&item| of(item))),
                    Op::Choice(choice) => choice.alternatives.iter().filter_map(|&each| of(each)).max(),
                    Op::Repeat(repeat) => of_rounds(repeat, 0, of(repeat.body)),
                    Op::Call(rule) => of_rule(*rule),
                    Op::Name(names) => of_rule(names.rule),
                    Op::Node { tag, body } => {
                        let counts = matches!(measure, Measure::Count(sort) if constraints.is(*tag, sort));
                        let inner = if plan[*tag].rule.is_some() { levels.last() } else { Some(&level) };
                        sum([Some(counts.into()), inner.and_then(|inner| inner[body.index()])])
                    }
                    Op::Bracket { open, close, body, .. } => {
                        sum([Some(length(open) + length(close)), of(*body)])
                    }
                    Op::Effect { body, .. } | Op::Tuned { plain: body, .. } => of(*body),
                };
            }
            levels.push(level);
        }
        Self { measure, levels }
    }

    /// The capacity of `op` within `depth`. For a sequence or a repetition, it leaves out the first `done` items.
    pub fn of(&self, plan: &Plan, op: OpId, done: u32, depth: u32) -> Capacity {
        let Some(level) = self.levels.get(depth as usize) else { return Some(u32::MAX) };
        if let Op::Sequence(items) = &plan[op] {
            sum(items[done as usize..].iter().map(|item| level[item.index()]))
        } else if let Op::Repeat(repeat) = &plan[op] {
            of_rounds(repeat, done, level[repeat.body.index()])
        } else {
            level[op.index()]
        }
    }
}

/// The capacity of several parts in a row.
pub fn sum(parts: impl IntoIterator<Item = Capacity>) -> Capacity {
    parts.into_iter().try_fold(0, |sum: u32, part| Some(sum.saturating_add(part?)))
}

/// The capacity of the rounds that may follow the first `done`, given that of one round.
fn of_rounds(repeat: &Repeat, done: u32, round: Capacity) -> Capacity {
    let rounds = if repeat.max == u32::MAX { u32::MAX } else { repeat.max.saturating_sub(done) };
    round.map(|round| round.saturating_mul(rounds)).or((done >= repeat.min).then_some(0))
}
