//! Replaces branches by table look-ups, and keeps the distribution as it is.
//!
//! A mispredicted branch costs as much as copying hundreds of bytes. Afterwards each finite part
//! is one table, finite neighbours in a sequence or a choice share one, and a repeated table is a
//! run. Every replaced operation stays at hand for generation near a limit.

use super::solve::solve;
use super::spell::{self, Keep, Spellings};
use crate::plan::{Choice, Op, OpId, Plan, Repeat, Run, threshold};

/// A burst is long enough when it leaves items to write less often than this.
const RARELY: f64 = 0.08;

struct Tabulation<'a> {
    plan: &'a mut Plan,
    /// For each operation from before the pass, its spellings if they fit a table.
    spellings: Vec<Option<Spellings>>,
}

pub fn tabulate(plan: &mut Plan) {
    let mut spellings = vec![None; plan.ops.len()];
    solve(plan, false, |op, _| {
        if spellings[op.index()].is_none() && !plan.size(op).recursive {
            spellings[op.index()] = Keep::All.spell(plan, op, &mut |child| spellings[child.index()].clone());
        }
        spellings[op.index()].is_some()
    });
    let bodies: Vec<OpId> = plan.rules.iter().map(|rule| rule.body).collect();
    let mut tabulation = Tabulation { plan, spellings };
    let mut visited = vec![false; tabulation.spellings.len()];
    let mut pending = bodies;
    while let Some(op) = pending.pop() {
        if visited.get_mut(op.index()).is_some_and(|visited| !std::mem::replace(visited, true))
            && tabulation.rewrite(op)
        {
            pending.extend(tabulation.plan.children(op));
        }
    }
}

impl Tabulation<'_> {
    /// Returns whether the children of `op` still run as they are.
    fn rewrite(&mut self, op: OpId) -> bool {
        let rewritten = match (self.plan[op].clone(), self.spellings[op.index()].clone()) {
            (plain @ (Op::Chars(_) | Op::Sequence(_) | Op::Choice(_) | Op::Repeat(_)), Some(spellings)) => {
                let plain = self.plan.add(plain);
                self.table(plain, &spellings)
            }
            (Op::Sequence(items), None) => Op::Sequence(self.join_neighbours(&items)),
            (Op::Choice(choice), None) => Op::Choice(self.gather(choice)),
            (Op::Repeat(repeat), None) => self.run(repeat).unwrap_or(Op::Repeat(repeat)),
            _ => return true,
        };
        self.plan.ops[op.index()] = rewritten;
        !matches!(self.plan[op], Op::Table { .. } | Op::Run(_))
    }

    fn table(&mut self, plain: OpId, spellings: &Spellings) -> Op {
        Op::Table { table: self.plan.add_table(spell::table(spellings)), plain }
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

    fn run(&mut self, repeat: Repeat) -> Option<Op> {
        let spellings = self.spellings[repeat.body.index()].clone()?;
        let endless = repeat.max == u32::MAX;
        let optional = (repeat.max - repeat.min) as usize;
        if !endless && optional > Run::MAX_BURST {
            return None;
        }
        let (mut stops, mut chance) = (Vec::new(), 1.0);
        while stops.len() < optional.min(Run::MAX_BURST) && (!endless || chance > RARELY) {
            chance *= repeat.chance();
            stops.push(threshold(chance));
        }
        let table = self.plan.add_table(spell::table(&spellings));
        Some(Op::Run(Run {
            table,
            min: repeat.min,
            stops,
            endless,
            plain: self.plan.add(Op::Repeat(repeat)),
        }))
    }
}
