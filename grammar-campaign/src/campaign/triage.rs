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
//!
//! Each run of a hang under the full time-out is costly. So a later hang is reduced under a short one, and is confirmed
//! only if its shape is new.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use super::budget::FailureBudget;
use super::setup::Setup;
use super::state::Campaign;
use crate::findings::{self, Finding, FindingReducer, Hit, ShapeFinder, TriageTime};
use crate::target::{Failure, Target, Verdict};

/// Triage of causes that are already known may take this long, plus a third of the campaign's time.
const BASE_ALLOWANCE: Duration = Duration::from_secs(10);

/// Triage of known hangs and slow crashes may take the campaign's time divided by this. The second divisor applies
/// while the search's own [`FailureBudget`] is used up.
const COSTLY_SHARE: u32 = 12;
const COSTLY_SHARE_OVER_BUDGET: u32 = 30;

/// Queueing a hit takes a parse. So after this many suspected hangs, only one in this many is queued.
const ALWAYS_QUEUED: u64 = 256;
const QUEUED_ONE_IN: u64 = 16;

pub struct Triage<'a> {
    campaign: &'a Campaign<'a>,
    reducer: FindingReducer<'a>,
    suspected_hangs: u64,
}

impl<'a> Triage<'a> {
    /// `target` is an instance of its own, which measures no coverage. That is faster. Also, a target may
    /// report each point only once, so the search would miss the points that a reduction reached first.
    pub fn new(setup: &'a Setup<'a>, target: Box<dyn Target + 'a>) -> Result<Self> {
        let Setup { campaign, space, limits, usual_run, .. } = setup;
        let shapes = ShapeFinder::new(&campaign.config.grammar)?;
        let reducer =
            FindingReducer { grammar: &space.grammar, shapes, target, limits, usual_run: *usual_run };
        Ok(Self { campaign, reducer, suspected_hangs: 0 })
    }

    /// Counts a failing run, and queues it if it may be a new finding.
    pub fn add_hit(&mut self, program: Vec<u8>, failure: Failure, is_costly: bool) {
        let features = Some(self.reducer.shapes.features(&program));
        let mut state = self.campaign.state();
        *state.summary.hits.entry(failure.cause.clone()).or_default() += 1;
        state.findings.add_hit(Hit { program, failure, features, is_suspected: false }, is_costly);
    }

    /// Queues a run that has reached a shortened time-out, if it may be a new finding.
    pub fn add_suspected_hang(&mut self, program: Vec<u8>, failure: Failure) {
        self.suspected_hangs += 1;
        if self.suspected_hangs <= ALWAYS_QUEUED || self.suspected_hangs.is_multiple_of(QUEUED_ONE_IN) {
            let features = Some(self.reducer.shapes.features(&program));
            self.campaign
                .state()
                .findings
                .add_hit(Hit { program, failure, features, is_suspected: true }, true);
        }
    }

    /// Whether the program has everything that a known hang or slow crash needs.
    pub fn has_costly_shape(&mut self, program: &[u8]) -> bool {
        if self.campaign.state().findings.costly_shapes().next().is_none() {
            return false;
        }
        let features = self.reducer.shapes.features(program);
        self.campaign.state().findings.costly_shapes().any(|shape| shape.explains(&features))
    }

    /// Triages the next queued hit, if it is the first of its cause or triage has not used its share of the time.
    pub fn triage_in_its_share(&mut self, budget: &FailureBudget) -> Result<()> {
        let campaign = self.campaign;
        let triaged = self.triage_next(budget.usual_run(), |costly, spent| {
            let elapsed = campaign.elapsed();
            let time_of_all_jobs = elapsed * campaign.config.jobs.max(1).into();
            let share = if budget.is_used_up(elapsed) { COSTLY_SHARE_OVER_BUDGET } else { COSTLY_SHARE };
            // Confirming a hang takes a whole time-out.
            let fits = |failure: &Failure| {
                let expected = if failure.is_hang() { campaign.limits.timeout } else { Duration::ZERO };
                spent.costly.saturating_add(expected) < time_of_all_jobs / share
            };
            spent.total < BASE_ALLOWANCE + time_of_all_jobs / 3
                && costly.is_none_or(fits)
                && !campaign.is_time_up(Duration::ZERO)
        });
        triaged.map(drop)
    }

