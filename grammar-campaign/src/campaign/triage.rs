//! Triage: confirms a failure, reduces it, and saves it as a finding if it is new.
//!
//! 1. The program runs again on a restarted target. If it passes now, it is saved as unconfirmed.
//! 2. The first failure of each cause is saved at once, so that a kill during the reduction cannot lose it.
//! 3. The program is reduced, and its shape is found.
//! 4. A later failure of a known cause is saved only if its shape is new.
//!
//! For example, a target may raise one exception for both `lambda` and `match`. The first hit reduces to
//! `lambda: a` and is saved. Later hits that contain a lambda are mostly skipped, but one that reduces to a
//! `match` has another shape, and becomes a second finding.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use super::state::Campaign;
use crate::findings::{self, Finding, FindingReducer, Hit, ShapeFinder};
use crate::target::{Failure, Target, Verdict};

/// Triage of causes that are already known may take this long, plus a third of the campaign's time.
const BASE_ALLOWANCE: Duration = Duration::from_secs(10);

pub struct Triage<'a> {
    campaign: &'a Campaign<'a>,
    reducer: FindingReducer<'a>,
}

impl<'a> Triage<'a> {
    /// `target` is an instance of its own, which measures no coverage. That is faster. Also, a target may
    /// report each point only once, so the search would miss the points that a reduction reached first.
    pub fn new(campaign: &'a Campaign<'a>, target: Box<dyn Target + 'a>) -> Result<Self> {
        let Campaign { config, space, limits, usual_run, .. } = campaign;
        let shapes = ShapeFinder::new(&config.grammar)?;
        let reducer =
            FindingReducer { grammar: &space.grammar, shapes, target, limits, usual_run: *usual_run };
        Ok(Self { campaign, reducer })
    }

    /// Counts a failing run, and queues it if it may be a new finding.
    pub fn add_hit(&mut self, program: Vec<u8>, failure: Failure) {
        let features = Some(self.reducer.shapes.features(&program));
        let mut state = self.campaign.state();
        *state.summary.hits.entry(failure.cause.clone()).or_default() += 1;
        state.findings.add_hit(Hit { program, failure, features });
    }

    /// Whether triage has so far taken less than its share of the time.
    pub fn has_time(&self) -> bool {
        let time_of_all_jobs = self.campaign.started.elapsed() * self.campaign.config.jobs.max(1).into();
        self.campaign.state().findings.triage_time < BASE_ALLOWANCE + time_of_all_jobs / 3
    }

    /// Triages the next queued hit, and returns whether there was one. Unless `has_time` is set, only the
    /// first hit of a cause is taken.
    pub fn triage_next(&mut self, has_time: bool) -> Result<bool> {
        let (campaign, started) = (self.campaign, Instant::now());
        let Some(hit) = campaign.state().findings.start_triage(has_time) else { return Ok(false) };
        let cause = hit.failure.cause.clone();
        let outcome = self.triage(hit);
        campaign.state().findings.end_triage(&cause, matches!(outcome, Ok(true)), started.elapsed());
        outcome.map(|_| true)
    }

    /// Returns whether a finding was saved.
    fn triage(&mut self, Hit { program, failure: first, .. }: Hit) -> Result<bool> {
        let campaign = self.campaign;
        self.reducer.target.restart();
        let Verdict::Failed(failure) = self.reducer.target.verdict(&program, &campaign.limits)? else {
            campaign.state().summary.unconfirmed += 1;
            campaign.folder.add_unconfirmed(&findings::label(&first.cause), &program)?;
            return Ok(false);
        };
        // Measuring coverage takes time and stack, so without it a program can fail for another cause.
        if failure.cause != first.cause {
            self.add_hit(program, failure);
            return Ok(false);
        }
        let mut state = campaign.state();
        state.is_ending |= campaign.config.stop_on_finding;
        let known: Vec<_> = state.findings.of_cause(&failure.cause).cloned().collect();
        let resumed = known.iter().find(|finding| finding.shape.is_none() && finding.reduced == program);
        let mut finding = resumed.cloned().unwrap_or_else(|| Finding {
            name: String::new(),
            reduced_file: PathBuf::new(),
            input: program.clone(),
            reduced: program,
            extension: campaign.folder.extension.clone(),
            failure: failure.clone(),
            shape: None,
            replay: String::new(),
            seconds: campaign.seconds(),
            run: state.summary.runs,
        });
        drop(state);
        finding.failure = failure;
        if known.is_empty() {
            self.save(&mut finding)?;
        }

        let outcome = self.reducer.reduce(&mut finding);
        // A finding that has a name is on disk already, and must be updated even if the reduction was
        // stopped.
        let is_kept = !finding.name.is_empty() || finding.is_distinct_from(&known);
        if is_kept {
            self.save(&mut finding)?;
        }
        outcome.map(|()| is_kept)
    }

    fn save(&self, finding: &mut Finding) -> Result<()> {
        let campaign = self.campaign;
        if finding.name.is_empty() {
            finding.name = campaign.state().findings.next_name(&finding.failure.cause);
            finding.reduced_file = campaign.folder.reduced_file(finding);
        }
        finding.replay = (campaign.config.replay_command)(&finding.reduced_file);
        campaign.folder.save_finding(finding).with_context(|| {
            let (headline, program) = (finding.failure.headline(), String::from_utf8_lossy(&finding.reduced));
            format!("cannot save the finding \"{headline}\", whose program is {program:?}")
        })?;
        campaign.state().findings.put(finding.clone());
        Ok(())
    }
}
