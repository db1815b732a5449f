//! Gives columns to each place at which some leap ends, and more to those that are busy.

use std::collections::HashMap;

use super::grow::{self, Place};
use super::network::{Network, NodeId};
use super::traffic;
use crate::plan::{Column, ExpansionTables, Outcome, State, alias_columns};

/// The states share this many leaps by their traffic. More would not stay in the second-level cache.
const BUDGET: f64 = 2048.0;

/// Each doubling of a state's leaps gains only one bit for a draw.
const MAX_SHARE: usize = 1024;

/// Even a quiet state may have this many, unless the tables would then be too large.
const MIN_SHARE: usize = 8;

/// A layout moves the places where leaps end, so traffic is sampled again.
const SAMPLES: u32 = 2;

pub struct Layout<'a> {
    pub tables: ExpansionTables,
    /// The state of each of the network's entrances.
    pub entry_states: Vec<State>,
    network: &'a Network,
    /// The share of leaps that start at a place.
    traffic: HashMap<Place, f64>,
    /// How many leaps a state may have in any case.
    least: usize,
    states: HashMap<Place, State>,
    /// Each with how many leaps it may have.
    unfilled: Vec<(Place, usize, State)>,
}

impl<'a> Layout<'a> {
    /// The best that fits the tables, if any does.
    pub fn tuned(network: &'a Network) -> Option<Self> {
        let mut best = Self::new(network, HashMap::new(), MIN_SHARE)
            .or_else(|| Self::new(network, HashMap::new(), 1))?;
        for sample in 1..=SAMPLES {
            let (shares, mut traffic) =
                (traffic::sample(&best.tables, &best.entry_states[..network.roots]), best.traffic.clone());
            for (place, state) in &best.states {
                let mean = traffic.entry(place.clone()).or_default();
                *mean += (shares.get(state).unwrap_or(&0.0) - *mean) / f64::from(sample);
            }
            best = Self::new(network, traffic, best.least).unwrap_or(best);
        }
        Some(best)
    }

    fn new(network: &'a Network, traffic: HashMap<Place, f64>, least: usize) -> Option<Self> {
        let mut layout = Self {
            tables: ExpansionTables {
                columns: vec![Column::default(); State::ALIGNMENT],
                ..ExpansionTables::default()
            },
            entry_states: Vec::new(),
            network,
            traffic,
            least,
            states: HashMap::from([(vec![Network::RETURN], State::RETURN)]),
            unfilled: Vec::new(),
        };
        layout.entry_states =
            network.entry_states.iter().map(|&(.., node)| layout.state(&[node])).collect::<Option<_>>()?;
        while let Some((place, size, state)) = layout.unfilled.pop() {
            layout.fill(&place, size, state)?;
        }
        Some(layout)
    }

    fn state(&mut self, place: &[NodeId]) -> Option<State> {
        if let Some(&state) = self.states.get(place) {
            return Some(state);
        }
        let share = (self.traffic.get(place).unwrap_or(&0.0) * BUDGET) as usize;
        let size = match grow::first_ways(self.network, place) {
            0 => 1,
            ways => share.clamp(self.least, MAX_SHARE).max(ways).next_power_of_two(),
        };
        let first = self.tables.columns.len();
        let state = State::new(first, size)?;
        self.tables.columns.resize(first + size.max(State::ALIGNMENT), Column::default());
        self.states.insert(place.to_vec(), state);
        self.unfilled.push((place.to_vec(), size, state));
        Some(state)
    }

    fn fill(&mut self, place: &[NodeId], size: usize, state: State) -> Option<()> {
        let (network, mut chances, mut outcomes) = (self.network, Vec::new(), Vec::new());
        for mut path in grow::paths(network, place, size) {
            // What only closes brackets is not worth a leap of its own, so it joins the return below it.
            let returns: Vec<_> = path
                .returns
                .chunk_by(|_, &upper| self.least > 1 && grow::is_straight(network, upper))
                .collect();
            for (slot, place) in path.expansion.returns.iter_mut().zip(&returns) {
                *slot = self.state(place)?;
            }
            let rise = returns.len() as i8 - i8::from(path.end == Network::RETURN);
            let position = self.tables.expansions.len().try_into().ok()?;
            chances.push(path.chance);
            outcomes.push(Outcome::new(position, self.state(&[path.end])?, rise));
            self.tables.expansions.push(path.expansion);
            self.tables.events.push(path.events);
        }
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
