//! The verbs `fuzz` and `diff`, which differ only in their target.

mod breeder;
mod campaign;
mod coverage;
mod findings;
mod folder;
mod job;
mod probe;
mod report;
mod seeds;
mod status;
mod summary;
mod whole_files;

use std::io::{self, Write};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

use crate::arguments::Fuzz;
use crate::process::{self, printable};
use crate::targets::Worker;
use crate::{Reported, tell};
use breeder::Recipe;
use campaign::Campaign;
use folder::Folder;
use status::Status;
use summary::Identity;

const TICK: Duration = Duration::from_millis(20);
const CHECKPOINT: Duration = Duration::from_secs(5);

/// How long the failures that are being examined get once the time is up.
const GRACE: Duration = Duration::from_secs(10);

pub fn fuzz(arguments: &Fuzz) -> Result<()> {
    process::catch_interrupts()?;
    // Each crash would leave a core file.
    let _ = setrlimit(Resource::Core, Rlimit { current: Some(0), ..getrlimit(Resource::Core) });

    let greeting = Worker::new(&arguments.target, false)?.map(|mut worker| worker.start()).transpose()?;
    let recipe = Recipe::new(arguments, greeting.as_ref().map(|greeting| greeting.minor))?;
    let identity = Identity::new(arguments, &recipe, greeting.as_ref())?;
    let (folder, summary) =
        Folder::open(&arguments.plan.output, recipe.extension, identity, arguments.plan.adopt)?;
    let seeds = seeds::read(&arguments.plan.seeds, &recipe)?;
    let usual_time = probe::probe(&arguments.target, &recipe, &seeds)?;
    if arguments.plan.seed.is_none() {
        tell(format_args!("seed: {}", recipe.seed));
    }

    let campaign = Campaign::new(arguments, recipe, folder, summary, seeds, usual_time)?;
    campaign.checkpoint()?;
    let mut status = Status::new(&campaign, greeting);
    let outcome = run(&campaign, &mut status);
    let saved = campaign.checkpoint();
    status.finish();
    list_findings(&campaign).and(outcome).and(saved)?;
    if campaign.state().findings.all().is_empty() { Ok(()) } else { Err(Reported::NegativeAnswer.into()) }
}

/// The first error of any job ends them all. An interrupt is a normal end.
fn run(campaign: &Campaign, status: &mut Status) -> Result<()> {
    let settle = |outcome: Result<()>| {
        outcome.inspect_err(|_| process::interrupt()).or_else(|error| {
            if matches!(error.downcast_ref(), Some(Reported::Interrupted)) { Ok(()) } else { Err(error) }
        })
    };
    thread::scope(|scope| {
        let start = |number| scope.spawn(move || settle(job::work(campaign, number)));
        let jobs: Vec<_> = (0..campaign.arguments.plan.jobs).map(start).collect();
        let watched =
            settle(watch(campaign, status, || jobs.iter().all(thread::ScopedJoinHandle::is_finished)));
        let outcomes =
            jobs.into_iter().map(|job| job.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        outcomes.fold(watched, Result::and)
    })
}

fn watch(campaign: &Campaign, status: &mut Status, have_ended: impl Fn() -> bool) -> Result<()> {
    let (mut saved, mut saved_findings) = (Instant::now(), campaign.state().findings.changes());
    while !have_ended() {
        thread::sleep(TICK);
        status.update();
        if campaign
            .arguments
            .plan
            .time
            .is_some_and(|time| campaign.started.elapsed() > time.saturating_add(GRACE))
        {
            process::interrupt();
        }
        let changes = campaign.state().findings.changes();
        if saved.elapsed() > CHECKPOINT || changes != saved_findings {
            campaign.checkpoint()?;
            (saved, saved_findings) = (Instant::now(), changes);
        }
    }
    Ok(())
}

fn list_findings(campaign: &Campaign) -> Result<()> {
    let entries = campaign
        .state()
        .findings
        .all()
        .iter()
        .map(|finding| {
            let file = campaign.folder.reduced_file(finding);
            let program = printable(&String::from_utf8_lossy(&finding.reduced));
            let shown: Vec<_> =
                program.lines().take(12).map(|line| &line[..line.floor_char_boundary(200)]).collect();
            format!("{}\n  {}\n    {}\n", file.display(), finding.failure.headline(), shown.join("\n    "))
        })
        .collect::<Vec<_>>();
    match io::stdout().write_all(entries.join("\n").as_bytes()) {
        // The exit status still tells of the findings.
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        written => written.context("cannot write to standard output"),
    }
}
