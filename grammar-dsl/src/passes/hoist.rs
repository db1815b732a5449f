//! Carries guards and the need for names up to the choices that can avoid them.
//!
//! Afterwards `Plan::conditions` says when each operation can finish. A condition may hold too
//! often, as where a counter fills up on the way, but never too seldom.

use super::solve::solve;
use crate::plan::{Condition, Names, Op, OpId, Plan, Term};

pub fn hoist(plan: &mut Plan) {
    plan.needs = needs(plan);
    let filled = solve(plan, 0, |op, known| match &plan[op] {
        Op::Name(names) => names.into,
        Op::Scope { set, body, .. } => known[body.index()] & !(1 << set),
        _ => plan.children(op).iter().fold(0, |sets, child| sets | known[child.index()]),
    });
    plan.conditions = solve(plan, Condition::default(), |op, known| {
        let mut wider = known[op.index()].clone();
        if !wider.is_always() {
            condition(plan, op, known, &filled).terms.into_iter().for_each(|term| wider.or(term));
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

fn condition(plan: &Plan, op: OpId, known: &[Condition], filled: &[u32]) -> Condition {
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
                filled_so_far |= filled[item.index()];
            }
            all
        }
        Op::Flags { clear, set, body } => {
            let possible = terms(body).filter(|term| term.on & clear & !set == 0 && term.off & set == 0);
            Condition::any(possible.map(|term| term.without(clear | set)))
        }
        Op::Scope { set, body, .. } => {
            waiving(body, plan.needs_where(|need| (need.from | need.not) >> set & 1 == 1))
        }
        _ => Condition::any(plan.children(op).iter().flat_map(terms)),
    }
}
