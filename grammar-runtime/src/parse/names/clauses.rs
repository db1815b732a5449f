//! Turns a misused name into a clause that every derivation meets in which that name is allowed.
//!
//! The clauses are about *events*: the names and scopes that a derivation can have. A name that is looked up in a set
//! is a *use*, and one that is added to a set is a *declaration*. Whether a use sees an earlier declaration depends
//! only on the scopes that separate the two:
//!
//! ```text
//! { let a; }  { use a; }
//! ^ left      ^ entered
//! ```
//!
//! A scope that is *left* on the way takes the name out of its set. One that is *entered* assigns its set, which can
//! hide the name or copy it from another set. So the clause for a missing name says: there is no such use, or there is
//! another declaration, or a declaration is not hidden as it is now. For a name that should be absent it says: there is
//! no such use, or the declaration that it sees is gone, or something hides that.

use std::collections::BTreeMap;

use grammar_dsl::plan::Scope;
use rustc_hash::FxHashMap;

use super::circuit::{Circuit, Event, EventKind};
use super::sat::{Literal, Solution, Solver, Variable};
use crate::Tree;
use crate::context::{NameFault, bits};

/// A use gets a clause before any fault is known if it has at most this many declarations that it could refer to.
const FEW_DECLARATIONS: usize = 32;

/// A name is said to exclude at most this many others that overlap it.
const MAX_OVERLAPS: usize = 8;

/// The clause for a missing name takes in declarations, from the nearest, until it has this many scopes that are
/// still in doubt. Without a limit, a long list that can split anywhere would need quadratic room.
const MAX_HIDING_SCOPES: usize = 1 << 10;

#[derive(Clone, Copy)]
struct Declaration {
    event: Event,
    variable: Variable,
    /// The mask of the sets that the name is added to.
    into: u32,
    /// Those sets, and all that scopes can copy the name to.
    reaches: u32,
}

#[derive(Clone, Copy)]
struct ScopeEvent {
    event: Event,
    variable: Variable,
    scope: Scope,
    /// How many scopes there are up to the nearest earlier one that ends later.
    outer: usize,
}

/// The scopes that can separate a declaration from a use, the outermost first.
struct Separation {
    left: Vec<ScopeEvent>,
    entered: Vec<ScopeEvent>,
}

/// The events of a circuit, indexed for writing clauses.
pub struct NameClauses<'a> {
    circuit: &'a Circuit,
    text: &'a [u8],
    /// The declarations of each name, from left to right.
    declarations: FxHashMap<&'a [u8], Vec<Declaration>>,
    /// The scopes by their start, and outer ones before inner ones.
    scopes: Vec<ScopeEvent>,
    /// For each offset at which a use starts, the soft variable that says that the name there must be allowed.
    soft: BTreeMap<u32, Variable>,
}

fn encloses(outer: Event, inner: Event) -> bool {
    outer.start <= inner.start && inner.end <= outer.end
}

impl<'a> NameClauses<'a> {
    /// Indexes the events of `circuit`, which derives the text of `tree`, and adds the clauses that need no fault.
    pub fn new(circuit: &'a Circuit, tree: &'a Tree, solver: &mut Solver) -> Self {
        let events = circuit.events_in_order();
        let (declarations, scopes, soft) = Default::default();
        let mut clauses = Self { circuit, text: tree.text(), declarations, scopes, soft };
        for &(event, variable) in &events {
            match event.kind {
                EventKind::Scope(scope, _) => clauses.add_scope(event, variable, scope),
                EventKind::Name { from, not, into } => {
                    if from | not != 0 {
                        clauses.soft.entry(event.start).or_insert_with(|| solver.new_variable());
                    }
                    if into != 0 {
                        let reaches = tree.plan.parsing.sites.with_derived_sets(into);
                        let of_name = clauses.declarations.entry(clauses.name(event)).or_default();
                        of_name.push(Declaration { event, variable, into, reaches });
                    }
                }
            }
        }
        let names: Vec<_> =
            events.into_iter().filter(|(event, _)| matches!(event.kind, EventKind::Name { .. })).collect();
        for (index, &(event, variable)) in names.iter().enumerate() {
            clauses.demand_a_declaration(event, variable, solver);
            // The circuit implies that two names cannot overlap, but in an ambiguous forest that is slow to find out.
            let overlapping =
                names[index + 1..].iter().take(MAX_OVERLAPS).take_while(|(next, _)| next.start < event.end);
            for &(_, other) in overlapping.filter(|(next, _)| next.start < next.end) {
                solver.add_clause(vec![Literal::new(variable, false), Literal::new(other, false)]);
            }
        }
        clauses
    }

