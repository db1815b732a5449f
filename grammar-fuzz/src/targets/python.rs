//! A Python function as a target, in a long-lived process that runs `worker.py`.

use std::collections::BTreeSet;
use std::io::{self, Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, bail};
use rustix::event::{PollFd, PollFlags, poll};
use rustix::process::Signal;
use serde::Deserialize;

use super::{Failure, NewLines, Run, Target, Verdict, symptoms};
use crate::arguments::{Function, TargetChoice};
use crate::process::{Ending, LONGEST_PAUSE, Limits, Process, Sandbox, last_lines};

/// Any Python can read this. The worker comes in a variable, which keeps it out of `ps`.
const BOOTSTRAP: &str = "import os, sys; \
    sys.version_info < (3, 10) and sys.exit('it is Python %d.%d, and 3.10 is needed' % sys.version_info[:2]); \
    exec(compile(os.environ.pop('GRAMMAR_FUZZ_WORKER'), '<grammar-fuzz>', 'exec'))";

const GREETING: &[u8] = b"grammar-fuzz worker: ";

/// The least time for importing the target.
const START_TIMEOUT: Duration = Duration::from_mins(1);

/// How long a worker that hangs gets to print its stack.
const LAST_WORDS: Duration = Duration::from_millis(200);

#[derive(Clone, Deserialize)]
pub struct Greeting {
    /// Of Python 3.
    pub minor: u32,
    /// Those that the target has imported, apart from the standard library.
    pub native_packages: Vec<String>,
}

#[derive(Default, Deserialize)]
struct Answer {
    news: Vec<NewLines>,
    words: Vec<String>,
    failure: Option<Failure>,
}

/// It starts its process when it needs one.
pub struct Worker {
    // The process must go before its sandbox.
    session: Option<Session>,
    sandbox: Sandbox,
    choice: TargetChoice,
    function: Function,
    measures_coverage: bool,
    known_files: BTreeSet<String>,
}

struct Session {
    process: Process,
    stream: UnixStream,
    unsent: Vec<u8>,
    received: Vec<u8>,
    /// How many programs are on their way, and have no answer yet.
    pending: usize,
}

pub fn interpreter(choice: &TargetChoice) -> &Path {
    choice.interpreter.as_deref().unwrap_or(Path::new("python3"))
}

impl Function {
    pub fn canonical_file(&self) -> Result<PathBuf> {
        self.file.canonicalize().with_context(|| format!("cannot read the target {}", self.file.display()))
    }
}

impl Worker {
    /// There is none if the target is a command.
    pub fn new(choice: &TargetChoice, measures_coverage: bool) -> Result<Option<Self>> {
        let Some(function) = &choice.python else { return Ok(None) };
        Ok(Some(Self {
            session: None,
            sandbox: Sandbox::new()?,
            choice: choice.clone(),
            function: Function { file: function.canonical_file()?, name: function.name.clone() },
            measures_coverage,
            known_files: BTreeSet::new(),
        }))
    }

    /// Starts a new process, and waits until it has imported the target.
    pub fn start(&mut self) -> Result<Greeting> {
        self.session = None;
        let mut session = self.spawn()?;
        let setup = serde_json::json!({
            "file": self.function.file.to_string_lossy(),
            "function": self.function.name,
            "measures": self.measures_coverage,
            "known_files": self.known_files,
        });
        writeln!(session.unsent, "{setup}")?;
        let (started, limits) =
            (Instant::now(), self.choice.limits(START_TIMEOUT.max(self.choice.limits.timeout)));
        let ending = loop {
            match session.receive(started, limits)? {
                // A wrapper or a `.pth` file may have printed something first.
                Ok(line) => {
                    if let Some(greeting) = line.strip_prefix(GREETING) {
                        self.session = Some(session);
                        return Ok(serde_json::from_slice(greeting)?);
                    }
                }
                Err(ending) => break ending,
            }
        };
        let how = match ending {
            Ending::Exited(status) => format!("it ended with {status}"),
            Ending::TimedOut => format!("the import took more than {:?}", limits.time),
            Ending::OutOfMemory => "the import took more than --memory-limit".to_owned(),
        };
        let printed = last_lines(&session.end(ending)?, 4000);
        let (target, python) = (self.choice.name()?, interpreter(&self.choice).display());
        bail!("{python} cannot load {target}:\n{}", if printed.is_empty() { how } else { printed })
    }

