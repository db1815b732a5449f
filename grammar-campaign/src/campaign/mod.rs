//! Runs a campaign from start to end.
//!
//! [`run`] opens the folder and starts a thread that sets the campaign up: it reads the seeds, and checks in a dry run
//! that the target works. That thread then starts the other jobs, and becomes the first. The calling thread does
//! nothing that takes long, so that it can report progress and pass on a stop at every stage.

mod budget;
mod dry_run;
mod event;
mod job;
mod predictor;
mod seeds;
mod setup;
mod state;
mod supervisor;
mod triage;
mod warnings;

use std::panic::{self, AssertUnwindSafe};
use std::sync::mpsc;
use std::thread::{self, ScopedJoinHandle};

use anyhow::Result;

use crate::config::Config;
use crate::findings::Finding;
use crate::limits::{Stop, Stopped};
use crate::target::NewTarget;
pub use event::Event;
use event::Notices;
use state::Campaign;
pub use state::SETUP_ALLOWANCE;
use supervisor::Supervisor;

/// Runs or resumes a campaign, and returns all findings in its folder, including those of earlier campaigns.
///
/// It ends when `config`'s time or runs are used up, or when `config.limits.stop` is requested.
///
/// # Errors
///
/// If the folder cannot be used or written, no program meets the limits and constraints, or the target
/// returns an error or passes on no input. A stop gives [`Stopped`] only if the search has not yet started.
pub fn run(config: &Config, new_target: &NewTarget, mut on_event: impl FnMut(Event)) -> Result<Vec<Finding>> {
    config.limits.stop.check()?;
    let campaign = &Campaign::open(config)?;
    let (stop, (notices, inbox)) = (&campaign.limits.stop, mpsc::channel());
    let mut supervisor = Supervisor::new(campaign, &mut on_event);
    let outcome = thread::scope(|scope| {
        let work = move || stop_on_error(stop, || set_up_and_search(campaign, new_target, &Notices(notices)));
        let workers = scope.spawn(work);
        stop_on_error(stop, || supervisor.watch(&inbox)).and(join(workers))
    });
    supervisor.finish(outcome)
}

fn set_up_and_search(campaign: &Campaign, new_target: &NewTarget, notices: &Notices) -> Result<()> {
    let (setup, target) = setup::set_up(campaign, new_target, notices)?;
    let work = |number, target| {
        stop_on_error(&campaign.limits.stop, || job::work(&setup, new_target, number, target))
    };
    thread::scope(|scope| {
        let start = |number| scope.spawn(move || work(number, None));
        let others: Vec<_> = (1..campaign.config.jobs).map(start).collect();
        let first = work(0, target);
        others.into_iter().map(join).fold(first, Result::and)
    })
}

fn join(thread: ScopedJoinHandle<Result<()>>) -> Result<()> {
    thread.join().unwrap_or_else(|panic| panic::resume_unwind(panic))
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