    /// The soft literals, from left to right.
    pub fn soft_literals(&self) -> Vec<Literal> {
        self.soft.values().map(|&variable| Literal::new(variable, true)).collect()
    }

    /// Adds a clause against `fault`, which the `tree` of `solution` has. Returns `None` if it adds none, because the
    /// solver has accepted the fault, or the fuel has run out.
    pub fn rule_out(
        &self,
        fault: NameFault,
        tree: &Tree,
        solution: &Solution,
        solver: &mut Solver,
    ) -> Option<()> {
        let (event, names) = (Event::of_node(tree, fault.position)?, tree.site(fault.position).names?);
        let (&variable, &soft) = (self.circuit.events.get(&event)?, self.soft.get(&event.start)?);
        (solution.has(variable) && solution.has(soft)).then_some(())?;
        let mut clause = vec![Literal::new(soft, false), Literal::new(variable, false)];
        let sets = if fault.is_missing { names.from } else { names.not };
        let (around, mut hiding_scopes) = (self.scopes_around(event), 0);
        for declaration in self.declarations_for(event, sets, solver)? {
            let is_used = solution.has(declaration.variable);
            if !fault.is_missing && !is_used || hiding_scopes > MAX_HIDING_SCOPES {
                continue;
            }
            let mut separation =
                Separation { left: self.scopes_around(declaration.event), entered: around.clone() };
            solver.spend(separation.left.len() + around.len())?;
            separation.left.retain(|each| !encloses(each.event, event));
            // Entering `{known = known}` changes nothing.
            separation.entered.retain(|each| {
                !encloses(each.event, declaration.event) && each.scope.sources != 1 << each.scope.set
            });
            let is_visible = separation.sets_at_use(declaration.into, solution) & sets != 0;
            if fault.is_missing && is_visible && !is_used {
                clause.push(Literal::new(declaration.variable, true));
            } else if fault.is_missing {
                hiding_scopes += separation.ways_to_reveal(declaration.into, solution, solver, &mut clause);
            } else if is_visible {
                clause.push(Literal::new(declaration.variable, false));
                separation.ways_to_hide(declaration.into, solution, &mut clause);
                break;
            }
        }
        solver.add_clause(clause);
        Some(())
    }

    /// If `event` must be in a set, adds the clause that some declaration comes before it. That settles most choices
    /// at once, where learning from faults would take a round for each name in a chain such as `a = b; b = c`.
    fn demand_a_declaration(&self, event: Event, variable: Variable, solver: &mut Solver) -> Option<()> {
        let EventKind::Name { from: from @ 1.., .. } = event.kind else { return None };
        let declarations = self.declarations_for(event, from, solver)?.take(FEW_DECLARATIONS + 1);
        let mut clause: Vec<_> = declarations.map(|each| Literal::new(each.variable, true)).collect();
        (clause.len() <= FEW_DECLARATIONS).then_some(())?;
        clause.extend([Literal::new(self.soft[&event.start], false), Literal::new(variable, false)]);
        solver.add_clause(clause);
        Some(())
    }

