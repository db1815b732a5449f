//! Computes bounds on the length and the depth of each operation's output, and stores them in `Plan::sizes`.
//!
//! Near a limit, generation uses these bounds to pick what still fits. `termination` uses them to find the rules that
//! cannot finish, whose shortest length is unbounded. Each bound is a fixed point over the operations. Lower bounds
//! start as unbounded and fall. The upper bound starts at 0 and rises, and becomes unbounded if it keeps rising.
//!
//! ```text
//! list   ::= "x" | "[" list "]"       shortest 1, longest unbounded, recursive, nests
//! digits ::= [0-9] digits | [0-9]     shortest 1, longest unbounded, recursive, but only a loop
//! ```

use std::collections::HashSet;

use crate::plan::{Effect, Graph, Op, OpId, Plan, Size, context_op, control_op, text_op, wrapper_op};

const UNBOUNDED: u64 = Size::UNBOUNDED;

/// Finite sizes saturate at this value. It is far above any limit, but still differs from `UNBOUNDED`.
const HUGE: u64 = 1 << 48;

/// An upper bound that rises more often than this is taken to belong to a cycle that writes something in each round.
const MAX_RISES: u32 = 6;

/// Fills in `Plan::sizes`. `Plan::conditions` must be up to date.
pub fn measure(plan: &mut Plan) {
    let worklist = plan.worklist();
    let shortest = worklist.fixed_point((UNBOUNDED, UNBOUNDED), |op, known| shortest(plan, op, known));
    let guaranteed_depth = worklist.fixed_point(UNBOUNDED, |op, known| guaranteed_depth(plan, op, known));
    let depth = worklist.fixed_point(UNBOUNDED, |op, known| depth(plan, op, known));
    // Here "finite" means that an operation leads to no recursion, and "flat" that it leads to none but loops.
    let is_finite =
        worklist.fixed_point(false, |op, known| plan.children(op).iter().all(|child| known[child.index()]));
    let loops = loops(plan);
    let is_flat = worklist.fixed_point(false, |op, known| {
        loops.contains(&op) || plan.children(op).iter().all(|child| known[child.index()])
    });
    // A loop nests if what it repeats does.
    let nests = plan.leads_to(|op| !is_flat[op.index()]);
    let mut rises = vec![0; plan.ops.len()];
    let longest = worklist.fixed_point(0, |op, known| {
        let (old, new) = (known[op.index()], longest(plan, op, |child| known[child.index()]));
        rises[op.index()] += u32::from(new > old);
        if rises[op.index()] > MAX_RISES { UNBOUNDED } else { new }
    });
    let size = |op: usize| Size {
        shortest: shortest[op].0,
        steps: shortest[op].1,
        depth: depth[op],
        guaranteed_depth: if guaranteed_depth[op] == UNBOUNDED { depth[op] } else { guaranteed_depth[op] },
        longest: longest[op],
        recursive: !is_finite[op] && longest[op] == UNBOUNDED,
        nests: nests[op] && longest[op] == UNBOUNDED,
    };
    plan.sizes = (0..plan.ops.len()).map(size).collect();
}

/// The nodes in which a rule calls itself at the start or the end of an alternative. Such recursion is only a loop.
fn loops(plan: &Plan) -> HashSet<OpId> {
    let mut loops = HashSet::new();
    for (index, rule) in plan.rules.iter().enumerate() {
        let is_own_call = |op: OpId| matches!(plan[op], Op::Call(callee) if callee.index() == index);
        let is_own = |op: &OpId| matches!(plan[*op], Op::Node { body, .. } if is_own_call(body));
        let mut pending = vec![rule.body];
        while let Some(op) = pending.pop() {
            match &plan[op] {
                Op::Choice(choice) => pending.extend(&choice.alternatives),
                Op::Sequence(items) => {
                    pending.extend(items.first().filter(|first| is_own(first)).or(items.last()));
                }
                Op::Repeat(repeat) if repeat.max == 1 => pending.push(repeat.body),
                Op::Repeat(_) | text_op!() | context_op!() | wrapper_op!() => {
                    loops.extend(Some(op).filter(is_own));
                }
            }
        }
    }
    loops
}

/// Adds two sizes, either of which may be unbounded.
fn add(a: u64, b: u64) -> u64 {
    if a.max(b) == UNBOUNDED { UNBOUNDED } else { (a + b).min(HUGE) }
}

/// Multiplies a size by a number of rounds, where `u32::MAX` means no limit.
fn times(size: u64, count: u32) -> u64 {
    match (size, count) {
        (0, _) | (_, 0) => 0,
        (UNBOUNDED, _) | (_, u32::MAX) => UNBOUNDED,
        _ => size.saturating_mul(count.into()).min(HUGE),
    }
}