    fn spawn(&self) -> Result<Session> {
        let mut command = Command::new(interpreter(&self.choice));
        command.args(["-c", BOOTSTRAP]).env("GRAMMAR_FUZZ_WORKER", include_str!("worker.py"));
        if std::env::var_os("PYTHONHASHSEED").is_none() {
            // The order of a set must not decide whether a finding is confirmed.
            command.env("PYTHONHASHSEED", "0");
        }
        let (stream, theirs) = UnixStream::pair().context("cannot create a socket")?;
        stream.set_nonblocking(true)?;
        let process = Process::spawn(command, &self.sandbox, |command, pipe| {
            command.stdin(OwnedFd::from(theirs.try_clone()?)).stdout(OwnedFd::from(theirs)).stderr(pipe);
            Ok(())
        })?;
        Ok(Session { process, stream, unsent: Vec::new(), received: Vec::new(), pending: 0 })
    }
}

impl Target for Worker {
    fn run(&mut self, programs: &[Vec<u8>], timeout: Duration) -> Result<Run> {
        if self.session.is_none() {
            self.start()?;
        }
        let (mut session, limits) = (self.session.take().context("no worker")?, self.choice.limits(timeout));
        session.send(programs);
        let answer = match session.receive(Instant::now(), limits)? {
            Ok(line) if line.is_empty() => Ok(Answer::default()),
            Ok(line) => {
                serde_json::from_slice(&line).map_err(|_| anyhow!("the target has disturbed its worker"))
            }
            Err(ending) => {
                let output = session.end(ending)?;
                let code = if let Ending::Exited(status) = ending { status.code() } else { None };
                // Tracebacks that the target has only printed are no cause.
                let failure = symptoms::diagnose(ending, limits, &output, symptoms::TRACEBACK)
                    .unwrap_or_else(|| symptoms::exit(code.unwrap_or_default(), &output));
                return Ok(Run { verdict: Verdict::Failed(failure), news: Vec::new(), words: Vec::new() });
            }
        };
        let Answer { news, words, failure } = answer?;
        session.pending -= 1;
        self.session = Some(session);
        self.known_files.extend(news.iter().map(|lines| lines.path.clone()));
        Ok(Run { verdict: failure.map_or(Verdict::Passed, Verdict::Failed), news, words })
    }

    fn restart(&mut self) {
        self.session = None;
    }
}

impl Session {
    /// Sending ahead keeps the worker from ever waiting, and sending seldom saves calls of the system.
    fn send(&mut self, programs: &[Vec<u8>]) {
        if self.pending <= programs.len() / 2 {
            for program in &programs[self.pending..] {
                self.unsent.extend((program.len() as u32).to_le_bytes());
                self.unsent.extend(program);
            }
            self.pending = programs.len();
        }
    }

    /// The next line, or how the process has ended without one.
    fn receive(&mut self, started: Instant, limits: Limits) -> Result<Result<Vec<u8>, Ending>> {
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
            let _ = poll(&mut [PollFd::new(&self.stream, wanted)], LONGEST_PAUSE.try_into().ok().as_ref());
            let mut buffer = [0; 4096];
            match self.stream.read(&mut buffer) {
                // A leak fills the memory between answers that all come in time.
                Ok(1..) if self.process.exceeds_memory(limits) => return Ok(Err(Ending::OutOfMemory)),
                Ok(count @ 1..) => self.received.extend(&buffer[..count]),
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                    if let Some(ending) = self.process.ending(started, limits)? {
                        return Ok(Err(ending));
                    }
                }
                _ => return self.process.wait(started, limits).map(Err),
            }
        }
    }

    /// Returns what it has printed.
    fn end(mut self, ending: Ending) -> Result<String> {
        if !matches!(ending, Ending::Exited(_)) {
            self.process.signal(Signal::USR2);
            self.process.wait(Instant::now(), Limits { time: LAST_WORDS, memory: None })?;
        }
        Ok(self.process.finish())
    }
}
