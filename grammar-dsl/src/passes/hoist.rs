//! Hoists guards and the need for names: makes them known at the enclosing choices that can avoid them, so that
//! generation meets few dead ends.
//!
//! The pass fills in `Plan::conditions`, which says under which flags and name sets each operation can finish. It is a
//! fixed point: a guard is its own condition, a sequence needs the conditions of all its items, and a choice needs that
//! of any alternative. An effect settles the requirements on the flags that it sets.
//!
//! ```text
//! stmt ::= "pass" | exit | "loop " exit{+Loop}
//! exit ::= &Loop "break"
//! ```
//!
//! `exit` can finish only if `Loop` is on, and so can the second alternative of `stmt`. The other two always can.
//!
//! A condition is an estimate. It may hold too often, as where a counter fills up on the way to a `!Counter` guard.

use super::dependencies::{self, Dependencies};
use crate::plan::{Condition, Effect, Graph, Names, Op, OpId, Plan, Scope, Term};

/// Conditions follow the count of a counter up to this limit. Each step can take a round of the fixed point, so a
/// larger counter is assumed to fill up wherever it is raised.
const MAX_FOLLOWED: u64 = 256;

/// Fills in `Plan::needs` and `Plan::conditions`.
pub fn hoist(plan: &mut Plan) {
    plan.needs = needs(plan);
    let dependencies = dependencies::find(plan);
    // Every condition starts as "never" and only gains terms, so the iteration ends.
    plan.conditions = plan.fixed_point(Condition::default(), |op, known| {
        let mut wider = known[op.index()].clone();
        if !wider.is_always() {
            condition(plan, op, known, &dependencies).terms.into_iter().for_each(|term| wider.or(term));
        }
        wider
    });
}

/// The first 64 distinct picks from name sets that can fail for lack of a name. A term has one bit for each.
fn needs(plan: &Plan) -> Vec<Names> {
    let mut needs = Vec::new();
    for op in &plan.ops {
        let Op::Name(names) = op else { continue };
        let need = Names { into: 0, ..*names };
        if need.from | need.not != 0 && needs.len() < 64 && !needs.contains(&need) {
            needs.push(need);
        }
    }
    needs
}

/// The condition under which `op` can finish, given those that are `known` for its children.
fn condition(plan: &Plan, op: OpId, known: &[Condition], dependencies: &[Dependencies]) -> Condition {
    let terms = |op: &OpId| known[op.index()].terms.iter().copied();
    let without_needs = |op: &OpId, needs: u64| {
        Condition::any(terms(op).map(|term| Term { needs: term.needs & !needs, ..term }))
    };
    match &plan[op] {
        Op::Text(_) | Op::Chars(_) | Op::Newline | Op::Gap { .. } | Op::Table(_) | Op::Run(_) => {
            Condition::always()
        }
        Op::Repeat(repeat) if repeat.min == 0 => Condition::always(),
        &Op::Guard { on, off } => Condition::any([Term { on, off, needs: 0 }]),
        Op::Name(names) => {
            let needs = plan.needs_where(|need| *need == Names { into: 0, ..*names });
            Condition::any([Term { needs, ..Term::default() }])
        }
        Op::Sequence(items) => {
            // An item needs no name from outside if an earlier item can have put one into the set.
            let (mut all, mut filled_so_far) = (Condition::always(), 0);
            for item in items {
                if !known[item.index()].is_always() {
                    all = all
                        .and(&without_needs(item, plan.needs_where(|need| need.from & filled_so_far != 0)));
                }
                filled_so_far |= dependencies[item.index()].sets_filled;
            }
            all
        }
        Op::Effect { effect: Effect::Flags { clear, set }, body } => {
            // Drop the terms that need a flag on which the effect turns off, or the reverse. In the other terms, the
            // requirements on the effect's flags are met.
            let possible = terms(body).filter(|term| term.on & clear & !set == 0 && term.off & set == 0);
            Condition::any(possible.map(|term| term.without(clear | set)))
        }
        Op::Effect { effect: Effect::Scope(Scope { set, .. }), body } => {
            // The set has other content inside, so picks that look at it are assumed to find a name.
            without_needs(body, plan.needs_where(|need| (need.from | need.not) >> set & 1 == 1))
        }
        Op::Effect { effect: Effect::Count { full, step }, body } => {
            Condition::any(terms(body).flat_map(|term| before_counting(plan, term, *full, *step)))
        }
        Op::Effect { effect: Effect::Indent(_), body } => Condition::any(terms(body)),
        Op::Choice(_)
        | Op::Repeat(_)
        | Op::Call(_)
        | Op::Node { .. }
        | Op::Bracket { .. }
        | Op::Tuned { .. } => Condition::any(plan.children(op).iter().flat_map(terms)),
    }
}

/// The terms of which one must hold outside an [`Effect::Count`], for `term` to hold inside it.
///
/// The bits of a counter are a binary number, with `full` on top. A term that needs some of them on stands for "at
/// least this number", so outside the effect `step` less is enough. "At least `010`" becomes the terms `010` and `100`.
fn before_counting(plan: &Plan, term: Term, full: u64, step: u64) -> Vec<Term> {
    let counter = plan.counter_mask(full);
    let lower_bits = counter.count_ones() - 1;
    let unit = full >> lower_bits;
    if term.on & counter == 0 {
        return vec![term];
    }
    let least = (term.on & counter).min(full).saturating_sub(step);
    let needing = |bits: u64| Term { on: term.on & !counter | bits, ..term };
    if least <= plan.flags & counter || full / unit > MAX_FOLLOWED {
        return vec![needing(0)];
    }
    // A larger number has a bit that `least` lacks, and above that bit all that `least` has.
    let lacking = (0..=lower_bits).map(|shift| unit << shift).filter(|bit| least & bit == 0);
    lacking.map(|bit| least & !(bit - 1) | bit).chain([least]).map(needing).collect()
}
