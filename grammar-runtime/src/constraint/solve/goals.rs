//! The first step of each round of repair: finds the atoms that must hold in a tree, and which of them do.
//!
//! A [`Goal`] is one atom of a formula, with a node for each of its variables. A walk over the formulas collects them.
//! An `and` or a `forall` contributes the goals of all its parts. An `or` or an `exists` contributes those of one part:
//! a part that holds, or else a random one, where parts that are cheap to fix are likelier. Met goals are kept too, so
//! that edits can avoid breaking them.
//!
//! The walk also computes a *cost*, an estimate of the work that is left, by which the solver measures progress.
//!
//! For example, `forall <word> w: str.len(w) = 3` on `ab,cde` gives an unmet goal for `ab` and a met one for `cde`. The
//! unmet goal also notes that removing `ab` would get rid of it.
//!
//! Nodes are positions in the tree's preorder array of records. A *sort* is the set of nodes that `<name>` stands for
//! in a constraint.

use std::ops::Range;

use dashu_int::ops::UnsignedAbs;

use crate::constraint::evaluate::{Bindings, EvalContext};
use crate::constraint::formula::{
    Atom, Element, FormulaId, Int, Kind, Position, Quantifier, Reach, Sort, Var,
};
use crate::generate::Rng;

/// The cost of an atom that fails. A failed comparison of numbers can add its distance, which is capped below this.
pub const UNMET: u64 = 1 << 16;

/// The cost of inserting or removing a node.
const RESTRUCTURE: u64 = 4 * UNMET;

/// The cost of an atom that no change of text can fix, such as `before(a, b)`.
const UNFIXABLE: u64 = 1 << 48;

/// The most met goals, and the most unmet ones, in a round. This bounds memory, and the rest wait for a later round.
const MAX_GOALS: usize = 1 << 16;

/// The range of record positions to which an edit is confined.
pub type Window = Range<u32>;

/// The window that allows every position.
pub const ANYWHERE: Window = 0..u32::MAX;

/// An atom with nodes for its variables, or an `exists` that has no suitable node.
#[derive(Clone)]
pub struct Goal {
    pub formula: FormulaId,
    /// The truth value that the formula must have. It is `false` under a negation.
    pub wanted: bool,
    /// Where the nodes of its variables are in `Goals::nodes`. An `exists` has none, and nor has an unfixable atom.
    nodes: Range<usize>,
    /// If the goal is unmet and inside an `exists`: where to insert a new node, for which the body might hold.
    pub insertion: Option<Insertion>,
    /// If the goal is unmet and inside a `forall`: the node whose removal would get rid of the goal, and its sort.
    pub removal: Option<(u32, Sort)>,
    /// Whether that `forall` is inside that `exists`, which makes removal the more local fix.
    pub prefers_removal: bool,
}

/// Describes a node that is to be inserted.
#[derive(Clone)]
pub struct Insertion {
    pub sort: Sort,
    /// The node that must contain the new one.
    pub scope: u32,
    /// Whether the new node must be a direct child of `scope`.
    pub is_child: bool,
    /// The positions between which the new node must stand.
    pub window: Window,
}

/// All goals of one round.
#[derive(Clone, Default)]
pub struct Goals {
    pub unmet: Vec<Goal>,
    pub met: Vec<Goal>,
    /// The nodes of all goals, stored end to end.
    nodes: Vec<u32>,
}

impl Goals {
    /// Replaces the goals with those of the tree in `eval`. Returns the cost, which is 0 if all constraints hold.
    ///
    /// A goal normally takes its insertion and its removal from the innermost quantifiers. If the repair `is_stalled`,
    /// it sometimes takes them from outer ones.
    pub fn collect(&mut self, eval: &mut EvalContext, rng: &mut Rng, is_stalled: bool) -> u64 {
        self.unmet.clear();
        self.met.clear();
        self.nodes.clear();
        let roots = &eval.constraints.roots;
        let mut walk = Walk { eval, rng, goals: self, is_stalled };
        roots.iter().fold(0, |sum, &root| sum.saturating_add(walk.cost(root, true, true)))
    }