/// The fewest and the most bytes that an operation writes itself, apart from its children.
#[expect(clippy::match_same_arms, reason = "they have different reasons")]
pub(super) fn own_bytes(plan: &Plan, op: OpId) -> (u64, u64) {
    let (fewest, most) = match &plan[op] {
        Op::Text(text) | Op::Gap { plain: text, .. } => (text.len(), text.len()),
        Op::Chars(ranges) => [char::from_u32(ranges[0].0).map_or(1, char::len_utf8); 2].into(),
        Op::Name(names) => {
            let table = &plan[names.table];
            (table.spellings().next().map_or(0, <[u8]>::len), table.longest())
        }
        Op::Newline => (1, 1),
        Op::Bracket { open, close, .. } => (0, open.len() + close.len()),
        // A table or a run is measured through the plain operation that it stands for.
        Op::Table(_) | Op::Run(_) | Op::Tuned { .. } => (0, 0),
        Op::Guard { .. } | Op::Call(_) | Op::Node { .. } | Op::Effect { .. } | control_op!() => (0, 0),
    };
    (fewest as u64, most as u64)
}

/// The fewest bytes that `op` writes, and the steps that this takes. Steps break ties, because among equally short
/// derivations, the one with the fewest steps is sure to end.
fn shortest(plan: &Plan, op: OpId, known: &[(u64, u64)]) -> (u64, u64) {
    let children = plan.children(op).iter().map(|child| known[child.index()]);
    let (bytes, steps) = match &plan[op] {
        Op::Choice(_) => children.min().unwrap_or_default(),
        Op::Repeat(repeat) => {
            let (bytes, steps) = known[repeat.body.index()];
            (times(bytes, repeat.min), times(steps, repeat.min))
        }
        text_op!() | context_op!() | wrapper_op!() | Op::Sequence(_) => {
            children.fold((own_bytes(plan, op).0, 0), |sum, child| (add(sum.0, child.0), add(sum.1, child.1)))
        }
    };
    (bytes, add(steps, 1))
}

/// The least depth of rule calls that `op` needs.
fn depth(plan: &Plan, op: OpId, known: &[u64]) -> u64 {
    let children = plan.children(op).iter().map(|child| known[child.index()]);
    match &plan[op] {
        Op::Choice(_) => children.min().unwrap_or(0),
        Op::Name(names) => plan[names.table].depth.into(),
        Op::Node { tag, body } => add(known[body.index()], plan[*tag].rule.is_some().into()),
        text_op!() | Op::Newline | Op::Guard { .. } | Op::Gap { .. } => 0,
        Op::Sequence(_) => children.max().unwrap_or(0),
        Op::Repeat(repeat) => children.filter(|_| repeat.min > 0).sum(),
        Op::Call(_) | Op::Effect { .. } | Op::Bracket { .. } | Op::Tuned { .. } => children.sum(),
    }
}

/// A depth that is enough for `op` whatever the flags are. A choice can always take its shallowest unguarded
/// alternative. Failing that, guards may leave any one alternative, so the deepest counts.
fn guaranteed_depth(plan: &Plan, op: OpId, known: &[u64]) -> u64 {
    let Op::Choice(choice) = &plan[op] else { return depth(plan, op, known) };
    let (alternatives, depth) = (choice.alternatives.iter(), |op: &OpId| known[op.index()]);
    let unguarded = alternatives.clone().filter(|&&each| plan.condition(each).is_always()).map(depth);
    unguarded.chain(alternatives.map(depth).max()).min().unwrap_or(0)
}

/// The most bytes that `op` writes, given that number for each `child`.
fn longest(plan: &Plan, op: OpId, mut child: impl FnMut(OpId) -> u64) -> u64 {
    match &plan[op] {
        Op::Choice(choice) => choice.alternatives.iter().map(|&each| child(each)).max().unwrap_or(0),
        Op::Repeat(repeat) => times(child(repeat.body), repeat.max),
        // At worst every byte of the body is a line break, which the indentation follows.
        Op::Effect { effect: Effect::Indent(text), body } => times(child(*body), text.len() as u32 + 1),
        text_op!() | context_op!() | wrapper_op!() | Op::Sequence(_) => {
            plan.children(op).iter().fold(own_bytes(plan, op).1, |sum, &each| add(sum, child(each)))
        }
    }
}

impl Plan {
    /// An endless series of lists. List number `n` has the most bytes that each operation can write if rule calls nest
    /// at most `n` deep.
    pub fn longest_by_depth(&self) -> impl Iterator<Item = Vec<u64>> {
        let order = self.postorder(|op| !matches!(self[op], Op::Call(_)));
        let (mut depth, mut shallower) = (0, vec![0; self.ops.len()]);
        std::iter::repeat_with(move || {
            let mut level = vec![0; self.ops.len()];
            for &op in order.iter().filter(|&&op| self.size(op).depth <= depth) {
                level[op.index()] = if let Op::Node { body, .. } = self[op]
                    && let Op::Call(rule) = self[body]
                {
                    shallower[self[rule].body.index()]
                } else {
                    longest(self, op, |child| level[child.index()])
                };
            }
            (depth, shallower) = (depth + 1, level.clone());
            level
        })
    }
}
