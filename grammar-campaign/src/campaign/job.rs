//! The fuzzing loop of one thread: make a program, run it, keep it if its coverage is new, and triage
//! failures.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use anyhow::Result;

use super::budget::FailureBudget;
use super::predictor::Predictor;
use super::setup::Setup;
use super::state::{GRACE_PERIOD, State};
use super::triage::Triage;
use super::warnings::ENOUGH_RUNS;
use crate::search::{Origin, ProgramMaker};
use crate::target::{Failure, Feedback, Input, NewTarget, Target, Verdict};
use crate::text::fingerprint;

/// Programs are made this far ahead, so that a target in another process never waits for the next one.
const QUEUE_LENGTH: usize = 32;

/// At most this many programs in a row are skipped, because nearly all of them may be likely to fail.
const MAX_SKIPPED: u64 = 32;

/// After the last run, queued hits of causes that are already known are triaged for this long.
const FINAL_TRIAGE_TIME: Duration = Duration::from_secs(5);

struct Job<'a> {
    setup: &'a Setup<'a>,
    maker: ProgramMaker<'a>,
    triage: Triage<'a>,
    budget: FailureBudget,
    predictor: Predictor,
    queue: Vec<Vec<u8>>,
    /// How each queued program was made. A seed or a corpus entry has no origin, and is a parent already.
    origins: Vec<Option<Origin>>,
    runs: usize,
}

/// `target` is an instance that is ready for use, if there is one.
pub fn work<'t>(
    setup: &Setup,
    new_target: &NewTarget<'t>,
    number: u16,
    target: Option<Box<dyn Target + 't>>,
) -> Result<()> {
    let campaign = setup.campaign;
    let mut target = target.map_or_else(new_target, Ok)?;
    let mut job = Job {
        setup,
        // The stream depends on the earlier runs, so that a resumed campaign does not make the same programs again.
        maker: ProgramMaker::new(&setup.space, campaign.earlier_runs << 16 | u64::from(number))?,
        triage: Triage::new(setup, new_target()?)?,
        budget: FailureBudget::new(setup.limits.timeout, setup.usual_run),
        predictor: Predictor::default(),
        queue: Vec::new(),
        origins: Vec::new(),
        runs: 0,
    };
    let searched = job.search(&mut *target);
    drop(target);
    job.warn(&mut campaign.state());
    searched?;
    let ended = Instant::now();
    while !campaign.state().is_ending {
        let has_time = ended.elapsed() < FINAL_TRIAGE_TIME && !campaign.is_time_up(Duration::ZERO);
        if !job.triage.triage_next(job.budget.usual_run(), |_, _| has_time)? {
            break;
        }
    }
    Ok(())
}

