//! The fuzzing loop of one thread: make a program, run it, keep it if its coverage is new, and triage
//! failures.

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::Result;

use super::state::{Campaign, State};
use super::triage::Triage;
use crate::search::{Origin, ProgramMaker};
use crate::target::{Feedback, Input, NewTarget, Verdict};
use crate::text::fingerprint;

/// Programs are made this far ahead, so that a target in another process never waits for the next one.
const QUEUE_LENGTH: usize = 32;

/// After the last run, queued hits of causes that are already known are triaged for this long.
const FINAL_TRIAGE_TIME: Duration = Duration::from_secs(5);

struct Job<'a> {
    campaign: &'a Campaign<'a>,
    maker: ProgramMaker<'a>,
    queue: Vec<Vec<u8>>,
    /// How each queued program was made. A seed or a corpus entry has no origin, and is a parent already.
    origins: Vec<Option<Origin>>,
}

pub fn work(campaign: &Campaign, new_target: &NewTarget, number: u16) -> Result<()> {
    // The stream depends on the earlier runs, so that a resumed campaign does not make the same programs
    // again.
    let maker = ProgramMaker::new(&campaign.space, campaign.earlier_runs << 16 | u64::from(number))?;
    let mut job = Job { campaign, maker, queue: Vec::new(), origins: Vec::new() };
    let (mut target, limits) = (new_target()?, &campaign.limits);
    let mut triage = Triage::new(campaign, new_target()?)?;

    while !campaign.is_time_up(Duration::ZERO) && !campaign.state().is_ending && job.refill() {
        limits.stop.check()?;
        let (program, origin) = (job.queue.remove(0), job.origins.remove(0));
        let mut feedback = Feedback::default();
        let input = Input { program: &program, limits, wants_coverage: true, upcoming: &job.queue };
        let verdict = target.run(&input, &mut feedback)?;
        job.record(&program, origin, feedback)?;
        match verdict {
            Verdict::Passed => {}
            Verdict::Refused(_) => campaign.state().summary.refused_runs += 1,
            Verdict::Failed(failure) => triage.add_hit(program, failure),
        }
        triage.triage_next(triage.has_time())?;
    }
    drop(target);
    let ended = Instant::now();
    while !campaign.state().is_ending && triage.triage_next(ended.elapsed() < FINAL_TRIAGE_TIME)? {}
    Ok(())
}

impl Job<'_> {
    /// Fills the queue as far as the campaign has runs left, and returns whether there is a program to run.
    fn refill(&mut self) -> bool {
        while self.queue.len() < QUEUE_LENGTH {
            let mut state = self.campaign.state();
            if self.campaign.config.runs.is_some_and(|runs| state.claimed_runs >= runs) {
                break;
            }
            state.claimed_runs += 1;
            // There can be many long seeds, so after the first few they take turns with new programs.
            let is_turn = state.claimed_runs <= QUEUE_LENGTH as u64 || state.claimed_runs.is_multiple_of(2);
            let initial = state.initial_programs.pop_if(|_| is_turn);
            self.maker.sync_parents(&state.parents);
            drop(state);
            let (made, origin) = initial.is_none().then(|| self.maker.program()).unzip();
            self.queue.extend(initial.or(made));
            self.origins.push(origin);
        }
        !self.queue.is_empty()
    }

    /// Counts a run, and adds its program to the corpus if it has new coverage. That includes a failing
    /// program, because its points now count as covered, and no later program would be kept for them.
    fn record(&mut self, program: &[u8], origin: Option<Origin>, feedback: Feedback) -> Result<()> {
        let (campaign, is_guided) = (self.campaign, !self.campaign.config.unguided);
        if is_guided {
            self.maker.dictionary.add(feedback.tokens);
        }
        let is_new_entry = {
            let State { summary, coverage, corpus, .. } = &mut *campaign.state();
            summary.runs += 1;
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
