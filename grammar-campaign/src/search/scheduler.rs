//! Shares the work among the strategies that make programs, by the new coverage that each has found lately.
//!
//! No strategy is best for every target. A formatter's coverage grows fastest with much new material, but
//! only small mutations get through a chain of nested conditions.
//!
//! Each strategy has a cost, which is the work spent on it, and a score, which is its successes plus a prior.
//! The one with the lowest cost per score goes next, so work is shared in proportion to the scores. For
//! example, with priors of 1 for `Generate` and 2 for `Mutate`, mutation gets two thirds of the work. After
//! one generated program has found new coverage, the scores are 2 and 2, and each gets half.

/// Each success multiplies all earlier successes and costs by this, so that recent results count most.
const DECAY: f64 = 0.95;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strategy {
    /// Generate a new program.
    Generate,
    /// Generate a long new program.
    GenerateLong,
    /// Generate a long program, and splice parts of corpus entries into it.
    Splice,
    /// Mutate a corpus entry, or cross two.
    Mutate,
    /// Put tokens from the dictionary into a new program or a corpus entry.
    InsertTokens,
}

#[derive(Clone, Copy, Default)]
struct Record {
    successes: f64,
    cost: f64,
}

#[derive(Default)]
pub struct Scheduler([Record; 5]);

impl Scheduler {
    /// Picks one of the strategies, each given with its prior. A prior of 0 rules a strategy out.
    pub fn choose(&self, priors: &[(Strategy, f64)]) -> Strategy {
        let cost_per_score = |&(strategy, prior): &(Strategy, f64)| {
            let record = self.0[strategy as usize];
            record.cost / (record.successes + prior)
        };
        let usable = priors.iter().filter(|(_, prior)| *prior > 0.0);
        let best = usable.min_by(|one, other| cost_per_score(one).total_cmp(&cost_per_score(other)));
        best.map_or(Strategy::Generate, |&(strategy, _)| strategy)
    }

    pub fn add_cost(&mut self, strategy: Strategy, cost: u64) {
        self.0[strategy as usize].cost += cost as f64;
    }

    pub fn add_success(&mut self, strategy: Strategy) {
        self.0 =
            self.0.map(|record| Record { successes: record.successes * DECAY, cost: record.cost * DECAY });
        self.0[strategy as usize].successes += 1.0;
    }
}
