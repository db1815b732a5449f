//! The facts about a plan that the search for routes and the building of outputs share.

use grammar_dsl::Dependencies;
use grammar_dsl::plan::{Effect, Graph, MAX_NAME_SETS, Names, Op, OpId, Plan, Term};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::context::bits;
use crate::generate::Setup;

/// The distance of an operation that cannot fill a set.
pub const FAR: u32 = u32::MAX;

pub struct Survey<'a> {
    pub plan: &'a Plan,
    pub setup: &'a Setup,
    pub alternative_count: usize,
    /// See [`Plan::alternatives_by_op`].
    alternatives: FxHashMap<OpId, u32>,
    /// The repetitions that have been written, and can have a round more than they must.
    pub optional: FxHashSet<OpId>,
    /// For each operation, whether there is a goal inside it.
    pub has_goals: Vec<bool>,
    /// The flags and counters that some rule changes.
    pub changed_flags: u64,
    pub dependencies: Vec<Dependencies>,
    /// The name sets that must hold a name somewhere, or that such sets get their names from.
    pub needed_sets: u32,
    /// For each of those sets and each operation, about how much it takes to put a name into the set.
    pub distances: Vec<Vec<u32>>,
    /// For each operation, the needed sets that it can put a name into.
    pub fills: Vec<u32>,
}

impl<'a> Survey<'a> {
    pub fn new(plan: &'a Plan, setup: &'a Setup) -> Self {
        let alternatives: FxHashMap<_, _> = plan.alternatives_by_op().into_iter().collect();
        let is_optional = |op: &OpId| matches!(plan[*op], Op::Repeat(repeat) if repeat.min < repeat.max);
        let written = plan.lists.iter().filter(|list| list.weight_id.is_some());
        let optional: FxHashSet<_> = written.map(|list| list.whole).filter(is_optional).collect();
        let has_goals = plan.leads_to(|op| {
            optional.contains(&op)
                || matches!(plan[op], Op::Name(_))
                || plan.children(op).iter().any(|child| alternatives.contains_key(child))
        });
        let (needed_sets, changed_flags) = (needed_sets(plan), changed_flags(plan));
        let is_needed = |set: usize| needed_sets >> set & 1 == 1;
        let distances: Vec<_> =
            (0..MAX_NAME_SETS)
                .map(|set| {
                    if is_needed(set) {
                        distances(plan, setup.flags, !changed_flags, set)
                    } else {
                        Vec::new()
                    }
                })
                .collect();
        let fills = |op: OpId| {
            bits(needed_sets.into())
                .fold(0, |all, set| all | u32::from(distances[set][op.index()] < FAR) << set)
        };
        Self {
            plan,
            setup,
            alternative_count: plan.written_alternatives().count(),
            alternatives,
            optional,
            has_goals,
            changed_flags,
            dependencies: plan.dependencies(),
            needed_sets,
            fills: plan.ids().map(fills).collect(),
            distances,
        }
    }

    /// The operation with which an output begins.
    pub fn entry(&self) -> OpId {
        self.plan[self.plan.generator_of(self.setup.rule)].entry
    }

    /// The number of the alternative that `op` generates, if any.
    pub fn alternative_at(&self, op: OpId) -> Option<u32> {
        self.alternatives.get(&op).copied()
    }

    /// The numbers of the alternatives that spell name number `index` of `names`.
    pub fn alternatives_of_name(&self, names: &Names, index: usize) -> impl Iterator<Item = u32> {
        self.plan[names.table].alternatives_of(index).filter_map(|op| self.alternative_at(op))
    }

    /// The masks of name sets of which `term` needs a name in one each.
    pub fn needs(&self, term: Term) -> impl Iterator<Item = u32> {
        bits(term.needs).map(|bit| self.plan.needs[bit].from).filter(|&from| from != 0)
    }

    /// Whether `term` holds with these flags, if just the `filled` sets have names.
    pub fn holds(&self, term: Term, flags: u64, filled: u32) -> bool {
        term.unmet(flags) == 0 && self.needs(term).all(|from| from & filled != 0)
    }

    /// The sets that should have a name before `op` runs with these flags.
    pub fn sets_for(&self, op: OpId, flags: u64) -> u32 {
        let terms = self.plan.condition(op).terms.iter().filter(|term| term.unmet(flags) == 0);
        let sets = terms.map(|&term| self.needs(term).fold(0, |all, from| all | from));
        sets.min_by_key(|sets| sets.count_ones()).unwrap_or(0)
    }
}

fn needed_sets(plan: &Plan) -> u32 {
    let mut needed = 0;
    loop {
        let before = needed;
        for op in &plan.ops {
            if let Op::Name(names) = op {
                needed |= names.from;
            } else if let Op::Effect { effect: Effect::Scope(scope), .. } = op {
                needed |= if needed >> scope.set & 1 == 1 { scope.sources } else { 0 };
            }
        }
        if needed == before {
            return needed;
        }
    }
}

fn changed_flags(plan: &Plan) -> u64 {
    let changed = |op: &Op| {
        if let Op::Effect { effect: Effect::Flags { clear, set }, .. } = op { clear | set } else { 0 }
    };
    plan.ops.iter().map(changed).fold(plan.counter_bits, |all, bits| all | bits)
}

/// For each operation, the fewest steps down to a name that is still in `set` afterwards. Parts that the `fixed` ones of
/// the `flags` rule out do not count.
fn distances(plan: &Plan, flags: u64, fixed: u64, set: usize) -> Vec<u32> {
    plan.fixed_point(FAR, |op, known| {
        let is_allowed = plan.condition(op).terms.iter().any(|term| term.unmet(flags) & fixed == 0);
        let is_scope =
            matches!(plan[op], Op::Effect { effect: Effect::Scope(scope), .. } if scope.set as usize == set);
        if !is_allowed || is_scope {
            return FAR;
        }
        let own = matches!(plan[op], Op::Name(names) if names.into >> set & 1 == 1).then_some(0);
        plan.children(op)
            .iter()
            .map(|child| known[child.index()].saturating_add(1))
            .chain(own)
            .min()
            .unwrap_or(FAR)
    })
}
