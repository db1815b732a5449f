//! Confirms a failure, reduces it while its cause stays the same, and saves it if it is new.

use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use grammar_runtime::Parser;

use super::shape::{Shape, Shapes};
use super::{Finding, Hit, MAX_FINDINGS_OF_A_CAUSE, finding};
use crate::fuzz::campaign::Campaign;
use crate::targets::{Failure, Target, Verdict};

/// What one reduction may take, apart from a few time-outs.
const REDUCTION_TIME: Duration = Duration::from_mins(1);

/// Later hits of known causes may take this long, and then a third of the time.
const ALLOWANCE: Duration = Duration::from_secs(10);

/// A hang is first reduced with a time-out of this many usual runs, but no less than the least.
const QUICK_RUNS: u32 = 10;
const LEAST_TIMEOUT: Duration = Duration::from_millis(100);

pub struct Examiner<'a> {
    campaign: &'a Campaign<'a>,
    /// It measures no coverage, which makes it faster, and leaves new lines to the campaign.
    target: Box<dyn Target>,
    parser: Parser,
    shapes: Shapes<'a>,
}

/// The shortest program so far that fails for the cause.
struct Best {
    program: Vec<u8>,
    failure: Failure,
}

impl<'a> Examiner<'a> {
    pub fn new(campaign: &'a Campaign<'a>) -> Result<Self> {
        let recipe = &campaign.recipe;
        let target = campaign.arguments.target.start(recipe.extension, false)?;
        Ok(Self {
            campaign,
            target,
            parser: recipe.grammar.parser()?,
            shapes: Shapes::new(&recipe.unconstrained)?,
        })
    }

    pub fn note(&mut self, program: Vec<u8>, failure: Failure) {
        let features = Some(self.shapes.features(&program));
        let mut state = self.campaign.state();
        *state.summary.hits.entry(failure.cause.clone()).or_default() += 1;
        state.findings.note(Hit { program, failure, features });
    }

    /// Whether examining has left the runs their share of the time.
    pub fn has_time(&self) -> bool {
        let campaign = self.campaign;
        campaign.state().findings.spent
            < ALLOWANCE + campaign.started.elapsed() * campaign.arguments.plan.jobs.into() / 3
    }

    /// Says whether there was a hit to examine. Later hits of a cause wait until it `has_time`.
    pub fn examine_next(&mut self, has_time: bool) -> Result<bool> {
        let (campaign, started) = (self.campaign, Instant::now());
        let Some(hit) = campaign.state().findings.take_sample(has_time) else { return Ok(false) };
        let cause = hit.failure.cause.clone();
        let outcome = self.examine(hit);
        campaign.state().findings.release(&cause, matches!(outcome, Ok(true)), started.elapsed());
        outcome.map(|_| true)
    }

    /// Says whether it has saved a finding.
    fn examine(&mut self, Hit { program, failure: first, .. }: Hit) -> Result<bool> {
        let campaign = self.campaign;
        let failure = match self.run_afresh(&program)? {
            Some(failure) if failure.cause == first.cause => failure,
            // Measuring coverage takes time and stack, which can decide what goes wrong first.
            Some(other) => {
                self.note(program, other);
                return Ok(false);
            }
            None => {
                campaign.state().summary.unconfirmed += 1;
                return campaign
                    .folder
                    .add_unconfirmed(&finding::label(&first.cause), &program)
                    .map(|()| false);
            }
        };
        let (known, run) = {
            let mut state = campaign.state();
            state.is_stopped |= campaign.arguments.plan.stop_on_finding;
            (state.findings.of_cause(&failure.cause).cloned().collect::<Vec<_>>(), state.summary.runs)
        };
        let resumed = known.iter().find(|finding| finding.shape.is_none() && finding.reduced == program);
        let mut finding = resumed.cloned().unwrap_or_else(|| Finding {
            name: String::new(),
            input: program.clone(),
            reduced: program.clone(),
            extension: campaign.recipe.extension.to_owned(),
            failure: failure.clone(),
            shape: None,
            replay: String::new(),
            seconds: campaign.seconds(),
            run,
        });
        if known.is_empty() {
            self.save(&mut finding)?;
        }

        let mut best = Best { program, failure };
        let shape = self.reduce(&mut best);
        (finding.reduced, finding.failure, finding.shape) =
            (best.program, best.failure, shape.as_ref().ok().cloned());
        let is_kept = !finding.name.is_empty() || is_new(&finding, &known);
        if is_kept {
            self.save(&mut finding)?;
        }
        shape.map(|_| is_kept)
    }

