//! Lays out the expansion tables: decides which states exist, and how many expansions each may have.
//!
//! A *state* is a position in the [network](super::network) at which an expansion (a precomputed series of choices)
//! starts. The rules' entries are the first states. `grow` finds a state's expansions, and every position at which one
//! of those ends or returns becomes a state too. Each state gets an alias table with a power of two of columns, which
//! picks among its expansions.
//!
//! More expansions mean more output for each draw, but the tables should stay in the cache. So the first layout gives
//! every state a few. `traffic` then measures how often each state is used, and the next layout shares out a budget by
//! that. A state in which a quarter of all draws happen gets 512 columns, and one that is hardly used gets 8.

use std::collections::HashMap;

use super::grow::{self, Continuation};
use super::network::{Network, NodeId};
use super::traffic;
use crate::plan::{Column, ExpansionTables, OpId, Outcome, State, alias_columns};

/// The states share about this many expansions by their traffic. More would not stay in the second-level cache.
const BUDGET: f64 = 2048.0;

/// The most expansions that traffic can earn a state. Each doubling gains only one more bit of choices for a draw.
const MAX_SHARE: usize = 1024;

/// Even a rarely used state may have this many expansions, unless the tables would then be too large.
const MIN_SHARE: usize = 8;

/// How often traffic is sampled. Once is not enough, because a new layout moves the positions at which expansions end.
const SAMPLES: u32 = 2;

/// Expansion tables, with the bookkeeping that builds them.
pub struct Layout<'a> {
    pub tables: ExpansionTables,
    /// The state for each of `Network::entries`.
    pub entry_states: Vec<State>,
    /// The marks that each expansion has passed.
    pub marks: Vec<Vec<(u8, OpId)>>,
    network: &'a Network,
    /// For each position, the estimated fraction of all expansions that start there.
    traffic: HashMap<Continuation, f64>,
    /// How many expansions a state may have whatever its traffic: `MIN_SHARE`, or 1 if space is short.
    least: usize,
    /// The state of each position that has one.
    states: HashMap<Continuation, State>,
    /// The states whose columns are reserved but still empty, each with its position and its number of columns.
    unfilled: Vec<(Continuation, usize, State)>,
}

impl<'a> Layout<'a> {
    /// The layout that suits the sampled traffic best. Returns `None` if even the smallest layout is too large.
    pub fn tuned(network: &'a Network) -> Option<Self> {
        let mut best = Self::new(network, HashMap::new(), MIN_SHARE)
            .or_else(|| Self::new(network, HashMap::new(), 1))?;
        for sample in 1..=SAMPLES {
            let shares = traffic::sample(&best.tables, &best.entry_states[..network.roots]);
            let mut traffic = best.traffic.clone();
            for (start, state) in &best.states {
                // This is the running mean of the samples so far.
                let mean = traffic.entry(start.clone()).or_default();
                *mean += (shares.get(state).unwrap_or(&0.0) - *mean) / f64::from(sample);
            }
            best = Self::new(network, traffic, best.least).unwrap_or(best);
        }
        Some(best)
    }

    /// One layout for the given traffic. Returns `None` if its columns or expansions are too many to number.
    fn new(network: &'a Network, traffic: HashMap<Continuation, f64>, least: usize) -> Option<Self> {
        // The first columns are left empty: `State::RETURN` is encoded as if its columns started at index 0.
        let columns = vec![Column::default(); State::ALIGNMENT];
        let mut layout = Self {
            tables: ExpansionTables { columns, ..ExpansionTables::default() },
            entry_states: Vec::new(),
            marks: Vec::new(),
            network,
            traffic,
            least,
            states: HashMap::from([(vec![Network::RETURN], State::RETURN)]),
            unfilled: Vec::new(),
        };
        layout.entry_states =
            network.entries.iter().map(|&(.., node)| layout.state(&[node])).collect::<Option<_>>()?;
        while let Some((start, size, state)) = layout.unfilled.pop() {
            layout.fill(&start, size, state)?;
        }
        Some(layout)
    }

    /// The state that begins at `start`. A new state gets its columns reserved, and waits in `unfilled`.
    fn state(&mut self, start: &[NodeId]) -> Option<State> {
        if let Some(&state) = self.states.get(start) {
            return Some(state);
        }
        let share = (self.traffic.get(start).unwrap_or(&0.0) * BUDGET) as usize;
        let size = match grow::first_branch_count(self.network, start) {
            0 => 1,
            branches => share.clamp(self.least, MAX_SHARE).max(branches).next_power_of_two(),
        };
        let first = self.tables.columns.len();
        let state = State::new(first, size)?;
        self.tables.columns.resize(first + size.max(State::ALIGNMENT), Column::default());
        self.states.insert(start.to_vec(), state);
        self.unfilled.push((start.to_vec(), size, state));
        Some(state)
    }

    /// Finds up to `size` expansions for `state`, and writes its alias table.
    fn fill(&mut self, start: &[NodeId], size: usize, state: State) -> Option<()> {
        let (network, mut chances, mut outcomes) = (self.network, Vec::new(), Vec::new());
        for mut path in grow::paths(network, start, size) {
            // A return without a choice, such as one that only closes a bracket, is not worth a draw of its own. It
            // shares a state with the return below it on the stack.
            let joins_lower = |_: &_, &upper: &_| self.least > 1 && grow::is_straight(network, upper);
            let returns: Vec<_> = path.returns.chunk_by(joins_lower).collect();
            for (slot, start) in path.expansion.returns.iter_mut().zip(&returns) {
                *slot = self.state(start)?;
            }
            let stack_change = returns.len() as i8 - i8::from(path.end == Network::RETURN);
            let position = self.tables.expansions.len().try_into().ok()?;
            chances.push(path.chance);
            outcomes.push(Outcome::new(position, self.state(&[path.end])?, stack_change));
            self.tables.expansions.push(path.expansion);
            self.tables.events.push(path.events);
            self.marks.push(path.marks);
        }
        // The columns that have no expansion of their own get chance 0, and always pick their alias.
        chances.resize(size, 0.0);
        let columns =
            self.tables.columns[State::column(state.0.into(), 0)..].iter_mut().zip(alias_columns(&chances));
        for (index, (column, (threshold, alias))) in columns.enumerate() {
            let other = *outcomes.get(alias).unwrap_or(&outcomes[0]);
            *column = Column(outcomes.get(index).unwrap_or(&other).with_threshold(threshold), other);
        }
        Some(())
    }
}
