//! What the jobs of a campaign share.

use std::collections::HashSet;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use anyhow::Result;
use grammar_runtime::Tree;

use super::seeds::Seed;
use crate::config::Config;
use crate::coverage::Coverage;
use crate::findings::Findings;
use crate::limits::{Limits, Stop};
use crate::search::SearchSpace;
use crate::storage::Folder;
use crate::summary::Summary;
use crate::text::fingerprint;
use crate::{input, report};

pub struct Campaign<'a> {
    pub config: &'a Config,
    pub space: SearchSpace<'a>,
    pub folder: Folder,
    /// The configured limits, but with a stop flag of our own, so that we never set the caller's.
    pub limits: Limits,
    pub started: Instant,
    /// How long a passing run took in the dry run.
    pub usual_run: Duration,
    /// The runs and the time of earlier campaigns in the same folder.
    pub earlier_runs: u64,
    earlier_seconds: f64,
    state: Mutex<State>,
}

#[derive(Default)]
pub struct State {
    pub summary: Summary,
    pub coverage: Coverage,
    pub findings: Findings,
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
    /// Loads the corpus, the coverage and the findings that are in the folder.
    pub fn new(
        space: SearchSpace<'a>,
        folder: Folder,
        mut summary: Summary,
        seeds: Vec<Seed>,
        usual_run: Duration,
    ) -> Result<Self> {
        let config = space.config;
        // The summary is written first, because a folder that has findings but no summary is refused.
        folder.write_summary(&summary)?;
        let mut state = State { findings: folder.findings()?, ..State::default() };
        // The corpus must run again if any of its coverage is unknown: because none was stored, a source file
        // has changed, or the target reports plain points, which are never stored.
        let mut must_rerun = true;
        if let Some(stored) = folder.coverage().filter(|_| !config.adopt) {
            state.coverage = stored;
            must_rerun = state.coverage.forget_changed_files() || state.coverage.count() < summary.coverage;
        }
        let corpus = folder.corpus()?;
        (summary.corpus, summary.seed) = (corpus.len(), space.seed);
        summary.record_coverage(&state.coverage);

        state.parents = seeds.iter().map(|seed| seed.tree.clone()).collect();
        state.initial_programs = seeds.into_iter().rev().filter_map(|seed| seed.program).collect();
        let (mut parser, mut constrained) = (config.grammar.parser()?, space.grammar.parser()?);
        for program in corpus {
            state.corpus.insert(fingerprint(&program));
            let Ok(tree) = input::parse(&mut parser, &config.folder, &program) else { continue };
            state.parents.extend((!config.unguided).then(|| Arc::new(tree)));
            if must_rerun && constrained.check(&program).is_ok() {
                state.initial_programs.push(program);
            }
        }
        Ok(Self {
            config,
            space,
            folder,
            limits: Limits { stop: Stop::default(), ..config.limits.clone() },
            started: Instant::now(),
            usual_run,
            earlier_runs: summary.runs,
            earlier_seconds: summary.seconds,
            state: Mutex::new(State { summary, ..state }),
        })
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The time of all campaigns in the folder together, rounded to milliseconds.
    pub fn seconds(&self) -> f64 {
        ((self.earlier_seconds + self.started.elapsed().as_secs_f64()) * 1000.0).round() / 1000.0
    }

    pub fn is_time_up(&self, extra: Duration) -> bool {
        self.config.time.is_some_and(|time| self.started.elapsed() >= time.saturating_add(extra))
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