    fn save(&self, finding: &mut Finding) -> Result<()> {
        let campaign = self.campaign;
        if finding.name.is_empty() {
            finding.name = campaign.state().findings.next_name(&finding.failure.cause);
        }
        finding.replay = campaign.arguments.target.replay_command(&campaign.folder.reduced_file(finding))?;
        campaign.folder.save(finding).with_context(|| {
            let program = String::from_utf8_lossy(&finding.reduced);
            format!(
                "cannot save the finding \"{}\", whose program is {program:?}",
                finding.failure.headline()
            )
        })?;
        campaign.state().findings.put(finding.clone());
        Ok(())
    }

    fn run_afresh(&mut self, program: &[u8]) -> Result<Option<Failure>> {
        self.target.restart();
        let verdict = self.target.verdict(program, self.campaign.arguments.target.limits.timeout)?;
        Ok(if let Verdict::Failed(failure) = verdict { Some(failure) } else { None })
    }

    /// First it cuts corners: one worker for all candidates, and a short time-out for a hang. If the result
    /// does not stand up to a proper run, it starts again with care.
    fn reduce(&mut self, best: &mut Best) -> Result<Shape> {
        let timeout = self.campaign.arguments.target.limits.timeout;
        let quick = (QUICK_RUNS * self.campaign.usual_time).max(LEAST_TIMEOUT).min(timeout);
        let mut check =
            Check::new(&best.failure, if best.failure.is_hang() { quick } else { timeout }, false);
        let mut hasty = Best { program: best.program.clone(), failure: best.failure.clone() };
        if let Err(error) = self.shrink(&mut hasty, &check) {
            if !best.failure.is_hang() {
                *best = hasty;
            }
            return Err(error);
        }
        match self.run_afresh(&hasty.program)? {
            Some(failure) if failure.cause == check.cause => *best = Best { failure, ..hasty },
            _ => {
                check = Check::new(&best.failure, timeout, true);
                self.shrink(best, &check)?;
            }
        }
        self.shapes.essence(&best.program, |variant| Ok(check.run(&mut *self.target, variant)?.is_some()))
    }

    /// Once the text has been cut, its tree may be of use again, so this goes on while that gains something.
    fn shrink(&mut self, best: &mut Best, check: &Check) -> Result<()> {
        loop {
            let (mut reducer, before) =
                (self.campaign.recipe.grammar.reducer(&best.program)?, best.program.len());
            let (must_parse, mut was_textual) = (self.parser.check(&best.program).is_ok(), false);
            reducer.report(true);
            while let Some(candidate) = reducer.candidate().filter(|_| !check.is_late()) {
                was_textual |= reducer.is_textual();
                let is_valid = !(reducer.is_textual() && must_parse) || self.parser.check(candidate).is_ok();
                let failure = if is_valid { check.run(&mut *self.target, candidate)? } else { None };
                let is_interesting = failure.is_some();
                if let Some(failure) = failure.filter(|_| candidate.len() < best.program.len()) {
                    *best = Best { program: candidate.to_vec(), failure };
                }
                reducer.report(is_interesting);
            }
            if !was_textual || best.program.len() == before {
                return Ok(());
            }
        }
    }
}

fn is_new(finding: &Finding, known: &[Finding]) -> bool {
    let Some(shape) = &finding.shape else { return false };
    let is_same = |other: &Finding| {
        other.reduced == finding.reduced
            || other.shape.as_ref().is_some_and(|other| other.resembles(shape) || other.explains(shape))
    };
    known.len() < MAX_FINDINGS_OF_A_CAUSE && !known.iter().any(is_same)
}

/// The question whether a program fails for one cause. After a while the answer is always no.
struct Check {
    cause: String,
    timeout: Duration,
    restarts: bool,
    started: Instant,
}

impl Check {
    fn new(failure: &Failure, timeout: Duration, restarts: bool) -> Self {
        Self { cause: failure.cause.clone(), timeout, restarts, started: Instant::now() }
    }

    fn is_late(&self) -> bool {
        self.started.elapsed() > REDUCTION_TIME.saturating_add(self.timeout.saturating_mul(4))
    }

    fn run(&self, target: &mut dyn Target, program: &[u8]) -> Result<Option<Failure>> {
        crate::process::check_interrupt()?;
        if self.restarts {
            target.restart();
        }
        Ok(match (!self.is_late()).then(|| target.verdict(program, self.timeout)).transpose()? {
            Some(Verdict::Failed(failure)) if failure.cause == self.cause => Some(failure),
            _ => None,
        })
    }
}