    /// Counts the met goals with several nodes that lie before the first unmet one, going by their last nodes. This
    /// shows progress when a chain, such as a sorted list, is being fixed from left to right.
    pub fn met_prefix(&self) -> usize {
        let last_node = |goal: &Goal| self.nodes(goal).iter().copied().max().filter(|_| goal.nodes.len() > 1);
        let Some(frontier) = self.unmet.iter().filter_map(last_node).min() else { return 0 };
        self.met.iter().filter_map(last_node).filter(|&node| node < frontier).count()
    }

    /// The goal with this number. The unmet goals are numbered first, and then the met ones.
    pub fn get(&self, number: u32) -> &Goal {
        self.unmet.get(number as usize).unwrap_or_else(|| &self.met[number as usize - self.unmet.len()])
    }

    /// The goal's nodes, in the order of its atom's variables.
    pub fn nodes(&self, goal: &Goal) -> &[u32] {
        &self.nodes[goal.nodes.clone()]
    }
}

/// One walk over the formulas. In its methods, `wanted` is the truth value that a formula must have, and `collects`
/// says whether to record goals or only to compute the cost.
struct Walk<'w, 'a> {
    eval: &'w mut EvalContext<'a>,
    rng: &'w mut Rng,
    goals: &'w mut Goals,
    is_stalled: bool,
}

impl Walk<'_, '_> {
    /// The cost of giving the formula the truth value `wanted`. It is 0 if the formula already has it.
    fn cost(&mut self, formula: FormulaId, wanted: bool, collects: bool) -> u64 {
        match &self.eval.constraints[formula].kind {
            Kind::Atom(atom, vars) => {
                let holds = self.eval.atom(atom) == Some(wanted);
                let ignores_text = matches!(atom, Atom::Placed(..) | Atom::Constant(_));
                if collects && !(holds && ignores_text) {
                    self.add_goal(formula, wanted, if ignores_text { &[] } else { vars }, holds);
                }
                match (holds, ignores_text) {
                    (true, _) => 0,
                    (false, true) => UNFIXABLE,
                    (false, false) => UNMET + self.distance(atom, vars),
                }
            }
            Kind::Not(inner) => self.cost(*inner, !wanted, collects),
            Kind::Junction { needs_all, parts } if *needs_all == wanted => {
                parts.iter().fold(0, |sum, &part| sum.saturating_add(self.cost(part, wanted, collects)))
            }
            Kind::Junction { parts, .. } => self.cheapest(parts.iter().map(|&part| (part, wanted)), collects),
            Kind::Iff(one, other) => {
                let truths = match [*one, *other].map(|side| self.eval.truth(side)) {
                    [Some(first), Some(second)] => [(*one, first), (*other, second)],
                    // A side that is neither true nor false must get the value that suits the other.
                    [first, second] => {
                        let first = first.unwrap_or(second.is_none_or(|second| second == wanted));
                        let cost = self.cost(*one, first, collects);
                        return cost.saturating_add(self.cost(*other, first == wanted, collects));
                    }
                };
                if (truths[0].1 == truths[1].1) == wanted {
                    let sides = truths.iter().filter(|_| collects);
                    return sides.map(|&(side, truth)| self.cost(side, truth, true)).sum();
                }
                self.cheapest(truths.into_iter().map(|(side, truth)| (side, !truth)), collects)
            }
            Kind::Quantified(quantifier) if quantifier.is_universal == wanted => {
                self.cost_of_all(quantifier, wanted, collects)
            }
            Kind::Quantified(quantifier) => self.cost_of_any(formula, quantifier, wanted, collects),
        }
    }