    /// Triages the next queued hit, and returns whether there was one.
    /// For a cause that has been triaged before, `has_time` decides whether to do so again.
    pub fn triage_next(
        &mut self,
        usual_run: Duration,
        has_time: impl Fn(Option<&Failure>, &TriageTime) -> bool,
    ) -> Result<bool> {
        let campaign = self.campaign;
        let Some(hit) = campaign.state().findings.start_triage(has_time) else { return Ok(false) };
        let (cause, started) = (hit.failure.cause.clone(), Instant::now());
        self.reducer.usual_run = usual_run;
        let known: Vec<_> = campaign.state().findings.of_cause(&cause).cloned().collect();
        let is_known = !known.is_empty() && known.iter().all(|finding| finding.shape.is_some());
        let outcome = if is_known && hit.failure.is_hang() && !campaign.config.stop_on_finding {
            self.triage_later_hang(hit, &known)
        } else {
            self.triage(hit, &known)
        };
        campaign.state().findings.end_triage(&cause, matches!(outcome, Ok(true)), started.elapsed());
        outcome.map(|_| true)
    }

    /// Returns whether a finding was saved. `known` has the findings of the hit's cause.
    fn triage(&mut self, hit: Hit, known: &[Finding]) -> Result<bool> {
        let campaign = self.campaign;
        self.reducer.target.restart();
        let verdict = self.reducer.target.verdict(&hit.program, self.reducer.limits)?;
        if !matches!(verdict, Verdict::Failed(_)) && !hit.is_suspected {
            campaign.state().summary.unconfirmed += 1;
            campaign.folder.add_unconfirmed(&findings::label(&hit.failure.cause), &hit.program)?;
        }
        let Some(failure) = self.of_same_cause(verdict, &hit.program, &hit.failure) else { return Ok(false) };
        campaign.state().is_ending |= campaign.config.stop_on_finding;
        let resumed = known.iter().find(|finding| finding.shape.is_none() && finding.reduced == hit.program);
        let mut finding = Finding { failure, ..resumed.cloned().unwrap_or_else(|| self.new_finding(hit)) };
        if known.is_empty() {
            self.save(&mut finding)?;
        }

        let outcome = self.reducer.reduce(&mut finding);
        // A finding that has a name is on disk already, and must be updated even if the reduction was
        // stopped.
        let is_kept = !finding.name.is_empty() || finding.is_distinct_from(known);
        if is_kept {
            self.save(&mut finding)?;
        }
        outcome.map(|()| is_kept)
    }

    /// As [`Self::triage`], for a hang whose cause has findings already.
    fn triage_later_hang(&mut self, hit: Hit, known: &[Finding]) -> Result<bool> {
        let short = self.reducer.short_limits();
        let verdict = self.reducer.target.verdict(&hit.program, &short)?;
        if self.of_same_cause(verdict, &hit.program, &hit.failure).is_none() {
            return Ok(false);
        }
        let mut finding = self.new_finding(hit);
        self.reducer.reduce_suspected_hang(&mut finding)?;
        if !finding.is_distinct_from(known) {
            return Ok(false);
        }
        self.reducer.target.restart();
        let verdict = self.reducer.target.verdict(&finding.reduced, self.reducer.limits)?;
        let Some(failure) = self.of_same_cause(verdict, &finding.reduced, &finding.failure) else {
            return Ok(false);
        };
        self.save(&mut Finding { failure, ..finding }).map(|()| true)
    }

    /// The verdict's failure, if it has the cause of `expected`. One with another cause becomes a hit of its own.
    ///
    /// Measuring coverage takes time and stack, so without it a program can fail differently. So can a program that
    /// was cut short, and now gets to its end.
    fn of_same_cause(&mut self, verdict: Verdict, program: &[u8], expected: &Failure) -> Option<Failure> {
        let Verdict::Failed(failure) = verdict else { return None };
        if failure.cause != expected.cause {
            self.add_hit(program.to_vec(), failure, false);
            return None;
        }
        Some(failure)
    }

    fn new_finding(&self, Hit { program, failure, .. }: Hit) -> Finding {
        let campaign = self.campaign;
        Finding {
            name: String::new(),
            reduced_file: PathBuf::new(),
            input: program.clone(),
            reduced: program,
            extension: campaign.folder.extension.clone(),
            failure,
            shape: None,
            replay: String::new(),
            seconds: campaign.seconds(),
            run: campaign.state().summary.runs,
        }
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
