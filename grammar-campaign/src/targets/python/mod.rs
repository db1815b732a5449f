//! A Python function as a target.
//!
//! Starting Python takes far longer than most calls, so one worker process serves many programs. When the worker
//! crashes or reaches a limit, the current program has failed, and the next run starts a new worker.
//!
//! A worker's first call may be slow, because the function loads something on first use. That looks like a hang, so
//! another worker is given another program. If that call is slow too, the first one is waited for, and its time is
//! the *warm-up* that the first call of each later worker is allowed.

mod worker;

use std::collections::BTreeSet;
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use rustix::process::Signal;
use serde::Deserialize;

use super::diagnose::{self, Transcript};
use crate::limits::Limits;
use crate::process::{ExitKind, WorkDir};
use crate::target::{CoveredLines, Failure, Feedback, Input, Target, Verdict};
use crate::text::last_lines;
use worker::{Reply, Worker};

const HANDSHAKE: &[u8] = b"grammar-fuzz worker: ";

/// Importing the target may take this long, and so may its first call, even if the time-out for a run is shorter.
const MIN_IMPORT_TIMEOUT: Duration = Duration::from_mins(1);
const MAX_WARM_UP: Duration = Duration::from_secs(30);

/// A later warm-up may take this many times as long as the measured one. Tracing lines slows Python down.
const WARM_UP_FACTOR: u32 = 2;
const TRACED_WARM_UP_FACTOR: u32 = 6;

/// A call waits for the threads that it has started, for at most this long or half of the time-out.
const MAX_THREAD_WAIT: Duration = Duration::from_secs(1);

/// What a Python process reports once it has imported the target.
#[derive(Clone, Debug, Deserialize)]
#[non_exhaustive]
pub struct PythonInfo {
    /// The minor version, such as 13 for Python 3.13.
    pub minor: u32,
    /// The imported packages that contain native code, which gives no coverage. Of the standard library, only
    /// `ctypes` is listed.
    pub native_packages: Vec<String>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Answer {
    lines: Vec<CoveredLines>,
    tokens: Vec<String>,
    native_packages: Vec<String>,
    failure: Option<Failure>,
    is_interrupted: bool,
}

/// Calls a Python function with each program as a `str`, in a long-lived process. An uncaught exception is a
/// failure, in any thread. The lines of Python that run are the coverage, and the strings in that code are the
/// dictionary.
pub struct PythonTarget {
    // Fields are dropped in order, and the process must end before its `WorkDir` does.
    worker: Option<Worker>,
    work_dir: WorkDir,
    interpreter: PathBuf,
    /// `"file"` and a path, or `"module"` and a name.
    source: (&'static str, String),
    function: String,
    /// The longest time-out so far. Runs may be given shorter ones, which must not shorten the time for the import.
    full_timeout: Duration,
    /// The warm-up that this instance has measured.
    warm_up: Option<Duration>,
    /// How long the latest worker took to start and to answer its first call.
    start_time: Duration,
    /// Whether workers run their calls in forks, because a call has not noticed an interruption.
    uses_forks: bool,
    /// The files whose runnable lines have been reported, so that a new worker need not compile them again.
    known_files: BTreeSet<String>,
}

impl PythonTarget {
    /// `interpreter` is any CPython from 3.10. It is not started until it is needed.
    ///
    /// # Errors
    ///
    /// If `file` does not exist, or no temporary folder can be made.
    pub fn new(interpreter: &Path, file: &Path, function: &str) -> Result<Self> {
        let file =
            file.canonicalize().with_context(|| format!("cannot read the target {}", file.display()))?;
        Self::with_source(interpreter, ("file", file.to_string_lossy().into()), function)
    }

    /// As [`new`](Self::new), for a module such as `package.module`, which is installed or in the working directory.
    ///
    /// # Errors
    ///
    /// If no temporary folder can be made.
    pub fn in_module(interpreter: &Path, module: &str, function: &str) -> Result<Self> {
        Self::with_source(interpreter, ("module", module.to_owned()), function)
    }

