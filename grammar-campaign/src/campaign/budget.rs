//! Keeps hangs and slow crashes to a share of a job's time.
//!
//! One hang costs as much as thousands of usual runs, and so does a crash that makes the target start again. The
//! first failure of each cause is free. Later ones are paid from a *credit*, which grows by an eighth of the time that
//! passes. While the credit is low, programs that are likely to fail in that way are skipped. Once a run has hung, the
//! credit also limits the time-out, which bounds the cost of hangs that cannot be predicted.
//!
//! For example, a target hangs on every lambda, and its time-out is 5 seconds. Programs with `lambda` soon run only
//! when the credit has reached 15 seconds, so one of them hangs every 40 seconds.

use std::collections::HashSet;
use std::time::Duration;

use crate::target::Failure;

/// The credit grows by one part in this many of the time that passes.
const SHARE: u32 = 8;

/// The credit must cover this many failures before a program that is likely to fail is run.
const RESERVE: u32 = 3;

/// A failure is costly if it takes this many times as long as a usual run, and at least the minimum.
const COSTLY_FACTOR: u32 = 4;
const MIN_COSTLY: Duration = Duration::from_millis(10);

/// However low the credit is, a run gets this many times as long as a usual one, and at least the minimum.
const TIMEOUT_FACTOR: u32 = 2;
const MIN_TIMEOUT: Duration = Duration::from_micros(200);

/// After more hangs in a row than this, the target may simply have become slower. Each further one doubles the least
/// time-out, at most this often.
const USUAL_HANGS_IN_A_ROW: u32 = 2;
const MAX_DOUBLINGS: u32 = 8;

/// The time of a usual run is an average over about this many runs.
const AVERAGED_RUNS: u32 = 256;

pub struct FailureBudget {
    /// The user's time-out.
    timeout: Duration,
    usual_run: Duration,
    usual_runs: u32,
    spent: Duration,
    /// The causes of all costly failures so far.
    costly_causes: HashSet<String>,
    /// The most that one failure has cost.
    highest_cost: Duration,
    has_hung: bool,
    hangs_in_a_row: u32,
}

impl FailureBudget {
    pub fn new(timeout: Duration, usual_run: Duration) -> Self {
        Self {
            timeout,
            usual_run,
            usual_runs: 1,
            spent: Duration::ZERO,
            costly_causes: HashSet::new(),
            highest_cost: Duration::ZERO,
            has_hung: false,
            hangs_in_a_row: 0,
        }
    }

    pub fn usual_run(&self) -> Duration {
        self.usual_run
    }

    pub fn add_usual_run(&mut self, took: Duration) {
        self.usual_runs = AVERAGED_RUNS.min(self.usual_runs + 1);
        self.usual_run = (self.usual_run * (self.usual_runs - 1) + took) / self.usual_runs;
        self.hangs_in_a_row = 0;
    }

    /// `took` includes the time for starting the target again. Returns whether the failure was costly.
    pub fn add_failure(&mut self, failure: &Failure, took: Duration) -> bool {
        self.hangs_in_a_row = if failure.is_hang() { self.hangs_in_a_row + 1 } else { 0 };
        self.has_hung |= failure.is_hang();
        let is_costly = failure.is_hang() || took >= MIN_COSTLY.max(COSTLY_FACTOR * self.usual_run);
        if is_costly && !self.costly_causes.insert(failure.cause.clone()) {
            self.spent += took;
            self.highest_cost = self.highest_cost.max(took);
        }
        is_costly
    }

    fn credit(&self, elapsed: Duration) -> Duration {
        (elapsed / SHARE).saturating_sub(self.spent)
    }

    pub fn is_used_up(&self, elapsed: Duration) -> bool {
        self.credit(elapsed).is_zero()
    }

    /// Whether there is time for a program that is likely to fail.
    pub fn allows_likely_failure(&self, elapsed: Duration) -> bool {
        let cost = if self.has_hung { self.timeout } else { self.highest_cost };
        self.credit(elapsed) >= cost.saturating_mul(RESERVE)
    }

    /// The time-out for the next run, if it must be shorter than the user's.
    pub fn shortened_timeout(&self, elapsed: Duration) -> Option<Duration> {
        if !self.has_hung {
            return None;
        }
        let doublings = self.hangs_in_a_row.saturating_sub(USUAL_HANGS_IN_A_ROW).min(MAX_DOUBLINGS);
        let least = (TIMEOUT_FACTOR * self.usual_run).max(MIN_TIMEOUT) * (1 << doublings);
        Some(least.max(self.credit(elapsed) / 2)).filter(|&timeout| timeout < self.timeout)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const RUN: Duration = Duration::from_millis(10);
    const TIMEOUT: Duration = Duration::from_secs(5);

    /// Simulates two minutes in which one run in `period` hangs. Returns the share of the time in runs that end, and
    /// the last time-out.
    fn simulate(period: u32) -> (f64, Duration) {
        let (mut budget, hang) = (FailureBudget::new(TIMEOUT, RUN), Failure::new("time-out", "", ""));
        let (mut elapsed, mut in_usual_runs, mut timeout) = (Duration::ZERO, Duration::ZERO, TIMEOUT);
        for run in 1.. {
            timeout = budget.shortened_timeout(elapsed).unwrap_or(TIMEOUT);
            if run % period == 0 {
                budget.add_failure(&hang, timeout);
                elapsed += timeout;
            } else {
                budget.add_usual_run(RUN);
                (elapsed, in_usual_runs) = (elapsed + RUN, in_usual_runs + RUN);
            }
            if elapsed > Duration::from_mins(2) {
                break;
            }
        }
        (in_usual_runs.div_duration_f64(elapsed), timeout)
    }

    #[test]
    fn frequent_hangs_leave_most_of_the_time_and_rare_ones_leave_the_time_out() {
        let (share, timeout) = simulate(10);
        assert!(share > 0.7 && timeout >= 2 * RUN, "{share} {timeout:?}");
        assert_eq!(simulate(7000).1, TIMEOUT);
    }
}
