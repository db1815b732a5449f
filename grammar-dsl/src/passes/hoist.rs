//! Carries guards and the need for names up to the choices that can avoid them.
//!
//! Afterwards `Plan::conditions` says when each operation can finish. A condition may hold too
//! often, as where a counter fills up on the way, but never too seldom.

use super::dependencies::{self, Dependencies};
use crate::plan::{Condition, Effect, Graph, Names, Op, OpId, Plan, Scope, Term};

pub fn hoist(plan: &mut Plan) {
    plan.needs = needs(plan);
    let dependencies = dependencies::find(plan);
    plan.conditions = plan.fixed_point(Condition::default(), |op, known| {
        let mut wider = known[op.index()].clone();
        if !wider.is_always() {
            condition(plan, op, known, &dependencies).terms.into_iter().for_each(|term| wider.or(term));
        }
        wider
    });
}

/// The first 64 distinct picks that can come up empty.
fn needs(plan: &Plan) -> Vec<Names> {
    let mut needs = Vec::new();
    for op in &plan.ops {
        if let Op::Name(names) = op
            && names.from | names.not != 0
        {
            let need = Names { into: 0, ..*names };
            if needs.len() < 64 && !needs.contains(&need) {
                needs.push(need);
            }
        }
    }
    needs
}

fn condition(plan: &Plan, op: OpId, known: &[Condition], dependencies: &[Dependencies]) -> Condition {
    let terms = |op: &OpId| known[op.index()].terms.iter().copied();
    let waiving = |op: &OpId, needs: u64| {
        Condition::any(terms(op).map(|term| Term { needs: term.needs & !needs, ..term }))
    };
    match &plan[op] {
        Op::Text(_) | Op::Chars(_) | Op::Newline | Op::Table(_) | Op::Run(_) => Condition::always(),
        Op::Repeat(repeat) if repeat.min == 0 => Condition::always(),
        &Op::Guard { on, off } => Condition::any([Term { on, off, needs: 0 }]),
        Op::Name(names) => {
            let needs = plan.needs_where(|need| *need == Names { into: 0, ..*names });
            Condition::any([Term { needs, ..Term::default() }])
        }
        Op::Sequence(items) => {
            let (mut all, mut filled_so_far) = (Condition::always(), 0);
            for item in items {
                if !known[item.index()].is_always() {
                    all = all.and(&waiving(item, plan.needs_where(|need| need.from & filled_so_far != 0)));
                }
                filled_so_far |= dependencies[item.index()].sets_filled;
            }
            all
        }
        Op::Effect { effect: Effect::Flags { clear, set }, body } => {
            let possible = terms(body).filter(|term| term.on & clear & !set == 0 && term.off & set == 0);
            Condition::any(possible.map(|term| term.without(clear | set)))
        }
        Op::Effect { effect: Effect::Scope(Scope { set, .. }), body } => {
            waiving(body, plan.needs_where(|need| (need.from | need.not) >> set & 1 == 1))
        }
        Op::Effect { effect: Effect::Count { .. } | Effect::Indent(_), body } => Condition::any(terms(body)),
        Op::Choice(_)
        | Op::Repeat(_)
        | Op::Call(_)
        | Op::Node { .. }
        | Op::Bracket { .. }
        | Op::Tuned { .. } => Condition::any(plan.children(op).iter().flat_map(terms)),
    }
}
