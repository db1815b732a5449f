//! A small SAT solver with conflict-driven clause learning, soft variables and a limit on its steps.
//!
//! It makes one literal true at a time, in a given order, and after each such *decision* it propagates: a clause with
//! one literal left makes that literal true. A literal's *level* is the number of the last decision that it follows
//! from. If all literals of a clause are false, the solver learns a clause that names the cause, at the first unique
//! implication point.
//!
//! It then takes back only the conflict's level (chronological backtracking). The choices in a long text are mostly
//! independent, and making them all again after each conflict would take quadratic time. So the levels on the trail
//! need not rise. After many conflicts it restarts, and then decides first the variables that were in most of them.
//!
//! *Soft* literals are decided first, and clauses hold only their negations. One that leads to a conflict is made
//! false instead. With the clauses `!s | x`, `!t | !x` and the soft literals `s`, `t`, the solution has `s` and `x`.

use std::cmp::Reverse;
use std::ops::{Not, Range};

pub type Variable = u32;

/// The fuel for storing one literal, and one variable. It is high, so that the fuel also bounds the memory.
const LITERAL_COST: usize = 8;
const VARIABLE_COST: usize = 64;

/// The first restart comes after this many conflicts, and one more for each so many variables.
const RESTART_CONFLICTS: usize = 32;
const VARIABLES_FOR_A_CONFLICT: usize = 64;

/// A variable or its negation.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Literal(u32);

impl Literal {
    /// The literal that holds if `variable` has this `value`.
    pub fn new(variable: Variable, value: bool) -> Self {
        Self(2 * variable + u32::from(value))
    }

    fn variable(self) -> usize {
        self.0 as usize / 2
    }
}

impl Not for Literal {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// A value for each variable.
pub struct Solution(Vec<bool>);

impl Solution {
    pub fn has(&self, variable: Variable) -> bool {
        self.0[variable as usize]
    }
}

#[derive(Default)]
pub struct Solver {
    fuel: u64,
    /// The literals of all clauses. The first two of each clause are *watched*.
    literals: Vec<Literal>,
    clauses: Vec<Range<usize>>,
    /// For each literal, the clauses that must be looked at when it becomes false.
    watchers: Vec<Vec<usize>>,
    /// For each literal, whether it is true. If neither it nor its negation is, the variable has no value yet.
    is_true: Vec<bool>,
    /// For each variable with a value: its level, and the clause that forced it, if any.
    causes: Vec<(usize, Option<usize>)>,
    /// The true literals, in the order in which they became true.
    trail: Vec<Literal>,
    /// How many literals of the trail have been propagated.
    propagated: usize,
    /// For each decision: its index in the trail, and its index in the order of the variables.
    decisions: Vec<(usize, usize)>,
    /// For each variable, whether the analysis of the current conflict has met it.
    is_seen: Vec<bool>,
    /// For each variable, in how many conflicts it has been. Each restart halves this, so that recent ones count most.
    activity: Vec<u32>,
}

impl Solver {
    pub fn new(fuel: u64) -> Self {
        Self { fuel, ..Self::default() }
    }

    /// Charges for `steps` of work. Returns `None` if the fuel has run out.
    pub fn spend(&mut self, steps: usize) -> Option<()> {
        self.fuel = self.fuel.saturating_sub(steps as u64);
        (self.fuel > 0).then_some(())
    }

    pub fn new_variable(&mut self) -> Variable {
        self.spend(VARIABLE_COST);
        self.watchers.extend([Vec::new(), Vec::new()]);
        self.is_true.extend([false; 2]);
        self.is_seen.push(false);
        self.activity.push(0);
        self.causes.push((0, None));
        self.causes.len() as Variable - 1
    }

    /// Whether `literal` is true. Outside [`solve`](Self::solve), that means that it is true in every solution.
    pub fn holds(&self, literal: Literal) -> bool {
        self.is_true[literal.0 as usize]
    }

    /// Demands that one of the literals is true. If that cannot be met, there are no more solutions.
    pub fn add_clause(&mut self, mut clause: Vec<Literal>) {
        if clause.iter().any(|&literal| self.holds(literal)) {
            return;
        }
        clause.retain(|&literal| !self.holds(!literal));
        clause.sort_unstable();
        clause.dedup();
        match clause[..] {
            [] => self.fuel = 0,
            [only] => {
                self.assign(only, 0, None);
                if self.propagate().is_some() {
                    self.fuel = 0;
                }
            }
            _ => _ = self.store(&clause),
        }
    }

