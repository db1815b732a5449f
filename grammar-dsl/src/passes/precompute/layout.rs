//! Lays out the expansion tables: decides which states exist, and which expansions each has.
//!
//! A *state* is a position in the [network](super::network) at which an expansion (a precomputed series of choices)
//! starts. The rules' entries are the first states. Every position at which one of their expansions ends or returns
//! becomes a state too. Each state gets an alias table with a power of two of columns, which picks among its expansions.
//!
//! More expansions mean more output for each draw, but the tables should stay in the cache. So `traffic` gives each state
//! a share of a budget, by how often it is used. For `bits ::= 3: "0" bits | "1"` and a share of 2, the first fork gives
//! `0` (chance 3/4) and `1` (1/4). `0` is likely enough to be split into `00` (9/16) and `01` (3/16), and so on.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::contexts::Contexts;
use super::network::{Network, NodeId};
use super::path::{Continuation, Path, Search};
use super::traffic::Traffic;
use super::tree_parts::TreeParts;
use crate::plan::{Column, EntryState, ExpansionTables, OpId, Outcome, State, alias_columns};

/// The marks that each expansion has passed, with their offsets in its text.
pub type Marks = Vec<Vec<(u8, OpId)>>;

/// Expansion tables, with the bookkeeping that builds them.
struct Layout<'a> {
    tables: ExpansionTables,
    marks: Marks,
    search: &'a Search<'a>,
    traffic: &'a Traffic,
    contexts: Contexts,
    tree_parts: TreeParts,
    /// The state of each position that has one.
    states: FxHashMap<Continuation, State>,
    /// The states whose columns are reserved but still empty, each with its paths.
    unfilled: Vec<(State, Vec<Path>)>,
    /// The outcomes of each state.
    outcomes: Vec<(State, Vec<Outcome>)>,
}

/// The tables and their marks. Returns `None` if any of their parts are too many to number.
pub fn lay_out(search: &Search, traffic: &Traffic) -> Option<(ExpansionTables, Marks)> {
    let Search { plan, network, .. } = search;
    let mut layout = Layout {
        tables: ExpansionTables {
            entries: vec![Vec::new(); plan.rules.len()],
            // The first column is left empty: `State::RETURN` is encoded as if its columns started there.
            columns: vec![Column::default()],
            classes: network.classes.clone(),
            ..ExpansionTables::default()
        },
        marks: Vec::new(),
        search,
        traffic,
        contexts: Contexts::new(),
        tree_parts: TreeParts::default(),
        states: FxHashMap::from_iter([(vec![Network::RETURN], State::RETURN)]),
        unfilled: Vec::new(),
        outcomes: Vec::new(),
    };
    let mut entries: Vec<_> = network.entries.iter().collect();
    entries.sort_by(|a, b| traffic.fraction(&[b.node]).total_cmp(&traffic.fraction(&[a.node])));
    for entry in entries {
        let state = layout.state(&[entry.node])?;
        layout.tables.entries[entry.rule.index()].push(EntryState {
            reads: entry.reads,
            flags: entry.flags,
            state,
        });
        while let Some((state, paths)) = layout.unfilled.pop() {
            layout.fill(state, &paths)?;
        }
    }
    let Layout { mut tables, marks, contexts, tree_parts, outcomes, .. } = layout;
    tables.node_groups = tree_parts.groups;
    tables.context = network.has_context.then_some(contexts.tables);
    tables.shortest = super::shortest::outcomes(&tables, &outcomes);
    Some((tables, marks))
}

impl Layout<'_> {
    /// The state that begins at `start`. A new state gets its columns reserved, and waits in `unfilled`.
    fn state(&mut self, start: &[NodeId]) -> Option<State> {
        if let Some(&state) = self.states.get(start) {
            return Some(state);
        }
        let (search, share) = (self.search, self.traffic.share(start));
        let (mut paths, mut unsplit) = (Vec::new(), vec![Path::from(search, start)]);
        while let Some(path) = unsplit.pop() {
            match path.branches(search.network, share) {
                [] => paths.push(path),
                branches => {
                    unsplit.extend(branches.iter().map(|&branch| path.clone().taking(search, branch)));
                }
            }
        }
        let (first, size) = (self.tables.columns.len(), paths.len().next_power_of_two());
        let state = State::new(first, size)?;
        self.tables.columns.resize(first + size, Column::default());
        self.states.insert(start.to_vec(), state);
        self.unfilled.push((state, paths));
        Some(state)
    }

    /// Adds the expansions of `state`, and writes its alias table.
    fn fill(&mut self, state: State, paths: &[Path]) -> Option<()> {
        let mut fallbacks = FxHashMap::default();
        let outcomes: Vec<_> =
            paths.iter().map(|path| self.add(path, &mut fallbacks)).collect::<Option<_>>()?;
        let mut chances: Vec<_> = paths.iter().map(|path| path.chance).collect();
        // The columns that have no expansion of their own get chance 0, and always pick their alias.
        chances.resize(paths.len().next_power_of_two(), 0.0);
        let columns = self.tables.columns[state.first_column()..].iter_mut().zip(alias_columns(&chances));
        for (index, (column, (threshold, alias))) in columns.enumerate() {
            let other = *outcomes.get(alias).unwrap_or(&outcomes[0]);
            *column = Column(outcomes.get(index).unwrap_or(&other).with_threshold(threshold), other);
        }
        self.outcomes.push((state, outcomes));
        Some(())
    }

    /// Adds the expansion for `path`. `fallbacks` has those that the other paths of its state have already added.
    fn add(
        &mut self,
        path: &Path,
        fallbacks: &mut FxHashMap<*const (NodeId, Path), Outcome>,
    ) -> Option<Outcome> {
        let mut fallback = None;
        if let Some(shared) = &path.fallback {
            let known = fallbacks.get(&Rc::as_ptr(shared)).copied();
            let outcome = known.or_else(|| self.add(&shared.1, fallbacks))?;
            fallbacks.insert(Rc::as_ptr(shared), outcome);
            fallback = Some(outcome);
        }
        let (mut expansion, returns) = (path.expansion, path.return_states(self.search));
        for (slot, (start, _)) in expansion.returns.iter_mut().zip(&returns) {
            *slot = self.state(start)?;
        }
        if self.search.network.has_context {
            let changes = returns.iter().map(|&(_, change)| change);
            self.contexts.add(self.search.plan, path, changes, fallback, &mut expansion)?;
        }
        let stack_change = returns.len() as i8 - i8::from(path.end == Network::RETURN);
        let outcome = Outcome::new(self.tables.expansions.len(), self.state(&[path.end])?, stack_change)?;
        self.tables.expansions.push(expansion);
        self.tables.tree_parts.push(self.tree_parts.add(&path.events, self.search.has_nodes(path.insert))?);
        self.marks.push(path.marks.clone());
        Some(outcome)
    }
}
