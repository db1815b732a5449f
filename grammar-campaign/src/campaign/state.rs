//! What the jobs of a campaign share.

use std::collections::HashSet;
use std::sync::atomic::AtomicU16;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use anyhow::Result;
use grammar_runtime::Tree;

use super::event::Notice;
use super::warnings::Warnings;
use crate::config::Config;
use crate::coverage::Coverage;
use crate::findings::Findings;
use crate::limits::{Limits, Stop};
use crate::report;
use crate::storage::Folder;
use crate::summary::Summary;

/// This much of the set-up does not count against the campaign's time, so that a short campaign gets to search.
pub const SETUP_ALLOWANCE: Duration = Duration::from_secs(3);

/// Once the time is up, the runs that are under way and the triage of new failures get this much longer.
pub const GRACE_PERIOD: Duration = Duration::from_secs(10);

pub struct Campaign<'a> {
    pub config: &'a Config,
    pub folder: Folder,
    /// The configured limits, but with a stop flag of our own, so that we never set the caller's.
    pub limits: Limits,
    /// When the set-up began, and when the search did.
    opened: Instant,
    started: OnceLock<Instant>,
    /// The runs and the time of earlier campaigns in the same folder.
    pub earlier_runs: u64,
    earlier_seconds: f64,
    /// How many jobs are waiting for their target at this moment.
    pub runs_under_way: AtomicU16,
    state: Mutex<State>,
}

#[derive(Default)]
pub struct State {
    pub summary: Summary,
    pub coverage: Coverage,
    pub findings: Findings,
    pub warnings: Warnings,
    /// The fingerprints of the programs in the corpus. File names would not do, because an earlier campaign
    /// may have used another suffix.
    pub corpus: HashSet<String>,
    /// The trees that are mutated: the seeds, and in a guided campaign the corpus. The list only grows.
    pub parents: Vec<Arc<Tree>>,
    /// Seeds and corpus entries that still have to run unchanged. The next one is last.
    pub initial_programs: Vec<Vec<u8>>,
    /// How many runs the jobs have claimed since this campaign started.
    pub claimed_runs: u64,
    /// Whether the jobs should end after their current reduction.
    pub is_ending: bool,
}

impl<'a> Campaign<'a> {
    /// Locks the folder. Nothing in it changes until [`Self::load`].
    pub fn open(config: &'a Config) -> Result<Self> {
        let (folder, summary) = Folder::open(config)?;
        Ok(Self {
            config,
            folder,
            limits: Limits { stop: Stop::default(), ..config.limits.clone() },
            opened: Instant::now(),
            started: OnceLock::new(),
            earlier_runs: summary.runs,
            earlier_seconds: summary.seconds,
            runs_under_way: AtomicU16::new(0),
            state: Mutex::new(State { summary, ..State::default() }),
        })
    }

    /// Loads the findings and the coverage that are in the folder, and returns whether the corpus must run again.
    ///
    /// It must if any of its coverage is unknown: because none was stored, a source file has changed, or the target
    /// reports plain points, which are never stored.
    pub fn load(&self) -> Result<bool> {
        let State { summary, findings, coverage, .. } = &mut *self.state();
        // The summary is written first, because a folder that has findings but no summary is refused.
        self.folder.write_summary(summary)?;
        *findings = self.folder.findings()?;
        let mut must_rerun = true;
        if let Some(stored) = self.folder.coverage().filter(|_| !self.config.adopt) {
            *coverage = stored;
            must_rerun = coverage.forget_changed_files() || coverage.count() < summary.coverage;
        }
        summary.record_coverage(coverage);
        Ok(must_rerun)
    }

    /// Starts the search's clock, and returns the notice of that.
    pub fn start(&self) -> Notice {
        self.started.get_or_init(Instant::now);
        let names = self.state().findings.all.iter().map(|finding| finding.name.clone()).collect();
        Notice::Started(Box::new(self.summary()), names)
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// How long the search has run.
    pub fn elapsed(&self) -> Duration {
        self.started.get().map_or(Duration::ZERO, Instant::elapsed)
    }

    /// The time of all campaigns in the folder together, rounded to milliseconds.
    pub fn seconds(&self) -> f64 {
        ((self.earlier_seconds + self.elapsed().as_secs_f64()) * 1000.0).round() / 1000.0
    }

    pub fn is_time_up(&self, extra: Duration) -> bool {
        self.config.time.is_some_and(|time| self.time_used() >= time.saturating_add(extra))
    }

    /// Whether the set-up should stop reading programs, and leave the rest of the time to the search.
    pub fn is_late_for_reading(&self) -> bool {
        self.config.time.is_some_and(|time| self.time_used() > time / 2)
    }

    /// How much of the campaign's time is gone.
    fn time_used(&self) -> Duration {
        let setup = self.started.get().map_or(self.opened.elapsed(), |started| *started - self.opened);
        setup.saturating_sub(SETUP_ALLOWANCE) + self.elapsed()
    }

    /// A copy of the totals at this moment.
    pub fn summary(&self) -> Summary {
        let State { summary, findings, .. } = &mut *self.state();
        (summary.seconds, summary.findings) = (self.seconds(), findings.all.len());
        Summary { is_reducing: findings.is_in_triage(), ..summary.clone() }
    }

    /// Saves the summary, the coverage and the report. Findings and corpus entries are saved when they are
    /// found.
    pub fn checkpoint(&self) -> Result<()> {
        let (summary, state) = (self.summary(), self.state());
        let coverage = serde_json::to_vec(&state.coverage)?;
        let page = report::page(&summary, &state.findings.all, &state.coverage)?;
        // The jobs must not wait for the disk.
        drop(state);
        self.folder.write_checkpoint(&summary, &coverage, &page)
    }
}
