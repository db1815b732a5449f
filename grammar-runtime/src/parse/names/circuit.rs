//! Turns a parse forest into clauses whose solutions are its derivations, as far as they differ in names and scopes.
//!
//! A variable says that a derivation uses some part of the forest. The smallest parts are *events*: a name with its
//! modifiers, or a scope, each at a range of the text. Above them are two kinds of gate. An *and* uses all of its
//! inputs, and an *or* uses exactly one of its two. The root is used, and anything else only if a gate uses it.
//!
//! A node of the forest without any event gets no variable, and alternatives with the same inputs count as one. So the
//! circuit grows with the names, and most ambiguity that has nothing to do with them vanishes. For `print b;` and
//! `"print " (n{from ints} | n{from strs}) ";"`, it is one *or* over two events.
//!
//! The nodes of a cycle are unrolled into a few *layers* of gates, because a derivation can go round a cycle to get
//! into a scope. A step to an older node stays in its layer, and any other goes one layer down.
//!
//! A gate has a higher variable than its inputs, and an alternative has a higher one than those that the parser found
//! later. So deciding from the highest variable goes from the root down, and prefers the parser's first derivation.

use std::cmp::Reverse;

use grammar_dsl::plan::{Names, Scope, Sites};
use rustc_hash::{FxHashMap, FxHashSet};

use super::components::for_each_component;
use super::sat::{Literal, Solution, Solver, Variable};
use crate::Tree;
use crate::parse::earley::{Chart, Part};

/// In [`Builder::of_node`], a node whose component has not been finished, and one that holds no event.
const UNFINISHED: Variable = Variable::MAX;
const NO_EVENTS: Variable = Variable::MAX - 1;

/// The number of layers of a cycle. A derivation that needs more is missed.
const LAYERS: usize = 4;

/// Something in a derivation that matters to the name sets, at the bytes `start..end`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Event {
    pub kind: EventKind,
    pub start: u32,
    pub end: u32,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum EventKind {
    /// A name, with the masks of its modifiers.
    Name { from: u32, not: u32, into: u32 },
    /// A scope, and how many others in the same pair of braces lie inside it.
    Scope(Scope, usize),
}

impl Event {
    /// The event of the node at `position`, if that is a name.
    pub fn of_node(tree: &Tree, position: u32) -> Option<Self> {
        let (record, names) = (tree.record(position), tree.site(position).names?);
        Some(Self { kind: EventKind::name(names), start: record.start, end: record.end })
    }
}

impl EventKind {
    fn name(Names { from, not, into, .. }: Names) -> Self {
        Self::Name { from, not, into }
    }
}

/// An alternative of a node of the forest that a solution can choose.
struct Choice {
    variable: Variable,
    node: u32,
    alternative: u32,
}

/// What an alternative of a node consists of.
struct Alternative {
    index: u32,
    /// The sorted variables of its events, and of its nodes in other components.
    inputs: Vec<Variable>,
    /// Its nodes in the current component.
    in_cycle: Vec<u32>,
}

#[derive(Default)]
pub struct Circuit {
    pub events: FxHashMap<Event, Variable>,
    choices: Vec<Choice>,
}

impl Circuit {
    /// Adds the clauses for the forest below `root` to a solver that has none yet. Returns `None` if the fuel runs out.
    pub fn new(chart: &Chart, root: u32, sites: &Sites, solver: &mut Solver) -> Option<Self> {
        let of_node = vec![UNFINISHED; chart.forest_size()];
        let mut builder =
            Builder { circuit: Self::default(), chart, sites, solver, of_node, users: Vec::new() };
        for_each_component(chart, root, |nodes| builder.add_component(nodes))?;
        let Builder { circuit, solver, of_node, users, .. } = builder;
        for (users, variable) in users.iter().zip(0..) {
            let is_root = variable == of_node[root as usize];
            let uses = users.iter().map(|&user| Literal::new(user, true));
            solver.add_clause(uses.chain([Literal::new(variable, is_root)]).collect());
        }
        Some(circuit)
    }

    /// The events by their start, and outer ones before inner ones.
    pub fn events_in_order(&self) -> Vec<(Event, Variable)> {
        let mut events: Vec<_> = self.events.iter().map(|(&event, &variable)| (event, variable)).collect();
        events.sort_unstable_by_key(|&(event, variable)| (event.start, Reverse((event.end, variable))));
        events
    }

    /// The literals to decide before any gate. They keep the names as in `tree`, and leave other events out.
    ///
    /// Deciding gates first would try the same events again for each way to bracket an ambiguous list. The order is
    /// from right to left, because the last item of a list is next to the root, so that conflicts stay local.
    pub fn preferences(&self, tree: &Tree) -> Vec<Literal> {
        let kept: FxHashSet<_> =
            (0..tree.end().record).filter_map(|node| Event::of_node(tree, node)).collect();
        let mut events = self.events_in_order();
        events.sort_by_cached_key(|(event, _)| (Reverse(event.end), !kept.contains(event)));
        events.iter().map(|(event, variable)| Literal::new(*variable, kept.contains(event))).collect()
    }

    /// Chooses the alternatives of `solution` in the forest.
    pub fn choose(&self, chart: &mut Chart, solution: &Solution) {
        let used = self.choices.iter().filter(|choice| solution.has(choice.variable));
        chart.choose(used.map(|choice| (choice.node, choice.alternative)));
    }
}

