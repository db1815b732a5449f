//! The verbs `fuzz` and `diff`, which differ only in their target.

use std::io::{self, Write};
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use grammar_campaign::text::printable;
use grammar_campaign::{Config, Event, Finding, Limits, SETUP_ALLOWANCE};
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

use crate::arguments::Fuzz;
use crate::console::{self, Reported};
use crate::load;
use crate::status::Status;

pub fn fuzz(arguments: &Fuzz) -> Result<()> {
    let limits = arguments.target.interruptible_limits()?;
    // Targets inherit this limit. Without it, each crash would leave a core file.
    let _ = setrlimit(Resource::Core, Rlimit { current: Some(0), ..getrlimit(Resource::Core) });

    let mut status = Status::new(arguments);
    let python = python_version(arguments, &limits, &mut status)?;
    let mut config = config(arguments, python)?;
    config.limits = limits;
    let new_target = || arguments.target.new_target(&config.suffix);
    let outcome = grammar_campaign::run(&config, &new_target, |event| {
        status.show(event);
        // All is saved, and the watchdogs end the targets' processes, so there is no reason to wait.
        if matches!(event, Event::Overdue(..)) {
            let outcome = if status.findings.is_some() { Ok(()) } else { config.limits.stop.check() };
            let concluded = conclude(&status, outcome.map_err(Into::into));
            std::process::exit(console::exit_code(concluded).into());
        }
    });
    conclude(&status, outcome.map(drop))
}

/// Lists the findings, even after an error.
fn conclude(status: &Status, outcome: Result<()>) -> Result<()> {
    let findings = status.findings.as_deref().unwrap_or_default();
    list_findings(findings).and(outcome)?;
    ensure!(findings.is_empty(), Reported::NegativeAnswer);
    Ok(())
}

/// Imports a Python target, and returns the minor version of its interpreter. The import runs on a thread of its own,
/// so that this one can show progress and enforce `--time`.
fn python_version(arguments: &Fuzz, limits: &Limits, status: &mut Status) -> Result<Option<u32>> {
    let Some(target) = arguments.target.python_target()? else { return Ok(None) };
    let (started, (sender, receiver)) = (Instant::now(), mpsc::channel());
    let time_limit = arguments.plan.time.map(|time| time.saturating_add(SETUP_ALLOWANCE));
    thread::scope(|scope| {
        scope.spawn(move || sender.send(target.info(limits)));
        loop {
            match receiver.recv_timeout(Duration::from_millis(20)) {
                Err(RecvTimeoutError::Timeout) => status.show(Event::Preparing("importing the target")),
                info => return Ok(Some(info??.minor)),
            }
            if time_limit.is_some_and(|limit| started.elapsed() > limit) {
                limits.stop.request();
                bail!("the target has not been imported within --time");
            }
        }
    })
}

/// `python` is the minor version of the target's interpreter, which chooses the default grammar.
fn config(Fuzz { unguided, invalid, plan, target }: &Fuzz, python: Option<u32>) -> Result<Config> {
    let mut choice = plan.grammar.clone();
    choice.grammar = choice.grammar.or(python.map(|minor| format!("python3.{}", minor.min(15)).into()));
    let mut config = Config::new(load::unconstrained(&choice)?, &plan.output);
    plan.sizes.check()?;
    (config.min_len, config.max_len, config.max_depth) =
        (plan.sizes.min_len, plan.sizes.max_len, plan.sizes.max_depth);
    (config.time, config.runs, config.stop_on_finding) = (plan.time, plan.runs, plan.stop_on_finding);
    (config.seed, config.jobs, config.unguided, config.adopt) = (plan.seed, plan.jobs, *unguided, plan.adopt);
    (config.mean_len, config.invalid) = (plan.mean_len.get(), invalid.share);
    config.seeds.clone_from(&plan.seeds);
    config.constraints.clone_from(&choice.constraints);
    config.suffix = plan.suffix.or(&config.suffix);

    let name = choice.name();
    let file = name.canonicalize().ok().filter(|_| grammars::names().all(|bundled| name != bundled));
    config.identity.grammar = file.as_deref().unwrap_or(name).display().to_string();
    config.identity.start = choice.start.map(|rule| rule.trim_matches(['<', '>']).to_owned());
    config.identity.target = target.name()?;
    config.identity.python = python.map(|minor| format!("3.{minor}"));

    let folder = std::env::current_dir().context("cannot find the working directory")?;
    let (target, suffix) = (target.clone(), config.suffix.clone());
    config.replay_command = Arc::new(move |file| target.replay_command(&folder, file, &suffix));
    Ok(config)
}

fn list_findings(findings: &[Finding]) -> Result<()> {
    let entry = |Finding { reduced, reduced_file, failure, .. }: &Finding| {
        let program = printable(&String::from_utf8_lossy(reduced));
        let shown: Vec<_> =
            program.lines().take(12).map(|line| &line[..line.floor_char_boundary(200)]).collect();
        format!("{}\n  {}\n    {}\n", reduced_file.display(), failure.headline(), shown.join("\n    "))
    };
    match io::stdout().write_all(findings.iter().map(entry).collect::<Vec<_>>().join("\n").as_bytes()) {
        // A closed pipe usually means exit 0, but here the exit code must still say that there are findings.
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        written => written.context("cannot write to standard output"),
    }
}
