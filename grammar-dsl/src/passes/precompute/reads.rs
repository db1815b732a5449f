//! Finds which flags each operation reads, and which name sets anything reads, once the options and styles are known.
//!
//! `unfold` makes a copy of an operation for each value of the flags that it reads, so it matters that those are few.
//! In tidy Python no gap has any layout, and so nothing reads the flag that says whether it stands in brackets. Without
//! the option `Defined` nothing reads the set `known`, so the tables need not keep it up to date.
//!
//! A part of a rule can turn a style on. So the analysis runs on pairs of an operation and the styles around it.

use rustc_hash::FxHashMap;

use crate::plan::{Effect, Graph, LEVEL_BITS, Op, OpId, Plan, RuleId, Term};

/// A grammar with more pairs than this gets no expansion tables.
const MAX_PAIRS: usize = 1 << 18;

/// The result of the analysis.
pub struct Reads {
    /// The bits of the options and the styles.
    settings: u64,
    /// The number of each pair that the roots lead to.
    numbers: FxHashMap<(OpId, u64), usize>,
    /// For each pair, the flags that it reads.
    flags: Vec<u64>,
    /// The name sets whose content can decide a pick.
    pub sets: u32,
}

/// The pairs as a graph.
struct Pairs {
    pairs: Vec<(OpId, u64)>,
    children: Vec<Vec<usize>>,
}

impl Graph for Pairs {
    type Id = usize;

    fn ids(&self) -> impl DoubleEndedIterator<Item = usize> + ExactSizeIterator + use<> {
        0..self.pairs.len()
    }

    fn position(id: usize) -> usize {
        id
    }

    fn children(&self, id: usize) -> &[usize] {
        &self.children[id]
    }
}

impl Reads {
    /// Returns `None` if there are too many pairs.
    pub fn new(plan: &Plan, roots: &[RuleId], flags: u64) -> Option<Self> {
        let settings = plan.option_bits() | plan.style_bits;
        let pairs: Vec<_> = roots.iter().map(|&root| (plan[root].body, flags & settings)).collect();
        let mut numbers: FxHashMap<_, _> = pairs.iter().copied().zip(0..).collect();
        let (mut graph, mut own) = (Pairs { pairs, children: Vec::new() }, Vec::new());
        while let Some(&(op, values)) = graph.pairs.get(graph.children.len()) {
            let (children, reads) = visit(plan, op, settings, values);
            let inside = if let Op::Effect { effect, .. } = &plan[op] {
                effect.flags_inside(values) & settings
            } else {
                values
            };
            let number = |child| {
                *numbers.entry((child, inside)).or_insert_with(|| {
                    graph.pairs.push((child, inside));
                    graph.pairs.len() - 1
                })
            };
            let children = children.into_iter().map(number).collect();
            graph.children.push(children);
            own.push(reads);
            (graph.pairs.len() <= MAX_PAIRS).then_some(())?;
        }
        let flags = graph.fixed_point(0, |pair, known| {
            let inside = graph.children[pair].iter().fold(own[pair], |all, &child| all | known[child]);
            match &plan[graph.pairs[pair].0] {
                Op::Effect { effect: Effect::Flags { clear, set }, .. } => inside & !(clear | set),
                // Whether the counter is full inside depends on how far it has counted outside.
                Op::Effect { effect: Effect::Count { full, .. }, .. } if inside & full != 0 => {
                    inside | plan.counter_mask(*full)
                }
                Op::Text(_)
                | Op::Chars(_)
                | Op::Newline
                | Op::Guard { .. }
                | Op::Gap { .. }
                | Op::Name(_)
                | Op::Sequence(_)
                | Op::Choice(_)
                | Op::Repeat(_)
                | Op::Call(_)
                | Op::Node { .. }
                | Op::Effect { .. }
                | Op::Bracket { .. }
                | Op::Tuned { .. }
                | Op::Table(_)
                | Op::Run(_) => inside,
            }
        });
        let ops = || graph.pairs.iter().map(|&(op, _)| &plan[op]);
        Some(Self { settings, numbers, sets: sets_read(ops), flags })
    }

    /// The flags that `op` reads, if the options and styles are as in `flags`.
    pub fn flags(&self, op: OpId, flags: u64) -> u64 {
        self.numbers.get(&(op, flags & self.settings)).map_or(u64::MAX, |&pair| self.flags[pair])
    }
}

/// The children that `op` can run while the `settings` have these `values`, and the flags that it reads itself.
fn visit(plan: &Plan, op: OpId, settings: u64, values: u64) -> (Vec<OpId>, u64) {
    let mut reads = 0;
    let mut can_finish = |op: OpId| {
        let is_possible = |term: &Term| term.unmet(values) & settings == 0;
        for term in &plan.condition(op).terms {
            reads |= (term.on | term.off) & if is_possible(term) { u64::MAX } else { settings };
        }
        plan.condition(op).terms.iter().any(is_possible)
    };
    let mut children = plan.children(op).to_vec();
    if let Op::Choice(_) | Op::Repeat(_) = plan[op] {
        children.retain(|&child| can_finish(child));
    } else if let Op::Gap { rule, body, .. } = plan[op] {
        children.extend(can_finish(rule).then_some(body));
    } else if let Op::Guard { .. } = plan[op] {
        can_finish(op);
    } else if let Op::Bracket { .. } = plan[op] {
        reads = LEVEL_BITS;
    } else if let Op::Call(rule) = plan[op] {
        // The solver can run these after a part that has come from the tables, so the sets that they read count.
        children.extend(plan[rule].spare);
    }
    (children, reads)
}

/// The sets that a pick among `ops` looks into, and those whose names a scope copies into such a set.
fn sets_read<'a, Ops: Iterator<Item = &'a Op>>(ops: impl Fn() -> Ops) -> u32 {
    let mut sets = 0;
    loop {
        let before = sets;
        for op in ops() {
            if let Op::Name(names) = op {
                sets |= names.from | names.not;
            } else if let Op::Effect { effect: Effect::Scope(scope), .. } = op {
                sets |= if sets >> scope.set & 1 == 1 { scope.sources } else { 0 };
            }
        }
        if sets == before {
            return sets;
        }
    }
}