    fn add_goal(&mut self, formula: FormulaId, wanted: bool, vars: &[Var], holds: bool) {
        let Goals { met, unmet, nodes } = self.goals;
        let (list, first) = (if holds { met } else { unmet }, nodes.len());
        if list.len() < MAX_GOALS {
            nodes.extend(vars.iter().map(|&var| self.eval.node(var)));
            let (nodes, insertion, removal) = (first..nodes.len(), None, None);
            list.push(Goal { formula, wanted, nodes, insertion, removal, prefers_removal: false });
        }
    }

    /// How far apart the two sides of a failed comparison are. This is measured only where a fix can take several
    /// rounds: for a count on the left side, or a comparison of several nodes. Otherwise it is 0.
    fn distance(&mut self, atom: &Atom, vars: &[Var]) -> u64 {
        let Atom::Compare(left, _, right) = atom else { return 0 };
        if vars.len() == 1 && !matches!(left, Int::Count(..)) {
            return 0;
        }
        let difference = self.eval.int(left).zip(self.eval.int(right)).map(|(left, right)| left - right);
        let distance = difference.and_then(|difference| u64::try_from(difference.unsigned_abs()).ok());
        distance.unwrap_or(UNMET).min(UNMET - 1)
    }

    /// A random score for a choice with this cost, where the lowest score wins. Cheaper choices are likelier to win,
    /// but every fixable choice has a chance.
    fn score(&mut self, cost: u64) -> u64 {
        // About the number of unmet atoms, times a random factor of 1 to 4,096. An unfixable choice also gets a penalty
        // that outweighs this.
        (cost / UNMET) * (1 + self.rng.below(1 << 12) as u64) + cost / UNFIXABLE * UNFIXABLE
    }

    /// Handles parts of which one is enough. Returns the lowest cost, and collects the goals of the part with the best
    /// score.
    fn cheapest(&mut self, parts: impl Iterator<Item = (FormulaId, bool)>, collects: bool) -> u64 {
        let (mut least, mut chosen) = (u64::MAX, None::<(u64, FormulaId, bool)>);
        for (part, wanted) in parts {
            let cost = self.cost(part, wanted, false);
            let score = if collects { self.score(cost) } else { 0 };
            chosen = chosen.filter(|&(best, ..)| best <= score).or(Some((score, part, wanted)));
            least = least.min(cost);
            if cost == 0 {
                break;
            }
        }
        if let Some((_, part, wanted)) = chosen.filter(|_| collects) {
            self.cost(part, wanted, true);
        }
        least
    }

    /// Handles a quantifier whose body must be `wanted` for every node: a `forall`, or a negated `exists`.
    fn cost_of_all(&mut self, quantifier: &Quantifier, wanted: bool, collects: bool) -> u64 {
        let (mut sum, mut bindings) = (0, Bindings::new(self.eval, quantifier));
        while bindings.advance(self.eval) {
            let (first, node) = (self.goals.unmet.len(), self.eval.node(quantifier.var));
            let cost = self.cost(quantifier.body, wanted, collects);
            // A node whose body cannot be fixed can still be removed, so the sum stays below `UNFIXABLE`.
            sum = (sum + if cost >= UNFIXABLE { RESTRUCTURE } else { cost }).min(UNFIXABLE - 1);
            for goal in &mut self.goals.unmet[first..] {
                if goal.removal.is_none() || self.is_stalled && self.rng.one_in(2) {
                    goal.removal = Some((node, quantifier.sort));
                }
            }
        }
        sum
    }