    /// Finds a solution. It decides the `soft` literals, then the `preferred` ones, and then makes the other variables
    /// true, from the highest. Returns `None` if there is no solution, or the fuel has run out.
    pub fn solve(&mut self, soft: &[Literal], preferred: &[Literal]) -> Option<Solution> {
        let others = (0..self.causes.len() as Variable).rev().map(|variable| Literal::new(variable, true));
        let mut order: Vec<Literal> = soft.iter().chain(preferred).copied().chain(others).collect();
        let (mut next, mut conflicts) = (0, 0);
        let mut restart_at = RESTART_CONFLICTS + self.causes.len() / VARIABLES_FOR_A_CONFLICT;
        loop {
            self.spend(1)?;
            if let Some(conflict) = self.propagate() {
                let level = self.highest_level(self.clauses[conflict].clone());
                (_, next) = self.decisions[level.checked_sub(1)?];
                if let Some(&refuted) = soft.get(next) {
                    self.backtrack(level - 1);
                    self.decide(!refuted, next);
                } else {
                    self.learn(conflict, level);
                    conflicts += 1;
                }
            } else if conflicts >= restart_at {
                self.restart(&mut order[soft.len()..]);
                (next, conflicts, restart_at) = (0, 0, restart_at + restart_at / 4);
            } else if let Some(&literal) = order.get(next) {
                if !self.holds(literal) && !self.holds(!literal) {
                    self.decide(literal, next);
                }
                next += 1;
            } else {
                let solution = Solution(self.is_true.iter().copied().skip(1).step_by(2).collect());
                self.backtrack(0);
                return self.propagate().is_none().then_some(solution);
            }
        }
    }

    fn restart(&mut self, order: &mut [Literal]) {
        self.backtrack(0);
        self.spend(order.len());
        order.sort_by_key(|literal| Reverse(self.activity[literal.variable()]));
        self.activity.iter_mut().for_each(|count| *count /= 2);
    }

    fn level(&self, literal: Literal) -> usize {
        self.causes[literal.variable()].0
    }

    /// The highest level of the literals in this range of `literals`, which must all have values.
    fn highest_level(&self, range: Range<usize>) -> usize {
        self.literals[range].iter().map(|&literal| self.level(literal)).max().unwrap_or(0)
    }

    fn store(&mut self, clause: &[Literal]) -> usize {
        self.spend(LITERAL_COST * clause.len());
        let (index, start) = (self.clauses.len(), self.literals.len());
        self.literals.extend(clause);
        self.clauses.push(start..self.literals.len());
        clause[..2].iter().for_each(|literal| self.watchers[literal.0 as usize].push(index));
        index
    }

    fn decide(&mut self, literal: Literal, index: usize) {
        self.decisions.push((self.trail.len(), index));
        self.assign(literal, self.decisions.len(), None);
    }

    fn assign(&mut self, literal: Literal, level: usize, reason: Option<usize>) {
        self.is_true[literal.0 as usize] = true;
        self.causes[literal.variable()] = (level, reason);
        self.trail.push(literal);
    }

    /// Takes back all literals above `level`. Later ones that stay must be propagated again.
    fn backtrack(&mut self, level: usize) {
        let Some(&(start, _)) = self.decisions.get(level) else { return };
        self.decisions.truncate(level);
        self.spend(self.trail.len() - start);
        for literal in self.trail.extract_if(start.., |literal| self.causes[literal.variable()].0 > level) {
            self.is_true[literal.0 as usize] = false;
        }
        self.propagated = self.propagated.min(start);
    }

    /// Draws the consequences of the new literals on the trail. Returns a clause whose literals are all false, if any.
    fn propagate(&mut self) -> Option<usize> {
        let mut conflict = None;
        while let Some(&literal) = self.trail.get(self.propagated).filter(|_| conflict.is_none()) {
            self.propagated += 1;
            let mut watchers = std::mem::take(&mut self.watchers[(!literal).0 as usize]);
            self.spend(watchers.len());
            watchers.retain(|&clause| {
                let Some(last) = self.watch_another(clause, !literal) else { return false };
                if self.holds(!last) {
                    conflict = Some(clause);
                } else if !self.holds(last) {
                    let Range { start, end } = self.clauses[clause];
                    self.assign(last, self.highest_level(start + 1..end), Some(clause));
                }
                true
            });
            self.watchers[(!literal).0 as usize] = watchers;
        }
        conflict
    }

