//! A Python function as a target.
//!
//! Starting Python takes far longer than most calls, so one worker process runs `worker.py` and serves many
//! programs over a socket. That file describes the protocol. When the worker crashes or reaches a limit, the
//! current program has failed, and the next run starts a new worker.

use std::collections::BTreeSet;
use std::io::{self, Read, Write};
use std::iter;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use rustix::event::{PollFd, PollFlags, poll};
use rustix::process::{Signal, kill_process};
use serde::Deserialize;

use super::diagnose;
use crate::limits::Limits;
use crate::process::{ExitKind, MAX_POLL_INTERVAL, Process, WorkDir};
use crate::target::{CoveredLines, Failure, Feedback, Input, Target, Verdict};
use crate::text::last_lines;

/// Checks Python's version in syntax that any version can read, and then runs `worker.py`. The worker's
/// source comes in an environment variable, so that it does not fill the output of `ps`.
const BOOTSTRAP: &str = "import os, sys; \
    sys.version_info < (3, 10) and sys.exit('it is Python %d.%d, and 3.10 is needed' % sys.version_info[:2]); \
    exec(compile(os.environ.pop('GRAMMAR_FUZZ_WORKER'), '<grammar-fuzz>', 'exec'))";

const HANDSHAKE: &[u8] = b"grammar-fuzz worker: ";

/// Importing the target may take this long, even if the time-out for a run is shorter.
const MIN_IMPORT_TIMEOUT: Duration = Duration::from_mins(1);

/// How long a worker that has reached a limit gets to print its stack, before it is killed.
const STACK_DUMP_TIME: Duration = Duration::from_millis(200);

/// What a Python process reports once it has imported the target.
#[derive(Clone, Debug, Deserialize)]
#[non_exhaustive]
pub struct PythonInfo {
    /// The minor version, such as 13 for Python 3.13.
    pub minor: u32,
    /// The imported packages that contain native code, which gives no coverage. The standard library is left
    /// out.
    pub native_packages: Vec<String>,
}

#[derive(Default, Deserialize)]
struct Answer {
    lines: Vec<CoveredLines>,
    tokens: Vec<String>,
    failure: Option<Failure>,
}

/// Calls a Python function with each program as a `str`, in a long-lived process. An uncaught exception is a
/// failure. The lines of Python that run are the coverage, and the strings in that code are the dictionary.
pub struct PythonTarget {
    // Fields are dropped in order, and the process must end before its `WorkDir` does.
    worker: Option<Worker>,
    work_dir: WorkDir,
    interpreter: PathBuf,
    file: PathBuf,
    function: String,
    import_timeout: Duration,
    /// The files whose runnable lines have been reported, so that a new worker need not compile them again.
    known_files: BTreeSet<String>,
}

/// One Python process, and the socket that connects us to it.
struct Worker {
    process: Process,
    stream: UnixStream,
    unsent: Vec<u8>,
    received: Vec<u8>,
    /// How many programs have been queued for the worker, and have no answer yet.
    pending: usize,
}

impl PythonTarget {
    /// `interpreter` is any CPython from 3.10. It is not started until it is needed.
    ///
    /// # Errors
    ///
    /// If `file` does not exist, or no temporary folder can be made.
    pub fn new(interpreter: &Path, file: &Path, function: &str) -> Result<Self> {
        Ok(Self {
            worker: None,
            work_dir: WorkDir::new()?,
            interpreter: interpreter.to_owned(),
            file: file
                .canonicalize()
                .with_context(|| format!("cannot read the target {}", file.display()))?,
            function: function.to_owned(),
            import_timeout: MIN_IMPORT_TIMEOUT,
            known_files: BTreeSet::new(),
        })
    }

    /// Imports the target in a process that ends at once. Use this to choose the grammar by Python's version.
    ///
    /// # Errors
    ///
    /// If Python cannot be started, or cannot load the function.
    pub fn info(&self, limits: &Limits) -> Result<PythonInfo> {
        Ok(self.start(limits, false)?.1)
    }

    /// Starts a worker, and waits until it has imported the target.
    fn start(&self, limits: &Limits, measures_coverage: bool) -> Result<(Worker, PythonInfo)> {
        let mut worker = self.spawn()?;
        let setup = serde_json::json!({
            "file": self.file.to_string_lossy(),
            "function": self.function,
            "measures_coverage": measures_coverage,
            "known_files": self.known_files,
        });
        writeln!(worker.unsent, "{setup}")?;
        let limits = Limits { timeout: self.import_timeout.max(limits.timeout), ..limits.clone() };
        let started = Instant::now();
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
        let (python, file, function) = (self.interpreter.display(), self.file.display(), &self.function);
        bail!("{python} cannot load {file}:{function}:\n{}", if printed.is_empty() { how } else { printed })
    }