impl Job<'_> {
    fn search(&mut self, target: &mut dyn Target) -> Result<()> {
        let campaign = self.setup.campaign;
        while !campaign.is_time_up(Duration::ZERO) && !campaign.state().is_ending {
            let started = Instant::now();
            if !self.refill()? {
                break;
            }
            // The run counts as under way until its failure is queued, so that the end of the time cannot lose it.
            campaign.runs_under_way.fetch_add(1, Ordering::SeqCst);
            let outcome = self.run_next(target, started);
            campaign.runs_under_way.fetch_sub(1, Ordering::SeqCst);
            outcome?;
            self.triage.triage_in_its_share(&self.budget)?;
        }
        Ok(())
    }

    /// Fills the queue as far as the campaign has runs left, and returns whether there is a program to run.
    fn refill(&mut self) -> Result<bool> {
        let campaign = self.setup.campaign;
        // The queue grows run by run, so that programs which are slow to make do not delay the first runs.
        while self.queue.len() < QUEUE_LENGTH.min(1 + self.runs / 2) {
            self.setup.limits.stop.check()?;
            let mut state = campaign.state();
            if campaign.config.runs.is_some_and(|runs| state.claimed_runs >= runs) {
                break;
            }
            state.claimed_runs += 1;
            // There can be many long seeds, so after the first few they take turns with new programs.
            let is_turn = state.claimed_runs <= QUEUE_LENGTH as u64 || state.claimed_runs.is_multiple_of(2);
            let initial = state.initial_programs.pop_if(|_| is_turn);
            self.maker.sync_parents(&state.parents);
            drop(state);
            let (made, origin) = initial.is_none().then(|| self.new_program()).unzip();
            self.queue.extend(initial.or(made));
            self.origins.push(origin);
        }
        Ok(!self.queue.is_empty())
    }

    /// Makes a program, and passes over those that would probably repeat a costly failure.
    fn new_program(&mut self) -> (Vec<u8>, Origin) {
        let elapsed = self.setup.campaign.elapsed();
        let most_skipped = if self.budget.allows_likely_failure(elapsed) { 0 } else { MAX_SKIPPED };
        for _ in 0..most_skipped {
            let (program, origin) = self.maker.program();
            // Shapes need a parse, so they are asked only if the tokens have not been enough.
            let is_likely_to_fail = self.predictor.is_likely_to_fail(&program)
                || self.budget.is_used_up(elapsed) && self.triage.has_costly_shape(&program);
            if !is_likely_to_fail || self.setup.limits.stop.check().is_err() {
                return (program, origin);
            }
            self.setup.campaign.state().summary.skipped_programs += 1;
        }
        self.maker.program()
    }

    /// Runs the first program of the queue. The time of the run counts from `started`.
    fn run_next(&mut self, target: &mut dyn Target, started: Instant) -> Result<()> {
        let Setup { campaign, limits, .. } = self.setup;
        limits.stop.check()?;
        let (program, origin) = (self.queue.remove(0), self.origins.remove(0));
        let shortened = self.budget.shortened_timeout(campaign.elapsed()).map(|it| limits.shortened(it));
        let (limits, mut feedback) = (shortened.as_ref().unwrap_or(limits), Feedback::default());
        let input = Input { wants_coverage: true, upcoming: &self.queue, ..Input::new(&program, limits) };
        let verdict = target
            .run(&input, &mut feedback)
            .or_else(|error| self.keep_unfinished(&program, started).and(Err(error)))?;
        let took = started.elapsed().saturating_sub(feedback.start_time) + feedback.restart_time;
        self.runs += 1;

        let (refusal, failure) = match verdict {
            Verdict::Passed => (None, None),
            Verdict::Refused(refusal) => (Some(refusal), None),
            Verdict::Failed(failure) => (None, Some(failure)),
        };
        // When all commands of a comparison hang, that is a refusal, but the budget must pay for it too.
        let failure_or_hang = failure.as_ref().or(refusal.as_ref().filter(|refusal| refusal.is_hang()));
        let is_cut_short = limits.is_shortened && failure_or_hang.is_some_and(Failure::is_hang);
        let is_costly = failure_or_hang.is_some_and(|failure| self.budget.add_failure(failure, took));
        if failure_or_hang.is_none() {
            self.budget.add_usual_run(took);
        }
        self.predictor.learn(&program, is_costly);
        // A program with a syntax error should be refused, so that says nothing against the grammar.
        let is_invalid = origin.as_ref().is_some_and(|origin| origin.is_invalid);
        self.count(
            &program,
            refusal.as_ref().filter(|_| !is_cut_short && !is_invalid),
            is_cut_short,
            &feedback,
        );
        self.add_coverage(&program, origin, feedback)?;
        match failure {
            Some(failure) if is_cut_short => self.triage.add_suspected_hang(program, failure),
            Some(failure) => self.triage.add_hit(program, failure, is_costly),
            None => {}
        }
        Ok(())
    }

    /// Saves the program of a run that has outlasted the campaign's time and its grace period, because it may hang.
    fn keep_unfinished(&self, program: &[u8], started: Instant) -> Result<()> {
        let Setup { campaign, notices, .. } = self.setup;
        if campaign.is_time_up(GRACE_PERIOD) {
            campaign.folder.add_unconfirmed("unfinished", program)?;
            notices.warn(format!(
                "the last run had not ended after {} seconds, so it may hang; its program is in {}\n\
                 help: give a --timeout that is much shorter than --time",
                started.elapsed().as_secs(),
                campaign.config.folder.join("unconfirmed").display(),
            ));
        }
        Ok(())
    }

    fn count(&self, program: &[u8], refusal: Option<&Failure>, is_cut_short: bool, feedback: &Feedback) {
        let mut state = self.setup.campaign.state();
        state.summary.runs += 1;
        state.summary.refused_runs += u64::from(refusal.is_some());
        state.summary.runs_cut_short += u64::from(is_cut_short);
        state.warnings.add_run(program, refusal, feedback);
        if state.warnings.runs.is_multiple_of(ENOUGH_RUNS) {
            self.warn(&mut state);
        }
    }

    fn warn(&self, State { warnings, summary, .. }: &mut State) {
        warnings.take_due(self.setup.campaign.config, summary).for_each(|it| self.setup.notices.warn(it));
    }

    /// Adds the program to the corpus if it has new coverage. That includes a failing program, because its points now
    /// count as covered, and no later program would be kept for them.
    fn add_coverage(&mut self, program: &[u8], origin: Option<Origin>, feedback: Feedback) -> Result<()> {
        let campaign = self.setup.campaign;
        let is_guided = !campaign.config.unguided;
        if is_guided {
            self.maker.dictionary.add(feedback.tokens);
        }
        let is_new_entry = {
            let State { summary, coverage, corpus, .. } = &mut *campaign.state();
            if !coverage.add(feedback.points, feedback.lines) {
                return Ok(());
            }
            summary.seconds = campaign.seconds();
            summary.record_coverage(coverage);
            corpus.insert(fingerprint(program))
        };
        if is_new_entry {
            campaign.folder.add_to_corpus(program)?;
            let tree = origin.filter(|_| is_guided).map(|origin| self.maker.reward(origin));
            let mut state = campaign.state();
            state.parents.extend(tree.map(Arc::new));
            state.summary.corpus += 1;
        }
        Ok(())
    }
}