    fn with_source(interpreter: &Path, source: (&'static str, String), function: &str) -> Result<Self> {
        Ok(Self {
            worker: None,
            work_dir: WorkDir::new()?,
            interpreter: interpreter.to_owned(),
            source,
            function: function.to_owned(),
            full_timeout: Duration::ZERO,
            warm_up: None,
            start_time: Duration::ZERO,
            uses_forks: false,
            known_files: BTreeSet::new(),
        })
    }

    /// Imports the target in a process that ends at once. Use this to choose the grammar by Python's version.
    ///
    /// # Errors
    ///
    /// If Python cannot be started, or cannot load the function.
    pub fn info(&self, limits: &Limits) -> Result<PythonInfo> {
        Ok(self.start(limits, &self.work_dir)?.1)
    }

    /// Starts a worker, and waits until it has imported the target.
    fn start(&self, limits: &Limits, work_dir: &WorkDir) -> Result<(Worker, PythonInfo)> {
        let (timeout, (kind, source)) = (self.full_timeout.max(limits.timeout), &self.source);
        let setup = serde_json::json!({
            *kind: source,
            "function": self.function,
            "thread_wait": MAX_THREAD_WAIT.min(timeout / 2).as_secs_f64(),
            "uses_forks": self.uses_forks,
            "known_files": self.known_files,
        });
        let mut worker = Worker::spawn(&self.interpreter, &setup, work_dir)?;
        let (limits, started) = (limits.with_timeout(timeout.max(MIN_IMPORT_TIMEOUT)), Instant::now());
        let exit = loop {
            match worker.receive(started, &limits)? {
                Ok(line) if line.starts_with(HANDSHAKE) => {
                    return Ok((worker, serde_json::from_slice(&line[HANDSHAKE.len()..])?));
                }
                // A wrapper script or a `.pth` file may print something before the handshake.
                Ok(_) => {}
                Err(exit) => break exit,
            }
        };
        let how = match exit {
            ExitKind::Exited(status) => format!("it ended with {status}"),
            ExitKind::TimedOut => format!("the import took more than {:?}", limits.timeout),
            ExitKind::OutOfMemory => "the import took more than --memory-limit".to_owned(),
        };
        let printed = last_lines(&worker.finish(exit, &limits)?, 4000);
        let (python, function) = (self.interpreter.display(), &self.function);
        bail!("{python} cannot load {source}:{function}:\n{}", if printed.is_empty() { how } else { printed })
    }

    /// Runs the first program of a new worker, and allows for its warm-up.
    fn first_call(&mut self, worker: &mut Worker, input: &Input) -> Result<Reply> {
        let (limits, started) = (input.limits, Instant::now());
        worker.send(input);
        if let Some(warm_up) = limits.warm_up.or(self.warm_up) {
            let factor = if input.wants_coverage { TRACED_WARM_UP_FACTOR } else { WARM_UP_FACTOR };
            return worker
                .receive(started, &limits.with_timeout(limits.timeout.saturating_add(factor * warm_up)));
        }
        let reply = worker.receive(started, limits)?;
        if reply != Err(ExitKind::TimedOut) {
            self.warm_up = Some(started.elapsed());
            return Ok(reply);
        }
        if !self.first_call_times_out(input.other_program, limits)? {
            return Ok(reply);
        }
        let reply = worker.receive(started, &limits.with_timeout(MAX_WARM_UP))?;
        let took = started.elapsed();
        let reply = if reply.as_ref().is_ok_and(Vec::is_empty) {
            // If the program is slow a second time, it was no warm-up.
            worker.pending -= 1;
            worker.send(input);
            worker.receive(Instant::now(), limits)?
        } else {
            reply
        };
        self.warm_up = Some(if reply == Err(ExitKind::TimedOut) { Duration::ZERO } else { took });
        Ok(reply)
    }

    fn first_call_times_out(&self, program: &[u8], limits: &Limits) -> Result<bool> {
        // A watchdog serves one process at a time.
        let work_dir = WorkDir::new()?;
        let mut worker = self.start(limits, &work_dir)?.0;
        worker.send(&Input::new(program, limits));
        let reply = worker.receive(Instant::now(), limits)?;
        Ok(reply == Err(ExitKind::TimedOut))
    }
}

impl Target for PythonTarget {
    fn run(&mut self, input: &Input, feedback: &mut Feedback) -> Result<Verdict> {
        let limits = input.limits;
        self.full_timeout = self.full_timeout.max(limits.timeout);
        let (mut worker, reply) = if let Some(mut worker) = self.worker.take() {
            worker.send(input);
            let reply = worker.receive(Instant::now(), limits)?;
            (worker, reply)
        } else {
            let started = Instant::now();
            let mut worker = self.start(limits, &self.work_dir)?.0;
            let import_time = started.elapsed();
            let reply = self.first_call(&mut worker, input)?;
            self.start_time = if reply.is_ok() { started.elapsed() } else { import_time };
            feedback.start_time = self.start_time;
            (worker, reply)
        };
        (feedback.warm_up, feedback.can_start_measuring) = (self.warm_up, true);
        feedback.restart_time = self.start_time;
        let timed_out = || Verdict::Failed(diagnose::time_out(limits, ""));
        let line = match reply {
            Ok(line) => line,
            Err(ExitKind::TimedOut) if limits.is_shortened => match worker.interrupt(limits)? {
                Ok(line) => line,
                // The call was not hanging, but crashing.
                Err(exit @ ExitKind::Exited(status))
                    if status.signal().is_some_and(|it| it != Signal::USR1.as_raw()) =>
                {
                    return Ok(Verdict::Failed(describe_end(exit, limits, &worker.finish(exit, limits)?)));
                }
                Err(exit) => {
                    self.uses_forks |= exit == ExitKind::TimedOut;
                    return Ok(timed_out());
                }
            },
            Err(exit) => {
                return Ok(Verdict::Failed(describe_end(exit, limits, &worker.finish(exit, limits)?)));
            }
        };
        let answer =
            if line.is_empty() { Some(Answer::default()) } else { serde_json::from_slice(&line).ok() };
        let answer = answer.context("the target has disturbed its worker")?;
        worker.pending -= 1;
        (self.worker, feedback.restart_time) = (Some(worker), Duration::ZERO);
        self.known_files.extend(answer.lines.iter().map(|lines| lines.path.clone()));
        feedback.lines.extend(answer.lines);
        feedback.tokens.extend(answer.tokens);
        feedback.native_packages = answer.native_packages;
        Ok(if answer.is_interrupted {
            timed_out()
        } else {
            answer.failure.map_or(Verdict::Passed, Verdict::Failed)
        })
    }

    fn restart(&mut self) {
        self.worker = None;
    }
}

/// Describes how a worker has died, or which limit it has reached.
fn describe_end(exit: ExitKind, limits: &Limits, output: &str) -> Failure {
    // The worker reports exceptions itself, so a traceback in the output is one that the target has caught and
    // printed. Passing its marker as the program makes the diagnosis skip it.
    let transcript = Transcript { output, program: diagnose::TRACEBACK.as_bytes(), file_name: "" };
    diagnose::crash(exit, limits, &transcript).unwrap_or_else(|| diagnose::exit_code(exit, output))
}