struct Builder<'a> {
    circuit: Circuit,
    chart: &'a Chart,
    sites: &'a Sites,
    solver: &'a mut Solver,
    /// The variable of each node of the forest.
    of_node: Vec<Variable>,
    /// For each variable, the gates that have it as an input.
    users: Vec<Vec<Variable>>,
}

impl Builder<'_> {
    /// Gives each of the `nodes` of a component a variable. Returns `None` if the fuel has run out.
    fn add_component(&mut self, nodes: &[u32]) -> Option<()> {
        let (chart, mut members) = (self.chart, Vec::new());
        for &node in nodes {
            let alternatives: Vec<_> =
                chart.alternatives(node).map(|index| self.alternative(index)).collect();
            self.solver.spend(alternatives.len())?;
            members.push((node, alternatives));
        }
        members.sort_unstable_by_key(|&(node, _)| node);
        // The first alternative of the oldest node cannot be on a cycle.
        let first = &members[0].1[0].inputs;
        let adds_nothing = |each: &Alternative| {
            if each.in_cycle.is_empty() { each.inputs == *first } else { each.inputs.is_empty() }
        };
        if members.iter().flat_map(|(_, alternatives)| alternatives).all(adds_nothing) {
            let variable =
                if first.len() > 1 { self.and(first) } else { first.first().copied().unwrap_or(NO_EVENTS) };
            for &node in nodes {
                self.of_node[node as usize] = variable;
            }
            return Some(());
        }
        let has_cycle = members.iter().flat_map(|(_, all)| all).any(|each| !each.in_cycle.is_empty());
        for _ in 0..if has_cycle { LAYERS } else { 1 } {
            for (node, alternatives) in &members {
                self.of_node[*node as usize] = self.one_of(*node, alternatives)?;
            }
        }
        Some(())
    }

    /// The gate that uses exactly one of the `alternatives` of `node`. On a cycle, it uses the gates that the other
    /// nodes have by now, and leaves out the alternatives that need a node without one.
    fn one_of(&mut self, node: u32, alternatives: &[Alternative]) -> Option<Variable> {
        let with_all_inputs = |each: &Alternative| {
            let in_cycle = each.in_cycle.iter().map(|&child| self.of_node[child as usize]);
            (each.inputs.iter().copied().chain(in_cycle).collect::<Vec<_>>(), each.index)
        };
        let mut ready: Vec<_> = alternatives.iter().map(with_all_inputs).collect();
        ready.retain(|(inputs, _)| !inputs.contains(&UNFINISHED));
        // Of the alternatives with the same inputs, the one that the parser found first stands for all.
        ready.sort_unstable();
        ready.dedup_by(|(later, _), (earlier, _)| later == earlier);
        ready.sort_unstable_by_key(|&(_, alternative)| alternative);
        let mut later = None;
        for (inputs, alternative) in ready.into_iter().rev() {
            let variable = self.and(&inputs);
            self.circuit.choices.push(Choice { variable, node, alternative });
            later = Some(later.map_or(variable, |later| self.or(variable, later)));
        }
        later
    }

    fn alternative(&mut self, index: u32) -> Alternative {
        let (chart, sites, mut inputs, mut in_cycle) = (self.chart, self.sites, Vec::new(), Vec::new());
        chart.parts(index, |part| match part {
            Part::Node(child) => match self.of_node[child as usize] {
                UNFINISHED => in_cycle.push(child),
                NO_EVENTS => {}
                variable => inputs.push(variable),
            },
            Part::Call { form, tag, start, end } => {
                self.solver.spend(1);
                let name = tag.and_then(|tag| sites.of(tag).names).map(EventKind::name);
                // A scope without any name in it changes nothing.
                let may_have_names = !inputs.is_empty() || !in_cycle.is_empty() && start < end;
                let scopes =
                    form.filter(|_| may_have_names).into_iter().flat_map(|form| sites.scopes_around(form));
                let scopes = scopes.enumerate().map(|(inner, scope)| EventKind::Scope(scope, inner));
                inputs.extend(scopes.chain(name).map(|kind| self.event(Event { kind, start, end })));
            }
        });
        inputs.sort_unstable();
        inputs.dedup();
        Alternative { index, inputs, in_cycle }
    }

    fn event(&mut self, event: Event) -> Variable {
        let variable = self.circuit.events.get(&event).copied().unwrap_or_else(|| self.gate(&[]));
        self.circuit.events.insert(event, variable);
        variable
    }

    /// A new variable that may use `inputs`.
    fn gate(&mut self, inputs: &[Variable]) -> Variable {
        let gate = self.solver.new_variable();
        self.users.push(Vec::new());
        for &input in inputs {
            self.users[input as usize].push(gate);
        }
        gate
    }

    fn and(&mut self, inputs: &[Variable]) -> Variable {
        let gate = self.gate(inputs);
        for &input in inputs {
            self.solver.add_clause(vec![Literal::new(gate, false), Literal::new(input, true)]);
        }
        gate
    }

    /// No other gate may use `one` or `other`.
    fn or(&mut self, one: Variable, other: Variable) -> Variable {
        let gate = self.gate(&[one, other]);
        let [one, other] = [one, other].map(|input| Literal::new(input, true));
        self.solver.add_clause(vec![Literal::new(gate, false), one, other]);
        self.solver.add_clause(vec![!one, !other]);
        gate
    }
}