    fn spawn(&self) -> Result<Worker> {
        let mut command = Command::new(&self.interpreter);
        command.args(["-c", BOOTSTRAP]).env("GRAMMAR_FUZZ_WORKER", include_str!("worker.py"));
        // With random hashes, a failure that depends on the order of a set might not repeat in a new process.
        command.env("PYTHONHASHSEED", std::env::var_os("PYTHONHASHSEED").unwrap_or("0".into()));
        let (stream, theirs) = UnixStream::pair().context("cannot create a socket")?;
        stream.set_nonblocking(true)?;
        command.stdin(OwnedFd::from(theirs.try_clone()?));
        let process = Process::spawn(command, Some(OwnedFd::from(theirs).into()), &self.work_dir)?;
        Ok(Worker { process, stream, unsent: Vec::new(), received: Vec::new(), pending: 0 })
    }
}

impl Target for PythonTarget {
    fn run(&mut self, input: &Input, feedback: &mut Feedback) -> Result<Verdict> {
        // A hang is reduced with a shortened time-out, which must not shorten the time for the import.
        self.import_timeout = self.import_timeout.max(input.limits.timeout);
        let mut worker = match self.worker.take() {
            Some(worker) => worker,
            None => self.start(input.limits, input.wants_coverage)?.0,
        };
        worker.send(input);
        let answer: Answer = match worker.receive(Instant::now(), input.limits)? {
            Ok(line) if line.is_empty() => Answer::default(),
            Ok(line) => serde_json::from_slice(&line).ok().context("the target has disturbed its worker")?,
            Err(exit) => {
                let output = worker.finish(exit, input.limits)?;
                // The worker reports exceptions itself, so a traceback in the output is one that the target
                // has caught and printed. Passing its marker as the program makes the diagnosis skip it.
                let crash = diagnose::crash(exit, input.limits, &output, diagnose::TRACEBACK.as_bytes());
                return Ok(Verdict::Failed(crash.unwrap_or_else(|| diagnose::exit_code(exit, &output))));
            }
        };
        worker.pending -= 1;
        self.worker = Some(worker);
        self.known_files.extend(answer.lines.iter().map(|lines| lines.path.clone()));
        feedback.lines.extend(answer.lines);
        feedback.tokens.extend(answer.tokens);
        Ok(answer.failure.map_or(Verdict::Passed, Verdict::Failed))
    }

    fn restart(&mut self) {
        self.worker = None;
    }
}

impl Worker {
    /// Queues the program and the upcoming ones, so that the worker never waits for us. To save system calls,
    /// it does so only when the worker has answered half of its queue.
    fn send(&mut self, input: &Input) {
        if self.pending <= input.upcoming.len().div_ceil(2) {
            let programs = iter::once(input.program).chain(input.upcoming.iter().map(Vec::as_slice));
            for program in programs.skip(self.pending) {
                self.unsent.extend((program.len() as u32).to_le_bytes());
                self.unsent.extend(program);
                self.pending += 1;
            }
        }
    }

    /// Writes what is queued and waits for the worker's next line. If the worker ends or reaches a limit
    /// first, the inner result says how.
    fn receive(&mut self, started: Instant, limits: &Limits) -> Result<Result<Vec<u8>, ExitKind>> {
        loop {
            if let Ok(count) = if self.unsent.is_empty() { Ok(0) } else { self.stream.write(&self.unsent) } {
                self.unsent.drain(..count);
            }
            if let Some(end) = self.received.iter().position(|&byte| byte == b'\n') {
                let line = self.received[..end].to_vec();
                self.received.drain(..=end);
                return Ok(Ok(line));
            }
            let wanted = if self.unsent.is_empty() { PollFlags::IN } else { PollFlags::IN | PollFlags::OUT };
            let _ =
                poll(&mut [PollFd::new(&self.stream, wanted)], MAX_POLL_INTERVAL.try_into().ok().as_ref());
            let mut buffer = [0; 4096];
            match self.stream.read(&mut buffer) {
                // A target that leaks memory may answer every program in time, so check on each answer too.
                Ok(1..) if self.process.exceeds_memory(limits) => return Ok(Err(ExitKind::OutOfMemory)),
                Ok(count @ 1..) => self.received.extend(&buffer[..count]),
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                    if let Some(exit) = self.process.poll(started, limits)? {
                        return Ok(Err(exit));
                    }
                }
                _ => return self.process.wait(started, limits).map(Err),
            }
        }
    }

    /// Kills the worker, and returns what it has printed. One that still runs is first asked for its stack.
    fn finish(mut self, exit: ExitKind, limits: &Limits) -> Result<String> {
        if !matches!(exit, ExitKind::Exited(_)) {
            let _ = kill_process(self.process.pid(), Signal::USR2);
            let limits = Limits { timeout: STACK_DUMP_TIME, memory: None, ..limits.clone() };
            self.process.wait(Instant::now(), &limits)?;
        }
        Ok(self.process.finish())
    }
}