    /// Lets `clause` watch another literal in place of `failed`, which has become false. If it cannot or need not,
    /// this returns its other watched literal, which it has moved to the front.
    fn watch_another(&mut self, clause: usize, failed: Literal) -> Option<Literal> {
        let literals = &mut self.literals[self.clauses[clause].clone()];
        if literals[0] == failed {
            literals.swap(0, 1);
        }
        if self.is_true[literals[0].0 as usize] {
            return Some(literals[0]);
        }
        let open = (2..literals.len()).find(|&index| !self.is_true[(!literals[index]).0 as usize]);
        self.fuel = self.fuel.saturating_sub(open.unwrap_or(literals.len()) as u64);
        let Some(open) = open else { return Some(literals[0]) };
        literals.swap(1, open);
        self.watchers[literals[1].0 as usize].push(clause);
        None
    }

    /// Learns a clause from `conflict`, whose highest level is `level`. Takes that level back, and makes the one
    /// literal true that the new clause then has left.
    fn learn(&mut self, conflict: usize, level: usize) {
        let (mut learnt, mut met) = (Vec::new(), Vec::new());
        // `open` counts the variables of this level that have been met, and not yet replaced by their reasons.
        let (mut clause, mut open, mut position) = (conflict, 0, self.trail.len());
        let implication_point = loop {
            for &literal in &self.literals[self.clauses[clause].clone()] {
                if self.level(literal) > 0 && !std::mem::replace(&mut self.is_seen[literal.variable()], true)
                {
                    met.push(literal.variable());
                    if self.level(literal) == level { open += 1 } else { learnt.push(literal) }
                }
            }
            let is_open =
                |literal: &Literal| self.is_seen[literal.variable()] && self.level(*literal) == level;
            position =
                self.trail[..position].iter().rposition(is_open).expect("the level has an open variable");
            open -= 1;
            match self.causes[self.trail[position].variable()] {
                (_, Some(reason)) if open > 0 => clause = reason,
                _ => break self.trail[position],
            }
        };
        self.spend(met.len());
        for variable in met {
            self.is_seen[variable] = false;
            self.activity[variable] += 1;
        }
        self.backtrack(level - 1);
        // The literal with the highest level must be watched, because it is the first to lose its value again.
        learnt.sort_unstable_by_key(|&literal| Reverse(self.level(literal)));
        let forced_at = learnt.first().map_or(0, |&literal| self.level(literal));
        learnt.insert(0, !implication_point);
        let reason = (learnt.len() > 1).then(|| self.store(&learnt));
        self.assign(!implication_point, forced_at, reason);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::generate::Rng;

    const VARIABLES: u32 = 10;

    #[test]
    fn it_agrees_with_trying_every_assignment() {
        let mut solvable = 0;
        for seed in 0..400 {
            let mut rng = Rng::new(seed, 0);
            let mut literal = || (rng.below(VARIABLES as usize) as Variable, rng.one_in(2));
            let clauses: Vec<_> = (0..48).map(|_| [literal(), literal(), literal()]).collect();
            let meets = |has: &dyn Fn(Variable) -> bool| {
                clauses.iter().all(|clause| clause.iter().any(|&(variable, value)| has(variable) == value))
            };
            let mut solver = Solver::new(u64::MAX);
            (0..VARIABLES).for_each(|_| _ = solver.new_variable());
            for clause in &clauses {
                solver.add_clause(clause.map(|(variable, value)| Literal::new(variable, value)).into());
            }
            let exists = (0..1 << VARIABLES).any(|bits| meets(&|variable| bits >> variable & 1 == 1));
            let found = solver.solve(&[], &[]).map(|solution| meets(&|variable| solution.has(variable)));
            assert_eq!(found, exists.then_some(true), "{seed}");
            solvable += u32::from(exists);
        }
        assert!((100..300).contains(&solvable), "{solvable}");
    }
}