    /// Handles a quantifier whose body must be `wanted` for some node: an `exists`, or a negated `forall`. Collects the
    /// goals for one node. If no node can be fixed, the quantifier itself, which is formula `id`, becomes the goal.
    fn cost_of_any(&mut self, id: FormulaId, quantifier: &Quantifier, wanted: bool, collects: bool) -> u64 {
        let (mut least, mut chosen, mut seen) = (UNFIXABLE, None, 0);
        let mut bindings = Bindings::new(self.eval, quantifier);
        while least > 0 && bindings.advance(self.eval) {
            let cost = self.cost(quantifier.body, wanted, false);
            (least, seen) = (least.min(cost), seen + 1);
            if collects && cost < UNFIXABLE {
                // Prefer a small node, because changing it destroys less of the tree. The cap keeps the product from
                // overflowing, and the 8 evens out the smallest sizes.
                let size = self.eval.tree.span(self.eval.node(quantifier.var)).bytes().min(1 << 12) + 8;
                let score = self.score(cost) * u64::from(size);
                chosen = chosen.filter(|&(best, _)| best <= score).or(Some((score, seen)));
            }
        }
        let first = self.goals.unmet.len();
        if let Some((_, number)) = chosen {
            let mut bindings = Bindings::new(self.eval, quantifier);
            // If the body holds, the loop above has stopped with that node bound. Otherwise bind the chosen one again.
            if least == 0 || (0..number).all(|_| bindings.advance(self.eval)) {
                self.cost(quantifier.body, wanted, true);
            }
        } else if collects {
            self.add_goal(id, wanted, &[], false);
        }
        if self.goals.unmet.len() > first {
            let insertion = self.insertion(quantifier, wanted);
            for goal in &mut self.goals.unmet[first..] {
                if goal.insertion.is_none() || self.is_stalled && self.rng.one_in(3) {
                    goal.insertion.clone_from(&insertion);
                    goal.prefers_removal = goal.removal.is_some();
                }
            }
        }
        if least >= UNFIXABLE { RESTRUCTURE } else { least }
    }

    /// Works out where a new node for the quantifier must stand, from atoms such as `before` and `inside` in its body.
    /// Returns `None` if the new node would have to contain an existing one, or be one.
    fn insertion(&mut self, quantifier: &Quantifier, wanted: bool) -> Option<Insertion> {
        let (sort, scope) = (quantifier.sort, self.eval.node(quantifier.scope));
        let is_child = quantifier.reach != Reach::Within;
        let mut insertion = Insertion { sort, scope, is_child, window: ANYWHERE };
        let bound = |element: &Element| if let Element::Node(_, var) = element { *var } else { None };
        let mut new: Vec<_> =
            quantifier.pattern.iter().flatten().filter_map(bound).chain([quantifier.var]).collect();
        let mut pending = vec![(quantifier.body, wanted)];
        while let Some((formula, wanted)) = pending.pop() {
            match &self.eval.constraints[formula].kind {
                Kind::Not(inner) => pending.push((*inner, !wanted)),
                Kind::Junction { needs_all, parts } if *needs_all == wanted => {
                    pending.extend(parts.iter().map(|&part| (part, wanted)));
                }
                Kind::Quantified(step) if step.reach != Reach::Within && new.contains(&step.scope) => {
                    new.push(step.var);
                    pending.push((step.body, wanted));
                }
                &Kind::Atom(Atom::Placed(one, position, other), _)
                    if wanted && new.contains(&one) != new.contains(&other) =>
                {
                    let is_first = new.contains(&one);
                    let old = self.eval.extent(self.eval.node(if is_first { other } else { one }));
                    match (position, is_first) {
                        (Position::Before | Position::Adjacent, true) => {
                            insertion.window.end = insertion.window.end.min(old.start);
                        }
                        (Position::Before | Position::Adjacent, false) => {
                            insertion.window.start = insertion.window.start.max(old.end);
                        }
                        (Position::Inside | Position::Nth(_), true) => {
                            insertion.scope = insertion.scope.max(old.start);
                        }
                        (Position::Child, true) => (insertion.scope, insertion.is_child) = (old.start, true),
                        (Position::Level(..), _) => {}
                        _ => return None,
                    }
                }
                _ => {}
            }
        }
        Some(insertion)
    }
}
