//! Replaces branches by table look-ups, because a mispredicted branch costs as much as copying hundreds of bytes.
//!
//! A part of the grammar is *finite* here if its *spellings* (the texts that it can write) fit a table. Each finite
//! class, sequence, choice or repetition becomes one table. Finite neighbours in a sequence share a table, and so do
//! the finite alternatives of a choice. A repeated table becomes a run (see `runs`). The distribution of outputs stays
//! the same.
//!
//! ```text
//! value ::= "true" | "false" | "[" value "]"
//! ```
//!
//! This becomes a choice between the third alternative and one table of `true` and `false`, which has weight 2.
//!
//! Each replacement is an [`Op::Tuned`], which also keeps the plain operation for generation near a limit.

use std::collections::HashSet;

use super::runs;
use super::spell::{self, Keep, Spellings};
use crate::plan::{Choice, Graph, Op, OpId, Plan, context_op, control_op, text_op, wrapper_op};

/// The state of one run of the pass.
struct Tabulation<'a> {
    plan: &'a mut Plan,
    /// For each operation from before the pass, its spellings if they fit a table.
    spellings: Vec<Option<Spellings>>,
}

/// Rewrites operations in place, and appends new operations and tables. `Plan::sizes` must be up to date.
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
    /// Turns `op` into a table if it is finite, and else merges its finite children.
    fn rewrite(&mut self, op: OpId) {
        let Some(spellings) = self.spellings.get(op.index()).cloned() else { return };
        let rewritten = match (self.plan[op].clone(), spellings) {
            (plain @ (Op::Chars(_) | control_op!()), Some(spellings)) => {
                let plain = self.plan.add(plain);
                self.table(plain, &spellings)
            }
            (Op::Sequence(items), None) => {
                let items = self.join_gaps(&items);
                Op::Sequence(self.join_neighbours(&items))
            }
            (Op::Choice(choice), None) => Op::Choice(self.join_alternatives(choice)),
            (text_op!() | context_op!() | wrapper_op!() | Op::Repeat(_), _) => return,
        };
        self.plan.ops[op.index()] = rewritten;
    }

    /// An operation that draws from a new table of `spellings`, or runs `plain` near a limit.
    fn table(&mut self, plain: OpId, spellings: &Spellings) -> Op {
        let table = self.plan.add_table(spell::table(spellings));
        Op::Tuned { fast: self.plan.add(Op::Table(table)), plain }
    }

    /// The spellings of `op`, if it is finite and was there before the pass.
    fn spellings_of(&self, op: OpId) -> Option<&Spellings> {
        self.spellings.get(op.index())?.as_ref()
    }

    /// The items of a sequence, with each stretch of texts and gaps replaced by one gap if the gaps have one condition.
    /// Where there is no layout, the stretch then takes one test and one copy.
    fn join_gaps(&mut self, mut items: &[OpId]) -> Vec<OpId> {
        let mut joined = Vec::new();
        while let [first, ..] = items {
            let (mut count, mut all, mut first_rule) = (0, Vec::new(), None);
            for &item in items {
                let mut fits =
                    |rule| self.plan.condition(*first_rule.get_or_insert(rule)) == self.plan.condition(rule);
                if let Op::Text(text) = &self.plan[item] {
                    all.extend(text);
                } else if let Op::Gap { plain, rule, .. } = &self.plan[item]
                    && fits(*rule)
                {
                    all.extend(plain);
                } else {
                    break;
                }
                count += 1;
            }
            if let Some(rule) = first_rule.filter(|_| count > 1) {
                let body = self.plan.add_sequence(items[..count].to_vec());
                joined.push(self.plan.add(Op::Gap { plain: all, rule, body }));
                items = &items[count..];
            } else {
                joined.push(*first);
                items = &items[1..];
            }
        }
        joined
    }

    /// The items of a sequence, with each stretch of finite neighbours replaced by a table, as far as their product
    /// fits.
    fn join_neighbours(&mut self, mut items: &[OpId]) -> Vec<OpId> {
        let mut joined = Vec::new();
        while let [first, rest @ ..] = items {
            let (mut count, mut spellings) = (1, self.spellings_of(*first).cloned());
            for next in rest {
                let both = spellings.as_ref().zip(self.spellings_of(*next));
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

    /// The same choice, with its finite alternatives replaced by one table if there are several and they fit.
    fn join_alternatives(&mut self, choice: Choice) -> Choice {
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

    /// Turns `op` into a run, if it is a repetition that is not finite itself, but whose body is at least mostly
    /// finite.
    fn rewrite_repeat(&mut self, op: OpId) {
        let (&Op::Repeat(repeat), None) = (&self.plan[op], &self.spellings[op.index()]) else { return };
        let fast = match &self.spellings[repeat.body.index()] {
            Some(items) => runs::run(self.plan, repeat, items),
            None => runs::run_with_exceptions(self.plan, repeat, &self.spellings),
        };
        if let Some(fast) = fast {
            self.plan.ops[op.index()] = Op::Tuned { fast, plain: self.plan.add(Op::Repeat(repeat)) };
            // Near a limit the plain repetition runs one round at a time, so a class in it needs a table too.
            if let Op::Chars(_) = self.plan[repeat.body] {
                self.rewrite(repeat.body);
            }
        }
    }
}