    fn name(&self, event: Event) -> &'a [u8] {
        &self.text[event.start as usize..event.end as usize]
    }

    /// The declarations before the use `event` that can put its name into one of `sets`, the nearest first. Returns
    /// `None` if the fuel has run out.
    fn declarations_for(
        &self,
        event: Event,
        sets: u32,
        solver: &mut Solver,
    ) -> Option<impl Iterator<Item = &Declaration> + use<'_>> {
        let all = self.declarations.get(self.name(event)).map_or(&[][..], Vec::as_slice);
        let earlier = &all[..all.partition_point(|each| each.event.end <= event.start)];
        solver.spend(earlier.len())?;
        Some(earlier.iter().rev().filter(move |each| each.reaches & sets != 0 && each.event != event))
    }

    /// Appends a scope that starts no earlier than the others.
    fn add_scope(&mut self, event: Event, variable: Variable, scope: Scope) {
        let mut outer = self.scopes.len();
        while outer > 0 && self.scopes[outer - 1].event.end <= event.end {
            outer = self.scopes[outer - 1].outer;
        }
        self.scopes.push(ScopeEvent { event, variable, scope, outer });
    }

    /// The scopes that enclose `event` in any derivation, the outermost first.
    fn scopes_around(&self, event: Event) -> Vec<ScopeEvent> {
        let (mut around, mut count) =
            (Vec::new(), self.scopes.partition_point(|each| each.event.start <= event.start));
        while let Some(&last) = self.scopes[..count].last() {
            if encloses(last.event, event) {
                around.push(last);
                count -= 1;
            } else {
                count = last.outer;
            }
        }
        around.reverse();
        around
    }
}

/// The scopes that assign one of `sets`.
fn assigning(scopes: &[ScopeEvent], sets: u32) -> impl Iterator<Item = &ScopeEvent> + Clone {
    scopes.iter().filter(move |each| sets >> each.scope.set & 1 == 1)
}

/// In each method, `into` is the mask of the sets that the declaration adds its name to.
impl Separation {
    /// The sets of `into` that no scope of `solution` takes the name out of when it is left.
    fn kept_sets(&self, into: u32, solution: &Solution) -> u32 {
        let used = self.left.iter().filter(|each| solution.has(each.variable));
        used.fold(into, |sets, each| sets & !(1 << each.scope.set))
    }

    /// The sets in which the use sees the declaration, in `solution`.
    fn sets_at_use(&self, into: u32, solution: &Solution) -> u32 {
        let used = self.entered.iter().filter(|each| solution.has(each.variable));
        used.fold(self.kept_sets(into, solution), |sets, each| each.scope.sets_inside(sets))
    }

    /// The entered scopes, if each can only hide names. If one can copy names from set to set, then their order matters
    /// too, and this returns `None`.
    fn only_hiding(&self) -> Option<&[ScopeEvent]> {
        self.entered.iter().all(|each| each.scope.sources == 0).then_some(&self.entered)
    }

    /// Each possible change to the entered scopes of `solution`.
    fn changes_to_entered(&self, solution: &Solution) -> impl Iterator<Item = Literal> {
        self.entered.iter().map(|each| Literal::new(each.variable, !solution.has(each.variable)))
    }

    /// Adds the changes to `solution` that can hide the declaration from the use.
    fn ways_to_hide(&self, into: u32, solution: &Solution, clause: &mut Vec<Literal>) {
        let entered = self.only_hiding().unwrap_or_else(|| {
            clause.extend(self.changes_to_entered(solution));
            &[]
        });
        let kept = self.kept_sets(into, solution);
        let hiding = assigning(&self.left, kept).chain(assigning(entered, kept));
        let unused = hiding.filter(|each| !solution.has(each.variable));
        clause.extend(unused.map(|each| Literal::new(each.variable, true)));
    }

    /// Adds the changes to `solution` that can let the use see the declaration in more sets. Returns the number of
    /// scopes that it has written clauses about.
    fn ways_to_reveal(
        &self,
        into: u32,
        solution: &Solution,
        solver: &mut Solver,
        clause: &mut Vec<Literal>,
    ) -> usize {
        let mut count = 0;
        let entered = self.only_hiding().unwrap_or_else(|| {
            if self.kept_sets(into, solution) != 0 {
                clause.extend(self.changes_to_entered(solution));
            }
            &[]
        });
        for set in bits(into.into()).map(|set| 1 << set) {
            // It is no help to swap one of these for another, as by ending a block later, so all of them must go.
            let hiding = assigning(&self.left, set).chain(assigning(entered, set));
            if hiding.clone().any(|each| solution.has(each.variable))
                && !hiding.clone().any(|each| solver.holds(Literal::new(each.variable, true)))
            {
                let has_none = Literal::new(solver.new_variable(), true);
                for each in hiding {
                    solver.add_clause(vec![!has_none, Literal::new(each.variable, false)]);
                    count += 1;
                }
                clause.push(has_none);
            }
        }
        count
    }
}
