//! Replaces branches by table look-ups, and keeps the distribution as it is.
//!
//! A mispredicted branch costs as much as copying hundreds of bytes. Afterwards each finite part
//! is one table, finite neighbours in a sequence or a choice share one, and a repeated table is a
//! run. Every replaced operation stays at hand for generation near a limit.

use std::collections::HashSet;

use super::runs;
use super::spell::{self, Keep, Spellings};
use crate::plan::{Choice, Graph, Op, OpId, Plan, context_op, control_op, text_op, wrapper_op};

struct Tabulation<'a> {
    plan: &'a mut Plan,
    /// For each operation from before the pass, its spellings if they fit a table.
    spellings: Vec<Option<Spellings>>,
}

pub fn tabulate(plan: &mut Plan) {
    let mut spellings = vec![None; plan.ops.len()];
    plan.fixed_point(false, |op, _| {
        if spellings[op.index()].is_none() && !plan.size(op).recursive {
            spellings[op.index()] = Keep::All.spell(plan, op, &mut |child| spellings[child.index()].clone());
        }
        spellings[op.index()].is_some()
    });
    let mut pending: Vec<OpId> = plan.rules.iter().map(|rule| rule.body).collect();
    let mut visited = HashSet::new();
    let mut tabulation = Tabulation { plan, spellings };
    // Repetitions come first, because they look into choices that are still as they were written.
    tabulation.plan.ids().for_each(|op| tabulation.rewrite_repeat(op));
    while let Some(op) = pending.pop() {
        if visited.insert(op) {
            tabulation.rewrite(op);
            pending.extend(tabulation.plan.tuned_children(op));
        }
    }
}

impl Tabulation<'_> {
    fn rewrite(&mut self, op: OpId) {
        let Some(spellings) = self.spellings.get(op.index()).cloned() else { return };
        let rewritten = match (self.plan[op].clone(), spellings) {
            (plain @ (Op::Chars(_) | control_op!()), Some(spellings)) => {
                let plain = self.plan.add(plain);
                self.table(plain, &spellings)
            }
            (Op::Sequence(items), None) => Op::Sequence(self.join_neighbours(&items)),
            (Op::Choice(choice), None) => Op::Choice(self.gather(choice)),
            (text_op!() | context_op!() | wrapper_op!() | Op::Repeat(_), _) => return,
        };
        self.plan.ops[op.index()] = rewritten;
    }

    fn table(&mut self, plain: OpId, spellings: &Spellings) -> Op {
        let table = self.plan.add_table(spell::table(spellings));
        Op::Tuned { fast: self.plan.add(Op::Table(table)), plain }
    }

    fn join_neighbours(&mut self, mut items: &[OpId]) -> Vec<OpId> {
        let mut joined = Vec::new();
        while let [first, rest @ ..] = items {
            let (mut count, mut spellings) = (1, self.spellings[first.index()].clone());
            for next in rest {
                let both = spellings.as_ref().zip(self.spellings[next.index()].as_ref());
                let Some(product) = both.and_then(|(start, next)| Keep::All.product(start, next)) else {
                    break;
                };
                (count, spellings) = (count + 1, Some(product));
            }
            joined.push(match spellings.filter(|_| count > 1) {
                Some(spellings) => {
                    let plain = self.plan.add_sequence(items[..count].to_vec());
                    let table = self.table(plain, &spellings);
                    self.plan.add(table)
                }
                None => *first,
            });
            items = &items[count..];
        }
        joined
    }

    fn gather(&mut self, choice: Choice) -> Choice {
        let weighted = choice.weights.iter().copied().zip(choice.alternatives.iter().copied());
        let (finite, mut rest): (Vec<_>, Vec<_>) =
            weighted.partition(|(_, op)| self.spellings[op.index()].is_some());
        if finite.len() < 2 || rest.is_empty() {
            return choice;
        }
        let weight = finite.iter().map(|(weight, _)| weight).sum();
        let plain = self.plan.add_choice(finite);
        let Some(spellings) =
            Keep::All.spell(self.plan, plain, &mut |child| self.spellings[child.index()].clone())
        else {
            return choice;
        };
        let table = self.table(plain, &spellings);
        rest.push((weight, self.plan.add(table)));
        let (weights, alternatives) = rest.into_iter().unzip();
        Choice { alternatives, weights, ..choice }
    }

    fn rewrite_repeat(&mut self, op: OpId) {
        let (&Op::Repeat(repeat), None) = (&self.plan[op], &self.spellings[op.index()]) else { return };
        let fast = match &self.spellings[repeat.body.index()] {
            Some(items) => runs::run(self.plan, repeat, items),
            None => runs::run_with_exceptions(self.plan, repeat, &self.spellings),
        };
        if let Some(fast) = fast {
            self.plan.ops[op.index()] = Op::Tuned { fast, plain: self.plan.add(Op::Repeat(repeat)) };
            // Steering takes one round at a time.
            if let Op::Chars(_) = self.plan[repeat.body] {
                self.rewrite(repeat.body);
            }
        }
    }
}
