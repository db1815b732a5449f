//! One Python process that runs `worker.py`, and the socket that connects us to it. That file describes the protocol.

use std::io::{self, Read, Write};
use std::iter;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use rustix::event::{PollFd, PollFlags, poll};
use rustix::process::{Signal, kill_process};

use crate::limits::Limits;
use crate::process::{ExitKind, MAX_POLL_INTERVAL, Process, WorkDir};
use crate::target::Input;

/// The worker's modules, each after those that it imports. They are passed in environment variables, so that they
/// need no files and do not fill the output of `ps`.
const MODULES: [(&str, &str); 7] = [
    ("worker_streams", include_str!("worker_streams.py")),
    ("worker_forks", include_str!("worker_forks.py")),
    ("worker_failures", include_str!("worker_failures.py")),
    ("worker_coverage", include_str!("worker_coverage.py")),
    ("worker_loading", include_str!("worker_loading.py")),
    ("worker_calls", include_str!("worker_calls.py")),
    ("worker_main", include_str!("worker.py")),
];

/// Runs the modules that its arguments name. Any version of Python can read it, and so say that it is too old. It
/// takes the working directory off the path, so that a file such as `json.py` there cannot disturb the worker.
const BOOTSTRAP: &str = "import os, sys
sys.version_info < (3, 10) and sys.exit('it is Python %d.%d, and 3.10 is needed' % sys.version_info[:2])
sys.path[:] = filter(None, sys.path)
for name in sys.argv[1:]:
    module = sys.modules[name] = type(sys)(name)
    exec(compile(os.environ.pop('GRAMMAR_FUZZ_' + name), '<grammar-fuzz>', 'exec'), vars(module))";

/// In the place of a program's length, this asks for coverage from now on.
const START_MEASURING: u32 = u32::MAX;

/// How long a worker that has reached a limit gets to print its stack, before it is killed.
const STACK_DUMP_TIME: Duration = Duration::from_millis(200);

/// How long a worker gets to answer an interruption. One that is in native code does not notice it.
const INTERRUPTION_TIME: Duration = Duration::from_millis(50);

/// A line from the worker, or else how the worker has ended or which limit it has reached.
pub type Reply = Result<Vec<u8>, ExitKind>;

pub struct Worker {
    process: Process,
    stream: UnixStream,
    unsent: Vec<u8>,
    received: Vec<u8>,
    /// How many programs have been queued for the worker, and have no answer yet.
    pub pending: usize,
    is_measuring: bool,
}

impl Worker {
    pub fn spawn(interpreter: &Path, setup: &serde_json::Value, work_dir: &WorkDir) -> Result<Self> {
        let mut command = Command::new(interpreter);
        command.args(["-c", BOOTSTRAP]);
        for (name, source) in MODULES {
            command.arg(name).env(format!("GRAMMAR_FUZZ_{name}"), source);
        }
        // With random hashes, a failure that depends on the order of a set might not repeat in a new process.
        command.env("PYTHONHASHSEED", std::env::var_os("PYTHONHASHSEED").unwrap_or("0".into()));
        let (stream, theirs) = UnixStream::pair().context("cannot create a socket")?;
        stream.set_nonblocking(true)?;
        command.stdin(OwnedFd::from(theirs.try_clone()?));
        let process = Process::spawn(command, Some(OwnedFd::from(theirs).into()), None, work_dir)?;
        let unsent = format!("{setup}\n").into_bytes();
        Ok(Self { process, stream, unsent, received: Vec::new(), pending: 0, is_measuring: false })
    }

    /// Queues the program and the upcoming ones, so that the worker never waits for us. To save system calls,
    /// it does so only when the worker has answered half of its queue.
    pub fn send(&mut self, input: &Input) {
        if input.wants_coverage && !self.is_measuring {
            self.unsent.extend(START_MEASURING.to_le_bytes());
            self.is_measuring = true;
        }
        if self.pending <= input.upcoming.len().div_ceil(2) {
            let programs = iter::once(input.program).chain(input.upcoming.iter().map(Vec::as_slice));
            for program in programs.skip(self.pending) {
                self.unsent.extend((program.len() as u32).to_le_bytes());
                self.unsent.extend(program);
                self.pending += 1;
            }
        }
    }

    /// Writes what is queued and waits for the worker's next line. The time counts from `started`.
    pub fn receive(&mut self, started: Instant, limits: &Limits) -> Result<Reply> {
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
            let wait = limits.timeout.saturating_sub(started.elapsed()).min(MAX_POLL_INTERVAL);
            let _ = poll(&mut [PollFd::new(&self.stream, wanted)], wait.try_into().ok().as_ref());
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

    /// Asks the worker to give up its current call. Unless it answers, it is of no more use.
    pub fn interrupt(&mut self, limits: &Limits) -> Result<Reply> {
        let _ = kill_process(self.process.pid(), Signal::USR1);
        self.receive(Instant::now(), &limits.with_timeout(INTERRUPTION_TIME))
    }

    /// Kills the worker, and returns what it has printed. One that still runs is first asked for its stack.
    pub fn finish(mut self, exit: ExitKind, limits: &Limits) -> Result<String> {
        if !matches!(exit, ExitKind::Exited(_)) {
            let _ = kill_process(self.process.pid(), Signal::USR2);
            self.process
                .wait(Instant::now(), &Limits { memory: None, ..limits.with_timeout(STACK_DUMP_TIME) })?;
        }
        Ok(self.process.finish())
    }
}
