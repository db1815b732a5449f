//! Runs a campaign from start to end.
//!
//! [`run`] opens the folder, reads the seeds, and checks in a dry run that the target works. It then starts
//! one thread for each job. The calling thread supervises them: it reports events, saves checkpoints, and
//! passes on a request to stop.

mod dry_run;
mod job;
mod seeds;
mod state;
mod triage;

use std::collections::HashSet;
use std::panic::{self, AssertUnwindSafe};
use std::thread::{self, ScopedJoinHandle};
use std::time::{Duration, Instant};

use anyhow::Result;

use crate::config::Config;
use crate::findings::Finding;
use crate::limits::{Stop, Stopped};
use crate::search::SearchSpace;
use crate::storage::Folder;
use crate::summary::Summary;
use crate::target::NewTarget;
use state::Campaign;

const PROGRESS_INTERVAL: Duration = Duration::from_millis(20);
const CHECKPOINT_INTERVAL: Duration = Duration::from_secs(5);

/// Once the time is up, the reductions that are under way get this much longer.
const GRACE_PERIOD: Duration = Duration::from_secs(10);

/// What [`run`] reports to its caller, on the caller's thread.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// Something was left out, such as a seed that does not parse.
    Warning(&'a str),
    /// The search begins. The summary has the totals of earlier campaigns in the folder.
    Started(&'a Summary),
    /// The totals so far. This comes many times a second.
    Progress(&'a Summary),
    /// A new finding has been reduced and saved.
    Found(&'a Finding),
    /// The search has ended, with all findings in the folder. This follows `Started` even after an error.
    Finished(&'a Summary, &'a [Finding]),
}

/// Runs or resumes a campaign, and returns all findings in its folder, including those of earlier campaigns.
///
/// It ends when `config`'s time or runs are used up, or when `config.limits.stop` is requested.
///
/// # Errors
///
/// If the folder cannot be used or written, no program meets the limits and constraints, or the target
/// returns an error or fails on every input. A stop gives [`Stopped`] only if the search has not yet started.
pub fn run(config: &Config, new_target: &NewTarget, mut on_event: impl FnMut(Event)) -> Result<Vec<Finding>> {
    let space = SearchSpace::new(config)?;
    let (folder, summary) = Folder::open(config)?;
    let seeds = seeds::read(&space, |warning| on_event(Event::Warning(warning)))?;
    let usual_run = dry_run::dry_run(&mut *new_target()?, &space, &seeds)?;
    let campaign = Campaign::new(space, folder, summary, seeds, usual_run)?;
    campaign.checkpoint()?;
    on_event(Event::Started(&campaign.summary()));

    let outcome = thread::scope(|scope| {
        let (campaign, stop) = (&campaign, &campaign.limits.stop);
        let start =
            |number| scope.spawn(move || stop_on_error(stop, || job::work(campaign, new_target, number)));
        // This is read before any job can add a finding.
        let old = campaign.state().findings.all.iter().map(|finding| finding.name.clone()).collect();
        let jobs: Vec<_> = (0..config.jobs.max(1)).map(start).collect();
        let supervised = stop_on_error(stop, || supervise(campaign, &jobs, old, &mut on_event));
        let outcomes =
            jobs.into_iter().map(|job| job.join().unwrap_or_else(|panic| panic::resume_unwind(panic)));
        outcomes.fold(supervised, Result::and)
    });
    let (saved, findings) = (campaign.checkpoint(), campaign.state().findings.all.clone());
    on_event(Event::Finished(&campaign.summary(), &findings));
    outcome.and(saved).map(|()| findings)
}

/// An error or a panic on one thread stops all the others. Being stopped is a normal end.
fn stop_on_error(stop: &Stop, work: impl FnOnce() -> Result<()>) -> Result<()> {
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    if !matches!(outcome, Ok(Ok(()))) {
        stop.request();
    }
    let outcome = outcome.unwrap_or_else(|panic| panic::resume_unwind(panic));
    outcome.or_else(|error| if error.is::<Stopped>() { Ok(()) } else { Err(error) })
}

/// Returns when all jobs have ended. `announced` has the names of the findings that are not news.
fn supervise(
    campaign: &Campaign,
    jobs: &[ScopedJoinHandle<Result<()>>],
    mut announced: HashSet<String>,
    on_event: &mut dyn FnMut(Event),
) -> Result<()> {
    let (mut saved, mut has_ended) = (Instant::now(), false);
    while !has_ended {
        thread::sleep(PROGRESS_INTERVAL);
        has_ended = jobs.iter().all(ScopedJoinHandle::is_finished);
        if campaign.config.limits.stop.check().is_err() || campaign.is_time_up(GRACE_PERIOD) {
            campaign.limits.stop.request();
        }
        let changed = std::mem::take(&mut campaign.state().findings.changed);
        // A finding is announced only once it is reduced, because until then its message may be very long.
        let reduced =
            changed.iter().filter(|each| each.shape.is_some() && announced.insert(each.name.clone()));
        reduced.for_each(|finding| on_event(Event::Found(finding)));
        on_event(Event::Progress(&campaign.summary()));
        if saved.elapsed() > CHECKPOINT_INTERVAL || !changed.is_empty() {
            campaign.checkpoint()?;
            saved = Instant::now();
        }
    }
    Ok(())
}
